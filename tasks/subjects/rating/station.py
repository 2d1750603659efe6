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
from tasks.subjects.rating.rows import rating_tables
from tsallis_models.errors import InputError
from tsallis_models.findings import Finding, as_clause, reworded
from tsallis_models.rating import RatingCurve, fit_rating_curve
from tsallis_models.rating._faults import TOO_FEW
from tsallis_models.rating.gaugings import LEFT_IN

_NAMED_IN_REASON = 5


def analyse(station: StationInput, options: RatingOptions) -> StationResult:
    rating = fit_station(station, options)
    if faults := find_faults(rating, station, options):
        reason = "; ".join(map(as_clause, faults))
        if far := far_gaugings(rating, station.units)[:_NAMED_IN_REASON]:
            reason += f". The farthest: {'; '.join(far)}"
        if codes := ", ".join(f'"{fault.code}"' for fault in faults if fault.code in rating.flags):
            reason += f'. To publish it, set accept = [{codes}] under [gaugings.known."{station.station_id}"]'
        raise Withheld(reworded(faults[0], "{reason}", reason=reason))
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
            stage_unit="m",
            stage_record=stage_record,
            flow_record=None if flows is None else flows.set_index("date")["discharge_m3s"],
            **fit_arguments(known_of(station.station_id, options), gaugings),
        )
    except InputError as error:
        raise Withheld(str(error)) from None


def find_faults(rating: RatingCurve, station: StationInput, options: RatingOptions) -> list[Finding]:
    """The reasons to withhold the rating, less those that the user has accepted."""
    # Whoever asks for the published recipe wants to see it, faults and all.
    expected = ("cut_off", "poor_fit") if rating.method == "published" else ()
    accepted = (*known_of(station.station_id, options).accept, *expected)
    faults = [finding for finding in rating.findings if finding.grave and finding.code not in accepted]
    flowing = int((rating.gaugings["status"].isin(LEFT_IN) & (rating.gaugings["discharge"] > 0)).sum())
    if not faults and flowing < options.min_gaugings and "too_few_gaugings" not in accepted:
        sentence = "Too few gaugings: {count} usable, where min_gaugings is {least}."
        return [reworded(TOO_FEW(count=flowing), sentence, least=options.min_gaugings)]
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
    findings = list(cautions(rating, summary, day))
    return StationResult(tables, rating_charts(tables, rating.shifts), findings=findings)
