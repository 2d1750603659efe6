"""Velocity, discharge and sediment in channels: from tables and options to results."""
