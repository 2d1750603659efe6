"""Rating curves from gaugings."""
