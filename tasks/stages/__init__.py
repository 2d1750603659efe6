"""The four stages of a regional update, as plain functions. Each leaves files for the next."""
