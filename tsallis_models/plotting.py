"""Plots of duration curves, low flows, ratings and surfaces, on Matplotlib axes, which they return."""

from contextlib import suppress
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib import pyplot as plt
from matplotlib.axes import Axes
from matplotlib.patches import Polygon
from matplotlib.ticker import LogLocator, NullFormatter, NullLocator
from numpy.typing import ArrayLike
from scipy.spatial import ConvexHull, QhullError
from scipy.special import ndtr, ndtri

from tsallis_models._arrays import Floats, finite, open_fractions
from tsallis_models.duration import DurationCurve, LowFlowFrequency, fit_duration_curve
from tsallis_models.errors import InputError

if TYPE_CHECKING:
    from tsallis_models.rating import RatingCurve
    from tsallis_models.spatial import Surface

__all__ = ["plot_duration_curve", "plot_low_flows", "plot_rating_curve", "plot_surface"]

_PERCENT_TICKS = np.array([0.1, 1, 5, 10, 25, 50, 75, 90, 95, 99, 99.9])
_POINTS = 200
_GRID_CELLS = 120


def plot_duration_curve(
    curve: DurationCurve,
    ax: Axes | None = None,
    *,
    observed: ArrayLike | None = None,
    level: float | None = 0.95,
    label: str | None = None,
    unit: str = "",
) -> Axes:
    """Draw a flow duration curve on a normal probability axis, as far into the tails as its record reaches.

    The flow axis is logarithmic, unless the curve or the observed flows reach zero.

    Parameters
    ----------
    curve : DurationCurve
        From ``fit_duration_curve``.
    ax : Axes, optional
        Where to draw; by default, on a new figure.
    observed : array_like, optional
        Daily flows, whose quantiles are drawn as points.
    level : float or None
        The level of the confidence interval, which is drawn if the curve has one. None leaves it out.
    label, unit : str, optional
        The curve's name in the legend, and the flows' unit for the axis title.

    Returns
    -------
    Axes
        Its x values are percentages of the time.

    Examples
    --------
    >>> flows = np.random.default_rng(0).lognormal(2, 1, 1000)
    >>> plot_duration_curve(fit_duration_curve(flows), observed=flows, unit="cfs").get_ylabel()
    'Discharge (cfs)'
    """
    ax = _axes(ax)
    tail = float(np.clip(1 / (curve.n_days + 1), 0.001, 0.05))
    p = ndtr(np.linspace(ndtri(tail), -ndtri(tail), _POINTS))
    name = label or f"{curve.method.capitalize()} curve"
    faults = [code for code in curve.flags if code.startswith("poor")]
    (line,) = ax.plot(100 * p, curve.discharge(p), label=_flagged(name, faults))
    if level is not None:
        open_fractions(level, "level")
        with suppress(InputError):  # A record without dates, or of under three years, has no interval.
            _band(ax, 100 * p, curve.interval(p, level), line.get_color(), f"{level:.0%} confidence interval")
    if observed is not None:
        at = np.linspace(0, _POINTS - 1, 21).astype(int)
        quantiles = fit_duration_curve(observed, method="empirical").discharge(p[at])
        ax.plot(100 * p[at], quantiles, "o", color="0.2", markersize=3.5, label="Observed")
    _probability_axis(ax, tail)
    return _finished(ax, "Time equalled or exceeded (%)", unit)


