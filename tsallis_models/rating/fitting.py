"""Fit a rating curve to gaugings."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from tsallis_models._arrays import Floats
from tsallis_models._units import METRES_IN
from tsallis_models.errors import InputError
from tsallis_models.findings import as_clause
from tsallis_models.rating._bands import ScatterBand
from tsallis_models.rating._cautions import UNDATED, about_known
from tsallis_models.rating._entropy_rating import fit_entropy_rating, no_moves, typical_error
from tsallis_models.rating._faults import ROUGH, find_contradictions, find_faults
from tsallis_models.rating._floods import find_floods
from tsallis_models.rating._knowledge import Knowledge
from tsallis_models.rating.classical import fit_known_offset, fit_no_offset, fit_plus_constant, fit_power_law
from tsallis_models.rating.gaugings import LEFT_IN, Gaugings, screen
from tsallis_models.rating.published import PublishedCurve
from tsallis_models.rating.result import Curve, RatingCurve
from tsallis_models.rating.shifts import Shifts

METHODS = ("default", "published", "power_law", "power_law_no_offset", "power_law_plus_constant")
# The share of a rough rating's scatter that is restated as its gaugings' error. With it, 95% bands hold
# about as many new gaugings of synthetic streams.
_STATED_SHARE = 0.75
# The same is done for a few gaugings that scatter widely. Many show their own errors well enough.
_WIDE_SCATTER, _MANY_GAUGINGS = 0.2, 30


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
    shift_dates: Any = (),
    datum_changes: Any = (),
    zero_flow_stage: float | None = None,
    control_stages: ArrayLike = (),
    stage_record: pd.Series | None = None,
    flow_record: pd.Series | None = None,
    stage_unit: str | None = None,
) -> RatingCurve:
    """Fit a rating to gaugings in any one unit of stage and any one of discharge.

    The default is Q = factor(t) Q_top z(F(h + shift(t))). z is the quantile function of the bounded
    maximum-entropy density (Singh 2016, Eq. 8.45), and F = ((h - h0)/(D - h0))^eta is the power hypothesis of
    Cui 2011, with its own eta in each range of discharge. At most gauges the density ends uniform, and the
    rating is a segmented power law whose shift and ln factor follow random walks.

    Parameters
    ----------
    stage, discharge
        Zero flows and negative stages are fitted. Missing values and reverse flows are left out and listed.
    time
        The dates of the gaugings. With them the default method follows a shifting bed.
    method
        "default", also called "segmented_shifting"; "published" (Singh 2016, Eq. 8.46); or the classical
        "power_law", "power_law_no_offset" and "power_law_plus_constant" (Eqs. 8.4, 8.2, 8.6). Only the
        default uses dates, weights and what is known of the gauge, but "power_law" takes ``zero_flow_stage``.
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
    shift_dates
        Days (UTC) on which the control moved. A gauging on such a day counts as after the move.
    datum_changes
        A mapping from the first day of each new datum to how much higher stages read from then on, in the
        unit of stage. Give None for a size that the gaugings must show, or just a list of days.
    zero_flow_stage
        A surveyed stage of zero flow, for the latest rating.
    control_stages
        Stages on the latest rating at which the control changes, such as the top of the banks.
    stage_record, flow_record
        A Series of stages or of discharges in any unit, indexed by time. Its floods date the bed's moves.
    stage_unit
        "m", "cm", "mm" or "ft". It changes no number of the fit, but lets findings judge and name lengths.

    Returns
    -------
    RatingCurve
        In the units given. A poor fit is returned too, so read its ``findings``. The grave ones are
        its ``flags``.

    Raises
    ------
    InputError
        If the arguments cannot be read, or fewer than two gaugings of flowing water differ.

    Examples
    --------
    >>> rating = fit_rating_curve([2, 3, 4, 5, 6], [10, 40, 90, 160, 250])
    >>> rating.equation()[-1].formula
    '10 * (h - 1)^2'
    >>> rating.discharge([1.5, 3.5]).round(1).tolist()
    [2.5, 62.5]
    """
    method = "default" if method == "segmented_shifting" else method
    if method not in METHODS:
        raise InputError(f"method must be one of {', '.join(METHODS)}; got {method!r}")
    if stage_unit not in (None, *METRES_IN):
        raise InputError(f"stage_unit must be one of {', '.join(METRES_IN)}; got {stage_unit!r}")
    floods = find_floods(stage_record, flow_record) if method == "default" else None
    known = Knowledge.checked(shift_dates, datum_changes, zero_flow_stage, control_stages, floods)
    gaugings = screen(stage, discharge, time, sigma, quality, control, used)
    rating, residuals = _fit(gaugings, known, method, follow_shifts)
    found = list(find_faults(rating, gaugings, residuals))
    is_wide = rating.scatter > _WIDE_SCATTER and len(residuals) < _MANY_GAUGINGS
    is_rough = any(finding.code == ROUGH.code for finding in found)
    if is_rough or (is_wide and method == "default" and not found):
        # The fit expects errors of a few percent, and would give these too narrow a band.
        gaugings = replace(gaugings, error=np.maximum(gaugings.error, _STATED_SHARE * rating.scatter))
        rating, residuals = _fit(gaugings, known, method, follow_shifts)
        found = list(find_faults(rating, gaugings, residuals)) or found
    rating = replace(rating, stage_unit=stage_unit)
    found += [
        *find_contradictions(rating, known, lambda less: _fit(gaugings, less, method, follow_shifts)[0]),
        *about_known(rating, known),
    ]
    undated = np.isnat(gaugings.time[np.isin(gaugings.status, LEFT_IN)])
    if follow_shifts and method == "default" and undated.any() and not undated.all():
        found.append(UNDATED())
    flags = {finding.code: as_clause(finding) for finding in found if finding.grave}
    return replace(rating, flags=flags, _found_in_fit=tuple(found))


def _fit(
    gaugings: Gaugings, known: Knowledge, method: str, follow_shifts: bool
) -> tuple[RatingCurve, Floats]:
    """The rating, and the errors in ln Q of its flowing gaugings."""
    status = gaugings.status
    if method == "default":
        rating, residuals, outliers = fit_entropy_rating(gaugings, known, follow_shifts)
        residuals, status = residuals[gaugings.flowing], np.where(outliers, "outlier", status)
    else:
        rating, residuals = _fit_fixed(gaugings, known, method)
    listing = _listing(rating, gaugings).assign(status=status)
    return replace(rating, gaugings=listing, scatter=typical_error(residuals)), residuals


def _fit_fixed(gaugings: Gaugings, known: Knowledge, method: str) -> tuple[RatingCurve, Floats]:
    if known.has_dates or known.control_stages:
        raise InputError(f"the method {method} cannot use shifts, datum changes or changes of control")
    stage, flow = gaugings.stage[gaugings.flowing], gaugings.discharge[gaugings.flowing]
    curve, parameters = _fixed_curve(gaugings, known.zero_flow_stage, method)
    # The published curve can be zero at a stage where water was gauged.
    residuals = np.log(flow / np.maximum(curve.discharge(stage), 1e-3 * flow))
    band, gauged_range = ScatterBand(stage, residuals, parameters), (stage.min(), stage.max())
    return RatingCurve(method, curve, Shifts.none(), gauged_range, band, moves=no_moves()), residuals


def _fixed_curve(gaugings: Gaugings, zero_flow_stage: float | None, method: str) -> tuple[Curve, int]:
    """The curve, and how many parameters it took from the gaugings."""
    rows = gaugings.flowing | gaugings.dry if method == "published" else gaugings.flowing
    stage, flow = gaugings.stage[rows], gaugings.discharge[rows]
    if zero_flow_stage is not None:
        if method != "power_law":
            raise InputError(f"the method {method} cannot use a stage of zero flow")
        return fit_known_offset(stage, flow, zero_flow_stage), 2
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
