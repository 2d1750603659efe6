"""Gaugings checked, weighed and screened."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from tsallis_models._arrays import Floats, as_floats, require
from tsallis_models.errors import InputError

Times = NDArray[np.datetime64]

LEFT_IN = ("used", "zero flow", "outlier")
"""The statuses of the gaugings that a rating rests on."""

# The USGS rates a gauging as within 2%, 5% or 8% of the truth, or worse. We read those as 95% limits.
_QUALITY_ERROR = {"excellent": 0.01, "good": 0.025, "fair": 0.04, "poor": 0.06}
_ICE = r"(?<![a-z])ice|icecover|iceshore|iceanchor|shoreice|anchorice|^[acs]ice$"
_NO_ICE = r"no[ _-]?ice|ice[ _-]?free"


@dataclass(frozen=True)
class Gaugings:
    """In the order given. ``status`` is "used", "zero flow", or why the gauging is left out."""

    stage: Floats
    discharge: Floats
    time: Times
    error: Floats
    """Stated standard error as a share of the discharge; zero if no gauging states one."""
    status: NDArray[Any]

    @property
    def flowing(self) -> NDArray[np.bool_]:
        return self.status == "used"

    @property
    def dry(self) -> NDArray[np.bool_]:
        return self.status == "zero flow"


def screen(
    stage: ArrayLike,
    discharge: ArrayLike,
    time: Any,
    sigma: ArrayLike | None,
    quality: Any,
    control: Any,
    used: Any,
) -> Gaugings:
    stages = as_floats(stage, "stage")
    if stages.ndim != 1:
        raise InputError(f"stage must be a list of numbers; got an array of shape {stages.shape}")
    count = len(stages)
    flows = _one_each(as_floats(discharge, "discharge"), count, "discharge")
    times = _one_each(as_times([None] * count if time is None else time), count, "time")
    controls = _words(control, count, "control")
    reasons = {
        "missing value": ~(np.isfinite(stages) & np.isfinite(flows)),
        "marked unused": _words(used, count, "used").isin(["false", "no", "n", "0", "0.0"]),
        "ice": says_ice(controls),
        "reverse flow": flows < 0,
        # A few undated gaugings cannot be placed on a moving bed; if most are undated, dates are dropped.
        "no date": np.isnat(times) & (2 * np.isnat(times).sum() < count),
        "zero flow": flows == 0,
    }
    status = np.select([np.asarray(mask, dtype=bool) for mask in reasons.values()], list(reasons), "used")
    gaugings = Gaugings(stages, flows, times, _errors(flows, sigma, quality), status.astype(object))
    _require_a_relation(gaugings)
    return gaugings


def says_ice(remarks: pd.Series) -> NDArray[np.bool_]:
    words = remarks.astype("str").str.lower()
    return (words.str.contains(_ICE) & ~words.str.contains(_NO_ICE)).to_numpy(dtype=bool)


def as_times(time: Any) -> Times:
    """Zoneless UTC. Numbers are refused, because nothing says whether they are years, days or seconds."""
    values = time if isinstance(time, pd.Series | pd.Index) else np.ravel(time)
    if isinstance(values, np.ndarray) and values.dtype.kind == "M":
        return values.astype("datetime64[s]").reshape(np.shape(time))
    if values.dtype.kind in "iuf" and not pd.isna(values).all():
        raise InputError("time must be dates, such as datetime64 values or ISO 8601 texts, not numbers")
    try:
        parsed = pd.DatetimeIndex(pd.to_datetime(values, utc=True, format="ISO8601"))
    except (TypeError, ValueError) as error:
        raise InputError(f"time must be dates: {str(error).splitlines()[0]}") from None
    return parsed.tz_localize(None).to_numpy().astype("datetime64[s]").reshape(np.shape(time))


def _one_each(values: Any, count: int, name: str) -> Any:
    if np.shape(values) != (count,):
        raise InputError(f"{name} must have one value for each of the {count} stages; got {np.size(values)}")
    return values


def _words(values: Any, count: int, name: str) -> pd.Series:
    cells = np.asarray([""] * count if values is None else values, dtype=object)
    return pd.Series([str(cell).strip().lower() for cell in _one_each(cells, count, name)], dtype="str")


def _errors(flows: Floats, sigma: ArrayLike | None, quality: Any) -> Floats:
    errors = _words(quality, len(flows), "quality").map(_QUALITY_ERROR).to_numpy(dtype=float, copy=True)
    if sigma is not None:
        stated = _one_each(as_floats(sigma, "sigma"), len(flows), "sigma")
        require(stated, ~(stated < 0), "sigma", "zero or more")
        known = np.isfinite(stated) & np.isfinite(flows) & (flows > 0)
        errors[known] = stated[known] / flows[known]
    unknown = np.isnan(errors)
    return np.where(unknown, 0.0 if unknown.all() else np.median(errors[~unknown]), errors)


def _require_a_relation(gaugings: Gaugings) -> None:
    flowing = gaugings.flowing
    if min(len(np.unique(values[flowing])) for values in (gaugings.stage, gaugings.discharge)) >= 2:
        return
    counts = pd.Series(gaugings.status[~flowing]).value_counts()
    others = "".join(f"; {reason}: {count}" for reason, count in counts.items())
    raise InputError(
        "too few gaugings: a rating needs flowing water at different stages and discharges "
        f"(usable gaugings: {flowing.sum()}{others})"
    )
