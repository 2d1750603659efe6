"""Flow duration curves at gauges."""
