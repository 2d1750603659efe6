"""A release's tables, checks and pages."""
