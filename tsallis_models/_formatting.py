"""Values as people read them."""

import math
from numbers import Integral, Real
from typing import Any

MISSING = "\N{EN DASH}"


def readable(value: Any, digits: int = 4) -> str:
    """A number to ``digits`` significant figures, with no exponent at everyday sizes; text as it is."""
    if value is None:
        return MISSING
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, Integral) or not isinstance(value, Real):
        return str(value)
    number = float(value)
    if math.isnan(number):
        return MISSING
    return f"{number:,.0f}" if 10 ** (digits - 1) <= abs(number) < 1e12 else f"{number:.{digits}g}"


def counted(count: int, noun: str) -> str:
    """'1 station', '1,200 stations'."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
