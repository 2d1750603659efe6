"""Keeps count, per station, of what cleaning drops or flags, and settles repeated days."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tasks.catalogue.schema import Table
from tasks.options.reading import DuplicateRule, how_to_set
from tasks.sources.contract import Records

Place = Callable[[int], str]
"""From a row's index label to its file and line."""

_CODE = "station_code"


class Ledger:
    def __init__(self, rows: pd.DataFrame, duplicates: DuplicateRule = "refuse", place: Place | None = None):
        codes, self._stations = pd.factorize(rows["station_id"], sort=True)
        # A number per station is far cheaper to sort and group than its id.
        self.rows = rows.assign(**{_CODE: codes})
        self._duplicates, self._place = duplicates, place
        self._counts: dict[str, dict[str, int]] = defaultdict(dict)
        self._failed: dict[int, str] = {}

    def count(self, reason: str, rows: pd.DataFrame, mask: Any) -> None:
        totals = np.bincount(rows[_CODE].to_numpy()[np.asarray(mask, dtype=bool)])
        for code in np.flatnonzero(totals):
            counts = self._counts[self._stations[code]]
            counts[reason] = counts.get(reason, 0) + int(totals[code])

    def drop(self, reason: str, rows: pd.DataFrame, mask: Any) -> pd.DataFrame:
        mask = np.asarray(mask, dtype=bool)
        self.count(f"dropped: {reason}", rows, mask)
        return rows[~mask] if mask.any() else rows

    def at_stations_with(self, rows: pd.DataFrame, mask: NDArray[np.bool_]) -> NDArray[np.bool_]:
        """Every row of the stations that have a row in the mask."""
        codes = rows[_CODE].to_numpy()
        return np.isin(codes, np.unique(codes[mask]))

    def one_per_day(
        self, rows: pd.DataFrame, value: str, rank: Callable[[pd.DataFrame], pd.Series] | None = None
    ) -> pd.DataFrame:
        """Sorted rows, one per station and day. The lowest rank wins; the duplicates rule settles ties."""
        days = day_keys(rows)
        if (days[1:] < days[:-1]).any():
            order = np.argsort(days, kind="stable")
            rows, days = rows.take(order), days[order]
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
            rows = rows[~rows[_CODE].isin(list(self._failed))]
        failed = {self._stations[code]: cause for code, cause in self._failed.items()}
        counts = {station: counts for station, counts in self._counts.items() if station not in failed}
        return Records(
            table, table.conform(rows[rows.columns.intersection(table.schema.names)]), counts, failed
        )

    def _settled(self, rivals: pd.DataFrame, value: str) -> pd.DataFrame:
        by_day = rivals.groupby("day")[value]
        rivals = rivals.assign(conflict=by_day.transform("min") < by_day.transform("max"))
        if self._duplicates == "refuse":
            for code, conflicts in rivals[rivals["conflict"]].groupby(_CODE):
                self._failed.setdefault(code, self._conflict(conflicts, value))
        elif self._duplicates == "mean":
            rivals[value] = rivals[value].mask(rivals["conflict"], by_day.transform("mean"))
        elif self._duplicates == "drop":
            rivals = self.drop("different values for one day", rivals, rivals["conflict"])
        spare = rivals.duplicated("day", keep="last" if self._duplicates == "last" else "first")
        reason = f"dropped: different values for one day, of which the {self._duplicates} was kept"
        self.count(reason, rivals, spare & rivals["conflict"])
        self.count("dropped: repeated row", rivals, spare & ~rivals["conflict"])
        return rivals[~spare]

    def _conflict(self, conflicts: pd.DataFrame, value: str) -> str:
        pair = conflicts[conflicts["day"] == conflicts["day"].iloc[0]].drop_duplicates(value).iloc[:2]
        places = f"{' and '.join(map(self._place, pair.index))}: " if self._place else ""
        others = conflicts["day"].nunique() - 1
        return (
            f"{places}different values for {pair['station_id'].iloc[0]} on {pair['date'].iloc[0]:%Y-%m-%d}"
            f"{f' and {others:,} more days' if others else ''}. "
            f"Choose with {how_to_set('duplicates', 'last', 'first', 'mean', 'drop')}."
        )


def day_keys(rows: pd.DataFrame) -> NDArray[np.int64]:
    """One number per station and day, in the order of both. ``rows`` come from a ledger."""
    days = rows["date"].to_numpy().astype("datetime64[D]").view(np.int64)
    return (rows[_CODE].to_numpy(dtype=np.int64) << 32) + days


def mentions(rows: pd.DataFrame, column: str, pattern: str) -> NDArray[np.bool_]:
    """Rows whose text matches a regular expression; none if the column is absent."""
    if column not in rows or rows[column].isna().all():
        return np.zeros(len(rows), dtype=bool)
    codes, texts = pd.factorize(rows[column])
    return np.append(texts.astype("str").str.contains(pattern), False)[codes]


def added_counts(*reports: Mapping[str, Mapping[str, int]]) -> dict[str, dict[str, int]]:
    """Drops add up. Flags describe the rows that remain, so each is counted by the last report only."""
    total: dict[str, dict[str, int]] = defaultdict(dict)
    for report in reports:
        for station, counts in report.items():
            for reason, count in counts.items():
                earlier = 0 if reason.startswith("flagged") else total[station].get(reason, 0)
                total[station][reason] = earlier + count
    return dict(total)
