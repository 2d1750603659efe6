"""Rows that are readings within a day become one row a day."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tasks.core.formatting import counted
from tasks.readers.options import how_to_set
from tasks.records.cleaning.frames import joined
from tasks.records.cleaning.ledger import Ledger
from tasks.records.subdaily import daily_means, daily_totals, is_running_total

_CLOCK_CHANGE_MONTHS = (3, 4, 9, 10, 11)


def flows_by_day(ledger: Ledger, rows: pd.DataFrame) -> pd.DataFrame:
    return _by_day(ledger, rows, "discharge_m3s")


def depths_by_day(ledger: Ledger, rows: pd.DataFrame, failed: NDArray[np.bool_]) -> pd.DataFrame:
    """Readings that ``failed`` a quality check are gaps."""
    return _by_day(ledger, rows.assign(failed=failed), "reported_mm")


def _by_day(ledger: Ledger, rows: pd.DataFrame, value: str) -> pd.DataFrame:
    """Each series on its own. One that is daily already, at whatever hour, stays as it is."""
    if "time" not in rows:
        return rows
    rows = rows.assign(time=rows["time"].fillna(rows["date"]))
    pieces = []
    for _, series in rows.groupby(list(rows.columns.intersection(["station_id", "series_id"])), dropna=False):
        per_day = series[series[value].notna()].groupby("date")["time"].nunique()
        if (per_day > 1).mean() >= 0.5 or (per_day >= 4).sum() >= 5:
            readings = _distinct(ledger, series.sort_values("time", kind="stable"), value)
            series = _daily_rows(ledger, readings, value)
        pieces.append(series)
    return (joined(pieces) if pieces else rows).drop(columns="time")


def _distinct(ledger: Ledger, readings: pd.DataFrame, value: str) -> pd.DataFrame:
    """One reading a time, but for the hour that comes twice when summer time ends."""
    readings = ledger.drop(
        "repeated row", readings, readings.duplicated(["time", value]) & ~_may_repeat(readings)
    )
    rivals = readings["time"].where(readings[value].notna() & ~_may_repeat(readings))
    conflict = rivals.notna() & rivals.duplicated(keep=False)
    if not conflict.any():
        return readings
    if ledger.duplicates == "refuse" or conflict.mean() > 0.1:
        advice = f"If one corrects the other, choose with {how_to_set('duplicates', 'last', 'first')}."
        if conflict.mean() > 0.1:
            advice = "So many times repeat that the file must hold two series: keep one."
        first = rivals[conflict].iloc[0]
        ledger.fail(readings[conflict.to_numpy()], f"different values at {first:%Y-%m-%d %H:%M}. {advice}")
    if ledger.duplicates == "mean":
        means = readings.groupby("time")[value].transform("mean")
        readings = readings.assign(**{value: np.where(conflict, means, readings[value])})
    spare = rivals.duplicated(keep="last" if ledger.duplicates == "last" else "first") | (
        ledger.duplicates == "drop"
    )
    return ledger.drop("different values for one time", readings, conflict & spare)


def _may_repeat(readings: pd.DataFrame) -> pd.Series:
    """A Sunday's small hours in spring or autumn, if no other time of that day repeats."""
    time = readings["time"].dt
    in_change = (time.day_of_week == 6) & time.hour.between(1, 3) & time.month.isin(_CLOCK_CHANGE_MONTHS)
    copied = readings["date"][readings["time"].duplicated() & ~in_change]
    return in_change & ~readings["date"].isin(copied)


def _totals(ledger: Ledger, readings: pd.DataFrame) -> pd.Series:
    depths = readings["reported_mm"].mask(readings["failed"]).to_numpy()
    totals = daily_totals(readings["time"], depths)
    if is_running_total(depths):
        ledger.fail(readings, "the readings only rise, so are a running total. Take their differences first.")
    elif not (depths == 0).any() and totals.isna().mean() > 0.1:
        ledger.fail(
            readings,
            "lists only the times with rain, so a dry day cannot be told from a missing one. "
            "Add them up by day first, with a zero for each dry day.",
        )
    return totals


def _daily_rows(ledger: Ledger, readings: pd.DataFrame, value: str) -> pd.DataFrame:
    """Each day stands at the place of its first reading, with the last remarks made on it."""
    is_sum = value == "reported_mm"
    daily = _totals(ledger, readings) if is_sum else daily_means(readings["time"], readings[value])
    remarks = readings.columns.intersection(["approval", "qualifiers"])
    days = readings.assign(**{name: readings.groupby("date")[name].transform("last") for name in remarks})
    days = days.drop_duplicates("date").drop(columns=["measurement_flag", "quality_flag"], errors="ignore")
    days = days.assign(**{value: daily.reindex(days["date"]).to_numpy()})
    ledger.count("combined: readings within a day", readings, np.ones(len(readings), dtype=bool))
    ledger.count("emptied: day with too few readings", days, days[value].isna())
    noun = "total" if is_sum else "mean"
    ledger.warn(
        readings,
        f"{len(readings):,} readings became {counted(daily.count(), f'daily {noun}')}, "
        f"by the file's own clock. Days left empty for their gaps: {daily.isna().sum():,}.",
    )
    if not daily.count():
        ledger.fail(
            readings, "its readings are not daily, and cover no day well enough to give a daily value."
        )
    return days
