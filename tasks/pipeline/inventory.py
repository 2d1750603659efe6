"""What one dataset of a region has to work with after a pull."""

from dataclasses import dataclass, field
from typing import Any

import orjson
import pandas as pd

from tasks.records.tables import STATIONS
from tasks.store.files import to_json

FILES_ORIGIN = "files-"
"""With the region's name, the origin of records that come from its own files."""


@dataclass(frozen=True)
class Inventory:
    """Plain data, stored as JSON. Every station is in exactly one of ``records`` and ``left_out``."""

    origin: str
    stations: dict[str, list[Any]]
    """Columns: the catalogue's, then the user's further attributes."""
    records: dict[str, dict[str, dict[str, Any]]] = field(default_factory=dict)
    """Station id > table > its content hash, rows, period and cleaning report."""
    left_out: dict[str, str] = field(default_factory=dict)
    failures: dict[str, str] = field(default_factory=dict)
    """Stations that count against ``max_failed``."""
    refused: list[str] = field(default_factory=list)
    """Those of the failures for which trying again will not help."""
    stale: dict[str, dict[str, Any]] = field(default_factory=dict)
    """Stations whose stored record stands in for a failed pull: the cause, and its age in days."""
    notes: list[str] = field(default_factory=list)
    conflicts: dict[str, str] = field(default_factory=dict)
    """Stations that the station list describes twice, differently, with a sentence on each."""
    files: dict[str, str] = field(default_factory=dict)
    """Local input files and their SHA-256."""
    key: str = ""
    """Stands for those files and the settings that they were read with."""

    @property
    def station_ids(self) -> list[str]:
        return self.stations["station_id"]

    def is_empty(self, station_id: str) -> bool:
        """Whether the station is left out only because the source has no rows for it."""
        return station_id in self.left_out and station_id not in self.failures

    def station_frame(self) -> pd.DataFrame:
        """Indexed by station id."""
        frame = STATIONS.conform({name: self.stations[name] for name in STATIONS.schema.names})
        further = {name: values for name, values in self.stations.items() if name not in frame}
        return frame.join(pd.DataFrame(further, dtype=float)).set_index("station_id")

    def hashes(self, station_id: str) -> dict[str, str]:
        return {table: record["hash"] for table, record in self.records[station_id].items()}

    def rows(self, station_id: str) -> int:
        return sum(record["rows"] for record in self.records[station_id].values())

    def period(self, station_id: str) -> dict[str, str | None]:
        """The span of the stored record, which sources of files do not state."""
        periods = [record["period"] for record in self.records.get(station_id, {}).values()]
        return dict(zip(("first_date", "last_date"), periods[0], strict=True)) if periods else {}


def as_columns(stations: pd.DataFrame) -> dict[str, list[Any]]:
    """A station table as it reads back from JSON, so that a reused inventory equals a new one."""
    further = stations.columns.difference(STATIONS.schema.names, sort=False)
    columns = STATIONS.to_arrow(stations.drop(columns=further)).to_pydict()
    return orjson.loads(to_json(columns | {name: stations[name].tolist() for name in further}))
