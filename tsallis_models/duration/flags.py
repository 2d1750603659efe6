"""What is unusual about a record, or about the curve fitted to it."""

from collections.abc import Iterator, Mapping

import numpy as np

from tsallis_models._arrays import Floats
from tsallis_models.duration.record import FlowRecord, observed_discharge
from tsallis_models.findings import Catalogue, Finding

# The low flows on which permits and intakes are usually based.
LOW_FLOW_PERCENTS = np.array([90, 95])

_POOR_LOG_ERROR = 0.2
_POOR_NSE = 0.8
# A curve that is everywhere this close is not poor, however little variance a steady river leaves to explain.
_CLOSE_LOG_ERROR = 0.05
_POOR_LOW_FLOW_RATIO = 1.25
# A difference under this share of the mean flow is too small to gauge, whatever the ratio.
_NEGLIGIBLE_FLOW = 0.001
_NEAR_CONSTANT = 0.1
_YEAR = 365

CODES = Catalogue("Flow duration curves")
_POOR_FIT = CODES.add(
    "poor_fit",
    "grave",
    f"The log error is over {_POOR_LOG_ERROR}, or it is over {_CLOSE_LOG_ERROR} and the NSE is under "
    f"{_POOR_NSE}. The command and releases withhold the fitted curve.",
    "The curve does not follow the record. Use the observed quantiles.",
)
_POOR_LOW_FLOW_FIT = CODES.add(
    "poor_low_flow_fit",
    "warning",
    f"The fitted and observed Q90 or Q95 differ by a factor of over {_POOR_LOW_FLOW_RATIO}, and by over "
    f"{_NEGLIGIBLE_FLOW:.1%} of the mean flow.",
    "The fitted Q90 or Q95 is over 25% from the observed one, which should be used.",
)
_CUT_OFF = CODES.add(
    "cut_off",
    "warning",
    "The published curve cannot keep the mean flow and also reach both of the record's extremes.",
    "The curve spans only part of the record's range of flows.",
)
_SHORT_RECORD = CODES.add(
    "short_record",
    "warning",
    f"Fewer than {_YEAR} days have a flow.",
    "The record is shorter than a year, and may be unusual.",
)
_SEASONAL = CODES.add(
    "seasonal",
    "warning",
    "Some months of the year have far fewer flows than the others. A release withholds such a curve.",
    "Some months have few or no flows, so this is not a curve for the whole year.",
)
_ZERO_FLOWS = CODES.add("zero_flows", "note", "A daily flow is zero.", "The stream has no flow on some days.")
_REVERSE_FLOW = CODES.add(
    "reverse_flow",
    "warning",
    "A daily flow is negative.",
    "The flow is reversed on some days, which count as flows below zero.",
)
_NEARLY_CONSTANT = CODES.add(
    "near_constant",
    "note",
    f"Q10 exceeds Q90 by less than {_NEAR_CONSTANT:.0%}.",
    "Q10 is within 10% of Q90, as below a dam or with a stuck gauge.",
)
_REPEATED_DATES = CODES.add(
    "repeated_dates",
    "note",
    "A date occurs more than once.",
    "Some dates had several values. Each counts as one day, with the mean of its values.",
)


def curve_findings(
    record: FlowRecord,
    statistics: Mapping[str, float],
    parameters: Mapping[str, float],
    fitted_low_flows: Floats,
) -> Iterator[Finding]:
    error, nse = statistics["log_error"], statistics["nse"]
    if error > _POOR_LOG_ERROR or (error > _CLOSE_LOG_ERROR and nse < _POOR_NSE):
        yield _POOR_FIT(log_error=error, nse=nse)
    elif (missed := misses_low_flows(record, fitted_low_flows)).any():
        observed = observed_discharge(record.ascending, LOW_FLOW_PERCENTS[missed] / 100)
        pairs = zip(fitted_low_flows[missed], observed, strict=True)
        ratios = [fitted / seen if fitted * seen > 0 else None for fitted, seen in pairs]
        yield _POOR_LOW_FLOW_FIT(percents=LOW_FLOW_PERCENTS[missed], ratios=ratios)
    if parameters.get("cut_off"):
        yield _CUT_OFF(share=(parameters["upper"] - record.ascending[0]) / np.ptp(record.ascending))
    if len(record.flows) < _YEAR:
        yield _SHORT_RECORD(days=len(record.flows))
    if record.is_seasonal():
        yield _SEASONAL(thin_months=record.thin_months())
    if dry_days := np.sum(record.flows == 0):
        yield _ZERO_FLOWS(days=dry_days)
    if record.ascending[0] < 0:
        yield _REVERSE_FLOW(days=np.sum(record.flows < 0))
    high, low = observed_discharge(record.ascending, np.array([0.1, 0.9]))
    if high - low < _NEAR_CONSTANT * low:
        yield _NEARLY_CONSTANT(ratio=high / low)
    if record.repeated_days > 0:
        yield _REPEATED_DATES(days=record.repeated_days)


def misses_low_flows(record: FlowRecord, fitted: Floats) -> np.ndarray:
    """Whether the fitted flow is far from the observed one, at each of LOW_FLOW_PERCENTS.

    The overall scores average over 15 quantiles, so they can be good while Q90 is out by a factor of 2.
    """
    observed = observed_discharge(record.ascending, LOW_FLOW_PERCENTS / 100)
    allowed = (_POOR_LOW_FLOW_RATIO - 1) * np.minimum(np.abs(fitted), np.abs(observed))
    return np.abs(fitted - observed) > np.maximum(allowed, _NEGLIGIBLE_FLOW * np.abs(record.flows).mean())
