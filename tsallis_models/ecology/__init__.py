"""Hydrologic alteration: the 33 indicators, and the eco-index that sums up their change."""

from tsallis_models.ecology.alteration import Alteration, assess_alteration
from tsallis_models.ecology.index import eco_index, ordered_weights
from tsallis_models.ecology.indicators import AnnualIndicators, annual_indicators

__all__ = [
    "Alteration",
    "AnnualIndicators",
    "annual_indicators",
    "assess_alteration",
    "eco_index",
    "ordered_weights",
]
