"""Entropy measures. The maximum-entropy families are in ``distributions``, as they load all of SciPy's."""

from tsallis_models.entropy.bounded import BoundedDensity
from tsallis_models.entropy.divergence import (
    bregman_divergence,
    conditional_entropy,
    dependence,
    mutual_information,
    relative_entropy,
)
from tsallis_models.entropy.measures import (
    combined_entropy,
    effective_number,
    escort,
    grouped_entropy,
    information_gain,
    m_exp,
    m_log,
    normalised_entropy,
    partial_entropy,
    tsallis_entropy,
)

__all__ = [
    "BoundedDensity",
    "bregman_divergence",
    "combined_entropy",
    "conditional_entropy",
    "dependence",
    "effective_number",
    "escort",
    "grouped_entropy",
    "information_gain",
    "m_exp",
    "m_log",
    "mutual_information",
    "normalised_entropy",
    "partial_entropy",
    "relative_entropy",
    "tsallis_entropy",
]
