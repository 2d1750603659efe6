"""Fit a rating curve to gaugings."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from tsallis_models._arrays import Floats
from tsallis_models.errors import InputError
from tsallis_models.rating._bands import ScatterBand
from tsallis_models.rating._entropy_rating import fit_entropy_rating, typical_error
from tsallis_models.rating._flags import find_flags
from tsallis_models.rating.classical import fit_no_offset, fit_plus_constant, fit_power_law
from tsallis_models.rating.gaugings import Gaugings, screen
from tsallis_models.rating.published import PublishedCurve
from tsallis_models.rating.result import Curve, RatingCurve
from tsallis_models.rating.shifts import Shifts

METHODS = ("default", "published", "power_law", "power_law_no_offset", "power_law_plus_constant")


def fit_rating_curve(
    stage: ArrayLike,
    discharge: ArrayLike,
    time: Any = None,
    *,
    method: str = "default",
    sigma: ArrayLike | None = None,
    quality: Any = None,
    control: Any = None,
    used: Any = None,
    follow_shifts: bool = True,
) -> RatingCurve:
    """A rating from gaugings in any one unit of stage and any one of discharge.

    Parameters
    ----------
    stage, discharge
        Zero flows and negative stages are fitted. Missing values and reverse flows are left out and listed.
    time
        The dates of the gaugings. With them the default method follows a shifting bed.
    method
        "default", the entropy rating; "published" (Singh 2016, Eq. 8.46); or the classical "power_law",
        "power_law_no_offset" and "power_law_plus_constant" (Eqs. 8.4, 8.2, 8.6). Only the default uses
        dates and weights.
    sigma
        Standard error of each discharge, in its unit.
    quality
        "excellent", "good", "fair" or "poor", for gaugings with no ``sigma``.
    control
        Condition of the control, as the USGS words it. Gaugings under ice are left out.
    used
        False, or "No", for a gauging to leave out.
    follow_shifts
        False fits one curve for all dates.
    """
    if method not in METHODS:
        raise InputError(f"method must be one of {', '.join(METHODS)}; got {method!r}")
    gaugings = screen(stage, discharge, time, sigma, quality, control, used)
    status = gaugings.status
    if method == "default":
        rating, misses, outliers = fit_entropy_rating(gaugings, follow_shifts)
        misses, status = misses[gaugings.flowing], np.where(outliers, "outlier", status)
    else:
        rating, misses = _fit_fixed(gaugings, method)
    listing = _listing(rating, gaugings).assign(status=status)
    # The default's misses are first-order estimates, which flatter a fit that has gone astray.
    worst = np.fmax(np.abs(misses), np.abs(listing["residual"].to_numpy()[gaugings.flowing]))
    return replace(
        rating, gaugings=listing, scatter=typical_error(misses), flags=find_flags(rating, gaugings, worst)
    )


def _fit_fixed(gaugings: Gaugings, method: str) -> tuple[RatingCurve, Floats]:
    stage, flow = gaugings.stage[gaugings.flowing], gaugings.discharge[gaugings.flowing]
    curve, parameters = _fixed_curve(gaugings, method)
    # The published curve can be zero at a stage where water was gauged.
    misses = np.log(flow / np.maximum(curve.discharge(stage), 1e-3 * flow))
    band = ScatterBand(stage, misses, parameters)
    no_moves = pd.DataFrame(columns=["start", "end", "shift", "discharge_ratio"])
    return RatingCurve(method, curve, Shifts.none(), (stage.min(), stage.max()), band, moves=no_moves), misses


def _fixed_curve(gaugings: Gaugings, method: str) -> tuple[Curve, int]:
    """The curve, and how many parameters it took from the gaugings."""
    rows = gaugings.flowing | gaugings.dry if method == "published" else gaugings.flowing
    stage, flow = gaugings.stage[rows], gaugings.discharge[rows]
    if method == "published":
        return PublishedCurve(stage.min(), stage.max(), flow.min(), flow.max(), flow.mean()), 3
    if method == "power_law":
        return fit_power_law(stage, flow, gaugings.stage[gaugings.dry].max(initial=-np.inf)), 3
    if method == "power_law_no_offset":
        return fit_no_offset(stage, flow), 2
    return fit_plus_constant(stage, flow), 3


def _listing(rating: RatingCurve, gaugings: Gaugings) -> pd.DataFrame:
    rated = rating.discharge(gaugings.stage, gaugings.time)
    with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
        residual = np.log(gaugings.discharge / rated)
    return pd.DataFrame(
        {
            "time": gaugings.time,
            "stage": gaugings.stage,
            "discharge": gaugings.discharge,
            "rated": rated,
            "residual": np.where(np.isfinite(residual), residual, np.nan),
        }
    )
