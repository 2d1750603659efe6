"""The rating of one station."""

from datetime import date

import pandas as pd

from tasks.core.errors import Withheld
from tasks.core.subject import StationInput, StationResult
from tasks.records.tables import DAILY_FLOW, GAUGINGS
from tasks.subjects.rating.cautions import cautions, far_gaugings
from tasks.subjects.rating.charts import rating_charts
from tasks.subjects.rating.known import fit_arguments, known_of
from tasks.subjects.rating.options import RatingOptions
from tasks.subjects.rating.rows import LEFT_IN, rating_tables
from tsallis_models.errors import InputError
from tsallis_models.rating import RatingCurve, fit_rating_curve

_NAMED_IN_REASON = 5


def analyse(station: StationInput, options: RatingOptions) -> StationResult:
    rating = fit_station(station, options)
    if faults := find_faults(rating, station, options):
        reason = "; ".join(faults.values())
        if far := far_gaugings(rating, station.units)[:_NAMED_IN_REASON]:
            reason += f". The farthest: {'; '.join(far)}"
        if codes := ", ".join(f'"{code}"' for code in faults if code in rating.flags):
            reason += f'. To publish it, set accept = [{codes}] under [gaugings.known."{station.station_id}"]'
        raise Withheld(reason)
    return describe(rating, station, options)


def fit_station(
    station: StationInput, options: RatingOptions, stage_record: pd.Series | None = None
) -> RatingCurve:
    """The station's rating in SI units, sound or not. Raises Withheld if no curve can be drawn at all."""
    if GAUGINGS.name not in station.records:
        raise Withheld("no gaugings")
    gaugings = GAUGINGS.conform(station.records[GAUGINGS.name])
    flows = station.records.get(DAILY_FLOW.name)
    try:
        return fit_rating_curve(
            gaugings["stage_m"],
            gaugings["discharge_m3s"],
            gaugings["time"],
            method=options.rating_method,
            sigma=gaugings["discharge_sigma_m3s"],
            quality=gaugings["quality"],
            control=gaugings["control"].fillna("") + " " + gaugings["qualifiers"].fillna(""),
            follow_shifts=options.follow_shifts,
            stage_record=stage_record,
            flow_record=None if flows is None else flows.set_index("date")["discharge_m3s"],
            **fit_arguments(known_of(station.station_id, options), gaugings),
        )
    except InputError as error:
        raise Withheld(str(error)) from None


def find_faults(rating: RatingCurve, station: StationInput, options: RatingOptions) -> dict[str, str]:
    """The reasons to withhold the rating, by code, less those that the user has accepted."""
    # Whoever asks for the published recipe wants to see it, faults and all.
    expected = ("cut_off", "poor_fit") if rating.method == "published" else ()
    accepted = (*known_of(station.station_id, options).accept, *expected)
    faults = {code: text for code, text in rating.flags.items() if code not in accepted}
    flowing = int((rating.gaugings["status"].isin(LEFT_IN) & (rating.gaugings["discharge"] > 0)).sum())
    if not faults and flowing < options.min_gaugings and "too_few_gaugings" not in accepted:
        reason = f"too few gaugings: {flowing} usable, where min_gaugings is {options.min_gaugings}"
        return {"too_few_gaugings": reason}
    return faults


def describe(
    rating: RatingCurve,
    station: StationInput,
    options: RatingOptions,
    day: date | None = None,
    step_m: float | None = None,
) -> StationResult:
    """Tables, charts and warnings for the rating of ``day``, by default the latest."""
    tables = rating_tables(rating, station, options.extension, day, step_m)
    summary = {name: values[0] for name, values in tables["rating_summary"].items()}
    warnings = cautions(rating, summary, station, options, day)
    return StationResult(tables, rating_charts(tables, rating.shifts), warnings)
