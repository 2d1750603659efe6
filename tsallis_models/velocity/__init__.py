"""Velocity in open channels: verticals, cross-sections, and discharge from one reading."""

from tsallis_models.velocity.classical import (
    chiu_momentum_coefficient,
    chow_momentum_coefficient,
    log_law,
    power_law,
    power_law_exponent,
    shear_velocity,
)
from tsallis_models.velocity.field import VelocityField, fit_gauged_field, fit_velocity_field
from tsallis_models.velocity.gauging import GaugedSection, gauge_section
from tsallis_models.velocity.geometry import Section
from tsallis_models.velocity.measured import fit_measured_velocity, fit_peak_height, measured_velocity
from tsallis_models.velocity.point_rules import vertical_mean_velocity
from tsallis_models.velocity.profile import Profile
from tsallis_models.velocity.published import lagrange_multipliers, linear_density_parameter
from tsallis_models.velocity.ratio import VelocityRatio, fit_velocity_ratio
from tsallis_models.velocity.vertical import fit_velocity_profile

__all__ = [
    "GaugedSection",
    "Profile",
    "Section",
    "VelocityField",
    "VelocityRatio",
    "chiu_momentum_coefficient",
    "chow_momentum_coefficient",
    "fit_gauged_field",
    "fit_measured_velocity",
    "fit_peak_height",
    "fit_velocity_field",
    "fit_velocity_profile",
    "fit_velocity_ratio",
    "gauge_section",
    "lagrange_multipliers",
    "linear_density_parameter",
    "log_law",
    "measured_velocity",
    "power_law",
    "power_law_exponent",
    "shear_velocity",
    "vertical_mean_velocity",
]
