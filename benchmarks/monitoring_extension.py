"""Gauges are cut to a few years, extended from the others, and compared with their whole records."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from numpy.random import Generator

from tsallis_models import fit_regional_flows
from tsallis_models._arrays import Floats
from tsallis_models.duration import low_flow
from tsallis_models.duration.record import observed_discharge
from tsallis_models.duration.scores import LOG_OFFSET, SCORED_AT
from tsallis_models.monitoring import ExtendedRecord

CASES = {"3 years": (3, False), "5 years": (5, False), "3 years, gappy donors": (3, True)}


def extension_errors(
    sites: pd.DataFrame, flows: pd.DataFrame, cut: pd.Index, national: Any, seed: int
) -> Iterator[dict[str, Any]]:
    """A row for each case and each gauge in ``cut``. ``flows`` has no gaps."""
    random = np.random.default_rng(seed)
    for case, (years, gappy) in CASES.items():
        given = {name: _with_gaps(own, random) if gappy else own for name, own in flows.items()}
        for name in cut:
            start = random.integers(len(flows) - (days := round(years * 365.25)))
            given[name] = flows[name].iloc[start : start + days]
        region = fit_regional_flows(sites, given, national=national)
        for name in cut:
            extended = region.extend(name)
            row = {"case": case, "given": float(extended.n_estimated > 0)}
            if extended.n_estimated:
                row |= _scores(extended, flows[name], given[name], flows.drop(columns=cut))
            yield row


def _with_gaps(flows: pd.Series, random: Generator) -> pd.Series:
    """It loses a stretch of up to eight years, and ten of up to two months."""
    kept = np.ones(len(flows), bool)
    for length in (random.integers(8 * 365), *random.integers(60, size=10)):
        start = random.integers(len(flows) - length)
        kept[start : start + length] = False
    return flows[kept]


def _scores(
    extended: ExtendedRecord, whole: pd.Series, short: pd.Series, donors: pd.DataFrame
) -> dict[str, float]:
    offset, curve, low = LOG_OFFSET * whole.mean(), _curve(whole), low_flow(whole)

    def error(estimate: Floats | float, truth: Floats | float) -> float:
        return float(np.mean(np.abs(np.log((estimate + offset) / (truth + offset)))))

    move1, move3 = _moves(short, donors)
    (lower, upper), (least, most) = extended.interval(SCORED_AT), extended.low_flow_interval()
    days = extended.to_frame().query("estimated")["discharge_m3s"]
    return {
        "curve": error(extended.discharge(SCORED_AT), curve),
        "recorded": error(_curve(short), curve),
        "move1": error(_curve(move1), curve),
        "7q10": error(extended.low_flow(), low),
        "7q10_move3": error(low_flow(move3), low),
        "daily_nse": 1 - ((days - whole[days.index]) ** 2).mean() / whole[days.index].var(),
        "curve_band": float(np.mean((lower <= curve) & (curve <= upper))),
        "7q10_band": float(least <= low <= most) if np.isfinite(least) else np.nan,
    }


def _curve(flows: pd.Series) -> Floats:
    return observed_discharge(np.sort(flows.to_numpy()), SCORED_AT)


def _moves(short: pd.Series, donors: pd.DataFrame) -> tuple[pd.Series, pd.Series]:
    """MOVE.1 and MOVE.3 in logarithms, from the best correlated gauge, which is given without gaps."""
    offset, shared, every = LOG_OFFSET * short.mean(), donors.index.isin(short.index), donors.to_numpy()
    y1, offsets = np.log(short.to_numpy() + offset), LOG_OFFSET * every.mean(axis=0)
    with np.errstate(invalid="ignore", divide="ignore"):
        correlations = np.corrcoef(y1, np.log(every[shared] + offsets).T)[0, 1:]
    best = np.nanargmax(correlations)
    x, r = np.log(every[:, best] + offsets[best]), correlations[best]
    x1, x2 = x[shared], x[~shared]
    n1, n2, gap, slope = len(x1), len(x2), x2.mean() - x1.mean(), r * y1.std() / x1.std()
    # MOVE.3's line gives the whole record the mean and variance of Matalas and Jacobs's estimators.
    noise = n2 * (n1 - 4) * (n1 - 1) / ((n2 - 1) * (n1 - 3) * (n1 - 2)) * (1 - r**2) * y1.var(ddof=1)
    lines = (
        y1.mean() + y1.std() / x1.std() * (x - x1.mean()),
        y1.mean() + slope * gap + np.sqrt(slope**2 + noise / x2.var(ddof=1)) * (x - x2.mean()),
    )
    first, third = (pd.Series(np.maximum(np.exp(line) - offset, 0), donors.index) for line in lines)
    return first.mask(shared, short), third.mask(shared, short)
