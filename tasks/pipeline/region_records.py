"""The clean records that a region's pull left, cut to the region's period."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from datetime import date
from typing import Self

import pandas as pd

from tasks.pipeline.inventory import Inventory
from tasks.pipeline.region import Region
from tasks.records.tables import RECORD_TABLES
from tasks.store.records import read_held
from tasks.store.workspace import Workspace

Period = tuple[date | None, date | None]


@dataclass(frozen=True)
class RegionRecords:
    """Small enough to send to a worker. Its mappings are by kind of record."""

    workspace: Workspace
    region: str
    origins: Mapping[str, str]
    periods: Mapping[str, Period]

    @classmethod
    def of(cls, region: Region, workspace: Workspace, inventories: Mapping[str, Inventory]) -> Self:
        return cls(
            workspace,
            region.name,
            {kind: inventory.origin for kind, inventory in inventories.items()},
            {kind: (region.datasets[kind].start, region.datasets[kind].end) for kind in inventories},
        )

    def read(
        self, kind: str, station_id: str, hashes: Mapping[str, str], columns: Collection[str] | None = None
    ) -> dict[str, pd.DataFrame]:
        """The rows that have these hashes, by table name, without the tables that have none in the period."""
        frames = {}
        for name, rows_hash in hashes.items():
            frame = read_held(self.workspace.held_records(self.region) / name, station_id, rows_hash, columns)
            if frame is None:
                store = self.workspace.records(RECORD_TABLES[name], self.origins[kind])
                frame = store.read(station_id, rows_hash, columns)
            frames[name] = _within(frame, self.periods[kind])
        return {name: frame for name, frame in frames.items() if not frame.empty}


def _within(frame: pd.DataFrame, period: Period) -> pd.DataFrame:
    column = next((name for name in ("date", "time") if name in frame), None)
    if column is None or period == (None, None):
        return frame
    days = frame[column].dt.tz_localize(None).dt.normalize()
    start, end = (pd.Timestamp(day) if day else pd.NaT for day in period)
    return frame[~((days < start) | (days > end))].reset_index(drop=True)
