"""``tsallis eco-index``."""

from typing import TYPE_CHECKING, Annotated, Any, Literal

from cyclopts import Parameter

from flows.cli._flags import from_flags
from flows.cli.output import Output, show
from flows.cli.reading import Reading, read_options
from tasks.core.answer import Answer, Listing, Shown
from tasks.core.errors import Withheld
from tasks.core.units import UnitSystem, display_unit
from tasks.subjects.eco_index.options import EcoIndexOptions

if TYPE_CHECKING:
    from tasks.core.subject import StationResult
    from tasks.sources.single import StationRecord

_DEFAULT = EcoIndexOptions()


def eco_index(
    file_or_station: str,
    impact_year: int,
    *,
    method: Literal["quintiles", "published"] = _DEFAULT.method,
    orness: float = _DEFAULT.orness,
    entropy_index: Annotated[float, Parameter(alias="-m")] = _DEFAULT.entropy_index,
    transition_years: int = _DEFAULT.transition_years,
    min_years: int = _DEFAULT.min_years,
    max_gap_days: int = _DEFAULT.max_gap_days,
    permutations: int = _DEFAULT.permutations,
    block_years: int = _DEFAULT.block_years,
    reading: Reading | None = None,
    output: Output | None = None,
) -> None:
    """How much a river's flow regime changed at a dam, a diversion or another impact.

    Parameters
    ----------
    file_or_station
        A file of daily flows, or a USGS site number such as 02080500.
    impact_year
        The first water year (October to September) after the impact.
    method
        How annual values are classed. The published classes cannot see a flow that is scaled or shifted.
    orness
        Weight on the indicators that changed most: 0.5 gives their mean, 1 the largest alone.
    entropy_index
        The index m.
    transition_years
        Years to leave out from the impact on, such as while a reservoir fills.
    min_years
        Complete water years needed before the impact, and again after it.
    max_gap_days
        Longest gap to fill by a straight line.
    permutations
        Shuffles of the years that give the baseline.
    block_years
        Years that are shuffled together.
    """
    from tasks.core.subject import StationInput
    from tasks.sources.single import load_station
    from tasks.subjects.eco_index.station import analyse_impact

    options = from_flags(
        EcoIndexOptions,
        method=method,
        orness=orness,
        entropy_index=entropy_index,
        transition_years=transition_years,
        min_years=min_years,
        max_gap_days=max_gap_days,
        permutations=permutations,
        block_years=block_years,
    )
    station = load_station("flow", file_or_station, read_options(reading))
    try:
        result = analyse_impact(StationInput(station.station_id, station.records), impact_year, options)
    except Withheld as reason:
        raise Withheld(f"{file_or_station}: {reason}.") from None
    show(_answer(station, result, (output or Output()).units), output)


def _answer(station: "StationRecord", result: "StationResult", units: UnitSystem) -> Answer:
    from tasks.subjects.eco_index.tables import ECO_INDEX_SUMMARY, STATION_TABLES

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
    facts = [
        Shown(column.label, summary[column.name], column.unit) for column in ECO_INDEX_SUMMARY.columns[1:]
    ]
    title = f"Hydrologic alteration at {' '.join(filter(None, (station.station_id, station.name)))}"
    warnings = [*station.warnings, *result.warnings]
    return Answer(title, data, facts, [_ranking(indicators, units)], warnings, result.charts)


def _ranking(indicators: list[dict[str, Any]], units: UnitSystem) -> Listing:
    from tsallis_models.ecology.names import INDICATORS

    names = {indicator.name: indicator.label for indicator in INDICATORS}
    rows = []
    for row in sorted(indicators, key=lambda row: -(row["non_satisfaction"] or 0)):
        unit, factor = display_unit(row["unit"], units)
        medians = {key: row[key] and row[key] * factor for key in ("median_before", "median_after")}
        rows.append({**row, **medians, "unit": unit, "indicator": names[row["indicator"]]})
    labels = {
        "indicator": "Indicator",
        "unit": "Unit",
        "median_before": "Before",
        "median_after": "After",
        "non_satisfaction": "Level",
        "baseline": "Baseline",
        "p_value": "p-value",
    }
    columns = [Shown(label, [row[key] for row in rows], digits=3) for key, label in labels.items()]
    return Listing("Median of each indicator, and its non-satisfaction level", columns)
