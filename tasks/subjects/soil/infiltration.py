"""Infiltration equations for a test or for given parameters, in millimetres and hours."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, Literal

import numpy as np

from tasks.core.chart import Axis, Chart, Series
from tasks.core.errors import Withheld
from tasks.readers.options import ReadOptions
from tasks.readers.table import read_table
from tsallis_models._arrays import Floats
from tsallis_models.errors import InputError
from tsallis_models.findings import Catalogue, Finding, reworded
from tsallis_models.soil import InfiltrationFit, fit_infiltration
from tsallis_models.soil.infiltration import EQUATIONS, Infiltration

UNITS = {"rate": "mm/h", "depth": "mm"}

_KEYS = {"steady_rate": "steady_rate_mm_h", "initial_rate": "initial_rate_mm_h", "retention": "retention_mm"}
_RATE_NAMES = ("rate", "infiltration_rate", "infiltration_capacity", "infiltration", "f")
_DEPTH_NAMES = ("depth", "cumulative_depth", "cumulative_infiltration", "cumulative", "infiltration")
# Each equation keeps its colour; the readings take the dark one.
_COLOURS = dict(zip(EQUATIONS, (0, 2, 3, 4, 5, 6), strict=True))

CODES = Catalogue("Soil")
_UNDETERMINED = CODES.add(
    "undetermined",
    "warning",
    "The readings leave a parameter of the equation free.",
    "{equation}: the test does not fix the {parameters}{depth}. Do not extrapolate the curve.",
)
BELOW_STEADY_RATE = CODES.add(
    "below_steady_rate",
    "warning",
    "Kostiakov's equation is asked for a time after the soil has filled.",
    "kostiakov: the rate falls below the steady rate after {hours:.3g} h.",
)


@dataclass(frozen=True)
class InfiltrationTest:
    path: Path
    hours: Floats
    readings: Floats
    measured: Literal["rate", "depth"]
    warnings: Sequence[str]


def read_test(path: Path, options: ReadOptions) -> InfiltrationTest:
    table = read_table(path, options)
    time = table.require("time", "elapsed_time", "elapsed", "t", unit="h")
    rate, depth = table.find(*_RATE_NAMES, unit="mm/h"), table.find(*_DEPTH_NAMES, unit="mm")
    measured: Literal["rate", "depth"] = "rate"
    if depth and ("depth" in options.columns or not (rate and table.stated_unit(rate, "mm/h"))):
        measured, column = "depth", depth
    else:
        column = table.require(*_RATE_NAMES, unit="mm/h")
    # Rounded, so that 6 min is 0.1 h exactly.
    hours, readings = table.numbers(time, "h").round(10), table.numbers(column, UNITS[measured])
    table.reject(time, hours < 0, "is negative")
    table.reject(column, readings < 0, "is negative")
    known = ~np.isnan(hours + readings)
    skipped = [f"{table.place(row)}: skipped, as it lacks a value." for row in np.flatnonzero(~known)[:5]]
    if (~known).sum() > len(skipped):
        skipped.append(f"{path}: {(~known).sum()} such rows in all.")
    return InfiltrationTest(path, hours[known], readings[known], measured, [*table.warnings, *skipped])


@dataclass(frozen=True)
class NamedEquation:
    """An equation as we show it: what its test does not fix is left empty."""

    name: str
    equation: Infiltration
    fit: InfiltrationFit | None = None
    known_from_hour: float = 0.0
    """Rates read later say nothing of what went before, nor so of the depth."""

    def rate(self, hours: Floats) -> Floats:
        return np.where(hours < self.known_from_hour, np.nan, self.equation.rate(hours))

    def depth(self, hours: Floats) -> Floats:
        return np.where(self.known_from_hour > 0, np.nan, self.equation.depth(hours))

    def describe(self, hours: Floats, m: float) -> dict[str, Any]:
        equation, fit = self.equation, self.fit
        loose = [_KEYS[key] for key in fit.undetermined] if fit else []
        derived = {
            "coefficients": equation.coefficients,
            "filling_time_h": equation.filling_time,
            "entropy": equation.entropy(m),
        }
        return {
            "equation": self.name,
            "initial_rate_mm_h": None,
            **{_KEYS.get(key, key): value for key, value in asdict(equation).items()},
            **derived,
            **dict.fromkeys([*loose, *derived] if loose else []),
            "undetermined": loose,
            "rmse": fit and fit.rmse,
            "held_out_rmse": fit and fit.held_out_rmse,
            "rate_mm_h": self.rate(hours),
            "depth_mm": self.depth(hours),
        }


def fit_curves(
    test: InfiltrationTest, names: Sequence[str], **held: Any
) -> tuple[list[NamedEquation], list[Finding]]:
    """The usable fits, the best at unseen readings first, and what to say of the others."""
    try:
        fits = {
            n: fit_infiltration(test.hours, test.readings, n, measured=test.measured, **held) for n in names
        }
    except InputError as error:
        raise InputError(f"{test.path}: {error}.") from None
    curves, findings = [], []
    for name, fit in sorted(fits.items(), key=lambda named: named[1].held_out_rmse):
        if fit.flags:
            findings.append(
                reworded(fit.findings[0], "{name} is withheld: {why}.", name=name, why=fit.flags[0])
            )
            continue
        began_late = test.measured == "rate" and "initial_rate" in fit.undetermined
        curves.append(NamedEquation(name, fit.equation, fit, test.hours.min() if began_late else 0.0))
        if loose := " or the ".join(fit.undetermined).replace("_", " "):
            nor = ", nor the depth that entered" if curves[-1].known_from_hour else ""
            findings.append(_UNDETERMINED(name, equation=name, parameters=loose, depth=nor))
    if not curves:
        raise Withheld(f"{test.path}: no equation fits: {fits[names[0]].flags[0]}.")
    return curves, findings


def curve_charts(
    curves: Sequence[NamedEquation], hours: Floats, test: InfiltrationTest | None
) -> list[Chart]:
    """From the first time after zero, where some rates are infinite."""
    marked = np.concatenate([hours, test.hours if test else []])
    last = marked.max() or 1.0
    earlier = marked[(marked > 0) & (marked < last)]
    times = np.linspace(earlier.min() if earlier.size else last / 10, last, 300)
    charts = []
    for quantity, title in (("rate", "Infiltration capacity"), ("depth", "Water infiltrated")):
        lines = {curve.name: getattr(curve, quantity)(times) for curve in curves}
        series = [
            Series(name, "line", times, values, colour=_COLOURS[name])
            for name, values in lines.items()
            if not np.isnan(values).all()
        ]
        if test and test.measured == quantity:
            series.append(Series("Readings", "points", test.hours, test.readings, colour=1))
        if series:
            title += f", by {series[0].name}" if len(series) == 1 else ""
            axes = Axis("Time since ponding", "h"), Axis(quantity.title(), UNITS[quantity])
            charts.append(Chart(title, *axes, series))
    return charts
