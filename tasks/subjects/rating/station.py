"""The rating of one station."""

from collections.abc import Mapping
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from tasks.core.errors import Withheld
from tasks.core.formatting import counted
from tasks.core.subject import StationInput, StationResult
from tasks.records.tables import GAUGINGS
from tasks.subjects.rating.charts import rating_charts
from tasks.subjects.rating.options import RatingOptions
from tasks.subjects.rating.rows import LEFT_IN, rating_tables
from tsallis_models.errors import InputError
from tsallis_models.rating import RatingCurve, fit_rating_curve

_WIDE_SCATTER = 0.1
_FEW_GAUGINGS = 10
_FAR_FROM_OFFICIAL_PERCENT = 10


def analyse(station: StationInput, options: RatingOptions) -> StationResult:
    return describe(fit_station(station, options), station, options)


def fit_station(station: StationInput, options: RatingOptions) -> RatingCurve:
    """The station's rating in SI units. Raises Withheld, with the reason, if the gaugings support none."""
    if GAUGINGS.name not in station.records:
        raise Withheld("no gaugings")
    gaugings = GAUGINGS.conform(station.records[GAUGINGS.name])
    try:
        rating = fit_rating_curve(
            gaugings["stage_m"],
            gaugings["discharge_m3s"],
            gaugings["time"],
            method=options.rating_method,
            sigma=gaugings["discharge_sigma_m3s"],
            quality=gaugings["quality"],
            control=gaugings["control"].fillna("") + " " + gaugings["qualifiers"].fillna(""),
            used=gaugings["used"],
            follow_shifts=options.follow_shifts,
        )
    except InputError as error:
        raise Withheld(str(error)) from None
    # Whoever asks for the published recipe wants to see it, faults and all.
    faults = [text for code, text in rating.flags.items() if not _is_shown_anyway(rating, code)]
    flowing = int((rating.gaugings["status"].isin(LEFT_IN) & (rating.gaugings["discharge"] > 0)).sum())
    if not faults and flowing < options.min_gaugings:
        faults = [f"too few gaugings: {flowing} usable, where min_gaugings is {options.min_gaugings}"]
    if faults:
        raise Withheld("; ".join(faults))
    return rating


def describe(
    rating: RatingCurve,
    station: StationInput,
    options: RatingOptions,
    day: date | None = None,
    step_m: float | None = None,
) -> StationResult:
    """Tables, charts and warnings for the rating of ``day``, by default that of the last gauging."""
    tables = rating_tables(rating, station, options.extension, day, step_m)
    warnings = _warnings(rating, tables, options)
    if day and not len(rating.shifts.date):
        warnings.append("This rating does not move in time, so the date changes nothing.")
    elif day and not rating.shifts.date[0] <= np.datetime64(day) <= rating.shifts.date[-1]:
        warnings.append(
            f"{day} lies outside the gauged period: the nearest rating is held, with wider bands."
        )
    return StationResult(tables, rating_charts(tables, rating.shifts), warnings)


def _is_shown_anyway(rating: RatingCurve, code: str) -> bool:
    return rating.method == "published" and code in ("cut_off", "poor_fit")


def _warnings(rating: RatingCurve, tables: Mapping[str, Any], options: RatingOptions) -> list[str]:
    summary = {name: values[0] for name, values in tables["rating_summary"].items()}
    status = rating.gaugings["status"]
    warnings = [f"{text[0].upper()}{text[1:]}." for text in rating.flags.values()]
    if summary["n_left_out"]:
        counts = status[~status.isin(LEFT_IN)].value_counts()
        reasons = ", ".join(f"{reason} ({count:,})" for reason, count in counts.items())
        warnings.append(f"Left out {counted(summary['n_left_out'], 'gauging')}: {reasons}.")
    if summary["n_gaugings"] < _FEW_GAUGINGS:
        warnings.append(f"The rating rests on only {counted(summary['n_gaugings'], 'gauging')}.")
    if rating.scatter > _WIDE_SCATTER:
        warnings.append(f"Gaugings scatter by about {rating.scatter:.0%} around the rating; mind its bands.")
    if len(rating.shifts.date) and (rating.outliers["time"] >= rating.shifts.date[-1]).any():
        warnings.append(
            "The latest gauging is an outlier. If the next one agrees with it, the rating has moved."
        )
    if options.follow_shifts and rating.method == "default" and _partly_dated(rating.gaugings):
        warnings.append("Most gaugings have no date, so shifts are not followed.")
    if abs(difference := summary["official_difference_percent"]) > _FAR_FROM_OFFICIAL_PERCENT:
        warnings.append(f"The rating differs from the current official one by {difference:+.0f}% (median).")
    return warnings


def _partly_dated(gaugings: pd.DataFrame) -> bool:
    dated = gaugings.loc[gaugings["status"].isin(LEFT_IN), "time"].notna()
    return bool(np.any(dated) and not np.all(dated))
