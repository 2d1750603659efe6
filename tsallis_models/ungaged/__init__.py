"""Flow duration curves at sites that have no gauge."""

from tsallis_models.ungaged.region import RegionalDuration, fit_regional_duration
from tsallis_models.ungaged.validation import cross_validate

__all__ = ["RegionalDuration", "cross_validate", "fit_regional_duration"]
