"""Interpolation between stations on the sphere."""

from tsallis_models.spatial.surface import Surface, fit_surface

__all__ = ["Surface", "fit_surface"]
