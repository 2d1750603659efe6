"""Run one analysis on a batch of stations, and keep each result until its inputs change."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any

import pandas as pd
from pydantic import BaseModel

from tasks.core.errors import NewerFormatError, StoreError, Withheld
from tasks.core.subject import Analysis, StationInput, StationResult
from tasks.core.units import UnitSystem
from tasks.records.tables import RECORD_TABLES
from tasks.store.files import file_stem, fingerprint, read_if_usable, write_json
from tasks.store.workspace import Workspace
from tsallis_models.errors import InputError

RecordHashes = Mapping[str, str]
"""Table name > content hash, for the tables in which a station has rows."""


@dataclass(frozen=True)
class StationResults:
    """Stored results of one analysis in one region. Small enough to send to a worker."""

    workspace: Workspace
    region: str
    origin: str
    analysis: Analysis
    options: BaseModel
    period: tuple[date | None, date | None]
    units: UnitSystem

    def current(self, station_id: str, records: RecordHashes) -> dict[str, Any] | None:
        """The stored result, unless the records, the settings or the method have changed since."""
        stored = read_if_usable(result_path(self.workspace, self.region, self.analysis.name, station_id))
        return stored if stored and stored["key"] == self.key(records) else None

    def key(self, records: RecordHashes) -> str:
        return fingerprint(records, self.analysis.version, self.options, self.period, self.units)

    def compute(self, station_id: str, records: RecordHashes) -> dict[str, Any]:
        """A result, the reason why it is ``withheld``, or the cause of its having ``failed``."""
        try:
            frames = {
                name: self._in_period(
                    self.workspace.records(RECORD_TABLES[name], self.origin).read(station_id)
                )
                for name in records
            }
            if any(frame.empty for frame in frames.values()):
                raise Withheld("no data between the region's start and end")
            result = self.analysis.analyse(StationInput(station_id, frames, self.units), self.options)
            self._check(result)
        except (Withheld, InputError) as reason:
            return {"withheld": str(reason)}
        except NewerFormatError:
            raise
        except StoreError as error:
            return {"failed": str(error)}
        except Exception as error:  # One bad station never stops a region.
            return {"failed": f"the analysis failed: {type(error).__name__}: {error}"}
        return vars(result)

    def _in_period(self, frame: pd.DataFrame) -> pd.DataFrame:
        column = next((name for name in ("date", "time") if name in frame), None)
        if column is None or self.period == (None, None):
            return frame
        days = frame[column].dt.tz_localize(None).dt.normalize()
        start, end = (pd.Timestamp(day) if day else pd.NaT for day in self.period)
        return frame[~((days < start) | (days > end))].reset_index(drop=True)

    def _check(self, result: StationResult) -> None:
        """Ragged columns would shift other stations' rows when the tables are joined."""
        for name, columns in result.tables.items():
            if len({len(values) for values in columns.values()}) > 1:
                raise ValueError(f"the columns of {name} differ in length")


def result_path(workspace: Workspace, region: str, analysis: str, station_id: str) -> Path:
    return workspace.region(region) / "results" / analysis / f"{file_stem(station_id)}.json"


def analyse_stations(results: StationResults, stations: Sequence[tuple[str, RecordHashes]]) -> dict[str, str]:
    """Store each station's result. Returns the failures, which are not stored, so the next run retries."""
    failures = {}
    for station_id, records in stations:
        outcome = results.compute(station_id, records)
        if "failed" in outcome:
            failures[station_id] = outcome["failed"]
        else:
            path = result_path(results.workspace, results.region, results.analysis.name, station_id)
            write_json(path, {"key": results.key(records), **outcome})
    return failures
