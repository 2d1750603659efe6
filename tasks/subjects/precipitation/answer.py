"""What ``tsallis precip`` has to say."""

from collections.abc import Mapping
from typing import Any

from tasks.core.answer import Answer, Listing, Shown, shown_columns
from tasks.core.errors import Withheld
from tasks.core.schema import Table
from tasks.core.subject import StationResult
from tasks.sources.single import StationRecord
from tasks.subjects.precipitation import tables as catalogue
from tasks.subjects.precipitation.options import PrecipitationOptions
from tasks.subjects.precipitation.station import NO_ENTROPY, analyse_record
from tasks.subjects.precipitation.years import screen

# Entropies of days differ only from the fourth decimal on.
_DIGITS = {
    name: 6 for table in catalogue.STATION_TABLES for name in table.schema.names if name.endswith("_entropy")
}


def answer(station: StationRecord, options: PrecipitationOptions) -> Answer:
    record = screen(station.records, options)
    try:
        result = analyse_record(record, options)
    except Withheld as reason:
        known = {"resolution": record.resolution, "n_years": len(record.years.years), **record.flags}
        tables = {catalogue.SUMMARY.name: {name: [value] for name, value in known.items()}}
        result = StationResult(tables, findings=[NO_ENTROPY(reason=str(reason))])

    is_daily = record.resolution == "daily"
    rows = {table: _rows(table, result.tables.get(table.name, {})) for table in catalogue.STATION_TABLES}
    summary = rows.pop(catalogue.SUMMARY)[0]
    data = {
        "station_id": station.station_id,
        "name": station.name,
        "n_days": record.n_values if is_daily else None,
        "n_months": None if is_daily else record.n_values,
        "total_mm": round(record.total_mm, 6),
        "multiday_total_mm": round(record.multiday_mm, 6),
        **summary,
        **{table.name.removeprefix("precipitation_"): each for table, each in rows.items()},
        "cleaning": station.cleaning,
    }
    facts = [
        Shown("Valid days" if is_daily else "Valid months", record.n_values),
        Shown("Their total", record.total_mm, "mm"),
        *([Shown("In multiday totals", record.multiday_mm, "mm")] if record.multiday_mm else []),
        *shown_columns(catalogue.SUMMARY, summary, _DIGITS),
    ]
    listings = [
        Listing(table.title, shown_columns(table, result.tables[table.name], _DIGITS))
        for table in (catalogue.APPORTIONMENT, catalogue.INTENSITY, catalogue.SCALING, catalogue.TRENDS)
        if rows[table]
    ]
    title = f"Precipitation entropy at {' '.join(filter(None, (station.station_id, station.name)))}"
    return Answer(
        title,
        data,
        facts,
        listings,
        station.warnings,
        result.charts,
        suspects=station.suspects,
        findings=result.findings,
    )


def _rows(table: Table, columns: Mapping[str, Any]) -> list[dict[str, Any]]:
    return table.to_arrow(columns).drop_columns("station_id").to_pylist()
