"""What ``tsallis fdc`` says. Apart from the command, so that its help needs no NumPy."""

from collections.abc import Mapping
from typing import Any

import pyarrow as pa

from tasks.core.answer import Answer, Listing, Shown, shown_columns
from tasks.core.formatting import counted
from tasks.core.schema import Table
from tasks.records.tables import DAILY_FLOW
from tasks.sources.selection import Selection
from tasks.sources.single import StationRecord
from tasks.subjects.duration import tables as catalogue
from tasks.subjects.duration.days import month_names, usable_days
from tasks.subjects.duration.listings import listing
from tasks.subjects.duration.low_flow_charts import p_text
from tasks.subjects.duration.modelled import relabelled, without_limits
from tasks.subjects.duration.options import DurationOptions
from tasks.subjects.duration.station import describe
from tsallis_models.duration.season import Season

Row = Mapping[str, Any]

_BRIEF_FACTS = ("mean_m3s", "q50_m3s", "q90_m3s")
_BRIEF_LOW_FLOWS = ("statistic", "discharge_m3s", "lower_m3s", "upper_m3s", "note")
_BRIEF_COLUMNS = ("exceedance_percent", "observed_m3s", "fitted_m3s", "lower_m3s", "upper_m3s")


def answer(
    station: StationRecord,
    options: DurationOptions,
    period: Selection,
    year: int | None,
    months: list[int],
    all_tables: bool,
) -> Answer:
    daily = station.records.get(DAILY_FLOW.name)
    result, curve = describe(usable_days(daily, options, year, months, period.start, period.end), options)
    result = without_limits(result, station)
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
    facts, listings = _in_full(summary, rows) if all_tables else _in_brief(data, options, months)
    if len(valid) != curve.n_days:
        facts.insert(0, Shown("Valid days read", len(valid)))
    parts = (station.name, year and f"{options.year_type} year {year}", month_names(months))
    title = ", ".join([f"Flow duration at {station.station_id}", *(part for part in parts if part)])
    plain = Answer(
        title,
        data,
        facts,
        listings,
        station.warnings,
        result.charts,
        station.suspects,
        [*station.findings, *result.findings],
    )
    return relabelled(plain, station)


def _in_brief(data: Row, options: DurationOptions, months: list[int]) -> tuple[list[Shown], list[Listing]]:
    """One screen: the record, its main flows, its curve and its design low flows."""
    summary, design = data["summary"], data["low_flows"]
    season = Season.of(months or None, options.climatic_year_start)
    days = counted(summary["n_days"], "day")
    years = counted(summary["complete_years"], f"complete {options.year_type} year")
    facts = [
        Shown("Record", f"{summary['first_date']} to {summary['last_date']}"),
        Shown("Length", f"{days}, with {years}"),
        *shown_columns(catalogue.DURATION_SUMMARY, {name: summary[name] for name in _BRIEF_FACTS}),
    ]
    if summary["zero_share"]:
        facts.append(Shown("Days with no flow", 100 * summary["zero_share"], "%", 3))
    if data["trends"]:
        facts.append(Shown("Trend/decade", ", ".join(map(_trend_text, data["trends"]))))
    rows = [row for row in data["curves"] if row["exceedance_percent"] in catalogue.PERIOD_PERCENTS]
    title = "Flow equalled or exceeded (--all-tables adds months, dry years and the fit)"
    listings = [listing(title, catalogue.DURATION_CURVES, rows, _BRIEF_COLUMNS)]
    if summary["low_7q10_m3s"] is None:
        facts.append(Shown("Harmonic mean", summary["harmonic_mean_m3s"], "m³/s"))
        facts.append(Shown("7Q10, other nQT", design[0]["note"]))
    else:
        years = counted(design[0]["n_years"], "complete climatic year")
        within = "" if season.is_whole_year else f" of {season.name}"
        title = f"Design low flows{within}, from {years} ({season.year_name})"
        listings.append(listing(title, catalogue.DURATION_LOW_FLOWS, design, _BRIEF_LOW_FLOWS))
    if by_season := data["seasonal_low_flows"]:
        table, names = catalogue.DURATION_SEASONAL_LOW_FLOWS, ("season", "n_years", *_BRIEF_LOW_FLOWS)
        listings.append(
            listing(f"{table.title} (climatic years from {season.year_name})", table, by_season, names)
        )
    return facts, listings


def _trend_text(row: Row) -> str:
    change = "" if row["change_pct_decade"] is None else f" {row['change_pct_decade']:+.1f}%"
    test = "" if row["p_value"] is None else f" ({p_text(row['p_value'])})"
    return f"{row['measure'].lower()}{change}{test}"


def _in_full(summary: Row, rows: Mapping[Table, pa.Table]) -> tuple[list[Shown], list[Listing]]:
    facts = shown_columns(catalogue.DURATION_SUMMARY, {**summary, "flags": summary["flags"] or None})
    return facts, [listing(table.title, table, each.to_pylist()) for table, each in rows.items() if len(each)]
