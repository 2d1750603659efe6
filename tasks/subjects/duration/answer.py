"""What ``tsallis fdc`` says. Apart from the command, so that its help needs no NumPy."""

from collections.abc import Mapping, Sequence
from typing import Any

import pyarrow as pa

from tasks.core.answer import Answer, Listing, Shown, shown_columns
from tasks.core.formatting import counted
from tasks.core.schema import Table
from tasks.records.tables import DAILY_FLOW
from tasks.sources.single import StationRecord
from tasks.subjects.duration import tables as catalogue
from tasks.subjects.duration.days import month_names, usable_days
from tasks.subjects.duration.options import DurationOptions
from tasks.subjects.duration.station import describe

Row = Mapping[str, Any]

_BRIEF_FACTS = ("mean_m3s", *(f"q{percent}_m3s" for percent in catalogue.HEADLINE_PERCENTS))
_BRIEF_COLUMNS = ("exceedance_percent", "observed_m3s", "fitted_m3s", "lower_m3s", "upper_m3s")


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
        "flag_messages": curve.flag_messages,
        "parameters": None if "poor_fit" in curve.flags else curve.parameters,
        "summary": summary,
        **{table.name.removeprefix("duration_"): each.to_pylist() for table, each in rows.items()},
        "cleaning": station.cleaning,
    }
    facts, listings = (
        _in_full(summary, rows) if all_tables else _in_brief(summary, data["curves"], options.year_type)
    )
    if len(valid) != curve.n_days:
        facts.insert(0, Shown("Valid days read", len(valid)))
    parts = (station.name, year and f"{options.year_type} year {year}", month_names(months))
    title = ", ".join([f"Flow duration at {station.station_id}", *(part for part in parts if part)])
    warnings = [*station.warnings, *result.warnings]
    return Answer(title, data, facts, listings, warnings, result.charts, suspects=station.suspects)


def _in_brief(summary: Row, curves: Sequence[Row], year_type: str) -> tuple[list[Shown], list[Listing]]:
    """One screen: the record, its main flows and its curve."""
    days = counted(summary["n_days"], "day")
    years = counted(summary["complete_years"], f"complete {year_type} year")
    facts = [
        Shown("Record", f"{summary['first_date']} to {summary['last_date']}"),
        Shown("Length", f"{days}, with {years}"),
        *shown_columns(catalogue.DURATION_SUMMARY, {name: summary[name] for name in _BRIEF_FACTS}),
    ]
    if summary["zero_share"]:
        facts.append(Shown("Days with no flow", 100 * summary["zero_share"], "%", 3))
    rows = [row for row in curves if row["exceedance_percent"] in catalogue.PERIOD_PERCENTS]
    columns = {name: [row[name] for row in rows] for name in _BRIEF_COLUMNS}
    title = "Flow equalled or exceeded (--all-tables adds seasons, dry years and the fit)"
    return facts, [Listing(title, _filled_columns(catalogue.DURATION_CURVES, columns))]


def _in_full(summary: Row, rows: Mapping[Table, pa.Table]) -> tuple[list[Shown], list[Listing]]:
    facts = shown_columns(catalogue.DURATION_SUMMARY, {**summary, "flags": summary["flags"] or None})
    return facts, [
        Listing(table.title, _filled_columns(table, each.to_pydict()))
        for table, each in rows.items()
        if len(each)
    ]


def _filled_columns(table: Table, columns: Mapping[str, list[Any]]) -> list[Shown]:
    return shown_columns(
        table, {name: cells for name, cells in columns.items() if any(cell is not None for cell in cells)}
    )
