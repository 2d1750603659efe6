"""The scales on which values may be interpolated."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from tsallis_models._arrays import Floats, non_negative, positive

Transform = Literal["none", "log", "sqrt"]


@dataclass(frozen=True)
class Scale:
    forward: Callable[[Floats], Floats]
    back: Callable[[Floats], Floats]

    def error_back(self, estimate: Floats, error: Floats) -> Floats:
        """Half the width, in the values' unit, of the band one standard error either side."""
        return (self.back(estimate + error) - self.back(estimate - error)) / 2


def _log(values: Floats) -> Floats:
    return np.log(positive(values, "values on a log scale"))


def _root(values: Floats) -> Floats:
    return np.sqrt(non_negative(values, "values on a square-root scale"))


def _square(roots: Floats) -> Floats:
    return np.maximum(roots, 0) ** 2


SCALES = {"none": Scale(np.asarray, np.asarray), "log": Scale(_log, np.exp), "sqrt": Scale(_root, _square)}
