"""Infiltration and soil moisture profiles."""

from tsallis_models.soil.course import MoistureCourse, moisture_course
from tsallis_models.soil.infiltration import GreenAmpt, Holtan, Horton, Kostiakov, Overton, Philip
from tsallis_models.soil.infiltration_fit import InfiltrationFit, fit_infiltration
from tsallis_models.soil.moisture import MoistureProfile, effective_saturation, moisture_profile
from tsallis_models.soil.moisture_fit import MoistureFit, fit_moisture_profile

__all__ = [
    "GreenAmpt",
    "Holtan",
    "Horton",
    "InfiltrationFit",
    "Kostiakov",
    "MoistureCourse",
    "MoistureFit",
    "MoistureProfile",
    "Overton",
    "Philip",
    "effective_saturation",
    "fit_infiltration",
    "fit_moisture_profile",
    "moisture_course",
    "moisture_profile",
]
