"""Flow duration curves at a gauge (Singh 2016, chapter 12)."""

from tsallis_models.duration.curve import DurationCurve, fit_duration_curve
from tsallis_models.duration.low_flows import harmonic_mean_flow, low_flow
from tsallis_models.duration.periods import AnnualCurves, annual_curves, seasonal_curves
from tsallis_models.duration.time_scale import EntropyByInterval, entropy_by_interval

__all__ = [
    "AnnualCurves",
    "DurationCurve",
    "EntropyByInterval",
    "annual_curves",
    "entropy_by_interval",
    "fit_duration_curve",
    "harmonic_mean_flow",
    "low_flow",
    "seasonal_curves",
]
