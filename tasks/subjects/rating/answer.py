"""What ``tsallis rating`` prints and writes."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from tasks.core.answer import Answer, Listing, Shown
from tasks.core.errors import Withheld
from tasks.core.formatting import counted
from tasks.core.schema import Column, Table
from tasks.core.subject import StationInput
from tasks.core.units import UnitSystem, display_unit
from tasks.readers.options import ReadOptions
from tasks.sources.single import load_station
from tasks.store.csv_export import write_csv
from tasks.subjects.rating import tables as catalogue
from tasks.subjects.rating.options import RatingOptions
from tasks.subjects.rating.stage_file import rate_stage_file
from tasks.subjects.rating.station import describe, fit_station
from tsallis_models.errors import InputError

_TABLES = {table.name: table for table in catalogue.TABLES}
_PRINTED_STAGES = 50


@dataclass(frozen=True)
class Request:
    source: str
    day: date | None
    step: float | None
    stages: Path | None
    out: Path | None
    all_tables: bool
    units: UnitSystem


def answer(request: Request, reading: ReadOptions, options: RatingOptions) -> Answer:
    record = load_station("gaugings", request.source, reading)
    station = StationInput(record.station_id, record.records, request.units)
    try:
        rating = fit_station(station, options)
    except Withheld as reason:
        raise Withheld(f"{request.source}: no rating: {reason}.") from None
    step_m = request.step and request.step / display_unit("m", request.units)[1]
    result = describe(rating, station, options, request.day, step_m)
    tables, warnings = dict(result.tables), [*record.warnings, *result.warnings]
    warnings += [
        f"{counted(count, 'row')} {reason}."
        for reason, count in record.cleaning.items()
        if not reason.startswith("flagged")
    ]
    if request.stages:
        tables[catalogue.RATED_STAGES.name], notes = rate_stage_file(
            rating, request.stages, reading, request.day
        )
        warnings += notes
    if request.out:
        _write(request, request.out, record.station_id, tables)

    summary = {name: values[0] for name, values in tables.pop(catalogue.RATING_SUMMARY.name).items()}
    shifted = (summary["shift_m"], summary["factor"]) != (0, 1)
    frames = {name: pd.DataFrame(columns) for name, columns in tables.items()}
    data = {name.removeprefix("rating_"): frame.to_dict("records") for name, frame in frames.items()}
    return Answer(
        f"Rating of {record.station_id}{f', {record.name}' if record.name else ''}",
        {
            "station_id": record.station_id,
            "name": record.name,
            **summary,
            "cleaning": record.cleaning,
            **data,
        },
        facts=_facts(summary, shifted),
        listings=[listing for listing in _listings(frames, request, shifted) if listing.columns],
        warnings=warnings,
        charts=result.charts,
    )


def _write(request: Request, folder: Path, station_id: str, tables: Mapping[str, Any]) -> None:
    paths = {name: folder / f"{name}.csv" for name in tables}
    for source in (Path(request.source), request.stages):
        if source and source.resolve() in [path.resolve() for path in paths.values()]:
            raise InputError(f"{source}: the results would overwrite it. Choose another folder for --out.")
    for name, columns in tables.items():
        count = len(next(iter(columns.values())))
        write_csv(paths[name], _TABLES[name].to_arrow({**columns, "station_id": [station_id] * count}))


def _facts(summary: Mapping[str, Any], shifted: bool) -> list[Shown]:
    hidden = ("station_id",) if shifted else ("station_id", "shift_m", "factor")
    return [
        _shown(column, summary[column.name], 6 if column.name in ("shift_m", "factor") else 4)
        for column in catalogue.RATING_SUMMARY.columns
        if column.name not in hidden and not pd.isna(summary[column.name])
    ]


def _listings(frames: Mapping[str, pd.DataFrame], request: Request, shifted: bool) -> Iterator[Listing]:
    def listing(title: str, table: Table, rows: pd.DataFrame | None = None) -> Listing:
        shown = (frames[table.name] if rows is None else rows).dropna(axis="columns", how="all")
        columns = [column for column in table.columns if column.name in shown]
        digits = 7 if table in (catalogue.RATING_EQUATION, catalogue.RATING_SHIFTS) else 4
        return Listing(title, [_shown(column, shown[column.name].tolist(), digits) for column in columns])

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
        odd = gaugings[~gaugings["status"].isin(["used", "zero flow"])]
        yield listing("Outliers, and gaugings left out", catalogue.RATING_GAUGINGS, odd)
    if (rated := frames.get(catalogue.RATED_STAGES.name)) is not None:
        part = f": the first {_PRINTED_STAGES} of {len(rated):,} (--out writes all)"
        title = f"Discharge from stage{part if len(rated) > _PRINTED_STAGES else ''}"
        yield listing(title, catalogue.RATED_STAGES, rated.head(_PRINTED_STAGES))


def _shown(column: Column, value: Any, digits: int) -> Shown:
    # A stage may be an elevation, whose first figures never change.
    return Shown(column.label, value, column.unit, max(digits, 7) if column.name == "stage_m" else digits)
