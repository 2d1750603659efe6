"""The literature's regional results: the entropy parameter M, and power laws of drainage area."""

import numpy as np
import pandas as pd

from tsallis_models._arrays import Floats
from tsallis_models.ungaged.sites import AREA

_MIN_GAUGES = 4


def mean_ratio(gauges: pd.DataFrame) -> pd.Series:
    """r = (mean - least)/(greatest - least), with the means of the annual least and greatest flows."""
    least, greatest = gauges["annual_min_m3s"], gauges["annual_max_m3s"]
    return ((gauges["mean_m3s"] - least) / (greatest - least).where(greatest > least)).clip(0, 1)


def published_parameter(ratio: pd.Series) -> pd.Series:
    """M at m = 3, by the straight line of Singh (2016), Eq. 12.35."""
    return 2.246 - 4.891 * ratio


def area_laws(gauges: pd.DataFrame, quantities: list[str]) -> pd.DataFrame:
    """y = coefficient A^exponent for each quantity, over the gauges at which it is above zero."""
    area, laws = gauges[AREA].to_numpy(), {}
    for name in quantities:
        values = gauges[name].to_numpy(float)
        used = values > 0
        laws[name] = {"gauges": used.sum(), **_power_law(np.log(area[used]), np.log(values[used]))}
    columns = ["gauges", "coefficient", "exponent", "exponent_error", "r2", "held_out_r2", "error_factor"]
    return pd.DataFrame.from_dict(laws, orient="index").reindex(columns=columns)


def _power_law(x: Floats, y: Floats) -> dict[str, float]:
    """Least squares on the logarithms; nothing where too few or too alike gauges leave it unsettled."""
    if len(x) < _MIN_GAUGES or np.ptp(x) < 0.1 or np.ptp(y) == 0:
        return {}
    dx, dy = x - x.mean(), y - y.mean()
    exponent = dx @ dy / (dx @ dx)
    residuals = dy - exponent * dx
    held_out = residuals / np.maximum(1 - 1 / len(x) - dx**2 / (dx @ dx), 1e-6)
    return {
        "coefficient": np.exp(y.mean() - exponent * x.mean()),
        "exponent": exponent,
        "exponent_error": np.sqrt(residuals @ residuals / (len(x) - 2) / (dx @ dx)),
        "r2": 1 - residuals @ residuals / (dy @ dy),
        "held_out_r2": 1 - held_out @ held_out / (dy @ dy),
        "error_factor": np.exp(np.median(np.abs(held_out))),
    }
