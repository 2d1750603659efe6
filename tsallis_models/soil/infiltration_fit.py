"""An infiltration equation fitted to a test by least squares, and scored on readings it did not see."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.optimize import OptimizeResult, least_squares

from tsallis_models._arrays import Floats, non_negative, positive
from tsallis_models.errors import InputError
from tsallis_models.soil._scores import held_out_rmse, poor_fit, rmse
from tsallis_models.soil.infiltration import (
    FromInitialRate,
    Infiltration,
    Kostiakov,
    build_equation,
    equation_type,
)

_FEWEST_READINGS = 5
# Parameters are sought as logarithms, within this distance of a guess from the readings.
_REACH = np.log(1e4)
_LOOSEST = np.log(2)


@dataclass(frozen=True)
class InfiltrationFit:
    equation: Infiltration
    rmse: float
    """In the unit of the readings."""
    held_out_rmse: float
    """Of readings predicted by fits without them, in up to ten interleaved folds."""
    undetermined: tuple[str, ...]
    """Parameters that the test does not fix within a factor of two. The curve holds only where read."""
    flags: tuple[str, ...]
    """Why the fit should not be used."""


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
    """Fit horton, kostiakov, philip, green-ampt, overton or holtan to rates, or to cumulative depths.

    A ``steady_rate`` that is given is held fixed. Kostiakov's curve fixes only the product Ic S, so there Ic
    is otherwise the mean rate over the last third of the readings.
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
        tuple(name for name, loose in zip(guess, _loose(best), strict=True) if loose),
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
    return least_squares(residuals, start, bounds=(-_REACH, _REACH), gtol=1e-12, ftol=1e-10, max_nfev=100)


def _loose(result: OptimizeResult) -> NDArray[np.bool_]:
    """Whether each parameter's logarithm has a large standard error, or rests at its limit."""
    _, sizes, directions = np.linalg.svd(result.jac, full_matrices=False)
    # A curve that passes through every reading still cannot have been read more finely than this.
    scatter = max(np.sqrt(2 * result.cost / (result.fun.size - result.x.size)), 1e-4)
    errors = scatter * np.linalg.norm(directions.T / np.maximum(sizes, 1e-9), axis=1)
    return (errors > _LOOSEST) | (np.abs(result.x) > 0.99 * _REACH)
