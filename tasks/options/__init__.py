"""Kept for programs written against version 0.1.0. New ones import from ``flows``."""
