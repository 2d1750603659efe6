"""An infiltration equation fitted to a test by least squares, and scored on readings it did not see."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from scipy.optimize import OptimizeResult, least_squares

from tsallis_models._arrays import Floats, non_negative, positive
from tsallis_models._results import Result
from tsallis_models.errors import InputError
from tsallis_models.findings import Finding
from tsallis_models.soil._scores import POOR_FIT, held_out_rmse, poor_fit, rmse
from tsallis_models.soil.infiltration import (
    FromInitialRate,
    Infiltration,
    Kostiakov,
    build_equation,
    equation_type,
)

_FEWEST_READINGS = 5
# Parameters are sought as logarithms, within this distance of a guess from the readings.
_LOG_BOUND = np.log(1e4)
_GREATEST_LOG_ERROR = np.log(2)


@dataclass(frozen=True)
class InfiltrationFit(Result):
    """An infiltration equation fitted to a test, from ``fit_infiltration``.

    Attributes
    ----------
    equation : Horton, Kostiakov, Philip, GreenAmpt, Overton or Holtan
        The fitted equation.
    rmse, held_out_rmse : float
        The root mean square error in the unit of the readings: of the fit, and by cross-validation in up to
        ten interleaved folds.
    undetermined : tuple of str
        Parameters that the test does not fix within a factor of two. The curve then holds only where read.
    flags : tuple of str
        Why the fit should not be used, in words.

    Examples
    --------
    >>> fit = fit_infiltration([0.1, 0.25, 0.5, 1, 2], [9.4, 6.9, 5.1, 4.1, 4.0], "horton")
    >>> fit.to_frame([0.5, 1]).round(1)
       time  rate  depth
    0   0.5   5.1    3.7
    1   1.0   4.1    6.0
    """

    equation: Infiltration
    rmse: float
    held_out_rmse: float
    undetermined: tuple[str, ...]
    flags: tuple[str, ...]

    @property
    def findings(self) -> tuple[Finding, ...]:
        """``poor_fit``, if the fit should not be used."""
        return (POOR_FIT(rmse=self.rmse),) if self.flags else ()

    def to_frame(self, time: ArrayLike | None = None) -> pd.DataFrame:
        """The fitted equation's ``time``, ``rate`` and ``depth``. It holds only where it was tested."""
        return self.equation.to_frame(time)

    def _summary(self) -> Mapping[str, Any]:
        return {
            "equation": type(self.equation).__name__,
            "rmse": self.rmse,
            "held_out_rmse": self.held_out_rmse,
        }


