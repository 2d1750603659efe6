"""Hydrologic alteration at a station."""

from tasks.core.schema import Column, Table
from tasks.records.tables import STATION_ID
from tsallis_models.ecology.names import INDICATORS, Indicator

INDICATOR_UNITS = {"flow": "m³/s", "rate": "m³/s", "days": "days", "date": "day of year"}

_MEANINGS = {
    "flow": "Median of a month's daily flows (mean, if the method is published), or an extreme moving mean.",
    "rate": "Median change from one day to the next, over the days that move this way.",
    "days": "Days in the year, or the median length of the pulses that start in it.",
    "count": "Number in the year.",
    "ratio": "The 7-day minimum over the mean flow of the year.",
    "date": "Counted from 1 January as if every year were a leap year.",
}
_P_VALUE = Column("p_value", "number", "p-value", "Share of shuffles of the years that change as much.")


def _annual_column(indicator: Indicator) -> Column:
    unit = INDICATOR_UNITS.get(indicator.kind, "")
    name = f"{indicator.name}_m3s" if unit == "m³/s" else indicator.name
    return Column(name, "number", indicator.label, _MEANINGS[indicator.kind], unit)


ANNUAL_COLUMNS = {indicator.name: _annual_column(indicator) for indicator in INDICATORS}

ECO_INDEX_SUMMARY = Table(
    "eco_index_summary",
    "Eco-index",
    "How much the flow regime changed at the impact. A change of climate counts too.",
    (
        STATION_ID,
        Column("impact_year", "integer", "Impact", "First water year after the impact."),
        Column("eco_index", "number", "Eco-index", "Weighted change in entropy; larger is more altered."),
        Column("baseline", "number", "Baseline", "Mean index when the years are shuffled: no change at all."),
        Column("baseline_95", "number", "Baseline, 95%", "Index that 5% of the shuffles exceed."),
        _P_VALUE,
        Column("most_altered", "text", "Most altered", "Indicator whose entropy changed most."),
        Column("years_before", "integer", "Years before", "Complete water years before the impact."),
        Column("years_after", "integer", "Years after", "Complete water years after it."),
        Column("low_pulse_m3s", "number", "Low pulse", "Lower quartile of flow before the impact.", "m³/s"),
        Column("high_pulse_m3s", "number", "High pulse", "Upper quartile of flow before the impact.", "m³/s"),
        Column("method", "text", "Method", "How years were classed. Indices of two methods do not compare."),
        Column("orness", "number", "Orness", "0.5 weighs all indicators alike; 1 takes the most altered."),
        Column("entropy_index", "number", "Index m", "The index of the Tsallis entropy."),
    ),
)

ECO_INDEX_INDICATORS = Table(
    "eco_index_indicators",
    "Alteration by indicator",
    "Each indicator of hydrologic alteration before and after the impact.",
    (
        STATION_ID,
        Column("indicator", "text", "Indicator", "Name of the indicator."),
        Column("unit", "text", "Unit", "Unit of the two medians."),
        Column("median_before", "number", "Median before", "Median of the annual values before the impact."),
        Column("median_after", "number", "Median after", "Median of the annual values after it."),
        Column("entropy_before", "number", "Entropy before", "Of the earlier years, in five classes."),
        Column("entropy_after", "number", "Entropy after", "Of the later years, in five classes."),
        Column("non_satisfaction", "number", "Non-satisfaction", "Size of the change in entropy."),
        Column("relative_non_satisfaction", "number", "Relative", "Share of the entropy that was lost."),
        Column("weight", "number", "Weight", "Weight in the eco-index, by rank."),
        Column("baseline", "number", "Baseline", "Mean non-satisfaction when the years are shuffled."),
        _P_VALUE,
    ),
)

ECO_INDEX_YEARS = Table(
    "eco_index_years",
    "Annual indicators",
    "The 33 indicators of hydrologic alteration for each complete water year.",
    (
        STATION_ID,
        Column("water_year", "integer", "Water year", "October to September, named for the year it ends in."),
        Column("period", "text", "Period", "before, transition or after."),
        Column("filled_days", "integer", "Filled days", "Missing days that were interpolated."),
        *ANNUAL_COLUMNS.values(),
    ),
)

STATION_TABLES = (ECO_INDEX_SUMMARY, ECO_INDEX_INDICATORS, ECO_INDEX_YEARS)
