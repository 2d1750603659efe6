"""What ``tsallis fdc`` says. Apart from the command, so that its help needs no NumPy."""

from collections.abc import Mapping
from typing import Any

from tasks.core.answer import Answer, Listing, Shown
from tasks.core.schema import Table
from tasks.records.tables import DAILY_FLOW
from tasks.sources.single import StationRecord
from tasks.subjects.duration import tables as catalogue
from tasks.subjects.duration.days import month_names, usable_days
from tasks.subjects.duration.options import DurationOptions
from tasks.subjects.duration.station import describe

_ON_REQUEST = (catalogue.DURATION_ANNUAL, catalogue.DURATION_ENTROPY)


def answer(
    station: StationRecord, options: DurationOptions, year: int | None, months: list[int], all_tables: bool
) -> Answer:
    daily = station.records.get(DAILY_FLOW.name)
    result, curve = describe(usable_days(daily, options, year, months), options)
    valid = station.records[DAILY_FLOW.name]["discharge_m3s"].dropna()
    rows = {
        table: table.to_arrow(result.tables[table.name]).drop_columns("station_id")
        for table in catalogue.STATION_TABLES
    }
    summary = rows.pop(catalogue.DURATION_SUMMARY).to_pylist()[0]
    data = {
        "station_id": station.station_id,
        "name": station.name,
        "n_days": len(valid),
        "mean_m3s": float(valid.mean()),
        "method": curve.method,
        "flags": curve.flags,
        "parameters": None if "poor_fit" in curve.flags else curve.parameters,
        "summary": summary,
        **{table.name.removeprefix("duration_"): each.to_pylist() for table, each in rows.items()},
        "cleaning": station.cleaning,
    }
    facts = _shown(
        catalogue.DURATION_SUMMARY,
        {name: value for name, value in summary.items() if value not in (None, "")},
    )
    if len(valid) != curve.n_days:
        facts.insert(0, Shown("Valid days read", len(valid)))
    listings = [
        Listing(
            table.title,
            _shown(table, {name: each for name, each in columns.to_pydict().items() if _any(each)}),
        )
        for table, columns in rows.items()
        if len(columns) and (all_tables or table not in _ON_REQUEST)
    ]
    parts = (station.name, year and f"{options.year_type} year {year}", month_names(months))
    title = ", ".join([f"Flow duration at {station.station_id}", *(part for part in parts if part)])
    return Answer(title, data, facts, listings, [*station.warnings, *result.warnings], result.charts)


def _any(values: list[Any]) -> bool:
    return any(value is not None for value in values)


def _shown(table: Table, values: Mapping[str, Any]) -> list[Shown]:
    return [
        Shown(column.label, values[column.name], column.unit)
        for column in table.columns
        if column.name in values
    ]
