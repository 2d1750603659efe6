"""Precipitation entropy (Singh 2016, chapter 9): how rain is shared out in time, and how its totals vary."""

from tsallis_models.precipitation.apportionment import (
    Apportionment,
    apportionment_entropy,
    concentration_index,
    monthly_relative_entropy,
    random_apportionment,
)
from tsallis_models.precipitation.availability import QUADRANTS, availability_clusters, availability_quadrants
from tsallis_models.precipitation.intensity import Intensity, intensity_entropy, shared_class_width
from tsallis_models.precipitation.scaling import entropy_scaling
from tsallis_models.precipitation.trend import Trend, fit_trend
from tsallis_models.precipitation.years import RainYears, daily_years, monthly_years

__all__ = [
    "QUADRANTS",
    "Apportionment",
    "Intensity",
    "RainYears",
    "Trend",
    "apportionment_entropy",
    "availability_clusters",
    "availability_quadrants",
    "concentration_index",
    "daily_years",
    "entropy_scaling",
    "fit_trend",
    "intensity_entropy",
    "monthly_relative_entropy",
    "monthly_years",
    "random_apportionment",
    "relative_entropy",
    "shared_class_width",
]

# Its first name, which ``entropy.relative_entropy`` also has for the divergence of any two distributions.
relative_entropy = monthly_relative_entropy
