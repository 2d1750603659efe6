"""Map layers interpolated, drawn and exported for GIS."""