def fit_infiltration(
    time: ArrayLike,
    readings: ArrayLike,
    equation: str,
    *,
    measured: Literal["rate", "depth"] = "rate",
    steady_rate: float | None = None,
    gravity_share: float = 0.5,
    exponent: float = 1.5,
) -> InfiltrationFit:
    """Fit an infiltration equation to a test by least squares.

    Parameters
    ----------
    time : array_like
        Five or more times since ponding, in any unit.
    readings : array_like
        The rate, or the cumulative depth, at each time.
    equation : {"horton", "kostiakov", "philip", "green-ampt", "overton", "holtan"}
        The class of the same name gives the formula.
    measured : {"rate", "depth"}
        What the readings are.
    steady_rate : float, optional
        Holds Ic fixed. Kostiakov's curve fixes only the product Ic S, so there Ic is otherwise the mean
        rate over the last third of the readings.
    gravity_share, exponent : float
        Held fixed in Philip's and Holtan's equations.

    Returns
    -------
    InfiltrationFit
        In the units of the times and readings.

    References
    ----------
    Singh (2016), chapter 10.

    Examples
    --------
    >>> fit = fit_infiltration([0.1, 0.25, 0.5, 1, 2], [9.4, 6.9, 5.1, 4.1, 4.0], "horton")
    >>> round(fit.equation.initial_rate), round(fit.equation.steady_rate)
    (12, 4)
    """
    times, values = _checked(time, readings, measured)
    kind = equation_type(equation)
    guess = _guess(times, values, measured)
    if not issubclass(kind, FromInitialRate):
        del guess["initial_rate"]
        if measured == "rate":
            # These equations start at an infinite rate, which no reading can match.
            times, values = times[times > 0], values[times > 0]
    held = {"gravity_share": gravity_share, "exponent": exponent}
    if steady_rate is not None or kind is Kostiakov:
        observed = guess.pop("steady_rate")
        held["steady_rate"] = observed if steady_rate is None else float(positive(steady_rate, "steady_rate"))

    def build(logs: Floats) -> Infiltration:
        found = held | {
            name: size * np.exp(log) for (name, size), log in zip(guess.items(), logs, strict=True)
        }
        # What is sought is the initial rate's excess, which keeps it above the steady rate.
        found["initial_rate"] = found["steady_rate"] + found.get("initial_rate", 0)
        return build_equation(equation, **found)

    def curve(logs: Floats, at: Floats) -> Floats:
        return getattr(build(logs), measured)(at)

    def solve(kept: NDArray[np.bool_] | slice, start: Floats) -> OptimizeResult:
        return _solve(lambda logs: (curve(logs, times[kept]) - values[kept]) / values.max(), start)

    starts = [np.array([shift * (name == "retention") for name in guess]) for shift in (0.0, -2.0, 2.0)]
    best = min((solve(slice(None), start) for start in starts), key=lambda result: result.cost)
    fitted = curve(best.x, times)
    return InfiltrationFit(
        build(best.x),
        rmse(fitted, values),
        held_out_rmse(values, lambda out: curve(solve(~out, best.x).x, times[out])),
        tuple(name for name, is_free in zip(guess, _undetermined(best), strict=True) if is_free),
        poor_fit(fitted, values),
    )


def _checked(time: ArrayLike, readings: ArrayLike, measured: str) -> tuple[Floats, Floats]:
    if measured not in ("rate", "depth"):
        raise InputError(f"measured must be rate or depth; got {measured!r}")
    times, values = non_negative(time, "time"), non_negative(readings, f"the {measured}")
    if times.ndim != 1 or times.shape != values.shape:
        raise InputError("time and readings must be lists of the same length")
    if (count := np.unique(times).size) < _FEWEST_READINGS:
        raise InputError(f"a fit needs readings at {_FEWEST_READINGS} or more times; got {count}")
    if not values[times > 0].any():
        raise InputError("no water entered the soil during the test")
    order = np.argsort(times, stable=True)
    if measured == "depth" and np.polyfit(times, values, 1)[0] <= 0:
        raise InputError("depths must be cumulative, but these do not grow with time")
    return times[order], values[order]


def _guess(times: Floats, values: Floats, measured: str) -> dict[str, float]:
    rates = values
    if measured == "depth":
        moments, first = np.unique(times, return_index=True)
        rates = np.abs(np.gradient(values[first], moments))
    steady = max(rates[-max(len(rates) // 3, 1) :].mean(), rates.max() / 1000)
    excess = max(rates.max() - steady, steady / 10)
    return {"steady_rate": steady, "retention": excess * times[-1] / 5, "initial_rate": excess}


def _solve(residuals: Callable[[Floats], Floats], start: Floats) -> OptimizeResult:
    return least_squares(
        residuals, start, bounds=(-_LOG_BOUND, _LOG_BOUND), gtol=1e-12, ftol=1e-10, max_nfev=100
    )


def _undetermined(result: OptimizeResult) -> NDArray[np.bool_]:
    """Whether each parameter's logarithm has a large standard error, or rests at its limit."""
    _, singular_values, directions = np.linalg.svd(result.jac, full_matrices=False)
    # A curve that passes through every reading still cannot have been read more finely than this.
    residual_sd = max(np.sqrt(2 * result.cost / (result.fun.size - result.x.size)), 1e-4)
    standard_errors = residual_sd * np.linalg.norm(directions.T / np.maximum(singular_values, 1e-9), axis=1)
    return (standard_errors > _GREATEST_LOG_ERROR) | (np.abs(result.x) > 0.99 * _LOG_BOUND)
