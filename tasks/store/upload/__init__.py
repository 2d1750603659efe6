"""Copies of releases where others can see them."""
