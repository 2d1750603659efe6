"""Files as people have them, read into the catalogue's tables."""
