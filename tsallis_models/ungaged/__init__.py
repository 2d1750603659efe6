"""Flow duration curves, low flows and daily series at sites that have no gauge."""

from tsallis_models.ungaged.fitting import fit_regional_duration, fit_regional_flows
from tsallis_models.ungaged.nationwide import NationalModel, NationalPrediction, national_model
from tsallis_models.ungaged.prediction import FlowPrediction, Prediction
from tsallis_models.ungaged.regime import SiteRegime, SiteYield, site_regime
from tsallis_models.ungaged.region import RegionalDuration, RegionalFlows

__all__ = [
    "FlowPrediction",
    "NationalModel",
    "NationalPrediction",
    "Prediction",
    "RegionalDuration",
    "RegionalFlows",
    "SiteRegime",
    "SiteYield",
    "fit_regional_duration",
    "fit_regional_flows",
    "national_model",
    "site_regime",
]
