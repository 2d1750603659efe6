"""A station's daily flows before and after its impact."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from tasks.core.errors import Withheld
from tasks.core.subject import StationInput, StationResult
from tasks.records.tables import DAILY_FLOW
from tasks.subjects.eco_index import tables as catalogue
from tasks.subjects.eco_index.charts import alteration_charts
from tasks.subjects.eco_index.options import EcoIndexOptions
from tsallis_models.ecology import Alteration, assess_alteration
from tsallis_models.errors import InputError
from tsallis_models.findings import Catalogue, Finding

_YEARS_NAMED = 12

CODES = Catalogue("Eco-index")
_FILLED = CODES.add(
    "days_filled",
    "warning",
    "Short gaps were interpolated.",
    "Filled {days:count missing day} by straight lines.",
)
_INCOMPLETE = CODES.add(
    "incomplete_years",
    "warning",
    "A water year has a gap that is too long to fill.",
    "Left out {count:count incomplete water year}: {years}{end}",
)
_TOO_FEW_YEARS = CODES.add(
    "too_few_years",
    "grave",
    "A period has fewer than min_years complete water years.",
    "the record has {before} complete water years before {impact_year} and {after} after; "
    "min_years asks for {least} of each",
)


def analyse(station: StationInput, options: EcoIndexOptions) -> StationResult:
    if station.station_id not in options.impacts:
        raise Withheld("no impact year is listed for this station")
    return analyse_impact(station, options.impacts[station.station_id], options)


def analyse_impact(station: StationInput, impact_year: int, options: EcoIndexOptions) -> StationResult:
    if DAILY_FLOW.name not in station.records:
        raise Withheld("no daily flows")
    alteration = _assess(station.records[DAILY_FLOW.name], impact_year, options)
    tables = {
        catalogue.ECO_INDEX_SUMMARY.name: _summary(alteration, impact_year, options),
        catalogue.ECO_INDEX_INDICATORS.name: _indicators(alteration),
        catalogue.ECO_INDEX_YEARS.name: _years(alteration),
    }
    return StationResult(tables, alteration_charts(alteration), [*alteration.findings, *_gaps(alteration)])


def _assess(flows: pd.DataFrame, impact_year: int, options: EcoIndexOptions) -> Alteration:
    settings = options.model_dump(exclude={"impacts", "entropy_index", "min_years"})
    try:
        found = assess_alteration(
            flows["discharge_m3s"], impact_year, time=flows["date"], m=options.entropy_index, **settings
        )
    except InputError as error:
        raise Withheld(str(error)) from None
    before, after = len(found.years_before), len(found.years_after)
    if min(before, after) < options.min_years:
        raise Withheld(
            _TOO_FEW_YEARS(before=before, after=after, impact_year=impact_year, least=options.min_years)
        )
    return found


def _summary(alteration: Alteration, impact_year: int, options: EcoIndexOptions) -> dict[str, list[Any]]:
    levels = alteration.indicators["non_satisfaction"]
    low, high = alteration.annual.pulse_thresholds
    row = {
        "impact_year": impact_year,
        "eco_index": alteration.eco_index,
        "baseline": alteration.baseline,
        "baseline_95": alteration.baseline_95,
        "p_value": alteration.p_value,
        "most_altered": levels.idxmax() if levels.max() > 0 else None,
        "years_before": len(alteration.years_before),
        "years_after": len(alteration.years_after),
        "low_pulse_m3s": low,
        "high_pulse_m3s": high,
        "method": options.method,
        "orness": options.orness,
        "entropy_index": options.entropy_index,
    }
    return {name: [value] for name, value in row.items()}


def _indicators(alteration: Alteration) -> dict[str, list[Any]]:
    table = alteration.indicators.reset_index()
    table.insert(1, "unit", [catalogue.ANNUAL_COLUMNS[name].unit for name in table["indicator"]])
    return table.to_dict("list")


def _years(alteration: Alteration) -> dict[str, list[Any]]:
    annual = alteration.annual
    years = annual.values.index.tolist()
    periods = dict.fromkeys(alteration.years_before, "before") | dict.fromkeys(
        alteration.years_after, "after"
    )
    return {
        "water_year": years,
        "period": [periods.get(year, "transition") for year in years],
        "filled_days": [annual.filled_days.get(year, 0) for year in years],
        **{column.name: annual.values[name].tolist() for name, column in catalogue.ANNUAL_COLUMNS.items()},
    }


def _gaps(alteration: Alteration) -> Iterator[Finding]:
    if filled := sum(alteration.annual.filled_days.values()):
        yield _FILLED(days=filled)
    if years := list(alteration.annual.incomplete_years):
        end = ", ..." if len(years) > _YEARS_NAMED else "."
        yield _INCOMPLETE(count=len(years), years=years[:_YEARS_NAMED], end=end)
