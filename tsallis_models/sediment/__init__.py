"""Suspended sediment and debris flow: concentration profiles and sediment discharge."""

from tsallis_models.sediment.classical import (
    chang_profile,
    chiu_sediment_profile,
    diffusion_profile,
    lane_kalinske_profile,
    rouse_profile,
)
from tsallis_models.sediment.concentration import fit_concentration_profile
from tsallis_models.sediment.debris import (
    debris_bed_stress,
    fit_debris_profile,
    lien_tsai_concentration,
    ou_mizuyama_concentration,
    takahashi_concentration,
)
from tsallis_models.sediment.discharge import correction_factor, suspended_discharge
from tsallis_models.sediment.measured import fit_measured_concentration, measured_concentration
from tsallis_models.sediment.random_walk import particle_height_profile, random_walk_profile
from tsallis_models.sediment.settling import rouse_number, settling_velocity

__all__ = [
    "chang_profile",
    "chiu_sediment_profile",
    "correction_factor",
    "debris_bed_stress",
    "diffusion_profile",
    "fit_concentration_profile",
    "fit_debris_profile",
    "fit_measured_concentration",
    "lane_kalinske_profile",
    "lien_tsai_concentration",
    "measured_concentration",
    "ou_mizuyama_concentration",
    "particle_height_profile",
    "random_walk_profile",
    "rouse_number",
    "rouse_profile",
    "settling_velocity",
    "suspended_discharge",
    "takahashi_concentration",
]