def plot_low_flows(
    frequency: LowFlowFrequency, ax: Axes | None = None, *, level: float | None = 0.95, unit: str = ""
) -> Axes:
    """Draw the yearly low flows at their Weibull positions, with the log-Pearson III curve if there is one.

    Parameters
    ----------
    frequency : LowFlowFrequency
        From ``duration.low_flow_frequency``.
    ax : Axes, optional
        Where to draw; by default, on a new figure.
    level : float or None
        The level of the confidence interval. None leaves it out.
    unit : str, optional
        The flows' unit, for the axis title.

    Returns
    -------
    Axes
        Its x values are percentages of the years, so a 10-year low flow stands at 10.

    Examples
    --------
    >>> from tsallis_models.duration import low_flow_frequency
    >>> dates = np.arange("2000-04-01", "2020-04-01", dtype="datetime64[D]")
    >>> flows = np.random.default_rng(0).lognormal(2, 1, len(dates))
    >>> plot_low_flows(low_flow_frequency(flows, dates)).get_xlabel()
    'Chance of a lower flow in any year (%)'
    """
    ax, count = _axes(ax), len(frequency.lows)
    tail = min(0.5 / (count + 1), 0.05)
    p = ndtr(np.linspace(ndtri(tail), -ndtri(tail), _POINTS))
    faults = [code for code in frequency.flags if code != "zero_flows"]
    (line,) = ax.plot(
        100 * p, frequency.discharge(1 / p), label=_flagged(f"{frequency.days}-day fit", faults)
    )
    if level is not None and "short_record" not in faults:
        _band(
            ax,
            100 * p,
            frequency.interval(1 / p, level),
            line.get_color(),
            f"{level:.0%} confidence interval",
        )
    percents, label = 100 * np.arange(1, count + 1) / (count + 1), f"{frequency.days}-day lows"
    ax.plot(percents, np.sort(frequency.lows), "o", color=line.get_color(), markersize=3.5, label=label)
    _probability_axis(ax, tail)
    return _finished(ax, "Chance of a lower flow in any year (%)", unit)


def plot_rating_curve(
    rating: "RatingCurve",
    ax: Axes | None = None,
    *,
    time: Any = None,
    level: float | None = 0.95,
    stage_unit: str = "",
    unit: str = "",
) -> Axes:
    """Draw a rating over the stages that its gaugings support, with the gaugings as they were measured.

    The discharge axis is logarithmic, unless the curve or a gauging reaches zero.

    Parameters
    ----------
    rating : RatingCurve
        From ``fit_rating_curve``.
    ax : Axes, optional
        Where to draw; by default, on a new figure.
    time : date, optional
        The date whose rating is drawn; by default, the latest rating.
    level : float or None
        The level of the prediction interval for a new gauging. None leaves it out.
    stage_unit, unit : str, optional
        The units of stage and discharge, for the axis titles.

    Returns
    -------
    Axes
        Stage is on its x axis.

    Examples
    --------
    >>> from tsallis_models import fit_rating_curve
    >>> rating = fit_rating_curve([0.5, 0.7, 1, 1.4, 2, 2.6], [0.9, 2.6, 6.1, 14, 31, 55])
    >>> plot_rating_curve(rating, stage_unit="m").get_xlabel()
    'Stage (m)'
    """
    ax, gaugings = _axes(ax), rating.gaugings
    kept = gaugings["status"].isin(["used", "zero flow"])
    ends = [*rating.gauged_range, *gaugings["stage"][kept]]
    stage = np.linspace(min(ends), max(ends), _POINTS)
    stage = stage[~rating.extrapolated(stage, time)]
    name = "Latest rating" if time is None else f"Rating on {str(time)[:10]}"
    (line,) = ax.plot(stage, rating.discharge(stage, time), label=_flagged(name, list(rating.flags)))
    if level is not None:
        limits = rating.interval(stage, time, level=level)
        _band(ax, stage, limits, line.get_color(), f"{level:.0%} prediction interval")
    for rows, marker, colour, name in (
        (gaugings[kept], "o", "0.2", "Gaugings"),
        (
            gaugings[~kept].dropna(subset=["stage", "discharge"]),
            "x",
            "tab:red",
            "Outliers and gaugings left out",
        ),
    ):
        if len(rows):
            ax.plot(
                rows["stage"],
                rows["discharge"],
                marker,
                color=colour,
                markersize=4 if marker == "o" else 8,
                label=name,
            )
    return _finished(ax, _titled("Stage", stage_unit), unit)


