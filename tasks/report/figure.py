"""Charts drawn to an image file."""

import math
import textwrap
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, NullLocator
from scipy.special import ndtr, ndtri

from tasks.core.chart import COLOURS, Axis, Chart, Series
from tasks.core.formatting import readable
from tasks.core.units import UnitSystem, display_unit
from tasks.store.files import replacing
from tsallis_models.errors import InputError

# Without parse_math, a station named with dollar signs would be read as a formula.
STYLE: Any = {"text.parse_math": False, "axes.spines.top": False, "axes.spines.right": False, "font.size": 9}

_PERCENT_TICKS = (0.1, 1, 5, 20, 50, 80, 95, 99, 99.9)
_FORMATS = ("png", "svg", "pdf", "jpg", "jpeg")


def save_charts(charts: Sequence[Chart], path: Path, title: str, units: UnitSystem = "si") -> None:
    columns = min(len(charts), 2)
    rows = math.ceil(len(charts) / columns)
    with mpl.rc_context(STYLE):
        figure = Figure(figsize=(6.2 * columns, 4.2 * rows + 0.3), layout="constrained")
        # Matplotlib's own wrapping measures the text as a formula, whatever the style says.
        figure.suptitle(textwrap.fill(title, 60 * columns), fontweight="bold")
        for position, chart in enumerate(charts, start=1):
            draw_chart(figure.add_subplot(rows, columns, position), chart, units)
        save_figure(figure, path)


def save_figure(figure: Figure, path: Path) -> None:
    """Write in the format that the file name ends in."""
    image_format = path.suffix.lower().lstrip(".")
    if image_format not in _FORMATS:
        raise InputError(f"{path}: a plot's name must end in one of: {', '.join(_FORMATS)}")
    with replacing(path) as partial:
        figure.savefig(partial, format=image_format, dpi=130)


def draw_chart(axes: Axes, chart: Chart, units: UnitSystem = "si") -> None:
    for series in chart.series:
        _draw_series(axes, series, chart, units)
    _style_axis(axes, "x", chart.x, units)
    _style_axis(axes, "y", chart.y, units)
    axes.set_title(chart.title, loc="left")
    axes.grid(alpha=0.25)
    if len(chart.series) > 1:
        if any(series.mark == "bars" for series in chart.series):
            axes.margins(y=0.3)  # Bars leave the legend no empty corner.
        axes.legend(framealpha=0.85, edgecolor="0.85")


def _shown(values: Any, axis: Axis, units: UnitSystem) -> Any:
    if axis.scale == "date":
        return np.array([str(value)[:19] for value in values], dtype="datetime64[s]")
    numbers = np.asarray(values, dtype=float) * display_unit(axis.unit, units)[1]
    return np.where(numbers > 0, numbers, np.nan) if axis.scale == "log" else numbers


def _draw_series(axes: Axes, series: Series, chart: Chart, units: UnitSystem) -> None:
    x, y = _shown(series.x, chart.x, units), _shown(series.y, chart.y, units)
    style: dict[str, Any] = {"color": COLOURS[series.colour % len(COLOURS)], "label": series.name}
    if series.mark == "band":
        axes.fill_between(x, y, _shown(series.upper, chart.y, units), alpha=0.18, linewidth=0, **style)
    elif series.mark == "bars":
        axes.bar(x, y, width=0.8 * np.diff(np.unique(x)).min() if len(x) > 1 else 0.8, alpha=0.8, **style)
    else:
        pattern = {"line": "-", "dashed": "--", "points": "o", "crosses": "x"}[series.mark]
        axes.plot(x, y, pattern, markersize=3.5 if series.mark == "points" else 6, linewidth=1.5, **style)


def _style_axis(axes: Axes, which: str, axis: Axis, units: UnitSystem) -> None:
    unit = display_unit(axis.unit, units)[0]
    drawn, set_scale = getattr(axes, f"{which}axis"), getattr(axes, f"set_{which}scale")
    drawn.set_label_text(f"{axis.label} ({unit})" if unit else axis.label)
    low, high = drawn.get_data_interval()
    if axis.scale == "log" and high > 0:
        set_scale("log")
        drawn.set_major_formatter(FuncFormatter(lambda value, _: readable(value)))
        drawn.set_minor_formatter(FuncFormatter(lambda value, _: readable(value) if high < 8 * low else ""))
    elif axis.scale == "probability":
        set_scale("function", functions=(_probit, lambda z: 100 * ndtr(z)))
        getattr(axes, f"set_{which}lim")(100 * ndtr(_probit(np.array([low, high])) + np.array([-0.1, 0.1])))
        ticks = [tick for tick in _PERCENT_TICKS if low <= tick <= high]
        drawn.set_ticks(ticks, labels=[f"{tick:g}" for tick in ticks])
        drawn.set_minor_locator(NullLocator())
    if axis.categories:
        drawn.set_ticks(range(len(axis.categories)), labels=axis.categories)
    drawn.set_inverted(axis.reverse)


def _probit(percent: Any) -> Any:
    return ndtri(np.clip(percent / 100, 1e-6, 1 - 1e-6))
