"""Charts of one predicted site: what its measurements changed, and its hydrograph."""

import numpy as np
import pandas as pd

from tasks.core.chart import Axis, AxisScale, Chart, Series
from tasks.subjects.ungaged.tables import PERCENTS

_MOST_POINTS = 400
_DAYS_SHOWN = 3 * 365 + 1
_EXCEEDANCE = Axis("Time equalled or exceeded", "%", "probability")
_DATE = Axis("Date", scale="date")


def _curve(row: pd.Series, side: str = "") -> np.ndarray:
    return row[[f"q{percent}{side}_m3s" for percent in PERCENTS]].to_numpy(float)


def curve_chart(row: pd.Series) -> Chart:
    series = [
        Series("90% band", "band", PERCENTS, _curve(row, "_lower"), _curve(row, "_upper")),
        Series("Predicted", "line", PERCENTS, _curve(row)),
    ]
    return Chart("Predicted flow duration", _EXCEEDANCE, _flow_axis(series), series)


def update_chart(before: pd.Series, after: pd.Series, checks: pd.DataFrame) -> Chart:
    """From the site's predictions without and with measurements, and its ``measurement_checks``."""
    series = [
        Series("90% band before", "band", PERCENTS, _curve(before, "_lower"), _curve(before, "_upper"), 7),
        Series("90% band after", "band", PERCENTS, _curve(after, "_lower"), _curve(after, "_upper")),
        Series("Before", "dashed", PERCENTS, _curve(before), colour=7),
        Series("After", "line", PERCENTS, _curve(after)),
        *_measured(checks, checks["exceedance_percent"].clip(0.1, 99.9)),
    ]
    caption = "Each measurement stands at the exceedance that the gauges give for its day."
    if checks["used"].sum() > _MOST_POINTS:
        caption += f" Of the {checks['used'].sum():,}, {_MOST_POINTS} are drawn."
    return Chart(
        "The curve before and after the measurements", _EXCEEDANCE, _flow_axis(series), series, caption
    )


def hydrographs(flows: pd.Series, checks: pd.DataFrame) -> list[Chart]:
    """Three years by day, up to the last measurement if there is one; and a longer series by month."""
    if (end := flows.last_valid_index()) is None:
        return []
    if len(dates := checks.loc[checks["exceedance_percent"].notna(), "date"]):
        end = min(
            end, max(dates.max() + pd.Timedelta(days=90), flows.index[0] + pd.Timedelta(days=_DAYS_SHOWN))
        )
    shown = flows.loc[:end].tail(_DAYS_SHOWN)
    checks = checks[checks["date"].between(shown.index[0], shown.index[-1])]
    series = [
        Series("Daily flow", "line", _iso(shown.index), shown.to_numpy()),
        *_measured(checks, checks["date"].dt.strftime("%Y-%m-%d")),
    ]
    caption = "Any one day may be well off, as when a storm missed the gauges. A gap is a day with no gauge."
    charts = [Chart("Daily flow", _DATE, _flow_axis(series), series, caption)]
    if len(flows) > _DAYS_SHOWN:
        months = flows.resample("MS").agg(["min", "mean", "max"])
        x, (least, mean, most) = _iso(months.index), months.to_numpy().T
        series = [Series("Range of days", "band", x, least, most), Series("Monthly mean", "line", x, mean)]
        charts.append(Chart("Flow over the whole period", _DATE, _flow_axis(series), series))
    return charts


def _measured(checks: pd.DataFrame, x: pd.Series) -> list[Series]:
    placed, series = checks[checks["exceedance_percent"].notna()], []
    used, left_out = (placed[placed["used"] == wanted] for wanted in (True, False))
    if len(used):
        used = used.iloc[np.linspace(0, len(used) - 1, min(len(used), _MOST_POINTS)).astype(int)]
        series.append(
            Series("Measured", "points", x[used.index].tolist(), used["discharge_m3s"].to_numpy(), colour=1)
        )
    if len(left_out):
        flows = left_out["discharge_m3s"].to_numpy()
        series.append(Series("Left out", "crosses", x[left_out.index].tolist(), flows, colour=2))
    return series


def _flow_axis(series: list[Series]) -> Axis:
    """A logarithmic axis would hide a measurement of no flow."""
    dry = any(np.any(each.y == 0) for each in series if each.mark in ("points", "crosses", "line"))
    scale: AxisScale = "linear" if dry else "log"
    return Axis("Discharge", "m³/s", scale)


def _iso(dates: pd.DatetimeIndex) -> list[str]:
    return dates.strftime("%Y-%m-%d").tolist()
