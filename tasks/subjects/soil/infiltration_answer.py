"""What ``tsallis infiltration`` says."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from tasks.core.answer import Answer, Listing, Shown, shown_columns
from tasks.readers.options import ReadOptions
from tasks.subjects.soil import infiltration as soil
from tasks.subjects.soil.tables import EQUATION_ERRORS, EQUATION_PARAMETERS
from tsallis_models._arrays import Floats
from tsallis_models.errors import InputError
from tsallis_models.findings import Finding
from tsallis_models.soil.infiltration import EQUATIONS, FromInitialRate, Infiltration, build_equation

_USUAL_HOURS = (0.1, 0.25, 0.5, 1.0, 2.0, 4.0)


def answer_infiltration(
    file: Path | None,
    read: ReadOptions,
    equation: Sequence[str],
    hours: Sequence[float],
    entropy_index: float,
    *,
    initial_rate: float | None,
    retention: float | None,
    **held: float | None,
) -> Answer:
    """``held`` are the parameters that a fit leaves as they are given."""
    if file is None:
        given = _from_parameters(equation, initial_rate=initial_rate, retention=retention, **held)
        test, curves, findings = None, [soil.NamedEquation(equation[0], given)], list[Finding]()
    elif initial_rate is not None or retention is not None:
        raise InputError("a fit finds the initial rate and the retention: give them or a file, not both")
    else:
        test = soil.read_test(file, read)
        curves, findings = soil.fit_curves(test, equation or list(EQUATIONS), **held)

    times = np.array(hours or (np.unique(test.hours) if test else _USUAL_HOURS))
    rows = [curve.describe(times, entropy_index) for curve in curves]
    findings += [
        soil.BELOW_STEADY_RATE(hours=curve.equation.filling_time)
        for curve in curves
        if curve.name == "kostiakov" and times.max() > curve.equation.filling_time
    ]
    unit = soil.UNITS[test.measured] if test else None
    data = {"time_h": times, "equations": rows, "rmse_unit": unit, "entropy_index": entropy_index}
    title = f"Infiltration fitted to {file.name}" if file else "Infiltration"
    charts = soil.curve_charts(curves, times, test)
    return Answer(
        title,
        data,
        (),
        _listings(rows, times, unit),
        test.warnings if test else (),
        charts,
        findings=findings,
    )


def _from_parameters(names: Sequence[str], **parameters: float | None) -> Infiltration:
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


def _listings(rows: list[dict[str, Any]], times: Floats, rmse_unit: str | None) -> list[Listing]:
    def by_time(key: str, unit: str) -> list[Shown]:
        return [Shown("Time", times, "h"), *(Shown(row["equation"], row[key], unit) for row in rows)]

    values = pd.DataFrame(rows).to_dict("list")
    parameters = shown_columns(EQUATION_PARAMETERS, values)
    if rmse_unit:
        parameters += [replace(error, unit=rmse_unit) for error in shown_columns(EQUATION_ERRORS, values)]
    return [
        Listing("Equations, the best at unseen readings first" if rmse_unit else "Parameters", parameters),
        Listing("Rate", by_time("rate_mm_h", "mm/h")),
        Listing("Water infiltrated", by_time("depth_mm", "mm")),
    ]
