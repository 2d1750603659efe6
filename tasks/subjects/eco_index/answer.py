"""What ``tsallis eco-index`` says."""

from typing import Any

import pandas as pd

from tasks.core.answer import Answer, Listing, shown_columns
from tasks.core.errors import Withheld
from tasks.core.subject import StationInput
from tasks.core.units import UnitSystem, display_unit
from tasks.readers.options import ReadOptions
from tasks.sources.single import load_station
from tasks.subjects.eco_index.options import EcoIndexOptions
from tasks.subjects.eco_index.station import analyse_impact
from tasks.subjects.eco_index.tables import ECO_INDEX_INDICATORS, ECO_INDEX_SUMMARY, STATION_TABLES
from tsallis_models.ecology.names import INDICATORS

_RANKED = ["indicator", "unit", "median_before", "median_after", "non_satisfaction", "baseline", "p_value"]


def answer_impact(
    file_or_station: str, read: ReadOptions, impact_year: int, options: EcoIndexOptions, units: UnitSystem
) -> Answer:
    station = load_station("flow", file_or_station, read)
    try:
        result = analyse_impact(StationInput(station.station_id, station.records), impact_year, options)
    except Withheld as reason:
        raise Withheld(f"{file_or_station}: {reason}.") from None
    (summary,), indicators, years = (
        table.to_arrow(result.tables[table.name]).drop_columns("station_id").to_pylist()
        for table in STATION_TABLES
    )
    data = {
        "station_id": station.station_id,
        "name": station.name,
        **summary,
        "indicators": indicators,
        "years": years,
        "cleaning": station.cleaning,
    }
    facts = shown_columns(ECO_INDEX_SUMMARY, summary)
    title = f"Hydrologic alteration at {' '.join(filter(None, (station.station_id, station.name)))}"
    listings = [_ranking(indicators, units)]
    findings = [*station.findings, *result.findings]
    return Answer(title, data, facts, listings, station.warnings, result.charts, station.suspects, findings)


def _ranking(indicators: list[dict[str, Any]], units: UnitSystem) -> Listing:
    names = {indicator.name: indicator.label for indicator in INDICATORS}
    rows = []
    for row in sorted(indicators, key=lambda row: -(row["non_satisfaction"] or 0)):
        unit, factor = display_unit(row["unit"], units)
        medians = {key: row[key] and row[key] * factor for key in ("median_before", "median_after")}
        rows.append({**row, **medians, "unit": unit, "indicator": names[row["indicator"]]})
    values = pd.DataFrame(rows)[_RANKED].to_dict("list")
    columns = shown_columns(ECO_INDEX_INDICATORS, values, dict.fromkeys(_RANKED, 3))
    return Listing("Median of each indicator, and its non-satisfaction level", columns)
