"""One station's record in, its results out."""
