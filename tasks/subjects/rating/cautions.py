"""What a hydrographer must be told before signing a rating."""

from collections.abc import Iterator, Mapping
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from tasks.core.formatting import counted, readable
from tasks.core.subject import StationInput
from tasks.core.units import M_PER_FT, UnitSystem, display_unit
from tasks.subjects.rating.known import known_of
from tasks.subjects.rating.options import Known, RatingOptions
from tasks.subjects.rating.rows import LEFT_IN, is_far
from tsallis_models.rating import RatingCurve

_WIDE_SCATTER = 0.1
_FEW_GAUGINGS = 10
_FAR_FROM_OFFICIAL_PERCENT = 10
_FAR_FROM_FLOODS = 0.1
# Between two gaugings, a bed seldom moves by more than this.
_LARGEST_BED_MOVE_M = 1.0
_UNIT_RATIOS = {
    "feet and metres": 1 / M_PER_FT,
    "centimetres and metres": 100,
    "millimetres and metres": 1000,
}


def cautions(
    rating: RatingCurve,
    summary: Mapping[str, Any],
    station: StationInput,
    options: RatingOptions,
    day: date | None,
) -> list[str]:
    return [
        *rating.flag_messages.values(),
        *_about_gaugings(rating, summary, options),
        *_about_steps(rating, station.units),
        *_about_floods(rating),
        *_about_known(rating, known_of(station.station_id, options), summary, station.units),
        *(_about_day(rating, day, summary) if day else ()),
    ]


def far_gaugings(rating: RatingCurve, units: UnitSystem) -> list[str]:
    """A line for each, the farthest first."""
    rows = rating.gaugings[is_far(rating.gaugings)]
    rows = rows.loc[rows["residual"].abs().sort_values(ascending=False, na_position="first").index]
    return [
        f"#{number + 1}{'' if pd.isna(row.time) else f' of {row.time:%Y-%m-%d}'}: "
        f"{measure(row.discharge, 'm³/s', units)} at {measure(row.stage, 'm', units, 7)}, "
        f"rated {measure(row.rated, 'm³/s', units)}"
        for number, row in zip(rows.index, rows.itertuples(), strict=True)
    ]


def large_moves(rating: RatingCurve) -> pd.DataFrame:
    """The moves from one gauging to the next that are too large for a river bed, but for stated shifts."""
    moves, dates = rating.moves, rating.shifts.date
    steps = np.diff(np.searchsorted(dates, moves[["start", "end"]].to_numpy().astype(dates.dtype)))[:, 0]
    is_large = moves["shift"].abs() > min(_LARGEST_BED_MOVE_M, np.ptp(rating.gauged_range))
    return moves[is_large & (steps == 1) & (moves["cause"] != "stated shift")]


def _about_gaugings(rating: RatingCurve, summary: Mapping[str, Any], options: RatingOptions) -> Iterator[str]:
    gaugings = rating.gaugings
    fitted = gaugings["status"].isin(LEFT_IN)
    if summary["n_left_out"]:
        counts = gaugings["status"][~fitted].value_counts()
        reasons = ", ".join(f"{reason} ({count:,})" for reason, count in counts.items())
        yield f"Left out {counted(summary['n_left_out'], 'gauging')}: {reasons}."
    if summary["n_gaugings"] < _FEW_GAUGINGS:
        yield f"The rating rests on only {counted(summary['n_gaugings'], 'gauging')}."
    if rating.scatter > _WIDE_SCATTER:
        yield f"Gaugings scatter by about {rating.scatter:.0%} around the rating; mind its bands."
    if (far := is_far(gaugings).sum()) > max(2, 0.02 * fitted.sum()):
        yield (
            f"{far:,} of {fitted.sum():,} gaugings are outliers, or differ from the rating by a factor of "
            "more than 2. Look for ice, weed or backwater."
        )
    dated = gaugings.loc[fitted, "time"].notna()
    if options.follow_shifts and rating.method == "default" and dated.any() and not dated.all():
        yield "Most gaugings have no date, so shifts are not followed."
    if abs(difference := summary["official_difference_percent"]) > _FAR_FROM_OFFICIAL_PERCENT:
        yield f"The rating differs from the current official one by {difference:+.0f}% (median)."


