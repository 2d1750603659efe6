"""Reasons not to rely on a rating."""

import numpy as np
import pandas as pd

from tsallis_models._arrays import Floats
from tsallis_models.rating._entropy_rating import typical_error
from tsallis_models.rating.gaugings import Gaugings
from tsallis_models.rating.published import PublishedCurve
from tsallis_models.rating.result import RatingCurve

_FEWEST, _FEWEST_STAGES = 5, 3
_MOST_REVERSED = 0.05
_LEAST_CORRELATION = 0.5
# A factor; the share of gaugings that may be further than that from the curve; the same if only low ones are.
_LIMITS = ((2.0, 0.04, 0.1), (1.5, 0.15, 0.3))
# Where the typical error is small, far gaugings are blunders, and more of them are borne.
_SMALL_ERROR, _MOST_BLUNDERS = 0.1, 0.25
_NO_RELATION = "no single-valued relation between stage and discharge"


def find_flags(rating: RatingCurve, gaugings: Gaugings, residuals: Floats) -> dict[str, str]:
    """``residuals`` are the errors in ln Q of the flowing gaugings."""
    flags = {}
    count, stages = len(residuals), len(np.unique(gaugings.stage[gaugings.flowing]))
    if count < _FEWEST or stages < _FEWEST_STAGES:
        flags["too_few_gaugings"] = (
            f"too few gaugings: {count} usable at {stages} different stages, "
            f"where a rating needs {_FEWEST} at {_FEWEST_STAGES}"
        )
    elif cause := _against_any_curve(rating, gaugings):
        flags["not_single_valued"] = f"{_NO_RELATION}: {cause}, as under tide or backwater"
    elif finding := _far_gaugings(gaugings, residuals):
        if rating.method == "default":
            others = "" if len(rating.shifts.date) else ", or on a shifting bed if dates are not followed"
            flags["not_single_valued"] = f"{_NO_RELATION}: {finding}, as under tide or backwater{others}"
        else:
            flags["poor_fit"] = f"the {rating.method} curve does not fit: {finding}"
    if isinstance(rating.curve, PublishedCurve) and rating.curve.density.cut_off:
        low, high = rating.curve.density.support
        flags["cut_off"] = (
            f"the published curve is cut off: it spans only {high - low:.0%} of the range of gauged discharge"
        )
    return flags


def _against_any_curve(rating: RatingCurve, gaugings: Gaugings) -> str | None:
    stage, flow = gaugings.stage[gaugings.flowing], gaugings.discharge[gaugings.flowing]
    reverse = int((gaugings.status == "reverse flow").sum())
    if reverse > max(1, _MOST_REVERSED * (reverse + len(flow))):
        return f"{reverse} gaugings found reverse flow"
    shifted = stage + rating.shifts.at(gaugings.time[gaugings.flowing])[0]
    if not pd.Series(shifted).rank().corr(pd.Series(flow).rank()) > _LEAST_CORRELATION:
        return "discharge does not rise steadily with stage"
    return None


def _far_gaugings(gaugings: Gaugings, residuals: Floats) -> str | None:
    stage, flow = gaugings.stage[gaugings.flowing], gaugings.discharge[gaugings.flowing]
    # A trickle is always hard to rate, and says nothing about backwater.
    judged = flow > 0.05 * np.median(flow)
    least_share = _MOST_BLUNDERS if typical_error(residuals[judged]) < _SMALL_ERROR else 0
    high = judged & (stage > np.median(stage))
    for factor, share, low_water_share in _LIMITS:
        far = np.abs(residuals) > np.log(factor)
        # Ice, weed and a shifting bed upset low water alone. Backwater shows at high stages too.
        allowed = share if far[high].sum() > share * high.sum() else low_water_share
        if (count := int(far[judged].sum())) > max(2, max(allowed, least_share) * judged.sum()):
            return (
                f"{count} of {len(flow)} gaugings differ from the curve by a factor of more than {factor:g}"
            )
    return None
