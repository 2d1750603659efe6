"""NOAA's GHCN-Daily files."""
