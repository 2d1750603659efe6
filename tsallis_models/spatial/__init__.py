"""Interpolation between stations on the sphere."""
