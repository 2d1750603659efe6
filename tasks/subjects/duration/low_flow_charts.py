"""Charts of a gauge's yearly low and mean flows."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from scipy.special import ndtr, ndtri

from tasks.core.chart import Axis, Chart, Series
from tsallis_models._arrays import Floats
from tsallis_models._trend import Trend
from tsallis_models.duration import LowFlowFrequency
from tsallis_models.duration.record import Integers

_CHANCE = Axis("Chance of a lower flow in any year", "%", "probability")
_POINTS = 15
_WETTEST_BANDED = 0.7
_OTHER_SPANS = {1: 3, 30: 4}


def frequency_chart(frequencies: Mapping[int, LowFlowFrequency]) -> Chart:
    week = frequencies[7]
    positions = np.arange(1, len(week.lows) + 1) / (len(week.lows) + 1)
    chances = ndtr(np.linspace(ndtri(min(positions[0], 0.05)), ndtri(positions[-1]), _POINTS))
    x, years = 100 * chances, 1 / chances
    # In wet years, which are not the subject, a short record's band would dwarf the rest of the chart.
    banded = chances <= _WETTEST_BANDED
    lower, upper = week.interval(years[banded])
    others = {span: frequencies[span].discharge(years) for span in _OTHER_SPANS if span in frequencies}
    series = [
        Series("95% band", "band", x[banded], lower, upper),
        Series("7-day fit", "line", x, week.discharge(years)),
        Series("7-day lows", "points", 100 * positions, np.sort(week.lows), colour=1),
        Series("7Q10", "crosses", [10], [float(week.discharge(10))], colour=2),
        *(Series(f"{span}-day fit", "dashed", x, others[span], colour=_OTHER_SPANS[span]) for span in others),
    ]
    has_zeros = frequencies[1].lows.min() <= 0
    caption = "Each point is one year's least 7-day mean flow. The 7Q10 stands at 10%, and the 7Q2 at 50%."
    flow = Axis("Discharge", "m³/s", "linear" if has_zeros else "log")
    return Chart("Low-flow frequency", _CHANCE, flow, series, caption)


def season_charts(rows: Sequence[Mapping[str, Any]], band: str = "95%") -> list[Chart]:
    """The 7Q10 of each season, with its limits. None if no season has one."""
    if not (rows := [row for row in rows if row["statistic"] == "7Q10"]):
        return []
    flows, lower, upper = (
        np.array([row.get(f"{name}_m3s") for row in rows], float) for name in ("discharge", "lower", "upper")
    )
    if np.isnan(flows).all():
        return []
    x, seasons = np.arange(len(rows)), Axis("Season", categories=[row["season"] for row in rows])
    series = [
        Series("7Q10", "bars", x, flows),
        Series(f"{band} limits", "crosses", np.tile(x, 2), np.append(lower, upper), colour=1),
    ]
    caption = "Each season's least 7-day mean flow that recurs once in ten years."
    return [Chart("7Q10 by season", seasons, Axis("Discharge", "m³/s"), series, caption)]


def trend_chart(measure: str, years: Integers, flows: Floats, trend: Trend) -> Chart:
    ends = years[[0, -1]]
    series = [
        Series(measure, "points", years, flows, colour=1),
        Series(f"Sen's slope, {p_text(trend.p_value)}", "line", ends, trend.intercept + trend.slope * ends),
    ]
    caption = "Each complete year, named for the year in which it ends. A p under 0.05 suggests a trend."
    return Chart(f"{measure} flow by year", Axis("Year"), Axis("Discharge", "m³/s"), series, caption)


def p_text(p_value: float) -> str:
    return "p < 0.001" if p_value < 0.001 else f"p = {p_value:.2g}"
