"""Whether a yearly measure rises or falls. The test lies a layer below, since flow duration shares it."""

from tsallis_models._trend import MIN_YEARS, Trend, fit_trend

__all__ = ["MIN_YEARS", "Trend", "fit_trend"]
