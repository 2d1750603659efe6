"""What a release keeps of its gauges' daily flows, so that later pulls cannot change its predictions."""

import hashlib
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import numpy as np
import pandas as pd
import pyarrow as pa

from tasks.core.errors import StoreError
from tasks.store.files import file_hash, read_parquet, write_parquet
from tsallis_models.ungaged import RegionalFlows
from tsallis_models.ungaged.flows.records import DailyRecords

DONOR_FILE = "models/ungaged_donors.parquet"


@dataclass(frozen=True)
class Donors:
    """The part that goes into the model's JSON. Rows are in the order of the model's gauges."""

    low_flows: dict[str, list[float | None]]
    """By statistic, in m3/s."""
    low_month: list[int]
    """The middle of each gauge's three months of lowest flow, 1 to 12."""
    high_month: list[int]
    daily_skill: list[dict[str, Any]]
    """The rows of ``ungaged_daily_validation``."""
    low_flow_skill: list[dict[str, Any]]
    """The rows of ``ungaged_low_flow_validation``."""
    sha256: str
    """Of DONOR_FILE."""

    @classmethod
    def of(cls, model: RegionalFlows, daily: pd.DataFrame, low: pd.DataFrame, file: bytes) -> Self:
        months = model.records.monthly_scores()
        seasons = months + np.roll(months, 1, axis=1) + np.roll(months, -1, axis=1)
        return cls(
            {name: flows.tolist() for name, flows in model.gauge_low_flows.items()},
            (seasons.argmin(axis=1) + 1).tolist(),
            (seasons.argmax(axis=1) + 1).tolist(),
            daily.to_dict("records"),
            low.to_dict("records"),
            hashlib.sha256(file).hexdigest(),
        )

    def read_records(self, release: Path) -> DailyRecords:
        path = release / DONOR_FILE
        if not path.is_file() or file_hash(path) != self.sha256:
            raise StoreError(f"{path}: missing, or not as it was published. Run the region's update again.")
        dates, *flows = read_parquet(path).columns
        return DailyRecords(dates.to_numpy()[0], np.array([column.to_numpy() for column in flows]))


def donor_file(records: DailyRecords, gauges: pd.Index) -> bytes:
    """A row for each day, and after the date a column of m3/s for each gauge."""
    columns = [pa.array(flows, from_pandas=True) for flows in records.flows]
    dates = pa.array(records.dates.to_numpy().astype("datetime64[D]"))
    table = pa.table([dates, *columns], ["date", *(f"{gauge}_m3s" for gauge in gauges)])
    with tempfile.TemporaryDirectory() as folder:
        write_parquet(path := Path(folder, "donors.parquet"), table)
        return path.read_bytes()
