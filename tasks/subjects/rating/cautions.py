"""A rating's findings, with those that depend on what was asked of it."""

from collections.abc import Iterator, Mapping
from datetime import date
from typing import Any

import pandas as pd

from tasks.core.formatting import readable
from tasks.core.units import UnitSystem, display_unit
from tsallis_models.findings import Catalogue, Finding
from tsallis_models.rating import RatingCurve
from tsallis_models.rating._cautions import is_far

_FAR_FROM_OFFICIAL_PERCENT = 10

CODES = Catalogue("Rating curves")
_FAR_FROM_OFFICIAL = CODES.add(
    "far_from_official",
    "warning",
    f"The median difference from the official rating is over {_FAR_FROM_OFFICIAL_PERCENT}%.",
    "The rating differs from the current official one by {percent:+.0f}% (median).",
)
_DATE_UNUSED = CODES.add(
    "date_unused",
    "warning",
    "A date was asked of a rating that has no shifts.",
    "This rating does not move in time, so the date changes nothing.",
)
_DATE_NOT_GAUGED = CODES.add(
    "date_not_gauged",
    "warning",
    "The date asked for is before the first gauging or after the last.",
    "{day} lies outside the gauged period: the nearest rating is held, with wider bands.",
)
_DATE_IN_MOVE = CODES.add(
    "date_inside_move",
    "warning",
    "On the date asked for, discharge depends by more than 5% on just when the rating moved.",
    "{day} lies inside a move of the rating, so its shift is uncertain: see the bands.",
)
ROWS_CLEANED = CODES.add(
    "rows_cleaned",
    "warning",
    "Cleaning dropped or changed rows of the file of gaugings.",
    "{count:count row} {reason}.",
)
FLOWS_UNUSED = CODES.add(
    "flows_unused",
    "warning",
    "The record given by --flows cannot date a move.",
    "{file} dates no move of the bed, because {why}.",
)


def cautions(rating: RatingCurve, summary: Mapping[str, Any], day: date | None) -> Iterator[Finding]:
    yield from rating.findings
    if abs(difference := summary["official_difference_percent"]) > _FAR_FROM_OFFICIAL_PERCENT:
        yield _FAR_FROM_OFFICIAL(percent=difference)
    if day is None:
        return
    if not len(rating.shifts.date):
        yield _DATE_UNUSED(day)
    elif not summary["first_date"] <= day.isoformat() <= summary["last_date"]:
        yield _DATE_NOT_GAUGED(day, day=day)
    elif rating.inside_move([summary["stage_min_m"], summary["stage_max_m"]], day.isoformat()).any():
        yield _DATE_IN_MOVE(day, day=day)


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


def measure(value: float, si_unit: str, units: UnitSystem, digits: int = 4) -> str:
    unit, factor = display_unit(si_unit, units)
    return f"{readable(value * factor, digits)} {unit}"
