"""A rating written out as text that a person can check with a calculator."""

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class Piece:
    """Discharge is ``formula``, in the stage h, where lower < h <= upper. A caret raises to a power."""

    lower: float
    upper: float
    formula: str


def number(value: float, digits: int = 6) -> str:
    return f"{value + 0.0:.{digits}g}"


def depth_text(origin: float) -> str:
    """Stages can be elevations, whose leading figures cancel, so the origin gets more of them."""
    text = number(abs(origin), 8)
    return "h" if text == "0" else f"(h {'+' if origin < 0 else '-'} {text})"


def power_text(scale: float, origin: float, depth: float, exponent: float) -> str:
    """scale ((h - origin)/depth)^exponent, as a (h - origin)^b unless a would be absurdly large or small."""
    power = float(number(exponent))
    if abs(power * math.log10(depth)) > 30:
        return f"{number(scale)} * ({depth_text(origin)} / {number(depth, 9)})^{number(power)}"
    return f"{number(scale / depth**power)} * {depth_text(origin)}^{number(power)}"
