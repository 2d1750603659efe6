"""A record as plain arrays, and the checks of its calendar."""

import calendar
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from tsallis_models.findings import Catalogue, Finding, Phrase, phrase

_GRAVE_ABSENT_MONTHS = 3

CODES = Catalogue("Suspects in any record")
_FUTURE_DATE = CODES.add(
    "future_date",
    "warning",
    "A date lies more than a day ahead of this computer's.",
    "The date {day} lies in the future. Look for a mistyped or two-digit year.{others}",
)
_ABSENT_MONTH = CODES.add(
    "absent_month",
    "warning",
    "A calendar month has no value in any year, though the others come round at least twice. "
    f"It is grave from {_GRAVE_ABSENT_MONTHS} such months.",
    "No year has a value in {months}, so the record does not stand for the whole year. "
    "Either the station is seasonal, or dates were lost or misread.",
)


@dataclass(frozen=True)
class DatedValues:
    """The values that are present, in order of time."""

    days: np.ndarray
    values: np.ndarray

    @classmethod
    def of(cls, frame: pd.DataFrame, column: str) -> Self:
        days, values = frame["date"].to_numpy("datetime64[D]"), frame[column].to_numpy(float)
        present = np.isfinite(values)
        return cls(days[present], values[present])

    @cached_property
    def runs(self) -> tuple[np.ndarray, np.ndarray]:
        """The first position and the length of each run of equal values."""
        starts = np.flatnonzero(np.diff(self.values, prepend=np.nan) != 0)
        return starts, np.diff(starts, append=len(self.values))

    @cached_property
    def spanned_months(self) -> tuple[np.ndarray, np.ndarray]:
        """Every month from first to last, counted from January 1970, and the number of values in each."""
        first, last = self.days[[0, -1]].astype("datetime64[M]")
        months = np.arange(first, last + 2)
        starts = np.searchsorted(self.days.view(np.int64), months.astype("datetime64[D]").view(np.int64))
        return months[:-1].view(np.int64), np.diff(starts)

    @cached_property
    def months(self) -> np.ndarray:
        """Each value's calendar month, from 0 for January."""
        months, counts = self.spanned_months
        return np.repeat(months % 12, counts)

    def span(self, start: int, length: int) -> Phrase:
        first, last = self.days[start], self.days[start + length - 1]
        return phrase("on {first}" if length == 1 else "from {first} to {last}", first=first, last=last)


def and_others(count: int, noun: str) -> Phrase | str:
    """The end of a message that names the worst of ``count`` cases."""
    return phrase(f" The record has {{more:count more such {noun}}}.", more=count - 1) if count > 1 else ""


def future_dates(days: np.ndarray) -> Iterator[Finding]:
    # A day's grace, for stations east of this machine.
    late = days[days > np.datetime64(date.today()) + np.timedelta64(1, "D")]
    if len(late):
        yield _FUTURE_DATE(late.min(), day=late.min(), others=and_others(len(late), "date"))


def absent_months(series: DatedValues) -> Iterator[Finding]:
    months, counts = series.spanned_months
    times_held = np.bincount(months[counts > 0] % 12, minlength=12)
    absent = np.flatnonzero(times_held == 0)
    # One gap in a short record is only a gap: the months that are there must have come round again.
    if len(absent) and np.median(times_held[times_held > 0]) >= 2:
        names = [calendar.month_name[int(month) + 1] for month in absent]
        yield _ABSENT_MONTH(grave=len(absent) >= _GRAVE_ABSENT_MONTHS, months=names)
