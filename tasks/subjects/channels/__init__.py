"""Velocity, discharge, sediment and debris flow in a channel."""
