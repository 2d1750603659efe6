"""Colours that survive colour blindness and a grey printer."""

from functools import cache

import numpy as np
from matplotlib import colormaps

from tsallis_models._arrays import Floats

LAND = "#efeeea"
RIVER = "#3d8fd6"

# Brewer's sequential ramps darken steadily, so lightness alone orders their classes. The palest end is cut,
# as it would pass for land with no estimate.
_RAMPS = {
    "water": ("YlGnBu", 0.08, 0.8),
    "entropy": ("BuPu", 0.18, 0.84),
    "variability": ("YlOrBr", 0.1, 0.74),
    "uncertainty": ("RdPu", 0.2, 0.66),
}
# Okabe and Ito's colours, each with a shape of its own.
_CLASS_MARKS = (
    ("#0072b2", "o"),
    ("#56b4e9", "s"),
    ("#d55e00", "v"),
    ("#f0e442", "D"),
    ("#009e73", "^"),
    ("#cc79a7", "P"),
    ("#e69f00", "X"),
)


@cache
def ramp(palette: str, count: int) -> Floats:
    """``count`` rows of red, green and blue, from light to dark in even steps of lightness."""
    name, light, dark = _RAMPS[palette]
    shades = colormaps[name](np.linspace(light, dark, 200))[:, :3]
    darkness = -np.cbrt(_luminance(shades))
    steps = np.linspace(darkness[0], darkness[-1], count) if count > 1 else [darkness.mean()]
    return shades[np.searchsorted(darkness, steps)]


def class_mark(position: int) -> tuple[str, str]:
    """A colour and a marker. Past the seventh class, the same ones pair up differently."""
    turn, place = divmod(position, len(_CLASS_MARKS))
    return _CLASS_MARKS[place][0], _CLASS_MARKS[(place + turn) % len(_CLASS_MARKS)][1]


def is_dark(colour: Floats) -> bool:
    """Whether white lettering reads better on it than black."""
    return bool(_luminance(colour) < 0.2)


def _luminance(colours: Floats) -> Floats:
    return colours**2.2 @ [0.2126, 0.7152, 0.0722]
