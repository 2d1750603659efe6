"""Run one subject's analysis on a batch of stations, and keep each result until its inputs change."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar

import pandas as pd
import pyarrow as pa
from pydantic import BaseModel

from tasks.core.errors import NewerFormatError, StoreError, Withheld
from tasks.core.schema import Table
from tasks.core.subject import StationInput, StationResult, Subject
from tasks.core.units import UnitSystem
from tasks.pipeline.record_kinds import RECORD_KINDS
from tasks.pipeline.region_records import RegionRecords
from tasks.records.suspects import station as checks
from tasks.store.files import decode_json, encode_json, fingerprint, read_bytes, unless_lost, write_bytes
from tasks.store.names import unique_stem
from tasks.store.steps import from_record
from tsallis_models.errors import InputError
from tsallis_models.findings import warnings_of

Given = TypeVar("Given")
Made = TypeVar("Made")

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
    method_key: str = ""
    """Stands for all that it was made from but the records."""
    reusable: Mapping[str, Any] = field(default_factory=dict)

    @property
    def warning_codes(self) -> list[str]:
        return [finding["code"] for finding in self.findings if finding["severity"] != "note"]


@dataclass(frozen=True)
class BatchResults:
    """Some stations' results, in a form that takes little memory and travels well."""

    results: dict[str, StoredResult]
    """Less their tables, charts and reusable parts."""
    tables: dict[str, pa.Table]
    failed: dict[str, str]
    """The causes. A failure is not stored, so the next run tries the station again."""


@dataclass(frozen=True)
class ResultCache:
    """One subject's stored results in one region. Small enough to send to a worker."""

    records: RegionRecords
    folder: Path
    subject: Subject
    options: BaseModel
    units: UnitSystem

    @cached_property
    def method_key(self) -> str:
        versions = self.subject.version, checks.VERSION
        return fingerprint(versions, self.options, self.records.periods, self.units)

    def load(self, stations: Mapping[str, RecordHashes]) -> BatchResults:
        """The stored results, but for those whose records, settings or method have changed since."""
        stored = {station: self._last(station, self._key(hashes)) for station, hashes in stations.items()}
        return self._batch({station: result for station, result in stored.items() if result}, {})

    def compute(self, stations: Mapping[str, RecordHashes], reuse: bool) -> BatchResults:
        """Analyse these stations, and store their results."""
        results = {
            station: StoredResult(self._key(hashes), method_key=self.method_key)
            for station, hashes in stations.items()
        }
        # Each step is taken for all stations before the next, which keeps its code in the processor's cache.
        errors: dict[str, Exception] = {}
        frames = _for_each(stations, self._frames, errors)
        # Checked first, as a suspect may be the reason why the analysis is withheld.
        checked = _for_each(frames, lambda station, own: self._checked(results[station], own), errors)
        results |= checked
        inputs = [
            StationInput(station, frames[station], self.units, self._reusable(station) if reuse else {})
            for station in checked
        ]
        outcomes = errors | dict(zip(checked, self._analyse(inputs), strict=True))

        failed = {}
        for station in stations:
            try:
                content = encode_json(vars(self._completed(results.pop(station), outcomes.pop(station))))
            except NewerFormatError:
                raise
            except StoreError as error:
                failed[station] = str(error)
            except Exception as error:
                failed[station] = f"the analysis failed: {type(error).__name__}: {error}"
            else:
                write_bytes(path := self._path(station), content, flush=False)
                # As a later run will read it, so that both publish the same.
                results[station] = StoredResult(**decode_json(content, path))
        return self._batch(results, failed)

    def _path(self, station_id: str) -> Path:
        return self.folder / result_name(self.subject.name, station_id)

    def _key(self, hashes: RecordHashes) -> str:
        return fingerprint(hashes, self.method_key)

    def _last(self, station_id: str, key: str) -> StoredResult | None:
        """The stored result, if ``key`` is its own or its method's."""
        with unless_lost():
            content = read_bytes(path := self._path(station_id))
            # In most weeks every result is out of date, which shows without parsing it.
            if key.encode() in content:
                result = from_record(StoredResult, {"key": "", **decode_json(content, path)})
                return result if key in (result.key, result.method_key) else None
        return None

    def _reusable(self, station_id: str) -> Mapping[str, Any]:
        last = self._last(station_id, self.method_key)
        return last.reusable if last else {}

    def _frames(self, station_id: str, hashes: RecordHashes) -> dict[str, pd.DataFrame]:
        frames: dict[str, pd.DataFrame] = {}
        for kind, tables in hashes.items():
            frames |= self.records.read(kind, station_id, tables, RECORD_KINDS[kind].analysed_columns)
        return frames

    def _checked(self, stored: StoredResult, frames: Mapping[str, pd.DataFrame]) -> StoredResult:
        main_tables = RECORD_KINDS[self.subject.reads[0]].main_tables
        main = {table.name: frames[table.name] for table in main_tables if table.name in frames}
        if not main:
            raise Withheld("no data between the region's start and end")
        suspects = [suspect.to_dict() for suspect in checks.find_suspects(main)]
        return replace(stored, suspects=suspects, long_term_mean=checks.long_term_mean(main))

    def _analyse(self, stations: Sequence[StationInput]) -> Iterable[StationResult | Exception]:
        if self.subject.analyse_batch and stations:
            with suppress(Exception):  # The station to blame shows itself below.
                return list(self.subject.analyse_batch(stations, self.options))
        return map(self._analyse_alone, stations)

    def _analyse_alone(self, station: StationInput) -> StationResult | Exception:
        assert self.subject.analyse
        try:
            return self.subject.analyse(station, self.options)
        except Exception as error:
            return error

    def _completed(self, stored: StoredResult, result: StationResult | Exception) -> StoredResult:
        if isinstance(result, Withheld):
            return replace(stored, withheld=str(result), withheld_code=result.code)
        if isinstance(result, InputError):
            return replace(stored, withheld=str(result))
        if isinstance(result, Exception):
            raise result
        # Ragged columns would shift other stations' rows when the tables are joined.
        for name, columns in result.tables.items():
            if len({len(values) for values in columns.values()}) > 1:
                raise ValueError(f"the columns of {name} differ in length")
        return replace(
            stored,
            tables=result.tables,
            charts=result.charts,
            warnings=warnings_of(result.findings, self.units),
            findings=[finding.to_dict() for finding in result.findings],
            reusable=result.reusable,
        )

    def _batch(self, results: Mapping[str, StoredResult], failed: dict[str, str]) -> BatchResults:
        return BatchResults(
            {station: replace(each, tables={}, charts=(), reusable={}) for station, each in results.items()},
            {table.name: _joined(table, results) for table in self.subject.tables} if results else {},
            failed,
        )


def result_name(subject: str, station_id: str) -> str:
    """Within the region's folder."""
    return f"results/{subject}/{unique_stem(station_id)}.json"


def _for_each(
    stations: Mapping[str, Given], step: Callable[[str, Given], Made], errors: dict[str, Exception]
) -> dict[str, Made]:
    made = {}
    for station, given in stations.items():
        try:
            made[station] = step(station, given)
        except Exception as error:  # One bad station never stops a region.
            errors[station] = error
    return made


def _joined(table: Table, results: Mapping[str, StoredResult]) -> pa.Table:
    columns: dict[str, list[Any]] = defaultdict(list)
    for station, result in results.items():
        rows = result.tables.get(table.name, {})
        count = len(next(iter(rows.values()), ()))
        columns["station_id"] += [station] * count
        for column in table.columns[1:]:
            columns[column.name] += rows.get(column.name) or [None] * count
    return table.to_arrow(columns)
