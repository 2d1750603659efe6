"""Releases: tables, maps, the report and the manifest."""
