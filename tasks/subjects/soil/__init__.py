"""Infiltration and soil moisture."""
