"""The 33 indicators of hydrologic alteration, in the order of Singh 2016, chapter 13."""

from dataclasses import dataclass
from typing import Literal

_MONTHS = (
    *("October", "November", "December", "January", "February", "March"),
    *("April", "May", "June", "July", "August", "September"),
)
WINDOW_DAYS = (1, 3, 7, 30, 90)


@dataclass(frozen=True)
class Indicator:
    name: str
    label: str
    kind: Literal["flow", "rate", "days", "count", "ratio", "date"]


INDICATORS = (
    *(Indicator(month.lower(), f"{month} flow", "flow") for month in _MONTHS),
    *(Indicator(f"min_{days}_day", f"{days}-day minimum", "flow") for days in WINDOW_DAYS),
    *(Indicator(f"max_{days}_day", f"{days}-day maximum", "flow") for days in WINDOW_DAYS),
    Indicator("zero_flow_days", "Zero-flow days", "days"),
    Indicator("base_flow_index", "Base-flow index", "ratio"),
    Indicator("day_of_min", "Day of the minimum", "date"),
    Indicator("day_of_max", "Day of the maximum", "date"),
    Indicator("low_pulses", "Low pulses", "count"),
    Indicator("low_pulse_days", "Low pulse length", "days"),
    Indicator("high_pulses", "High pulses", "count"),
    Indicator("high_pulse_days", "High pulse length", "days"),
    Indicator("rise_rate", "Daily rise", "rate"),
    Indicator("fall_rate", "Daily fall", "rate"),
    Indicator("reversals", "Reversals", "count"),
)
NAMES = [indicator.name for indicator in INDICATORS]
DATE_NAMES = [indicator.name for indicator in INDICATORS if indicator.kind == "date"]
