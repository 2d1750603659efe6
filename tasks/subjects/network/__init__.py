"""Redundancy of pipe networks."""
