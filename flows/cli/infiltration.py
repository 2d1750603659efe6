"""``tsallis infiltration``."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

from cyclopts import Parameter

from flows.cli.output import Output, show
from flows.cli.reading import TableReading, read_options
from tasks.core.answer import Answer, Listing, Shown
from tsallis_models.errors import InputError

if TYPE_CHECKING:
    from tsallis_models.soil.infiltration import Infiltration

Name = Literal["horton", "kostiakov", "philip", "green-ampt", "overton", "holtan"]

_USUAL_HOURS = (0.1, 0.25, 0.5, 1.0, 2.0, 4.0)


def infiltration(
    file: Path | None = None,
    /,
    *,
    equation: Annotated[
        tuple[Name, ...], Parameter(negative="", consume_multiple=True, show_default=False)
    ] = (),
    steady_rate: float | None = None,
    initial_rate: float | None = None,
    retention: float | None = None,
    gravity_share: float = 0.5,
    exponent: float = 1.5,
    hours: Annotated[
        tuple[float, ...], Parameter(negative="", consume_multiple=True, show_default=False)
    ] = (),
    entropy_index: Annotated[float, Parameter(alias="-m")] = 2.0,
    reading: TableReading | None = None,
    output: Output | None = None,
) -> None:
    """Infiltration rate and depth through time, from a soil's parameters or fitted to a test.

    Parameters
    ----------
    file
        A test: time, and rate or cumulative depth, with units in the headings, such as time (min).
    equation
        The equations to fit, by default all six. With no file, the one that the retention belongs to.
    steady_rate
        The final rate, in mm/h. A fit holds it fixed.
    initial_rate
        The rate at ponding, in mm/h, for horton, overton and holtan.
    retention
        The water that the soil can store, in mm. Its meaning differs from one equation to the next.
    gravity_share
        Philip's constant term as a share of the steady rate; usually 0.5 to 0.7.
    exponent
        Holtan's exponent n.
    hours
        Times since ponding at which to give rate and depth, such as 0.5 1 2.
    entropy_index
        The index m. It changes the entropy alone, not the curves.
    """
    import numpy as np

    from tasks.subjects.soil import infiltration as soil

    held: dict[str, Any] = {"steady_rate": steady_rate, "gravity_share": gravity_share, "exponent": exponent}
    if file is None:
        given = _from_parameters(equation, initial_rate=initial_rate, retention=retention, **held)
        test, curves, warnings = None, [soil.Curve(equation[0], given)], list[str]()
    elif initial_rate is not None or retention is not None:
        raise InputError("a fit finds the initial rate and the retention: give them or a file, not both")
    else:
        test = soil.read_test(file, read_options(reading))
        curves, warnings = soil.fit_curves(test, equation or list(soil.EQUATIONS), **held)

    times = np.array(hours or (np.unique(test.hours) if test else _USUAL_HOURS))
    rows = [curve.describe(times, entropy_index) for curve in curves]
    warnings += [
        f"kostiakov: the rate falls below the steady rate after {curve.equation.filling_time:.3g} h."
        for curve in curves
        if curve.name == "kostiakov" and times.max() > curve.equation.filling_time
    ]
    unit = soil.UNITS[test.measured] if test else None
    data = {"time_h": times, "equations": rows, "rmse_unit": unit, "entropy_index": entropy_index}
    title = f"Infiltration fitted to {file.name}" if file else "Infiltration"
    charts = soil.curve_charts(curves, times, test)
    show(Answer(title, data, (), _listings(rows, times, unit), warnings, charts), output)


def _from_parameters(names: Sequence[str], **parameters: float | None) -> "Infiltration":
    from tsallis_models.soil.infiltration import EQUATIONS, FromInitialRate, build_equation

    if len(names) != 1:
        raise InputError(
            "give a file of readings, or one --equation with its parameters, as in: "
            "--equation horton --initial-rate 116 --steady-rate 44 --retention 31"
        )
    starts_finite = issubclass(EQUATIONS[names[0]], FromInitialRate)
    needed = ["steady_rate", "retention", *(["initial_rate"] if starts_finite else [])]
    if missing := [f"--{name.replace('_', '-')}" for name in needed if parameters[name] is None]:
        raise InputError(f"{names[0]} needs {' and '.join(missing)}")
    if not starts_finite and parameters["initial_rate"] is not None:
        raise InputError(f"{names[0]} starts at an infinite rate, so it takes no --initial-rate")
    return build_equation(names[0], **parameters)


def _listings(rows: list[dict[str, Any]], times: Any, rmse_unit: str | None) -> list[Listing]:
    def column(label: str, key: str, unit: str = "") -> Shown:
        return Shown(label, [row[key] for row in rows], unit)

    def by_time(key: str, unit: str) -> list[Shown]:
        return [Shown("Time", times, "h"), *(Shown(row["equation"], row[key], unit) for row in rows)]

    parameters = [
        column("Equation", "equation"),
        column("Initial", "initial_rate_mm_h", "mm/h"),
        column("Steady", "steady_rate_mm_h", "mm/h"),
        column("Retention", "retention_mm", "mm"),
    ]
    if rmse_unit:
        parameters += [column("RMSE", "rmse", rmse_unit), column("Held out", "held_out_rmse", rmse_unit)]
    return [
        Listing("Equations, the best at unseen readings first" if rmse_unit else "Parameters", parameters),
        Listing("Rate", by_time("rate_mm_h", "mm/h")),
        Listing("Water infiltrated", by_time("depth_mm", "mm")),
    ]
