"""Charts of a rating: the curve, its residuals against stage and time, and its shifts."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from tasks.core.chart import Axis, Chart, Mark, Series
from tasks.core.formatting import counted
from tsallis_models.rating.gaugings import as_times
from tsallis_models.rating.shifts import Shifts

_MOST_POINTS = 400
_STAGE, _DATE = Axis("Stage", "m"), Axis("Date", scale="date")
_ADJUSTED_STAGE = Axis("Stage, adjusted to this day", "m")
_DIFFERENCE = Axis("Gauging less rating", "%")


def rating_charts(tables: Mapping[str, Any], shifts: Shifts) -> list[Chart]:
    gaugings = pd.DataFrame(tables["rating_gaugings"]).sort_values("time", kind="stable")
    summary = {name: values[0] for name, values in tables["rating_summary"].items()}
    shift, factor = shifts.at(as_times(gaugings["time"]))
    gaugings["shifted_m"] = gaugings["stage_m"] + shift - summary["shift_m"]
    gaugings["shifted_m3s"] = gaugings["discharge_m3s"] / factor * summary["factor"]
    compared = gaugings.dropna(subset="difference_percent")
    by_stage = (
        (_ADJUSTED_STAGE, compared, "shifted_m") if summary["n_moves"] else (_STAGE, compared, "stage_m")
    )
    charts = [
        _curve(_thinned(pd.DataFrame(tables["rating_table"])), gaugings, summary),
        _residuals("Residuals against stage", *by_stage),
    ]
    if (dated := compared.dropna(subset="time"))["time"].nunique() > 1:
        charts.append(_residuals("Residuals against time", _DATE, dated, "time"))
    if len(listed := _thinned(pd.DataFrame(tables["rating_shifts"]))):
        line = Series("Shift", "line", listed["date"].tolist(), listed["shift_m"].tolist())
        caption = "Above zero, the control lay lower than it does now."
        charts.append(Chart("Shift from the latest rating", _DATE, Axis("Shift", "m"), [line], caption))
    return charts


def daily_chart(daily: Mapping[str, Any]) -> Chart:
    days = pd.DataFrame(daily).set_index("date")
    days = days.reindex(pd.date_range(days.index[0], days.index[-1]).strftime("%Y-%m-%d"))
    flow, dates = days["discharge_m3s"].where(days["discharge_m3s"] > 0), days.index.tolist()
    lower = days["curve_lower_m3s"].clip(lower=flow.min() / 2)
    series = [
        Series("95% band", "band", dates, lower.tolist(), days["curve_upper_m3s"].tolist()),
        Series("Daily mean", "line", dates, flow.tolist()),
    ]
    if len(moving := flow[days["inside_move"].eq(True)]):
        series.append(Series("Inside a move", "points", moving.index.tolist(), moving.tolist(), colour=2))
    if len(doubted := flow[days["suspect"].eq(True)]):
        series.append(
            Series("Logger in doubt", "crosses", doubted.index.tolist(), doubted.tolist(), colour=3)
        )
    return Chart("Daily mean discharge", _DATE, Axis("Discharge", "m³/s", "log"), series)


def _curve(table: pd.DataFrame, gaugings: pd.DataFrame, summary: Mapping[str, Any]) -> Chart:
    # On a logarithmic axis the last trickle above zero flow would take up most of the height.
    floor = gaugings.loc[gaugings["discharge_m3s"] > 0, "discharge_m3s"].min() / 3
    table = table[table["discharge_m3s"] > min(floor, table["discharge_m3s"].median())]
    stage, flow = table["stage_m"].tolist(), table["discharge_m3s"]

    def band(name: str, kind: str, colour: int) -> Series:
        lower = table[f"{kind}_lower_m3s"].clip(lower=flow.min() / 2)
        return Series(name, "band", stage, lower.tolist(), table[f"{kind}_upper_m3s"].tolist(), colour)

    gauged = table[~table["extrapolated"]]
    series = [
        band("95% of new gaugings", "gauging", 6),
        band("95% band of the curve", "curve", 0),
        Series("Extended", "dashed", stage, flow.tolist()),
        Series("Rating", "line", gauged["stage_m"].tolist(), gauged["discharge_m3s"].tolist()),
    ]
    if len(official := table[table["official_m3s"] > 0]):
        x, y = official["stage_m"].tolist(), official["official_m3s"].tolist()
        series.append(Series("Official USGS rating", "dashed", x, y, colour=3))
    flowing = gaugings[gaugings["discharge_m3s"] > 0].dropna(subset="stage_m")
    day, caption = summary["rating_date"], ""
    if summary["n_moves"]:
        caption = "Grey points are as measured. Dark ones are moved to this day by the rating's own shifts."
        # Gaugings on another datum would squeeze the curve into a line.
        reach = 2 * np.ptp(stage)
        in_view = flowing["stage_m"].between(min(stage) - reach, max(stage) + reach)
        if hidden := int((~in_view).sum()):
            caption += f" {counted(hidden, 'gauging')} as measured would lie off the chart."
        measured = _thinned(flowing[in_view])
        x, y = measured["stage_m"].tolist(), measured["discharge_m3s"].tolist()
        series.append(Series("Gaugings as measured", "points", x, y, colour=7))
        series += _points(flowing, "shifted_m", "shifted_m3s", "Adjusted to this day")
    else:
        series += _points(flowing, "stage_m", "discharge_m3s")
    title = f"Rating of {day}" if day else "Rating"
    return Chart(title, _STAGE, Axis("Discharge", "m³/s", "log"), series, caption)


def _residuals(title: str, axis: Axis, gaugings: pd.DataFrame, x: str) -> Chart:
    zero = Series("Rating", "line", [gaugings[x].min(), gaugings[x].max()], [0, 0])
    caption = "Each gauging against the rating of its own day."
    return Chart(title, axis, _DIFFERENCE, [zero, *_points(gaugings, x, "difference_percent")], caption)


def _points(gaugings: pd.DataFrame, x: str, y: str, name: str = "Gaugings") -> list[Series]:
    status = gaugings["status"]
    groups: list[tuple[str, Mark, int, pd.DataFrame]] = [
        (name, "points", 1, _thinned(gaugings[status == "used"])),
        ("Outliers", "crosses", 2, _thinned(gaugings[status == "outlier"])),
        ("Left out", "crosses", 4, _thinned(gaugings[~status.isin(["used", "outlier"])])),
    ]
    return [
        Series(label, mark, rows[x].tolist(), rows[y].tolist(), colour=colour)
        for label, mark, colour, rows in groups
        if len(rows)
    ]


def _thinned(rows: pd.DataFrame) -> pd.DataFrame:
    return rows.iloc[np.linspace(0, len(rows) - 1, min(len(rows), _MOST_POINTS)).round().astype(int)]
