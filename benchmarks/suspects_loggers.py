"""Loggers' records for the benchmark of suspects, and the faults to put into them.

One is real: the Ardèche at Meyras, by year. The others are hourly stages drawn through real daily flows,
with a logger's noise and rounding, and gauged every five weeks with a hydrographer's errors.
"""

from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.random import Generator
from scipy.interpolate import PchipInterpolator

from tsallis_models import fit_rating_curve
from tsallis_models.rating import RatingCurve

DRAWN = 60


class Logger(NamedTuple):
    name: str
    rating: RatingCurve
    stages: pd.Series


class Spoiled(NamedTuple):
    stages: pd.Series
    wrong: np.ndarray


def ardeche(folder: Path) -> Iterator[Logger]:
    """Its logger stores only changes of level, so hourly stages are read off the lines between them."""
    gaugings = pd.read_csv(folder / "more" / "ardeche_meyras.csv", parse_dates=["time"])
    rating = fit_rating_curve(
        gaugings["stage_m"], gaugings["discharge_m3s"], gaugings["time"], stage_unit="m"
    )
    stored = pd.read_csv(folder / "ardeche_meyras_stage.csv", parse_dates=["time"], index_col="time")[
        "stage_m"
    ]
    for year, stages in stored.dropna().groupby(lambda time: time.year):
        hours = pd.date_range(stages.index[0].ceil("h"), stages.index[-1], freq="h", unit=stages.index.unit)
        if len(hours) > 24 * 300:
            hourly = np.interp(hours.asi8, stages.index.asi8, stages).round(3)
            yield Logger(f"Ardèche {year}", rating, pd.Series(hourly, hours))


def drawn(flows: Mapping[str, pd.DataFrame], random: Generator) -> Iterator[Logger]:
    for name in random.permutation(list(flows))[:DRAWN]:
        year = flows[name].dropna().tail(365)
        daily = year["discharge_m3s"].to_numpy()
        if len(year) < 365 or (daily > 0).mean() < 0.5:
            continue
        hours = pd.date_range(year["date"].iloc[0], periods=24 * 364, freq="h")
        flow = PchipInterpolator(24 * np.arange(365), daily)(np.arange(len(hours))).clip(0)
        # A control that passes the mean flow at a depth that suits the river's size.
        stage = 0.3 + 0.3 * daily.mean() ** 0.3 * (flow / daily.mean()) ** 0.45
        resolution = random.choice([0.001, 0.003048])
        logged = np.round((stage + random.normal(0, 0.0005, len(stage))) / resolution) * resolution
        visits = 24 * np.arange(5, 364, 35) + random.integers(9, 17, 11)
        read = (stage[visits] + random.normal(0, 0.004, 11)).round(3)
        gauged = flow[visits] * random.lognormal(0, 0.04, 11)
        yield Logger(
            name, fit_rating_curve(read, gauged, hours[visits], stage_unit="m"), pd.Series(logged, hours)
        )


def _start(logger: Logger, random: Generator) -> int:
    """A reading of flowing water in the middle half of the record."""
    rows = np.arange(len(logger.stages) // 4, 3 * len(logger.stages) // 4)
    return random.choice(
        rows[logger.rating.discharge(logger.stages.iloc[rows], logger.stages.index[rows]) > 0]
    )


def _fault(hours: tuple[int, int] | None, change: Callable[[np.ndarray, Generator], np.ndarray]) -> Callable:
    """It lasts for some hours within this range, or else to the record's end."""

    def put_in(logger: Logger, random: Generator) -> Spoiled:
        first, values = _start(logger, random), logger.stages.to_numpy(copy=True)
        rows = slice(first, hours and first + random.integers(hours[0], hours[1] + 1))
        values[rows] = change(values[rows], random)
        return Spoiled(pd.Series(values, logger.stages.index), values != logger.stages.to_numpy())

    return put_in


def _size(random: Generator, least: float, most: float) -> float:
    return random.uniform(least, most) * random.choice([-1, 1])


FAULTS = {
    "slip: 0.06 to 0.3 m, for good": _fault(None, lambda h, random: h + _size(random, 0.06, 0.3)),
    "drift: to 0.1 to 0.3 m": _fault(
        None, lambda h, random: h + np.linspace(0, _size(random, 0.1, 0.3), len(h))
    ),
    "stuck: 7 to 40 days": _fault((7 * 24, 40 * 24), lambda h, random: np.full(len(h), h[0])),
    "spike: 0.3 to 2 m, 1 to 6 hours": _fault((1, 6), lambda h, random: h + random.uniform(0.3, 2)),
    "drop: 0.2 to 1 m, 1 to 12 hours": _fault((1, 12), lambda h, random: h - random.uniform(0.2, 1)),
    "feet for metres, for good": _fault(None, lambda h, random: h / 0.3048),
}
