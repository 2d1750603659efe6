"""The yield of an intake: water, energy and storage."""
