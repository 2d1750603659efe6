"""Flow duration curves, low flows and daily series at sites that have no gauge."""

from tsallis_models.ungaged.flows.fit import fit_regional_flows
from tsallis_models.ungaged.flows.prediction import FlowPrediction
from tsallis_models.ungaged.flows.region import RegionalFlows
from tsallis_models.ungaged.prediction import Prediction
from tsallis_models.ungaged.region import RegionalDuration, fit_regional_duration

__all__ = [
    "FlowPrediction",
    "Prediction",
    "RegionalDuration",
    "RegionalFlows",
    "fit_regional_duration",
    "fit_regional_flows",
]