def _about_steps(rating: RatingCurve, units: UnitSystem) -> Iterator[str]:
    if not len(rating.shifts.date):
        return
    gaugings = rating.gaugings[rating.gaugings["status"].isin(LEFT_IN)].sort_values("time", kind="stable")
    suspect = large_moves(rating).query("cause != 'stated datum change'").index
    for move in rating.moves.itertuples():
        if move.Index not in suspect and move.cause != "sudden step":
            continue
        later = gaugings["time"] >= move.end
        step = (
            f"Between {move.start:%Y-%m-%d} and {move.end:%Y-%m-%d}, the stage for a given flow "
            f"{'fell' if move.shift > 0 else 'rose'} by {measure(abs(move.shift), 'm', units, 3)}. "
            f"The rating follows the {counted(int(later.sum()), 'gauging')} since."
        )
        if move.Index in suspect:
            hint = _unit_hint(rating, gaugings[later], move.start)
            yield f"{step} That is a lot for a river bed: look for a change of datum or of unit{hint}."
        else:
            yield f"{step} Check whether the bed moved or the datum changed."
    in_a_row = int((gaugings["status"] == "outlier")[::-1].cummin().sum())
    if in_a_row > 1:
        yield (
            f"The latest {in_a_row} gaugings are outliers that no one shift explains, and the rating does "
            "not follow them. Look for a change of datum or of unit"
            f"{_unit_hint(rating, gaugings.tail(in_a_row), None)}."
        )
    elif (rating.outliers["time"].dt.normalize() == gaugings["time"].max().normalize()).any():
        yield (
            "The latest gauging is an outlier. If the next one agrees with it, the bed has moved or the "
            "datum has changed."
        )


def _unit_hint(rating: RatingCurve, later: pd.DataFrame, before: Any) -> str:
    """Names the mix of units, if any, that would put the later gaugings on the rating of the day before."""
    for units, ratio in _UNIT_RATIOS.items():
        for factor in (ratio, 1 / ratio):
            rated = rating.discharge(later["stage"].head(5) * factor, before)
            if np.allclose(rated, later["discharge"].head(5), rtol=0.3, atol=0):
                return f" (their stages fit if {units} were mixed)"
    return ""


def _about_floods(rating: RatingCurve) -> Iterator[str]:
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
        yield (
            f"The latest rating gives {abs(difference):.0%} {'more' if difference > 0 else 'less'} than was "
            f"measured in the last gauged floods, up to {last:%Y-%m-%d}. Its top has followed shifts seen at "
            "lower flows, and needs a new flood gauging."
        )


def _about_known(
    rating: RatingCurve, known: Known, summary: Mapping[str, Any], units: UnitSystem
) -> Iterator[str]:
    low, high = rating.gauged_range
    for stage in known.control_stages_m:
        if not low < stage < high:
            yield (
                f"The change of control at {measure(stage, 'm', units, 7)} lies outside the gaugings, so "
                "the rating cannot bend there. Do not use it beyond that stage."
            )
    changes = [("shift", day) for day in known.shift_dates]
    for kind, day in changes + [("change of datum", change.date) for change in known.datum_changes]:
        if day.isoformat() <= summary["first_date"]:
            yield f"The {kind} of {day} comes before every gauging, so it affects only earlier days."
        elif day.isoformat() > summary["last_date"]:
            effect = "its size is unknown: see the bands" if kind == "shift" else "none confirms its size"
            yield f"The latest rating is that after the {kind} of {day}. No gauging is so late, so {effect}."


def _about_day(rating: RatingCurve, day: date, summary: Mapping[str, Any]) -> Iterator[str]:
    if not len(rating.shifts.date):
        yield "This rating does not move in time, so the date changes nothing."
    elif not summary["first_date"] <= day.isoformat() <= summary["last_date"]:
        yield f"{day} lies outside the gauged period: the nearest rating is held, with wider bands."
    elif rating.inside_move([summary["stage_min_m"], summary["stage_max_m"]], day.isoformat()).any():
        yield f"{day} lies inside a move of the rating, so its shift is uncertain: see the bands."


def measure(value: float, si_unit: str, units: UnitSystem, digits: int = 4) -> str:
    unit, factor = display_unit(si_unit, units)
    return f"{readable(value * factor, digits)} {unit}"
