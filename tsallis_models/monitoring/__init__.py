"""What each gauge of a network is worth, where to add one, and what a short record says of the long term."""

from tsallis_models.monitoring.extended import ExtendedRecord
from tsallis_models.monitoring.ranking import rank_gauges

__all__ = ["ExtendedRecord", "rank_gauges"]
