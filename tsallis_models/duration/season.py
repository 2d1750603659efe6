"""The months within which a year's low flow is sought, and the climatic year that holds them."""

import calendar
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from typing import Self

import numpy as np

from tsallis_models._arrays import finite, require
from tsallis_models.duration.record import DAYS_IN_MONTH, FlowRecord, Integers
from tsallis_models.errors import InputError

APRIL = 4
ALL_MONTHS = tuple(range(1, 13))


@dataclass(frozen=True)
class Season:
    """Calendar months, in the order in which a climatic year that begins in ``first_month`` meets them."""

    months: tuple[int, ...]
    first_month: int

    @classmethod
    def of(cls, months: Iterable[int] | int | None = None, first_month: int = APRIL) -> Self:
        """With no months, the whole year."""
        listed = list(months) if isinstance(months, Iterable) else ALL_MONTHS if months is None else [months]
        wanted, first = _month_numbers(listed, "months"), _month_numbers(first_month, "first_month")
        if not wanted or len(first) != 1:
            raise InputError("a season needs at least one month, and its year one first month")
        return cls(tuple(sorted(wanted, key=lambda month: (month - min(first)) % 12)), min(first))

    @property
    def is_whole_year(self) -> bool:
        return len(self.months) == 12

    @property
    def is_split(self) -> bool:
        """Whether the climatic year begins in the midst of the season, and so parts it between two years."""
        return not self.is_whole_year and {self.first_month, self._month_at(11)} <= set(self.months)

    @cached_property
    def name(self) -> str:
        """Such as 'Dec-Feb', 'Aug' or, for the whole year, 'Apr-Mar'."""
        stretches = [(self._month_at(first), self._month_at(end - 1)) for first, end in self._stretches]
        if self.is_split:
            stretches = [*stretches[1:-1], (stretches[-1][0], stretches[0][1])]
        return ", ".join("-".join(calendar.month_abbr[m] for m in dict.fromkeys(ends)) for ends in stretches)

    @property
    def year_name(self) -> str:
        """Such as 'April to March'."""
        return f"{calendar.month_name[self.first_month]} to {calendar.month_name[self._month_at(11)]}"

    @cached_property
    def longest_spell(self) -> int:
        """The most days in a row that the season has in every year."""
        days = [int(DAYS_IN_MONTH[self._month_at(place) - 1]) for place in range(12)]
        return max(sum(days[first:end]) for first, end in self._stretches)

    def spells(self, record: FlowRecord) -> tuple[Integers, Integers, Integers]:
        """The years that have all of the season's days, named for the calendar year in which they end.

        Then where each unbroken stretch of the season (column) begins and ends among the record's values.
        """
        years, places, missing = self._coverage(record)
        return years[missing == 0], places[missing == 0, :, 0], places[missing == 0, :, 1]

    def broken_years(self, record: FlowRecord) -> int:
        """How many years have some of the season's days but not all, apart from the record's two ends."""
        _, places, missing = self._coverage(record)
        return int((missing > 0)[np.diff(places).any(axis=(1, 2))][1:-1].sum())

    def _coverage(self, record: FlowRecord) -> tuple[Integers, Integers, Integers]:
        """Every year that the record spans, its stretches' edges among the values, and its missing days."""
        shift = -(self.first_month - 1) % 12
        first, last = (record.dates()[[0, -1]].astype("datetime64[M]").view(np.int64) + shift) // 12
        years = np.arange(first, last + 1)
        months = (12 * years - shift)[:, None, None] + np.array(self._stretches)
        edges = months.view("datetime64[M]").astype("datetime64[D]").view(np.int64)
        places = record.dates().view(np.int64).searchsorted(edges)
        return years + 1970, places, np.diff(edges - places).sum(axis=(1, 2))

    @cached_property
    def _stretches(self) -> list[tuple[int, int]]:
        """Each run of months: its first and its end, counted from the start of the climatic year."""
        runs = groupby(range(12), lambda place: self._month_at(place) in self.months)
        return [(places[0], places[-1] + 1) for inside, run in runs if inside and (places := list(run))]

    def _month_at(self, place: int) -> int:
        return (self.first_month - 1 + place) % 12 + 1


def _month_numbers(months: object, name: str) -> set[int]:
    numbers = np.ravel(finite(months, name))  # type: ignore[arg-type]
    require(numbers, np.isin(numbers, ALL_MONTHS), name, "whole numbers from 1 to 12")
    return set(numbers.astype(int).tolist())


WHOLE_YEAR = Season.of()