def plot_surface(
    surface: "Surface",
    longitude: ArrayLike,
    latitude: ArrayLike,
    ax: Axes | None = None,
    *,
    standard_error: bool = False,
    label: str = "",
    cmap: str = "viridis",
) -> Axes:
    """Draw filled contours of a surface within the outline of its stations, with a colour bar.

    Parameters
    ----------
    surface : Surface
        From ``fit_surface``. Any flags that it has are named above the plot.
    longitude, latitude : array_like
        The stations, in degrees. They are drawn as points, and nothing is drawn beyond their convex hull.
    ax : Axes, optional
        Where to draw; by default, on a new figure.
    standard_error : bool
        Whether to draw the standard error in place of the estimate.
    label, cmap : str, optional
        The title of the colour bar, and the name of a Matplotlib colour map.

    Returns
    -------
    Axes
        In degrees, with the true aspect at the stations' middle latitude.

    Examples
    --------
    >>> from tsallis_models import fit_surface
    >>> lon, lat = np.random.default_rng(0).uniform([-106, 37], [-102, 41], (40, 2)).T
    >>> plot_surface(fit_surface(lon, lat, 20 * lat), lon, lat, label="Rain (mm)").get_ylabel()
    'Latitude (°)'
    """
    stations, outline = _stations(longitude, latitude)
    ax = _axes(ax)
    x, y = np.meshgrid(*np.linspace(outline.min(axis=0), outline.max(axis=0), _GRID_CELLS).T)
    values = (surface.standard_error if standard_error else surface.predict)((x + 180) % 360 - 180, y)
    contours = ax.contourf(x, y, values, levels=10, cmap=cmap)
    contours.set_clip_path(Polygon(outline, transform=ax.transData))
    ax.figure.colorbar(contours, ax=ax, label=label or ("Standard error" if standard_error else "Estimate"))
    ax.plot(*stations.T, "o", markersize=3, color="white", markeredgecolor="0.1", markeredgewidth=0.5)
    ax.use_sticky_edges = False
    ax.set(xlabel="Longitude (°)", ylabel="Latitude (°)", aspect=1 / np.cos(np.radians(y.mean())))
    if surface.flags:
        ax.set_title(_flagged("Surface", list(surface.flags)), loc="right", fontsize="small")
    return ax


def _stations(longitude: ArrayLike, latitude: ArrayLike) -> tuple[Floats, Floats]:
    """The stations and their convex hull, kept in one piece across the 180th meridian."""
    x, y = finite(longitude, "longitude").ravel(), finite(latitude, "latitude").ravel()
    if x.shape != y.shape or x.size < 3:
        raise InputError("give a longitude and a latitude for each of three or more stations")
    stations = np.column_stack([x % 360 if np.ptp(x % 360) < np.ptp(x) - 1 else x, y])
    try:
        return stations, stations[ConvexHull(stations).vertices]
    except QhullError:
        raise InputError("the stations lie on one line, so they enclose no area to draw") from None


def _axes(ax: Axes | None) -> Axes:
    return plt.subplots(layout="constrained")[1] if ax is None else ax


def _probability_axis(ax: Axes, tail: float) -> None:
    ax.set_xscale("function", functions=(_probit, lambda z: 100 * ndtr(z)))
    ax.set_xticks(_PERCENT_TICKS, [f"{tick:g}" for tick in _PERCENT_TICKS])
    ax.xaxis.set_minor_locator(NullLocator())
    ax.set_xlim(100 * tail, 100 * (1 - tail))


def _probit(percent: Any) -> Floats:
    return ndtri(np.clip(np.asarray(percent) / 100, 1e-9, 1 - 1e-9))


def _band(ax: Axes, x: Floats, limits: tuple[Floats, Floats], colour: Any, label: str) -> None:
    ax.fill_between(x, *limits, color=colour, alpha=0.2, linewidth=0, label=label)


def _flagged(name: str, codes: list[str]) -> str:
    return f"{name} ({', '.join(codes).replace('_', ' ')})" if codes else name


def _titled(name: str, unit: str) -> str:
    return f"{name} ({unit})" if unit else name


def _finished(ax: Axes, x_title: str, unit: str) -> Axes:
    """A logarithmic axis would hide zero flows, also those of curves drawn earlier on these axes."""
    least = min(np.min(line.get_ydata(), initial=np.inf) for line in ax.lines)
    ax.set(xlabel=x_title, ylabel=_titled("Discharge", unit), yscale="log" if least > 0 else "linear")
    if least > 0:
        decades = np.ptp(np.log10(ax.get_ylim()))
        ax.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if decades < 3.5 else (1,)))
        ax.yaxis.set_minor_formatter(NullFormatter())
    ax.yaxis.set_major_formatter("{x:,.10g}")
    ax.grid(alpha=0.3)
    ax.legend(fontsize="small")
    return ax
