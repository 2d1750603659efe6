"""Six equations of infiltration capacity, with parameters assigned by entropy (Singh 2016, chapter 10).

Each takes the steady rate Ic and the retention S, in any one unit of length and of time. Time runs from
ponding. S means something different in each equation, so never carry it from one to another.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import asdict, dataclass, fields

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from tsallis_models._arrays import Floats, non_negative, positive
from tsallis_models._results import Result, frame_like
from tsallis_models.entropy.measures import m_exp, m_log
from tsallis_models.errors import InputError

_NEWTON_STEPS = 6

# Holtan's n is about 1.4 in real soils; far above this, S^n overflows.
_GREATEST_EXPONENT = 20


@dataclass(frozen=True, kw_only=True)
class Infiltration(Result, ABC):
    """What the six equations share. Each gives ``rate`` and ``depth`` at any time since ponding."""

    steady_rate: float
    retention: float

    def __post_init__(self) -> None:
        for field in fields(self):
            value = positive(getattr(self, field.name), f"the {field.name.replace('_', ' ')}")
            object.__setattr__(self, field.name, float(value))

    def __repr__(self) -> str:
        """In full, since it is also the call that builds the equation."""
        return (
            f"{type(self).__name__}({', '.join(f'{name}={value}' for name, value in asdict(self).items())})"
        )

    def to_frame(self, time: ArrayLike | None = None) -> pd.DataFrame:
        """``time``, ``rate`` and ``depth``; by default at 20 times up to S/Ic. A Series keeps its index."""
        usual = np.linspace(0.05, 1, 20) * self.retention / self.steady_rate
        times = non_negative(usual if time is None else time, "time")
        return frame_like(time, {"time": times, "rate": self.rate(times), "depth": self.depth(times)})

    def rate(self, time: ArrayLike) -> Floats:
        """Infiltration capacity. It starts at infinity in the equations that have no initial rate."""
        with np.errstate(divide="ignore"):
            return self._rate(non_negative(time, "time"))

    def depth(self, time: ArrayLike) -> Floats:
        """All the water that has entered, the steady part included."""
        return self._depth(non_negative(time, "time"))

    def entropy(self, m: float = 2.0) -> float:
        """(1 - integral of f^m)/(m - 1) for the rate's density f. It depends on the unit, and may diverge."""
        scale, skew = self._density()
        divisor = 1 + skew * (float(positive(m, "the index m")) - 1)
        return float((skew + m_log(scale, m)) / divisor) if divisor > 0 else math.copysign(math.inf, 1 - m)

    @property
    @abstractmethod
    def coefficients(self) -> dict[str, float]:
        """The constants of the equation's classical form."""

    @property
    @abstractmethod
    def filling_time(self) -> float:
        """When the retention is full. The curve goes on, but its derivation from entropy ends there."""

    @abstractmethod
    def _rate(self, time: Floats) -> Floats: ...

    @abstractmethod
    def _depth(self, time: Floats) -> Floats: ...

    @abstractmethod
    def _density(self) -> tuple[float, float]:
        """(s, c) such that the integral of f^m is s^(1-m)/(1 + c (m - 1))."""


@dataclass(frozen=True, kw_only=True)
class Kostiakov(Infiltration):
    """Kostiakov's infiltration rate, I = a/(2 sqrt t) with a = sqrt(2 Ic S).

    It falls below Ic after the filling time.

    Parameters
    ----------
    steady_rate : float
        The steady rate Ic, as a length per time in any units.
    retention : float
        The retention S, in the same unit of length. Its meaning differs between equations.

    References
    ----------
    Singh (2016), Eq. 10.46.

    Examples
    --------
    >>> Kostiakov(steady_rate=4, retention=2).rate([0.25, 1]).round(2)
    array([4., 2.])
    """

    @property
    def coefficients(self) -> dict[str, float]:
        return {"a": math.sqrt(2 * self.steady_rate * self.retention)}

    @property
    def filling_time(self) -> float:
        return self.retention / (2 * self.steady_rate)

    def _rate(self, time: Floats) -> Floats:
        return self.coefficients["a"] / (2 * np.sqrt(time))

    def _depth(self, time: Floats) -> Floats:
        return self.coefficients["a"] * np.sqrt(time)

    def _density(self) -> tuple[float, float]:
        return self.steady_rate, 2


