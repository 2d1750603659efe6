"""Precipitation entropy at stations and across a region."""
