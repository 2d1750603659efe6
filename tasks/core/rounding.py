"""Arrays rounded to the digits that they can bear."""

from typing import Any

import numpy as np


def significant(values: Any, digits: int) -> np.ndarray:
    """To so many significant figures, such that each prints with no more. NaN stays NaN."""
    numbers = np.asarray(values, dtype=float)
    size = np.where(np.isfinite(numbers) & (np.abs(numbers) > 1e-200), np.abs(numbers), 1)
    decimals = digits - 1 - np.floor(np.log10(size))
    # Powers of ten are exact only above one.
    up, down = 10 ** decimals.clip(0), 10 ** (-decimals).clip(0)
    return np.round(numbers * up / down) * down / up
