"""Keeps count, per station, of what cleaning drops or flags, and settles repeated days."""

from collections import defaultdict
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tasks.core.schema import Table
from tasks.readers.options import DuplicateRule, how_to_set
from tasks.records.cleaning.frames import DAY_TYPE, MS_PER_DAY, conformed
from tasks.records.contract import Records

Place = Callable[[int], str]
"""From a row's index label to its file and line."""

_MANY_DAYS = 10
_TWO_SERIES = (
    "So many suggest two stations, two quantities, or readings that lack their time of day: "
    "keep one series, or add the column that tells them apart."
)


def is_only_flagged(reason: str) -> bool:
    """The keys of a stored cleaning report are "<action>: <cause>". This action leaves the rows in place."""
    return reason.partition(": ")[0] == "flagged"


class Ledger:
    def __init__(
        self, rows: pd.DataFrame, duplicates: DuplicateRule = "refuse", place: Place | None = None
    ) -> None:
        stations = pd.Categorical(rows["station_id"])
        self._stations = stations.categories.sort_values()
        self.rows = rows.assign(station_id=stations.reorder_categories(self._stations))
        self.duplicates, self._place = duplicates, place
        self._counts: dict[str, dict[str, int]] = defaultdict(dict)
        self._failed: dict[str, str] = {}
        self._conflicts: dict[str, str] = {}
        self._warnings: list[str] = []

    def fail(self, rows: pd.DataFrame, cause: str) -> None:
        """Fail the station of these rows, at the place of the first."""
        self._failed.setdefault(rows["station_id"].iloc[0], f"{self._at(rows.iloc[:1])}{cause}")

    def warn(self, rows: pd.DataFrame, message: str) -> None:
        """Only of files: a service's conventions are known."""
        if self._place:
            self._warnings.append(f"{self._at(rows.iloc[:1])}{message}")

    def count(self, reason: str, rows: pd.DataFrame, mask: Any) -> None:
        totals = np.bincount(_codes(rows)[np.asarray(mask, dtype=bool)])
        for station, total in zip(self._stations, totals.tolist(), strict=False):
            if total:
                self._counts[station][reason] = self._counts[station].get(reason, 0) + total

    def drop(self, reason: str, rows: pd.DataFrame, mask: Any) -> pd.DataFrame:
        mask = np.asarray(mask, dtype=bool)
        self.count(f"dropped: {reason}", rows, mask)
        return rows[~mask] if mask.any() else rows

    def one_per_day(
        self, rows: pd.DataFrame, value: str, rank: Callable[[pd.DataFrame], pd.Series] | None = None
    ) -> pd.DataFrame:
        """Sorted rows, one per station and day. The lowest rank wins; the duplicates rule settles ties."""
        codes, dates = _codes(rows), rows["date"].to_numpy()
        if ((codes[1:] > codes[:-1]) | ((codes[1:] == codes[:-1]) & (dates[1:] > dates[:-1]))).all():
            return rows
        rows = rows.take(np.lexsort((dates.view(np.int64), codes)))
        days = day_keys(rows)
        same = days[1:] == days[:-1]
        if not same.any():
            return rows
        repeated = np.flatnonzero(np.r_[same, False] | np.r_[False, same])
        rivals = rows.take(repeated).assign(day=days[repeated], position=repeated)
        if rank:
            ranks = rank(rivals)
            outranked = ranks > ranks.groupby(rivals["day"].to_numpy()).transform("min")
            rivals = self.drop("another value for the day was preferred", rivals, outranked)
        winners = self._settled(rivals, value)
        values, keep = rows[value].to_numpy(copy=True), np.ones(len(rows), dtype=bool)
        keep[repeated] = False
        keep[winners["position"]], values[winners["position"]] = True, winners[value]
        return rows.assign(**{value: values})[keep]

    def records(self, table: Table, rows: pd.DataFrame) -> Records:
        if self._failed:
            rows = rows[~rows["station_id"].isin(list(self._failed))]
        counts = {station: counts for station, counts in self._counts.items() if station not in self._failed}
        return Records(
            table,
            conformed(table, rows),
            counts,
            self._failed,
            warnings=self._warnings,
            conflicts=self._conflicts,
        )

    def _settled(self, rivals: pd.DataFrame, value: str) -> pd.DataFrame:
        by_day = rivals.groupby("day")[value]
        rivals = rivals.assign(conflict=by_day.transform("min") < by_day.transform("max"))
        for station, conflicts in rivals[rivals["conflict"]].groupby("station_id"):
            if self.duplicates == "refuse":
                self._failed.setdefault(station, self._conflict(conflicts, value))
                if conflicts["day"].nunique() < _MANY_DAYS:
                    self._conflicts[station] = self._failed[station]
            elif (days := conflicts["day"].nunique()) >= _MANY_DAYS:
                self.warn(
                    conflicts, f"{station} has different values on each of {days:,} days. {_TWO_SERIES}"
                )
        if self.duplicates == "mean":
            rivals[value] = rivals[value].mask(rivals["conflict"], by_day.transform("mean"))
        elif self.duplicates == "drop":
            rivals = self.drop("different values for one day", rivals, rivals["conflict"])
        spare = rivals.duplicated("day", keep="last" if self.duplicates == "last" else "first")
        reason = f"dropped: different values for one day, of which the {self.duplicates} was kept"
        self.count(reason, rivals, spare & rivals["conflict"])
        self.count("dropped: repeated row", rivals, spare & ~rivals["conflict"])
        return rivals[~spare]

    def _conflict(self, conflicts: pd.DataFrame, value: str) -> str:
        pair = conflicts[conflicts["day"] == conflicts["day"].iloc[0]].drop_duplicates(value).iloc[:2]
        others = conflicts["day"].nunique() - 1
        choice = how_to_set("duplicates", "last", "first", "mean", "drop")
        advice = (
            _TWO_SERIES if others + 1 >= _MANY_DAYS else f"If one corrects the other, choose with {choice}."
        )
        return (
            f"{self._at(pair)}different values for {pair['station_id'].iloc[0]} on "
            f"{pair['date'].iloc[0]:%Y-%m-%d}{f' and {others:,} more days' if others else ''}. {advice}"
        )

    def _at(self, rows: pd.DataFrame) -> str:
        return f"{' and '.join(map(self._place, rows.index))}: " if self._place else ""


def day_keys(rows: pd.DataFrame) -> NDArray[np.int64]:
    """One number per station and day, in the order of both. ``rows`` come from a ledger."""
    days = rows["date"].to_numpy(DAY_TYPE).view(np.int64) // MS_PER_DAY
    return (_codes(rows).astype(np.int64) << 32) + days


def _codes(rows: pd.DataFrame) -> NDArray[np.integer]:
    return rows["station_id"].array.codes
