"""What a hydrographer must be told before signing a rating."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from tsallis_models._units import M_PER_FT, METRES_IN
from tsallis_models.findings import Catalogue, Finding, Phrase, phrase
from tsallis_models.rating._knowledge import Knowledge
from tsallis_models.rating.gaugings import LEFT_IN

if TYPE_CHECKING:
    from tsallis_models.rating.result import RatingCurve

_WIDE_SCATTER = 0.1
_FEW_GAUGINGS = 10
_MOST_FAR = 0.02
_FAR_FROM_FLOODS = 0.1
# Between two gaugings, a bed seldom moves by more than this.
_LARGEST_BED_MOVE_M = 1.0
_UNIT_RATIOS = {
    "feet and metres": 1 / M_PER_FT,
    "centimetres and metres": 100,
    "millimetres and metres": 1000,
}

CODES = Catalogue("Rating curves")
_LEFT_OUT = CODES.add(
    "gaugings_left_out",
    "warning",
    "Gaugings were under ice, marked unused, incomplete or of reverse flow.",
    "Left out {count:count gauging}: {reasons}.",
)
_FEW = CODES.add(
    "few_gaugings",
    "warning",
    f"Fewer than {_FEW_GAUGINGS} gaugings were fitted.",
    "The rating rests on only {count:count gauging}.",
)
_SCATTER = CODES.add(
    "wide_scatter",
    "warning",
    f"The typical error at a gauging is over {_WIDE_SCATTER:.0%}.",
    "Gaugings scatter by about {scatter:.0%} around the rating; mind its bands.",
)
_MANY_FAR = CODES.add(
    "far_gaugings",
    "warning",
    f"At least three gaugings, and over {_MOST_FAR:.0%} of them, are outliers or off by a factor of 2.",
    "{far:,} of {count:,} gaugings are outliers, or differ from the rating by a factor of more than 2. "
    "Look for ice, weed or backwater.",
)
UNDATED = CODES.add(
    "mostly_undated",
    "warning",
    "Some gaugings have a date, but half or more have none.",
    "Most gaugings have no date, so shifts are not followed.",
)
_MOVE = (
    "Between {start} and {end}, the stage for a given flow {moved} by {size}. "
    "The rating follows the {since:count gauging} since. "
)
_LARGE_MOVE = CODES.add(
    "large_move",
    "warning",
    f"From one gauging to the next the rating moves by over {_LARGEST_BED_MOVE_M:g} m, or by more than the "
    "gauged range of stage, and no change was stated. If the library is given no stage_unit, the metre is "
    "one unit of stage or a tenth of that range, whichever is more.",
    _MOVE + "That is a lot for a river bed: look for a change of datum or of unit{hint}.",
)
_SUDDEN_STEP = CODES.add(
    "sudden_step",
    "warning",
    "The last few gaugings agree on a step, or stages jump by more than twice the river's depth.",
    _MOVE + "Check whether the bed moved or the datum changed.",
)
_LATEST_OUTLIERS = CODES.add(
    "latest_outliers",
    "warning",
    "The last two or more gaugings are all outliers.",
    "The latest {count} gaugings are outliers that no one shift explains, and the rating does not follow "
    "them. Look for a change of datum or of unit{hint}.",
)
_LATEST_OUTLIER = CODES.add(
    "latest_outlier",
    "warning",
    "A gauging of the last gauged day is an outlier. A step needs two gaugings, unless its day is stated.",
    "The latest gauging is an outlier. If the next one agrees with it, the bed has moved or the datum has "
    "changed.",
)
_TOP_MOVED = CODES.add(
    "top_has_moved",
    "warning",
    f"Shifts have taken the latest rating over {_FAR_FROM_FLOODS:.0%} from the last five gaugings among the "
    "highest tenth.",
    "The latest rating gives {difference:.0%} {side} than was measured in the last gauged floods, up to "
    "{day}. Its top has followed shifts seen at lower flows, and needs a new flood gauging.",
)
_CONTROL_OUTSIDE = CODES.add(
    "control_not_gauged",
    "warning",
    "A stated change of control lies outside the gauged stages.",
    "The change of control at {stage} lies outside the gaugings, so the rating cannot bend there. "
    "Do not use it beyond that stage.",
)
_CHANGE_TOO_EARLY = CODES.add(
    "change_before_gaugings",
    "warning",
    "A stated shift or change of datum is no later than the first gauging.",
    "The {change} of {day} comes before every gauging, so it affects only earlier days.",
)
_CHANGE_TOO_LATE = CODES.add(
    "change_after_gaugings",
    "warning",
    "A stated shift or change of datum is later than the last gauging.",
    "The latest rating is that after the {change} of {day}. No gauging is so late, so {effect}.",
)


def cautions(rating: "RatingCurve") -> list[Finding]:
    """Those that the rating shows by itself."""
    if rating.gaugings.empty:
        return []
    return [*_about_gaugings(rating), *_about_steps(rating), *_about_floods(rating)]


def about_known(rating: "RatingCurve", known: Knowledge) -> Iterator[Finding]:
    low, high = rating.gauged_range
    for stage in known.control_stages:
        if not low < stage < high:
            yield _CONTROL_OUTSIDE(stage=length(rating, stage, 7))
    if not known.has_dates:
        return
    gauged = rating.gaugings.loc[rating.gaugings["status"].isin(LEFT_IN), "time"].to_numpy("datetime64[D]")
    for change, days in (("shift", known.shift_days), ("change of datum", known.datum_changes)):
        for day in (np.datetime64(int(number), "D") for number in days):
            if day <= gauged.min():
                yield _CHANGE_TOO_EARLY(day, change=change, day=day)
            elif day > gauged.max():
                effect = (
                    "its size is unknown: see the bands" if change == "shift" else "none confirms its size"
                )
                yield _CHANGE_TOO_LATE(day, change=change, day=day, effect=effect)


def length(rating: "RatingCurve", stage: float, digits: int = 3) -> Phrase:
    """A stage or a difference of stage, in metres where the rating knows its unit."""
    if rating.stage_unit is None:
        return phrase(f"{{stage:.{digits} in }} (in the unit of stage)", stage=stage)
    return phrase(f"{{metres:.{digits} in m}}", metres=stage * METRES_IN[rating.stage_unit])


def one_metre(rating: "RatingCurve") -> float:
    """In the rating's unit of stage. If that is unknown, it is guessed: few rivers rise by over 10 m."""
    if rating.stage_unit is None:
        return max(1.0, float(np.ptp(rating.gauged_range)) / 10)
    return 1 / METRES_IN[rating.stage_unit]


