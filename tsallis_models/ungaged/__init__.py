"""Flow duration curves at sites that have no gauge."""

from tsallis_models.ungaged.prediction import Prediction
from tsallis_models.ungaged.region import RegionalDuration, fit_regional_duration

__all__ = ["Prediction", "RegionalDuration", "fit_regional_duration"]
