"""Hydrologic alteration before and after an impact."""
