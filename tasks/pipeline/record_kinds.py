"""Which records each dataset of a region holds."""

from dataclasses import dataclass
from typing import Literal

from tasks.core.schema import Table
from tasks.records.tables import DAILY_FLOW, DAILY_PRECIP, GAUGINGS, MONTHLY_PRECIP, OFFICIAL_RATINGS


@dataclass(frozen=True)
class RecordKind:
    records: Literal["flow", "gaugings", "precipitation"]
    usgs_ids: bool
    main_tables: tuple[Table, ...]
    """A station has data if it has rows in one of these."""
    supporting_tables: tuple[Table, ...] = ()
    seconds_per_row: float = 1e-6
    """The rough cost of analysis, to judge whether worker processes would pay."""
    analysed_columns: tuple[str, ...] | None = None
    """Those that analyses are given, if not all. Columns of text are slow to read."""


RECORD_KINDS = {
    "streamflow": RecordKind(
        "flow", True, (DAILY_FLOW,), analysed_columns=("date", "discharge_m3s", "approval")
    ),
    "gaugings": RecordKind("gaugings", True, (GAUGINGS,), (OFFICIAL_RATINGS,), seconds_per_row=2e-3),
    "precipitation": RecordKind("precipitation", False, (DAILY_PRECIP, MONTHLY_PRECIP)),
}
