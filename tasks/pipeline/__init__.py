"""A region's update in four steps, as plain functions. Each leaves files for the next."""
