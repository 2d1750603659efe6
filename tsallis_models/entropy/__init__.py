"""Entropy measures and maximum-entropy distributions."""

from tsallis_models.entropy.bounded import BoundedDensity
from tsallis_models.entropy.measures import effective_number, tsallis_entropy

__all__ = ["BoundedDensity", "effective_number", "tsallis_entropy"]
