"""Prefect flows, region settings and the command line."""
