"""Flow duration curves (Singh 2016, chapter 12), design low flows, yields and loads at a gauge."""

from tsallis_models.duration.curve import DurationCurve, fit_duration_curve
from tsallis_models.duration.frequency import LowFlowFrequency, low_flow_frequency
from tsallis_models.duration.loads import LoadDuration, load_duration
from tsallis_models.duration.low_flows import harmonic_mean_flow, harmonic_mean_interval, low_flow
from tsallis_models.duration.periods import AnnualCurves, annual_curves, monthly_curves, seasonal_curves
from tsallis_models.duration.time_scale import EntropyByInterval, entropy_by_interval
from tsallis_models.duration.trends import flow_trends
from tsallis_models.duration.yields import IntakeYield, intake_yield

__all__ = [
    "AnnualCurves",
    "DurationCurve",
    "EntropyByInterval",
    "IntakeYield",
    "LoadDuration",
    "LowFlowFrequency",
    "annual_curves",
    "entropy_by_interval",
    "fit_duration_curve",
    "flow_trends",
    "harmonic_mean_flow",
    "harmonic_mean_interval",
    "intake_yield",
    "load_duration",
    "low_flow",
    "low_flow_frequency",
    "monthly_curves",
    "seasonal_curves",
]
