"""Rules that turn records from any source into clean ones."""
