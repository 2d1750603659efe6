"""Redundancy of water distribution networks, from the flows in their links."""

from tsallis_models.network.redundancy import NetworkRedundancy, network_redundancy

__all__ = ["NetworkRedundancy", "network_redundancy"]
