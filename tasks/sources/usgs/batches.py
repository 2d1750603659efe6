"""Which stations share a request, and which days it asks for."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Any, Self

import pandas as pd

BATCH_ROWS = 100_000
"""Two full pages. Larger batches would save few requests, and lose more work to an interruption."""

_STATIONS_WHOLE = 25
_STATIONS_CHANGED = 200
"""With the longest ids this keeps a URL near 5 kB."""
_UNKNOWN_RECORD_DAYS = 50 * 365


@dataclass(frozen=True)
class Window:
    """First and last day as ISO text; None leaves that end open."""

    start: str | None = None
    end: str | None = None

    @classmethod
    def between(cls, start: date | None, end: date | None) -> Self:
        return cls(start.isoformat() if start else None, end.isoformat() if end else None)

    @classmethod
    def stored(cls, cursor: Mapping[str, Any]) -> Self:
        return cls(cursor.get("start"), cursor.get("end"))

    def joined(self, other: "Window") -> "Window":
        return Window(
            self.start and other.start and min(self.start, other.start),
            self.end and other.end and max(self.end, other.end),
        )

    def cut(self, rows: pd.DataFrame) -> pd.DataFrame:
        if self.start:
            rows = rows[rows["date"] >= self.start]
        return rows[rows["date"] <= self.end] if self.end else rows

    def days_of(self, first: pd.Timestamp, last: pd.Timestamp) -> int:
        """About how many days of a station's period of record lie inside."""
        end = pd.Timestamp(date.today()) if pd.isna(last) else last
        start = end - pd.Timedelta(days=_UNKNOWN_RECORD_DAYS) if pd.isna(first) else first
        start, end = max(start, pd.Timestamp(self.start or start)), min(end, pd.Timestamp(self.end or end))
        return max((end - start).days + 1, 0)


@dataclass(frozen=True)
class Batch:
    stations: Sequence[str]
    window: Window
    since: str | None = None
    """Ask only for rows modified from this time on; None asks for whole records."""

    def split(self) -> list["Batch"]:
        """The middle station alone, then those on either side of it."""
        middle = len(self.stations) // 2
        parts = (self.stations[middle : middle + 1], self.stations[:middle], self.stations[middle + 1 :])
        return [replace(self, stations=part) for part in parts if part]


def whole_batches(expected_rows: Mapping[str, float], window: Window) -> Iterator[Batch]:
    stations: list[str] = []
    rows = 0.0
    for station, expected in expected_rows.items():
        if stations and (rows + expected > BATCH_ROWS or len(stations) == _STATIONS_WHOLE):
            yield Batch(stations, window)
            stations, rows = [], 0.0
        stations.append(station)
        rows += expected
    if stations:
        yield Batch(stations, window)


def change_batches(watermarks: Mapping[str, str], window: Window) -> Iterator[Batch]:
    ordered = sorted(watermarks, key=watermarks.__getitem__)
    for first in range(0, len(ordered), _STATIONS_CHANGED):
        yield Batch(ordered[first : first + _STATIONS_CHANGED], window, watermarks[ordered[first]])
