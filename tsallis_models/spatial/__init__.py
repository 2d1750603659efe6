"""Interpolation between stations on the sphere."""

from tsallis_models.spatial.surface import Surface, fit_surface
from tsallis_models.spatial.variogram import Variogram

__all__ = ["Surface", "Variogram", "fit_surface"]
