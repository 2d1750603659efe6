"""Reasons not to rely on a rating."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from tsallis_models._arrays import Floats
from tsallis_models.errors import InputError
from tsallis_models.findings import Catalogue, Finding, Phrase, phrase
from tsallis_models.rating._entropy_rating import typical_error
from tsallis_models.rating._knowledge import Knowledge
from tsallis_models.rating.gaugings import Gaugings
from tsallis_models.rating.published import PublishedCurve
from tsallis_models.rating.result import RatingCurve
from tsallis_models.rating.shifts import day_numbers

Refit = Callable[[Knowledge], RatingCurve]

_FEWEST, _FEWEST_STAGES = 5, 3
_MOST_REVERSED = 0.05
_LEAST_CORRELATION = 0.5
# A factor; the share of gaugings that may be further than that from the curve; the same if only low ones are.
_LIMITS = ((2.0, 0.04, 0.1), (1.5, 0.15, 0.3))
# Where the typical error is small, far gaugings are blunders, and more of them are borne.
_SMALL_ERROR, _MOST_BLUNDERS = 0.1, 0.25
# Rough gaugings leave no more than this of the spread of ln Q, and of ln Q itself, as standard deviations.
_ROUGH_SHARE, _ROUGH_ERROR = 0.5, 0.55
# They also err evenly, where backwater puts a few gaugings far beyond the typical error.
_EVEN_ERRORS = 1.8

CODES = Catalogue("Rating curves")
TOO_FEW = CODES.add(
    "too_few_gaugings",
    "grave",
    f"Under {_FEWEST} gaugings (or min_gaugings) found flowing water, or they have under {_FEWEST_STAGES} "
    "different stages.",
    f"Too few gaugings: {{count}} usable at {{stages}} different stages, where a rating needs {_FEWEST} at "
    f"{_FEWEST_STAGES}.",
)
_NOT_SINGLE_VALUED = CODES.add(
    "not_single_valued",
    "grave",
    f"Over {_MOST_REVERSED:.0%} of gaugings found reverse flow; or the rank correlation of discharge with "
    f"shifted stage is {_LEAST_CORRELATION} or less; or too many gaugings are far from the curve (see "
    "poor_fit) and they are not merely rough.",
    "No single-valued relation between stage and discharge: {cause}, as under tide or backwater{others}.",
)
_POOR_FIT = CODES.add(
    "poor_fit",
    "grave",
    "Too many gaugings are far from a published or classical curve: at least three, and "
    + " or ".join(f"over {share:.0%} beyond a factor of {factor:g}" for factor, share, _ in _LIMITS)
    + f". If only the lower half of the stages is at fault, {_LIMITS[0][2]:.0%} and {_LIMITS[1][2]:.0%} are "
    f"allowed, and {_MOST_BLUNDERS:.0%} at least if the scatter is under {_SMALL_ERROR:.0%}. Gaugings below "
    "5% of the median flow do not count.",
    "The {method} curve does not fit: {cause}.",
)
_CUT_OFF = CODES.add(
    "cut_off",
    "grave",
    "The published curve cannot span the gauged discharges.",
    "The published curve is cut off: it spans only {share:.0%} of the range of gauged discharge.",
)
_CONTRADICTED = CODES.add(
    "contradicted",
    "grave",
    "A stated stage of zero flow takes the rating outside the 99% band of a fit without it. Or the gaugings "
    "show a change of datum that differs from the stated one by over half, and by more than the bands allow.",
    "The {statements}.",
)
ROUGH = CODES.add(
    "rough_gaugings",
    "warning",
    f"Too many gaugings are far from the curve, but it explains {1 - _ROUGH_SHARE**2:.0%} of the variance of "
    f"ln Q, and their RMS error is under {_ROUGH_ERROR} and under {_EVEN_ERRORS} times the typical error.",
    "The gaugings are rough: {cause}. They rise with stage, so a rating is given; use its bands, and check "
    "for backwater.",
)


def find_faults(rating: RatingCurve, gaugings: Gaugings, held_out: Floats) -> Iterator[Finding]:
    """``held_out`` are the leave-one-out errors in ln Q of the flowing gaugings."""
    count, stages = len(held_out), len(np.unique(gaugings.stage[gaugings.flowing]))
    listed = np.abs(rating.gaugings["residual"].to_numpy()[gaugings.flowing])
    if count < _FEWEST or stages < _FEWEST_STAGES:
        yield TOO_FEW(count=count, stages=stages)
    elif cause := _against_any_curve(rating, gaugings):
        yield _NOT_SINGLE_VALUED(cause=cause, others="")
    # Leave-one-out errors are first-order estimates, which flatter a fit that has gone astray.
    elif cause := _far_gaugings(gaugings, np.fmax(np.abs(held_out), listed), listed):
        if rating.method != "default":
            yield _POOR_FIT(method=rating.method, cause=cause)
        elif _is_rough(listed, gaugings.discharge[gaugings.flowing], rating.scatter):
            yield ROUGH(cause=cause)
        else:
            others = "" if len(rating.shifts.date) else ", or on a shifting bed if dates are not followed"
            yield _NOT_SINGLE_VALUED(cause=cause, others=others)
    if isinstance(rating.curve, PublishedCurve) and rating.curve.density.cut_off:
        yield _CUT_OFF(share=np.ptp(rating.curve.density.support))


def find_contradictions(rating: RatingCurve, known: Knowledge, refit: Refit) -> Iterator[Finding]:
    """Whether the gaugings bear out what the hydrographer stated.

    A fit obeys a statement, and makes room for a wrong one by moving the bed. So each is held against a fit
    that was not told it.
    """
    if found := [*_against_datum_changes(rating, known, refit), *_against_survey(rating, known, refit)]:
        yield _CONTRADICTED(statements="; the ".join(found))


def _is_judged(flows: Floats) -> np.ndarray:
    """A trickle is always hard to rate, and says nothing about backwater."""
    return flows > 0.05 * np.median(flows)


def _is_rough(errors: Floats, flows: Floats, scatter: float) -> bool:
    """One blunder is borne, and so are trickles."""
    error = np.sqrt(np.mean(np.sort(errors[_is_judged(flows)])[:-1] ** 2))
    return bool(error < min(_ROUGH_SHARE * np.log(flows).std(), _ROUGH_ERROR, _EVEN_ERRORS * scatter))


def _against_any_curve(rating: RatingCurve, gaugings: Gaugings) -> Phrase | None:
    stage, flow = gaugings.stage[gaugings.flowing], gaugings.discharge[gaugings.flowing]
    reverse = int((gaugings.status == "reverse flow").sum())
    if reverse > max(1, _MOST_REVERSED * (reverse + len(flow))):
        return phrase("{count} gaugings found reverse flow", count=reverse)
    shifted = stage + rating.shifts.at(gaugings.time[gaugings.flowing])[0]
    if not pd.Series(shifted).rank().corr(pd.Series(flow).rank()) > _LEAST_CORRELATION:
        return phrase("discharge does not rise steadily with stage")
    return None


def _far_gaugings(gaugings: Gaugings, residuals: Floats, listed: Floats) -> Phrase | None:
    stage, flow = gaugings.stage[gaugings.flowing], gaugings.discharge[gaugings.flowing]
    judged = _is_judged(flow)
    least_share = _MOST_BLUNDERS if typical_error(residuals[judged]) < _SMALL_ERROR else 0
    high = judged & (stage > np.median(stage))
    for factor, share, low_water_share in _LIMITS:
        far = np.abs(residuals) > np.log(factor)
        # Ice, weed and a shifting bed upset low water alone. Backwater shows at high stages too.
        allowed = share if far[high].sum() > share * high.sum() else low_water_share
        if far[judged].sum() > max(2, max(allowed, least_share) * judged.sum()):
            # The count is that of the rating's own table, unless the curve has bent to meet those gaugings.
            count, curve = (~(listed <= np.log(factor))).sum(), "the curve"
            if count <= 2:
                count, curve = far.sum(), "the curve through the others"
            clause = "{far} of {count} gaugings differ from {curve} by a factor of more than {factor:g}"
            return phrase(clause, far=count, count=len(flow), curve=curve, factor=factor)
    return None


def _against_survey(rating: RatingCurve, known: Knowledge, refit: Refit) -> Iterator[str]:
    if known.zero_flow_stage is None:
        return
    untold = refit(replace(known, zero_flow_stage=None))
    stages = np.linspace(*untold.gauged_range, 20)
    (lower, upper), flows = untold.interval(stages, level=0.99), rating.discharge(stages)
    if ((flows < lower) | (flows > upper)).any():
        side = "high" if known.zero_flow_stage > untold.zero_flow_stage else "low"
        yield (
            f"stated stage of zero flow is too {side} for the gaugings: check its unit and datum, or "
            "state the day of a shift if the control has moved since they were made"
        )


def _against_datum_changes(rating: RatingCurve, known: Knowledge, refit: Refit) -> Iterator[str]:
    used = rating.gaugings[rating.gaugings["status"] == "used"].sort_values("discharge")
    gauged_days = np.unique(day_numbers(used["time"].to_numpy()))
    shifted_gaps = np.searchsorted(gauged_days, known.shift_days)
    for day, rise in known.datum_changes.items():
        # Between the same two gaugings, a stated shift explains any difference.
        if np.isnan(rise) or np.searchsorted(gauged_days, day) in shifted_gaps:
            continue
        try:
            untold = refit(replace(known, datum_changes={**known.datum_changes, day: np.nan}))
        except InputError:  # It has no gaugings on one side.
            continue
        eve, date = np.datetime64(int(day) - 1, "D"), np.datetime64(int(day), "D")
        middle = used.iloc[len(used) // 2]
        then, on_eve, on_day = untold.shifts.at(np.array([middle["time"], eve, date], "datetime64[s]"))[0]
        lower, upper = untold.interval(middle["stage"] + then - on_eve + np.array([0, rise]), [eve, date])
        if rise and lower.max() > upper.min() and abs((share := (on_eve - on_day) / rise) - 1) > 0.5:
            yield (
                f"gaugings show {round(share, 1) + 0:g} times the change of datum stated for {date}: "
                "check its day, sign and unit, or state a shift on that day if the control moved too"
            )
