"""A table becomes clean records of flow, gaugings, precipitation or stations."""
