"""Prefect's plumbing: its server, its task runner and its artifacts."""
