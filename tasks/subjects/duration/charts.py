"""Charts of a gauge's duration tables."""

import calendar
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from tasks.core.chart import Axis, Chart, Series
from tasks.subjects.duration import tables as catalogue
from tasks.subjects.duration.tables import PERIOD_PERCENTS

Rows = Mapping[str, Any]

_EXCEEDANCE = Axis("Time equalled or exceeded", "%", "probability")
_MONTHLY_COLOURS = {10: 0, 50: 1, 90: 5, 99: 2}
_RECURRENCE_COLOURS = {("dry", 10): 2, ("dry", 5): 5, ("dry", 2): 1, ("wet", 5): 6, ("wet", 10): 0}


def duration_charts(tables: Mapping[str, Rows], of_low_flows: Sequence[Chart]) -> list[Chart]:
    summary = tables[catalogue.DURATION_SUMMARY.name]
    on_logs = summary["min_m3s"][0] >= 0 and summary["q10_m3s"][0] > 0
    flow = Axis("Discharge", "m³/s", "log" if on_logs else "linear")
    charts = [
        _period_of_record(tables[catalogue.DURATION_CURVES.name], flow),
        *of_low_flows,
        _months(tables[catalogue.DURATION_MONTHLY.name], flow),
        _seasons(tables[catalogue.DURATION_SEASONAL.name], flow),
        _recurrence(tables[catalogue.DURATION_RECURRENCE.name], flow),
        _entropy(tables[catalogue.DURATION_ENTROPY.name], summary["break_days"][0]),
    ]
    return [chart for chart in charts if chart.series]


def _period_of_record(curves: Rows, flow: Axis) -> Chart:
    x = curves["exceedance_percent"]
    series = [
        Series("95% band", "band", x, curves["lower_m3s"], curves["upper_m3s"]),
        Series("Fitted", "line", x, curves["fitted_m3s"]),
        Series("Observed", "points", x, curves["observed_m3s"], colour=1),
        Series("Shannon", "dashed", x, curves["shannon_m3s"], colour=3),
        Series("Published", "dashed", x, curves["published_m3s"], colour=2),
    ]
    caption = (
        "Low flows lie to the right. A logarithmic axis cannot show a flow, or a band, that reaches zero."
    )
    return Chart("Flow duration curve", _EXCEEDANCE, flow, _with_values(series), caption)


def _months(rows: Rows, flow: Axis) -> Chart:
    flows = np.full((len(_MONTHLY_COLOURS), 12), np.nan)
    flows[:, np.array(rows["month"], dtype=int) - 1] = [
        rows[f"q{percent}_m3s"] for percent in _MONTHLY_COLOURS
    ]
    series = [
        Series(f"Q{percent}", "line", list(range(12)), by_month, colour=colour)
        for (percent, colour), by_month in zip(_MONTHLY_COLOURS.items(), flows, strict=True)
    ]
    month = Axis("Month", categories=calendar.month_abbr[1:])
    caption = "Four points of each month's duration curve, over all years. Zero flows leave a gap."
    return Chart("Months", month, flow, _with_values(series) if len(rows["month"]) > 1 else [], caption)


def _seasons(seasons: Rows, flow: Axis) -> Chart:
    colours = {"Dec-Feb": 0, "Mar-May": 3, "Jun-Aug": 2, "Sep-Nov": 4}
    series = [_row_curve(seasons, row, name, colours[name]) for row, name in enumerate(seasons["season"])]
    return Chart("Seasons", _EXCEEDANCE, flow, series, "Observed flows of each season, over all years.")


def _recurrence(rows: Rows, flow: Axis) -> Chart:
    series = [
        _row_curve(rows, row, "Median year" if years == 2 else f"{years}-year {kind}", colour)
        for row, (kind, years) in enumerate(zip(rows["kind"], rows["recurrence_years"], strict=True))
        if (colour := _RECURRENCE_COLOURS.get((kind, years))) is not None
    ]
    caption = "A year falls below the 10-year dry curve about once in ten years."
    return Chart("Dry and wet years", _EXCEEDANCE, flow, series[::-1], caption)


def _entropy(rows: Rows, break_days: float) -> Chart:
    series = [
        Series("Entropy", "points", rows["interval_days"], rows["entropy"], colour=1),
        Series(
            f"Two phases, break at {break_days:g} days", "line", rows["interval_days"], rows["fitted_entropy"]
        ),
    ]
    x, y = Axis("Averaging interval", "days", "log"), Axis("Tsallis entropy, m = 3")
    caption = "Entropy rises as averaging spreads flows more evenly over their range."
    return Chart("Entropy against averaging interval", x, y, _with_values(series), caption)


def _row_curve(rows: Rows, row: int, name: str, colour: int) -> Series:
    flows = [float(rows[f"q{percent}_m3s"][row]) for percent in PERIOD_PERCENTS]
    return Series(name, "line", PERIOD_PERCENTS, flows, colour=colour)


def _with_values(series: list[Series]) -> list[Series]:
    return [one for one in series if np.isfinite(one.y).any()]