@dataclass(frozen=True, kw_only=True)
class Philip(Infiltration):
    """Philip's infiltration rate, I = a + b/sqrt t with b = sqrt(a S/2).

    Parameters
    ----------
    steady_rate : float
        The steady rate Ic, as a length per time in any units.
    retention : float
        The retention S, in the same unit of length. Its meaning differs between equations.
    gravity_share : float
        The ratio a/Ic, usually 0.5 to 0.7.

    References
    ----------
    Singh (2016), Eq. 10.57.

    Examples
    --------
    >>> Philip(steady_rate=4, retention=2).rate([0.25, 1]).round(2)
    array([4.83, 3.41])
    """

    gravity_share: float = 0.5

    @property
    def coefficients(self) -> dict[str, float]:
        return {"a": self._a, "b": math.sqrt(self._a * self.retention / 2)}

    @property
    def filling_time(self) -> float:
        return self.retention / (2 * self._a)

    @property
    def _a(self) -> float:
        return self.gravity_share * self.steady_rate

    def _rate(self, time: Floats) -> Floats:
        return self._a + self.coefficients["b"] / np.sqrt(time)

    def _depth(self, time: Floats) -> Floats:
        return self._a * time + 2 * self.coefficients["b"] * np.sqrt(time)

    def _density(self) -> tuple[float, float]:
        return self._a, 2


@dataclass(frozen=True, kw_only=True)
class GreenAmpt(Infiltration):
    """The Green-Ampt infiltration rate, I = Ic + a/J with a = Ic S.

    The infiltrated depth J solves Ic t = J - S ln(1 + J/S).

    Parameters
    ----------
    steady_rate : float
        The steady rate Ic, as a length per time in any units.
    retention : float
        The retention S, in the same unit of length. Its meaning differs between equations.

    References
    ----------
    Singh (2016), Eq. 10.69.

    Examples
    --------
    >>> GreenAmpt(steady_rate=4, retention=2).rate([0.25, 1]).round(2)
    array([6.95, 5.14])
    """

    @property
    def coefficients(self) -> dict[str, float]:
        return {"a": self.steady_rate * self.retention}

    @property
    def filling_time(self) -> float:
        return self.retention * (1 - math.log(2)) / self.steady_rate

    def _rate(self, time: Floats) -> Floats:
        return self.steady_rate * (1 + self.retention / self._depth(time))

    def _depth(self, time: Floats) -> Floats:
        # The closed form by Lambert's function underflows at long times. Newton's steps start above the root.
        scaled = self.steady_rate * time / self.retention
        ratio = scaled + np.sqrt(2 * scaled)
        for _ in range(_NEWTON_STEPS):
            ratio = ratio - (ratio - np.log1p(ratio) - scaled) * (1 + 1 / np.maximum(ratio, 1e-8))
        return self.retention * ratio

    def _density(self) -> tuple[float, float]:
        return self.steady_rate, 2


@dataclass(frozen=True, kw_only=True)
class FromInitialRate(Infiltration):
    """An equation that starts at a finite rate I0."""

    initial_rate: float

    def __post_init__(self) -> None:
        super().__post_init__()
        if self._excess <= 0:
            raise InputError(
                f"the initial rate {self.initial_rate:g} must be above the steady rate {self.steady_rate:g}"
            )

    @property
    def _excess(self) -> float:
        return self.initial_rate - self.steady_rate


@dataclass(frozen=True, kw_only=True)
class Horton(FromInitialRate):
    """Horton's infiltration rate, I = Ic + (I0 - Ic) exp(-t/k) with k = S/(I0 - Ic).

    Parameters
    ----------
    steady_rate : float
        The steady rate Ic, as a length per time in any units.
    retention : float
        The retention S, in the same unit of length. Its meaning differs between equations.
    initial_rate : float
        The rate I0 at ponding, above Ic.

    References
    ----------
    Singh (2016), Eq. 10.29.

    Examples
    --------
    >>> Horton(initial_rate=12, steady_rate=4, retention=2).rate([0.25, 1]).round(2)
    array([6.94, 4.15])
    """

    @property
    def coefficients(self) -> dict[str, float]:
        return {"k": self.retention / self._excess}

    @property
    def filling_time(self) -> float:
        return math.inf

    def _rate(self, time: Floats) -> Floats:
        return self.steady_rate + self._excess * np.exp(-time / self.coefficients["k"])

    def _depth(self, time: Floats) -> Floats:
        return self.steady_rate * time - self.retention * np.expm1(-time / self.coefficients["k"])

    def _density(self) -> tuple[float, float]:
        return self._excess, 0


