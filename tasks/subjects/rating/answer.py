"""What ``tsallis rating`` prints and writes."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from tasks.core.answer import Answer, Listing, Shown, shown_columns
from tasks.core.chart import Chart
from tasks.core.errors import Withheld
from tasks.core.schema import Table
from tasks.core.subject import StationInput, StationResult
from tasks.core.units import UnitSystem, display_unit
from tasks.readers.options import ReadOptions
from tasks.records.cleaning.ledger import is_only_flagged
from tasks.records.tables import DAILY_FLOW, OFFICIAL_RATINGS
from tasks.sources.single import StationRecord, load_station
from tasks.subjects.rating import tables as catalogue
from tasks.subjects.rating.cautions import FLOWS_UNUSED, ROWS_CLEANED, far_gaugings
from tasks.subjects.rating.charts import daily_chart
from tasks.subjects.rating.export import note_leftovers, refuse_to_overwrite, write_rating, write_tables
from tasks.subjects.rating.official import read_official
from tasks.subjects.rating.options import Known, RatingOptions
from tasks.subjects.rating.stage_cautions import stage_cautions
from tasks.subjects.rating.stage_file import StageFile, read_stages
from tasks.subjects.rating.stage_record import rate_stages
from tasks.subjects.rating.station import describe, find_faults, fit_station
from tsallis_models.findings import Finding, as_clause
from tsallis_models.rating import RatingCurve
from tsallis_models.rating._cautions import is_far

_PRINTED_ROWS = 50


@dataclass(frozen=True, kw_only=True)
class RatingRequest:
    source: str
    known: Known
    day: date | None
    step: float | None
    stages: Path | None
    max_gap_hours: float
    correct_stages: bool
    flows: str | None
    official: Path | None
    out: Path | None
    all_tables: bool
    units: UnitSystem


class Flagged(Withheld):
    """A rating that is withheld, with the charts that show why."""

    def __init__(self, message: str, title: str, charts: list[Chart]) -> None:
        super().__init__(message)
        self.title, self.charts = title, charts


def answer(request: RatingRequest, reading: ReadOptions, options: RatingOptions) -> Answer:
    if request.out:
        refuse_to_overwrite(request.out, (request.source, request.stages, request.flows, request.official))
    record = _load(request, reading)
    station = StationInput(record.station_id, record.records, request.units)
    options = options.model_copy(update={"known": {record.station_id: request.known}})
    stages = read_stages(request.stages, reading, record.station_id) if request.stages else None
    try:
        rating = fit_station(station, options, stages.record if stages else None)
    except Withheld as reason:
        raise Withheld(f"{request.source}: no rating: {reason}.") from None
    step_m = request.step and request.step / display_unit("m", request.units)[1]
    result = describe(rating, station, options, request.day, step_m)
    if faults := find_faults(rating, station, options):
        raise _flagged(request, record.station_id, rating, result, faults)

    tables, charts, suspects = dict(result.tables), list(result.charts), list(record.suspects)
    findings = [*result.findings]
    findings += [
        ROWS_CLEANED(count=count, reason=reason)
        for reason, count in record.cleaning.items()
        if not is_only_flagged(reason)
    ]
    if request.flows and (why := _why_flows_are_unused(rating, record, stages)):
        findings.append(FLOWS_UNUSED(request.flows, file=request.flows, why=why))
    if stages:
        rated = rate_stages(rating, stages, request.day, request.max_gap_hours, request.correct_stages)
        tables |= rated.tables
        suspects += rated.suspects
        findings += stage_cautions(rating, stages, rated.tables, request.max_gap_hours)
        if daily := rated.tables.get(catalogue.RATED_DAILY.name):
            charts.append(daily_chart(daily))
    warnings = [*record.warnings, *(stages.warnings if stages else ())]
    summary = {name: values[0] for name, values in tables[catalogue.RATING_SUMMARY.name].items()}
    about = {"station_id": record.station_id, "name": record.name, **summary}
    if request.out:
        write_tables(request.out, record.station_id, tables, request.units)
        findings += write_rating(request.out, rating, about, options.extension, request.day)
        warnings += note_leftovers(request.out, tables, with_rating=True)

    del tables[catalogue.RATING_SUMMARY.name]
    shifted = (summary["shift_m"], summary["factor"]) != (0, 1)
    frames = {name: pd.DataFrame(columns) for name, columns in tables.items()}
    data = {name.removeprefix("rating_"): frame.to_dict("records") for name, frame in frames.items()}
    return Answer(
        f"Rating of {record.station_id}{f', {record.name}' if record.name else ''}",
        {**about, "cleaning": record.cleaning, **data},
        facts=_facts(summary, shifted),
        listings=[listing for listing in _listings(rating, frames, request, shifted) if listing.columns],
        warnings=warnings,
        charts=charts,
        suspects=suspects,
        findings=[*record.findings, *findings],
    )


def _load(request: RatingRequest, reading: ReadOptions) -> StationRecord:
    """The gaugings, with any daily flows and official rating that were asked for."""
    record = load_station("gaugings", request.source, reading)
    if request.flows:
        flows = load_station("flow", request.flows, reading.of("flows"))
        record = replace(
            record, records={**record.records, **flows.records}, warnings=[*record.warnings, *flows.warnings]
        )
    if request.official:
        official = {OFFICIAL_RATINGS.name: read_official(request.official, record.station_id)}
        record = replace(record, records={**record.records, **official})
    return record


def _why_flows_are_unused(rating: RatingCurve, record: StationRecord, stages: StageFile | None) -> str | None:
    if not len(dates := rating.shifts.date):
        return "this rating does not move in time"
    if stages and stages.record is not None:
        return "floods are taken from the stages"
    is_within = record.records[DAILY_FLOW.name]["date"].between(dates[0], dates[-1])
    return None if is_within.any() else "it has no day within the gauged period"


def _flagged(
    request: RatingRequest, station_id: str, rating: RatingCurve, result: StationResult, faults: list[Finding]
) -> Flagged:
    lines = [f"{request.source}: no rating: {'; '.join(map(as_clause, faults))}."]
    if far := far_gaugings(rating, request.units):
        shown = far if request.all_tables else far[:_PRINTED_ROWS]
        part = f" ({len(shown)} of {len(far):,}; --all-tables lists all)" if shown != far else ""
        lines += [f"Gaugings far from the curve{part}:", *(f"  {line}" for line in shown)]
    if request.out:
        name = catalogue.RATING_GAUGINGS.name
        write_tables(request.out, station_id, {name: result.tables[name]}, request.units)
        lines.append(f"Only {name}.csv was written to {request.out}.")
        lines += note_leftovers(request.out, [name], with_rating=False)
    accept = " ".join(f"--accept {fault.code}" for fault in faults)
    lines.append(f"--plot shows the fit, --leave-out drops gaugings, and {accept} gives the rating anyway.")
    return Flagged(
        "\n".join(lines),
        f"Rating of {station_id}, withheld: {', '.join(fault.code for fault in faults)}",
        [*result.charts],
    )


def _facts(summary: Mapping[str, Any], shifted: bool) -> list[Shown]:
    hidden = () if shifted else ("shift_m", "factor")
    values = {name: value for name, value in summary.items() if name not in hidden and not pd.isna(value)}
    return shown_columns(catalogue.RATING_SUMMARY, values, {"shift_m": 6, "factor": 6})


def _listings(
    rating: RatingCurve, frames: Mapping[str, pd.DataFrame], request: RatingRequest, shifted: bool
) -> Iterator[Listing]:
    def listing(title: str, table: Table, rows: pd.DataFrame | None = None) -> Listing:
        shown = (frames[table.name] if rows is None else rows).dropna(axis="columns", how="all")
        is_exact = table in (catalogue.RATING_EQUATION, catalogue.RATING_SHIFTS)
        # A stage may be an elevation, whose first figures never change.
        digits = dict.fromkeys(shown if is_exact else ["stage_m", "gauged_stage_m", "logged_stage_m"], 7)
        return Listing(title, shown_columns(table, shown.to_dict("list"), digits))

    table, gaugings = frames[catalogue.RATING_TABLE.name], frames[catalogue.RATING_GAUGINGS.name]
    if not (request.step or request.all_tables):
        # Every fifth row, at round stages.
        table = table[np.round(table["stage_m"] / table["stage_m"].diff().median()) % 5 == 0]
    yield listing("Rating table, with 95% limits", catalogue.RATING_TABLE, table)
    use = ": add the shift to h, and multiply the result by the factor" if shifted else ""
    yield listing(f"Equation{use}", catalogue.RATING_EQUATION)
    yield listing("Moves, at the median gauged flow", catalogue.RATING_MOVES)
    if request.all_tables:
        yield listing("Shifts from the latest rating", catalogue.RATING_SHIFTS)
        yield listing("Gaugings", catalogue.RATING_GAUGINGS)
    else:
        odd = gaugings[is_far(rating.gaugings) | ~gaugings["status"].isin(["used", "zero flow"])]
        yield listing("Gaugings far from the rating, or left out", catalogue.RATING_GAUGINGS, odd)
    if catalogue.STAGE_CORRECTIONS.name in frames:
        yield listing(catalogue.STAGE_CORRECTIONS.title, catalogue.STAGE_CORRECTIONS)
    for series in (catalogue.RATED_STAGES, catalogue.RATED_DAILY):
        if (rows := frames.get(series.name)) is not None:
            part = f": the first {_PRINTED_ROWS} of {len(rows):,} (--out writes all)"
            title = series.title + (part if len(rows) > _PRINTED_ROWS else "")
            yield listing(title, series, rows.head(_PRINTED_ROWS).drop(columns="provenance"))