def is_far(gaugings: pd.DataFrame) -> pd.Series:
    """Which of a rating's gaugings are outliers, or a factor of more than 2 from it."""
    ratio = gaugings["rated"] / gaugings["discharge"]
    return (gaugings["status"] == "outlier") | ((gaugings["status"] == "used") & ~ratio.between(0.5, 2))


def large_moves(rating: "RatingCurve") -> pd.DataFrame:
    """The moves from one gauging to the next that are too large for a river bed, but for stated shifts."""
    moves, dates = rating.moves, rating.shifts.date
    steps = np.diff(np.searchsorted(dates, moves[["start", "end"]].to_numpy().astype(dates.dtype)))[:, 0]
    largest = min(_LARGEST_BED_MOVE_M * one_metre(rating), np.ptp(rating.gauged_range))
    return moves[(moves["shift"].abs() > largest) & (steps == 1) & (moves["cause"] != "stated shift")]


def _about_gaugings(rating: "RatingCurve") -> Iterator[Finding]:
    gaugings = rating.gaugings
    fitted = gaugings["status"].isin(LEFT_IN)
    if not fitted.all():
        counts = gaugings["status"][~fitted].value_counts()
        reasons = [phrase("{reason} ({count:,})", reason=why, count=count) for why, count in counts.items()]
        yield _LEFT_OUT(count=(~fitted).sum(), reasons=reasons)
    if fitted.sum() < _FEW_GAUGINGS:
        yield _FEW(count=fitted.sum())
    if rating.scatter > _WIDE_SCATTER:
        yield _SCATTER(scatter=rating.scatter)
    if (far := is_far(gaugings).sum()) > max(2, _MOST_FAR * fitted.sum()):
        yield _MANY_FAR(far=far, count=fitted.sum())


def _about_steps(rating: "RatingCurve") -> Iterator[Finding]:
    if not len(rating.shifts.date):
        return
    gaugings = rating.gaugings[rating.gaugings["status"].isin(LEFT_IN)].sort_values("time", kind="stable")
    large = large_moves(rating)
    unexplained = large.index[large["cause"] != "stated datum change"]
    for row, move in rating.moves.iterrows():
        if row not in unexplained and move["cause"] != "sudden step":
            continue
        later = gaugings[gaugings["time"] >= move["end"]]
        values = {
            "start": move["start"],
            "end": move["end"],
            "moved": "fell" if move["shift"] > 0 else "rose",
            "size": length(rating, abs(move["shift"])),
            "since": len(later),
        }
        if row in unexplained:
            yield _LARGE_MOVE(move["end"], **values, hint=_unit_hint(rating, later, move["start"]))
        else:
            yield _SUDDEN_STEP(move["end"], **values)
    last = gaugings["time"].max()
    in_a_row = int((gaugings["status"] == "outlier")[::-1].cummin().sum())
    if in_a_row > 1:
        yield _LATEST_OUTLIERS(last, count=in_a_row, hint=_unit_hint(rating, gaugings.tail(in_a_row), None))
    elif (rating.outliers["time"].dt.normalize() == last.normalize()).any():
        yield _LATEST_OUTLIER(last)


def _unit_hint(rating: "RatingCurve", later: pd.DataFrame, before: Any) -> str:
    """Names the mix of units, if any, that would put the later gaugings on the rating of the day before."""
    for units, ratio in _UNIT_RATIOS.items():
        for factor in (ratio, 1 / ratio):
            rated = rating.discharge(later["stage"].head(5) * factor, before)
            if np.allclose(rated, later["discharge"].head(5), rtol=0.3, atol=0):
                return f" (their stages fit if {units} were mixed)"
    return ""


def _about_floods(rating: "RatingCurve") -> Iterator[Finding]:
    """Shifts that were seen only at lower flows carry the flood end with them, and may be wrong there."""
    used = rating.gaugings[rating.gaugings["status"] == "used"]
    floods = used[used["discharge"] >= used["discharge"].quantile(0.9)].sort_values("time").tail(5)
    if not len(rating.shifts.date) or floods.empty:
        return
    last = floods["time"].max()
    # A change of datum moves floods as surely as low flows.
    later = rating.moves[rating.moves["end"] > last]
    if later["cause"].isin(["stated datum change", "sudden step"]).any():
        return
    latest = rating.discharge(floods["stage"])
    difference = np.median(latest / floods["discharge"]) - 1
    has_moved = not np.allclose(
        latest, rating.discharge(floods["stage"], last), rtol=_FAR_FROM_FLOODS / 2, atol=0
    )
    if has_moved and abs(difference) > _FAR_FROM_FLOODS:
        yield _TOP_MOVED(
            last, difference=abs(difference), side="more" if difference > 0 else "less", day=last
        )