@dataclass(frozen=True, kw_only=True)
class Overton(FromInitialRate):
    """Overton's infiltration rate, I = Ic sec^2(sqrt(a Ic) (tc - t)) with a = (I0 - Ic)/S^2.

    From the filling time tc on, the rate is Ic.

    Parameters
    ----------
    steady_rate : float
        The steady rate Ic, as a length per time in any units.
    retention : float
        The retention S, in the same unit of length. Its meaning differs between equations.
    initial_rate : float
        The rate I0 at ponding, above Ic.

    References
    ----------
    Singh (2016), Eq. 10.86.

    Examples
    --------
    >>> Overton(initial_rate=12, steady_rate=4, retention=2).rate([0.25, 1]).round(2)
    array([4.26, 4.  ])
    """

    @property
    def coefficients(self) -> dict[str, float]:
        return {"a": self._excess / self.retention**2, "tc": self.filling_time}

    @property
    def filling_time(self) -> float:
        return math.atan(self._first_tangent) / self._frequency

    @property
    def _frequency(self) -> float:
        return math.sqrt(self._excess * self.steady_rate) / self.retention

    @property
    def _first_tangent(self) -> float:
        return math.sqrt(self._excess / self.steady_rate)

    def _tangent(self, time: Floats) -> Floats:
        return np.tan(self._frequency * np.maximum(self.filling_time - time, 0))

    def _rate(self, time: Floats) -> Floats:
        return self.steady_rate * (1 + self._tangent(time) ** 2)

    def _depth(self, time: Floats) -> Floats:
        stored = self.retention * (1 - self._tangent(time) / self._tangent(np.zeros(())))
        return stored + self.steady_rate * np.maximum(time - self.filling_time, 0)

    def _density(self) -> tuple[float, float]:
        return 2 * self._excess, -1


@dataclass(frozen=True, kw_only=True)
class Holtan(FromInitialRate):
    """Holtan's infiltration rate, I = Ic + a (unfilled retention)^n with a = (I0 - Ic)/S^n.

    Parameters
    ----------
    steady_rate : float
        The steady rate Ic, as a length per time in any units.
    retention : float
        The retention S, in the same unit of length. Its meaning differs between equations.
    initial_rate : float
        The rate I0 at ponding, above Ic.
    exponent : float
        The exponent n. At n = 1 the equation is Horton's.

    References
    ----------
    Singh (2016), Eq. 10.99.

    Examples
    --------
    >>> Holtan(initial_rate=12, steady_rate=4, retention=2).rate([0.25, 1]).round(2)
    array([6.37, 4.3 ])
    """

    exponent: float = 1.5

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.exponent > _GREATEST_EXPONENT:
            raise InputError(f"the exponent must be at most {_GREATEST_EXPONENT}; got {self.exponent:g}")

    @property
    def coefficients(self) -> dict[str, float]:
        return {"a": self._excess / self.retention**self.exponent, "n": self.exponent}

    @property
    def filling_time(self) -> float:
        return self.retention / (self._excess * (1 - self.exponent)) if self.exponent < 1 else math.inf

    def _unfilled_share(self, time: Floats) -> Floats:
        return m_exp(-self._excess * time / self.retention, self.exponent)

    def _rate(self, time: Floats) -> Floats:
        return self.steady_rate + self._excess * self._unfilled_share(time) ** self.exponent

    def _depth(self, time: Floats) -> Floats:
        return self.steady_rate * time + self.retention * (1 - self._unfilled_share(time))

    def _density(self) -> tuple[float, float]:
        return self.exponent * self._excess, 1 - self.exponent


EQUATIONS: dict[str, type[Infiltration]] = {
    "horton": Horton,
    "kostiakov": Kostiakov,
    "philip": Philip,
    "green-ampt": GreenAmpt,
    "overton": Overton,
    "holtan": Holtan,
}


def build_equation(name: str, **parameters: float | None) -> Infiltration:
    """The equation of this name, from those of the parameters that it takes."""
    taken = {field.name for field in fields(equation_type(name))}
    return EQUATIONS[name](
        **{key: value for key, value in parameters.items() if key in taken and value is not None}
    )


def equation_type(name: str) -> type[Infiltration]:
    if name not in EQUATIONS:
        raise InputError(f"the equation must be one of {', '.join(EQUATIONS)}; got {name!r}")
    return EQUATIONS[name]
