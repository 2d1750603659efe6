"""Types and helpers that every other package of the pipeline shares."""
