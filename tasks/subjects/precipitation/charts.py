"""The charts of a station's precipitation."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from tasks.core.chart import Axis, Chart, Series
from tasks.subjects.precipitation.tables import MONTH_COLUMNS
from tsallis_models.precipitation import Intensity, Trend
from tsallis_models.precipitation.years import MONTHS

_MONTH_AXIS = Axis("Month", categories=MONTHS)


def describe_charts(
    yearly: Mapping[str, Any],
    trends: Mapping[str, Trend],
    intensities: Mapping[str, Intensity],
    scaling: Mapping[Any, Any],
) -> list[Chart]:
    daily = "effective_rain_days" in yearly
    number, parts = ("effective_rain_days", "rain days") if daily else ("effective_months", "months")
    return [
        Chart(
            "Precipitation by year",
            Axis("Year"),
            Axis("Total", "mm"),
            _over_years(yearly, trends, "total_mm", "bars"),
            "Complete years only; a gap is an incomplete year, not a dry one.",
        ),
        Chart(
            f"Effective {parts} by year",
            Axis("Year"),
            Axis(f"Effective {parts}"),
            _over_years(yearly, trends, number, "points"),
            f"Apportionment entropy as a number of equally wet {parts.split()[-1]}. "
            "It is low when a few storms bring most of the year's water.",
        ),
        _seasons(yearly),
        _classes(intensities["All"]),
        Chart(
            "Intensity entropy by month",
            _MONTH_AXIS,
            Axis("Intensity entropy"),
            [Series("Observed", "points", np.arange(12), [intensities[month].entropy for month in MONTHS])],
            "It is high when that month's total ranges over many classes from year to year.",
        ),
        Chart(
            "Entropy by interval",
            Axis("Interval", scaling["interval_unit"][0], "log"),
            Axis("Entropy"),
            [
                Series("Intensity", "line", scaling["interval"], scaling["intensity_entropy"]),
                Series(
                    "Apportionment", "dashed", scaling["interval"], scaling["apportionment_entropy"], colour=2
                ),
            ],
            "Longer totals fill their classes more evenly, but leave fewer parts to share the year.",
        ),
    ]


def _over_years(yearly: Mapping[str, Any], trends: Mapping[str, Trend], name: str, mark: Any) -> list[Series]:
    series = [Series("Observed", mark, yearly["year"], yearly[name].round(2))]
    if trend := trends.get(name):
        ends = yearly["year"][[0, -1]]
        chance = "p < 0.001" if trend.p_value < 0.001 else f"p = {trend.p_value:.2g}"
        series.append(
            Series(f"Trend ({chance})", "dashed", ends, trend.intercept + trend.slope * ends, colour=2)
        )
    return series


def _seasons(yearly: Mapping[str, Any]) -> Chart:
    totals, months = np.array([yearly[name] for name in MONTH_COLUMNS]), np.arange(12)
    low, high = np.quantile(totals, [0.1, 0.9], axis=1).round(2)
    series = [
        Series("8 years in 10", "band", months, low, high),
        Series("Mean", "line", months, totals.mean(axis=1).round(2)),
    ]
    caption = "The band runs from the 10th to the 90th percentile of each month's totals."
    return Chart("Precipitation by month", _MONTH_AXIS, Axis("Monthly total", "mm"), series, caption)


def _classes(intensity: Intensity) -> Chart:
    centres = (intensity.edges[:-1] + intensity.edges[1:]) / 2
    series = [Series("Observed", "bars", centres, 100 * intensity.counts / intensity.counts.sum())]
    if not np.isnan(intensity.gamma_shape):
        series.append(Series("Gamma fit", "line", centres, 100 * intensity.gamma_shares, colour=2))
    caption = "The classes behind intensity entropy. The last also holds any larger total."
    return Chart("Monthly totals by class", Axis("Monthly total", "mm"), Axis("Months", "%"), series, caption)
