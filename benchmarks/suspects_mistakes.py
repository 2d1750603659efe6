"""Mistakes to put into real records. Each takes a clean table and a random generator, and gives a new one."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from numpy.random import Generator

from tasks.core.units import M3S_PER_CFS, M_PER_FT, MM_PER_IN

FLOW, RAIN, STAGE = "discharge_m3s", "precip_mm", "stage_m"

Mistake = Callable[[pd.DataFrame, Generator], pd.DataFrame | None]
Step = Callable[[np.ndarray, Generator], Any]


def _changed(column: str, where: Step, change: Step) -> Mistake:
    def put_in(frame: pd.DataFrame, random: Generator) -> pd.DataFrame:
        values = frame[column].to_numpy(float, copy=True)
        rows = where(values, random)
        values[rows] = change(values[rows], random)
        return frame.assign(**{column: values})

    return put_in


def _flowing_day(values: np.ndarray, random: Generator) -> np.ndarray:
    return random.choice(np.flatnonzero(values > 0), 1)


def _later_part(values: np.ndarray, random: Generator) -> slice:
    return slice(int(len(values) * random.uniform(0.25, 0.75)), None)


def _spell(shortest: int, longest: int) -> Step:
    """A run of days that starts with a value above zero."""

    def where(values: np.ndarray, random: Generator) -> slice:
        length = min(random.integers(shortest, longest + 1), len(values) // 2)
        start = _flowing_day(values[:-length], random)[0]
        return slice(start, start + length)

    return where


def _times(factor: float) -> Step:
    return lambda values, random: values * factor


def _times_or_over(factor: float) -> Step:
    return lambda values, random: values * factor ** random.choice([-1.0, 1.0])


def _first(values: np.ndarray, random: Generator) -> float:
    return values[0]


def _future_date(frame: pd.DataFrame, random: Generator) -> pd.DataFrame:
    column = "date" if "date" in frame else "time"
    dates = frame[column].copy()
    dates.iloc[-1] += pd.DateOffset(years=200)
    return frame.assign(**{column: dates})


def _absent_month(frame: pd.DataFrame, random: Generator) -> pd.DataFrame | None:
    if frame["date"].dt.year.nunique() < 3:
        return None
    return frame[frame["date"].dt.month != random.integers(1, 13)]


def _running_total(frame: pd.DataFrame, random: Generator) -> pd.DataFrame:
    return frame.assign(**{RAIN: frame.groupby(frame["date"].dt.year)[RAIN].cumsum()})


def _swapped(frame: pd.DataFrame, random: Generator) -> pd.DataFrame:
    return frame.assign(**{STAGE: frame[FLOW] / M3S_PER_CFS * M_PER_FT, FLOW: frame[STAGE] * M_PER_FT**2})


def _lowest(values: np.ndarray, random: Generator) -> list[np.intp]:
    return [np.where(values > 0, values, np.inf).argmin()]


IN_FLOW = {
    "spike: a day of 9999 m3/s": _changed(FLOW, _flowing_day, lambda values, random: 9999),
    "spike: a day times 1,000": _changed(FLOW, _flowing_day, _times(1000)),
    "step: ft3/s and m3/s": _changed(FLOW, _later_part, _times_or_over(M3S_PER_CFS)),
    "step: litres and m3": _changed(FLOW, _later_part, _times_or_over(1000)),
    "flat line: 60 to 240 days": _changed(FLOW, _spell(60, 240), _first),
    "zero fill: 5 to 120 days": _changed(FLOW, _spell(5, 120), _times(0)),
    "future date": _future_date,
    "absent month": _absent_month,
}
IN_RAIN = {
    "impossible: a day of 8,888 mm": _changed(RAIN, _flowing_day, lambda values, random: 8888),
    "spike: a day of 999.9 mm": _changed(RAIN, _flowing_day, lambda values, random: 999.9),
    "running total": _running_total,
    "step: inches and mm": _changed(RAIN, _later_part, _times_or_over(MM_PER_IN)),
    "step: tenths and mm": _changed(RAIN, _later_part, _times_or_over(10)),
    "flat line: 20 to 60 days": _changed(RAIN, _spell(20, 60), _first),
    "zero fill: one to two years": _changed(RAIN, _spell(365, 730), _times(0)),
    "future date": _future_date,
    "absent month": _absent_month,
}
IN_GAUGINGS = {
    "swapped columns": _swapped,
    "step: ft3/s and m3/s": _changed(FLOW, _later_part, _times_or_over(M3S_PER_CFS)),
    "step: feet and metres": _changed(STAGE, _later_part, _times_or_over(M_PER_FT)),
    "lone end: lowest over 10": _changed(FLOW, _lowest, _times(0.1)),
    "lone end: highest times 10": _changed(FLOW, lambda values, random: [np.nanargmax(values)], _times(10)),
}
# These change one row of a station list, which has the station's mean in the column ``mean``.
_IN_ANY_LIST = {
    "position: sign dropped": lambda row: {"longitude": -row["longitude"]},
    "position: swapped": lambda row: {"latitude": max(row["longitude"], -90), "longitude": row["latitude"]},
}
IN_GAUGE_LIST = {
    "runoff: ft3/s read as m3/s": lambda row: {"mean": row["mean"] / M3S_PER_CFS},
    "runoff: m3/s read as ft3/s": lambda row: {"mean": row["mean"] * M3S_PER_CFS},
    "runoff: area in acres": lambda row: {"drainage_area_km2": row["drainage_area_km2"] * 640},
    **_IN_ANY_LIST,
}
IN_RAIN_LIST = {
    "precipitation: inches read as mm": lambda row: {"mean": row["mean"] / MM_PER_IN},
    "precipitation: tenths read as mm": lambda row: {"mean": row["mean"] * 10},
    **_IN_ANY_LIST,
}
# Left out of the overall rate, as nature does as much at many stations.
SUBTLE_IN_FLOW = {
    "spike: a day times 100": _changed(FLOW, _flowing_day, _times(100)),
    "step: times or over 10": _changed(FLOW, _later_part, _times_or_over(10)),
    "step: one year in ft3/s": _changed(FLOW, _spell(365, 365), _times(1 / M3S_PER_CFS)),
    "step: a month in ft3/s": _changed(FLOW, _spell(30, 30), _times(1 / M3S_PER_CFS)),
}
SUBTLE_IN_GAUGE_LIST = {
    "runoff: km2 read as mi2": lambda row: {"drainage_area_km2": row["drainage_area_km2"] * 2.59},
}
