"""What is unusual about a record, or about the curve fitted to it."""

from collections.abc import Mapping

import numpy as np

from tsallis_models._arrays import Floats
from tsallis_models.duration.record import FlowRecord, observed_discharge

# The low flows on which permits and intakes are usually based.
LOW_FLOW_PERCENTS = np.array([90, 95])

FLAG_TEXT = {
    "poor_fit": "The curve does not follow the record. Use the observed quantiles.",
    "poor_low_flow_fit": "The fitted Q90 or Q95 is over 25% from the observed one, which should be used.",
    "cut_off": "The curve spans only part of the record's range of flows.",
    "short_record": "The record is shorter than a year, and may be unusual.",
    "seasonal": "Some months have few or no flows, so this is not a curve for the whole year.",
    "zero_flows": "The stream has no flow on some days.",
    "reverse_flow": "The flow is reversed on some days, which count as flows below zero.",
    "near_constant": "Q10 is within 10% of Q90, as below a dam or with a stuck gauge.",
    "repeated_dates": "Some dates had several values. Each counts as one day, with the mean of its values.",
}

_POOR_LOG_ERROR = 0.2
_POOR_NSE = 0.8
# A curve that is everywhere this close is not poor, however little variance a steady river leaves to explain.
_CLOSE_LOG_ERROR = 0.05
_POOR_LOW_FLOW_RATIO = 1.25
# A difference under this share of the mean flow is too small to gauge, whatever the ratio.
_NEGLIGIBLE_FLOW = 0.001
_NEAR_CONSTANT = 0.1
_YEAR = 365


def find_flags(
    record: FlowRecord, statistics: Mapping[str, float], fitted_low_flows: Floats, cut_off: bool
) -> tuple[str, ...]:
    high, low = observed_discharge(record.ascending, np.array([0.1, 0.9]))
    error, nse = statistics["log_error"], statistics["nse"]
    poor_fit = error > _POOR_LOG_ERROR or (error > _CLOSE_LOG_ERROR and nse < _POOR_NSE)
    raised = {
        "poor_fit": poor_fit,
        "poor_low_flow_fit": not poor_fit and misses_low_flows(record, fitted_low_flows).any(),
        "cut_off": cut_off,
        "short_record": len(record.flows) < _YEAR,
        "seasonal": record.is_seasonal(),
        "zero_flows": (record.flows == 0).any(),
        "reverse_flow": record.ascending[0] < 0,
        "near_constant": high - low < _NEAR_CONSTANT * low,
        "repeated_dates": record.repeated_days > 0,
    }
    return tuple(name for name, holds in raised.items() if holds)


def misses_low_flows(record: FlowRecord, fitted: Floats) -> np.ndarray:
    """Whether the fitted flow is far from the observed one, at each of LOW_FLOW_PERCENTS.

    The overall scores average over 15 quantiles, so they can be good while Q90 is out by a factor of 2.
    """
    observed = observed_discharge(record.ascending, LOW_FLOW_PERCENTS / 100)
    allowed = (_POOR_LOW_FLOW_RATIO - 1) * np.minimum(np.abs(fitted), np.abs(observed))
    return np.abs(fitted - observed) > np.maximum(allowed, _NEGLIGIBLE_FLOW * np.abs(record.flows).mean())
