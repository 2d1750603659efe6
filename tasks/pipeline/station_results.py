"""Run one subject's analysis on a batch of stations, and keep each result until its inputs change."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd
from pydantic import BaseModel

from tasks.core.errors import NewerFormatError, StoreError, Withheld
from tasks.core.subject import StationInput, StationResult, Subject
from tasks.core.units import UnitSystem
from tasks.pipeline.record_kinds import RECORD_KINDS
from tasks.pipeline.region_records import RegionRecords
from tasks.store.files import file_stem, fingerprint, read_if_usable, write_json
from tasks.store.workspace import Workspace
from tsallis_models.errors import InputError

RecordHashes = Mapping[str, Mapping[str, str]]
"""Content hashes by kind of record and table name, for the tables in which a station has rows."""


@dataclass(frozen=True)
class StoredResult:
    """A ``StationResult`` as plain data, or else the reason why the station has none."""

    key: str
    withheld: str | None = None
    tables: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    charts: Sequence[Any] = ()
    warnings: Sequence[str] = ()


@dataclass(frozen=True)
class Failure:
    """It is not stored, so the next run tries the station again."""

    cause: str


@dataclass(frozen=True)
class ResultCache:
    """One subject's stored results in one region. Small enough to send to a worker."""

    records: RegionRecords
    region: str
    subject: Subject
    options: BaseModel
    units: UnitSystem

    def current(self, station_id: str, hashes: RecordHashes) -> StoredResult | None:
        """The stored result, unless the records, the settings or the method have changed since."""
        stored = read_if_usable(self.path(station_id))
        return StoredResult(**stored) if stored and stored["key"] == self.key(hashes) else None

    def path(self, station_id: str) -> Path:
        return result_path(self.records.workspace, self.region, self.subject.name, station_id)

    def key(self, hashes: RecordHashes) -> str:
        return fingerprint(hashes, self.subject.version, self.options, self.records.periods, self.units)

    def compute(self, station_id: str, hashes: RecordHashes) -> StoredResult | Failure:
        try:
            result = self._analyse(station_id, hashes)
        except (Withheld, InputError) as reason:
            return StoredResult(self.key(hashes), withheld=str(reason))
        except NewerFormatError:
            raise
        except StoreError as error:
            return Failure(str(error))
        except Exception as error:  # One bad station never stops a region.
            return Failure(f"the analysis failed: {type(error).__name__}: {error}")
        return StoredResult(self.key(hashes), **vars(result))

    def _analyse(self, station_id: str, hashes: RecordHashes) -> StationResult:
        assert self.subject.analyse
        frames: dict[str, pd.DataFrame] = {}
        for kind, tables in hashes.items():
            frames |= self.records.read(kind, station_id, tables)
        if not any(table.name in frames for table in RECORD_KINDS[self.subject.reads[0]].main_tables):
            raise Withheld("no data between the region's start and end")
        result = self.subject.analyse(StationInput(station_id, frames, self.units), self.options)
        # Ragged columns would shift other stations' rows when the tables are joined.
        for name, columns in result.tables.items():
            if len({len(values) for values in columns.values()}) > 1:
                raise ValueError(f"the columns of {name} differ in length")
        return result


def result_path(workspace: Workspace, region: str, subject: str, station_id: str) -> Path:
    return workspace.region(region) / "results" / subject / f"{file_stem(station_id)}.json"


def analyse_stations(cache: ResultCache, stations: Sequence[tuple[str, RecordHashes]]) -> dict[str, str]:
    """Store each station's result, and return the cause of each failure."""
    failures = {}
    for station_id, hashes in stations:
        match cache.compute(station_id, hashes):
            case Failure(cause):
                failures[station_id] = cause
            case result:
                write_json(cache.path(station_id), vars(result))
    return failures
