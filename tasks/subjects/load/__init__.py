"""Load duration curves of a water-quality criterion."""
