"""Run one subject's analysis on a batch of stations, and keep each result until its inputs change."""

from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import pandas as pd
from pydantic import BaseModel

from tasks.core.errors import NewerFormatError, StoreError, Withheld
from tasks.core.subject import StationInput, StationResult, Subject
from tasks.core.units import UnitSystem
from tasks.pipeline.record_kinds import RECORD_KINDS
from tasks.pipeline.region_records import RegionRecords
from tasks.records.suspects import station as checks
from tasks.store.files import fingerprint, read_if_usable, write_json
from tasks.store.names import unique_stem
from tasks.store.workspace import Workspace
from tsallis_models.errors import InputError
from tsallis_models.findings import warnings_of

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
    suspects: Sequence[Mapping[str, Any]] = ()
    """Those in the first kind of record that the subject reads, each as plain data."""
    long_term_mean: float | None = None
    findings: Sequence[Mapping[str, Any]] = ()
    """From ``Finding.to_dict``. The ``warnings`` are their sentences, in the region's units."""
    withheld_code: str | None = None

    @property
    def warning_codes(self) -> list[str]:
        return [finding["code"] for finding in self.findings if finding["severity"] != "note"]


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
        return fingerprint(
            hashes, (self.subject.version, checks.VERSION), self.options, self.records.periods, self.units
        )

    def compute(self, station_id: str, hashes: RecordHashes) -> StoredResult | Failure:
        stored = StoredResult(self.key(hashes))
        try:
            frames: dict[str, pd.DataFrame] = {}
            for kind, tables in hashes.items():
                frames |= self.records.read(kind, station_id, tables)
            main_tables = RECORD_KINDS[self.subject.reads[0]].main_tables
            main = {table.name: frames[table.name] for table in main_tables if table.name in frames}
            if not main:
                raise Withheld("no data between the region's start and end")
            # Checked first, as a suspect may be the reason why the analysis is withheld.
            suspects = [suspect.to_dict() for suspect in checks.find_suspects(main)]
            stored = replace(stored, suspects=suspects, long_term_mean=checks.long_term_mean(main))
            result = self._analyse(station_id, frames)
            return replace(
                stored,
                tables=result.tables,
                charts=result.charts,
                warnings=[*result.warnings, *warnings_of(result.findings, self.units)],
                findings=[finding.to_dict() for finding in result.findings],
            )
        except Withheld as reason:
            return replace(stored, withheld=str(reason), withheld_code=reason.code)
        except InputError as reason:
            return replace(stored, withheld=str(reason))
        except NewerFormatError:
            raise
        except StoreError as error:
            return Failure(str(error))
        except Exception as error:  # One bad station never stops a region.
            return Failure(f"the analysis failed: {type(error).__name__}: {error}")

    def _analyse(self, station_id: str, frames: Mapping[str, pd.DataFrame]) -> StationResult:
        assert self.subject.analyse
        result = self.subject.analyse(StationInput(station_id, frames, self.units), self.options)
        # Ragged columns would shift other stations' rows when the tables are joined.
        for name, columns in result.tables.items():
            if len({len(values) for values in columns.values()}) > 1:
                raise ValueError(f"the columns of {name} differ in length")
        return result


def result_path(workspace: Workspace, region: str, subject: str, station_id: str) -> Path:
    return workspace.region(region) / "results" / subject / f"{unique_stem(station_id)}.json"


def analyse_stations(cache: ResultCache, stations: Sequence[tuple[str, RecordHashes]]) -> dict[str, str]:
    """Store each station's result, and return the cause of each failure."""
    failures, writing = {}, None
    # One result is flushed to disk while the next is computed.
    with ThreadPoolExecutor(1) as writer:
        for station_id, hashes in stations:
            result = cache.compute(station_id, hashes)
            if writing:
                writing.result()
            if isinstance(result, Failure):
                failures[station_id] = result.cause
            else:
                writing = writer.submit(write_json, cache.path(station_id), vars(result))
        if writing:
            writing.result()
    return failures
