"""Round values at which to draw lines and change colour, and how to write them."""

import math
from collections.abc import Sequence

import numpy as np

from tsallis_models._arrays import Floats
from tsallis_models.entropy.measures import m_log

_LADDERS = ((1, 1.5, 2, 3, 5, 7), (1, 2, 5), (1, 3), (1,))


def choose_levels(values: Floats, skewed: bool, most: int = 8) -> Floats:
    """Evenly spaced levels; for ``skewed`` values that span a wide range, such as 1, 2, 5, 10."""
    low, high = np.quantile(values, [0.005, 0.995], method="nearest")
    if high - low <= 1e-9 * abs(high):
        low, high = values.min(), values.max()
    if high - low <= 1e-9 * abs(high):
        return np.empty(0)
    if skewed and high > 8 * low >= 0:
        return _ladder(max(low, high / 500), high, most)
    from matplotlib.ticker import MaxNLocator  # Slow to import, and an unchanged rerun draws nothing.

    ticks = np.asarray(MaxNLocator(most + 1, steps=[1, 2, 2.5, 5, 10]).tick_values(low, high))
    return _tidy(ticks[(ticks > low) & (ticks < high)])


def level_texts(levels: Floats) -> list[str]:
    """With no exponent. Evenly spaced levels share their number of decimals."""
    texts = [np.format_float_positional(level, trim="-") for level in levels]
    decimals = [len(text.partition(".")[2]) for text in texts]
    if np.allclose(np.diff(levels), np.diff(levels)[:1], atol=0):
        decimals = [max(decimals, default=0)] * len(levels)
    return _written(levels, decimals)


def entropy_texts(effective_numbers: Floats, m: float) -> list[str]:
    """H = m_log(N), to as many decimals as tell neighbouring lines apart; H crowds against its ceiling."""
    entropies = m_log(effective_numbers, m)
    closest = max(np.abs(np.diff(entropies)).min(initial=0.1), 1e-7)
    return _written(entropies, [max(2, math.ceil(-math.log10(closest / 2)))] * len(entropies))


def _ladder(low: float, high: float, most: int) -> Floats:
    decades = 10.0 ** np.arange(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
    ladders = (np.outer(decades, rungs).ravel() for rungs in _LADDERS)
    spans = (ladder[(ladder > low) & (ladder < high)] for ladder in ladders)
    return _tidy(next(span for span in spans if len(span) <= most))


def _tidy(levels: Floats) -> Floats:
    """0.3 for 0.30000000000000004."""
    return np.array([float(f"{level:.12g}") + 0.0 for level in levels])


def _written(numbers: Floats, decimals: Sequence[int]) -> list[str]:
    texts = (f"{number:,.{places}f}" for number, places in zip(numbers, decimals, strict=True))
    return [text.replace("-", "\N{MINUS SIGN}") for text in texts]
