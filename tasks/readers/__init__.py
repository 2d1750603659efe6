"""Any file becomes a table of cells."""
