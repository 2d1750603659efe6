"""Infiltration tests and moisture readings: reading them, and describing their results."""
