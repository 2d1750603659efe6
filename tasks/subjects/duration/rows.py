"""The rows of a gauge's duration tables."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from tasks.subjects.duration.options import DurationOptions
from tasks.subjects.duration.tables import PERIOD_PERCENTS
from tsallis_models._arrays import Floats
from tsallis_models.duration import AnnualCurves, DurationCurve, EntropyByInterval
from tsallis_models.duration.curve import Method
from tsallis_models.duration.periods import MONTHS, SEASONS, AnnualMethod, PeriodKind, flows_by_months
from tsallis_models.duration.record import (
    FLOW_CLASS_EDGES,
    FLOW_CLASSES,
    FlowRecord,
    observed_by_group,
    observed_discharge,
    volume_above,
)

Columns = dict[str, Any]

_PERIOD_AT = np.array(PERIOD_PERCENTS) / 100
_RECURRENCE_YEARS = (2, 5, 10, 25, 50)
_MIN_RECURRENCE_YEARS = 5


def fit_rows(curves: Mapping[Method, DurationCurve]) -> Columns:
    names = {"nse": "nse", "log_nse": "log_nse", "log_error": "log_error", "r2": "r2"}
    names |= {"bias_m3s": "bias", "rmse_m3s": "rmse"}
    scores = {column: [curve.statistics[name] for curve in curves.values()] for column, name in names.items()}
    return {"method": list(curves), **scores}


def parameter_rows(curve: DurationCurve) -> Columns:
    terms = dict(curve.parameters)
    m = terms.pop("m")
    for name in ("lower", "upper", "least", "flood_mean", "greatest"):
        terms[f"{name}_m3s"] = terms.pop(name)
    terms |= {"entropy_index": m, "entropy_parameter": -np.expm1(terms["rate"] * (1 - m) / m)}
    return {name: [np.nan if "poor_fit" in curve.flags else value] for name, value in terms.items()}


def class_rows(record: FlowRecord) -> Columns:
    edges, ascending = FLOW_CLASS_EDGES / 100, record.ascending
    limits = observed_discharge(ascending, edges)
    passed = volume_above(ascending, edges)
    return {
        "flow_class": list(FLOW_CLASSES),
        "from_percent": FLOW_CLASS_EDGES[:-1],
        "to_percent": FLOW_CLASS_EDGES[1:],
        "max_m3s": limits[:-1],
        "median_m3s": observed_discharge(ascending, (edges[:-1] + edges[1:]) / 2),
        "min_m3s": limits[1:],
        "volume_share": np.diff(passed) / (passed[-1] if passed[-1] > 0 else np.nan),
    }


def seasonal_rows(record: FlowRecord) -> Columns:
    return _rows_by_months(record, "season", SEASONS)


def monthly_rows(record: FlowRecord) -> Columns:
    return _rows_by_months(record, "month", MONTHS)


def _rows_by_months(record: FlowRecord, column: str, periods: Mapping[Any, tuple[int, ...]]) -> Columns:
    groups = flows_by_months(record, periods)
    if not groups:
        return {column: [], "n_days": [], **_period_flows([], [])}
    ascending = list(groups.values())
    n_days = np.array([len(flows) for flows in ascending])
    extremes = [(flows[0], flows.sum() / len(flows), flows[-1]) for flows in ascending]
    quantiles = observed_by_group(np.concatenate(ascending), n_days, _PERIOD_AT)
    return {column: list(groups), "n_days": n_days, **_period_flows(extremes, quantiles)}


def annual_rows(annual: AnnualCurves, options: DurationOptions) -> Columns:
    quantiles = annual.discharge(_PERIOD_AT, method=_annual_method(options), m=options.published_index)
    flows = _period_flows(np.column_stack([annual.minimum, annual.mean, annual.maximum]), quantiles)
    return {"year": annual.years, "n_days": annual.n_days, **flows}


def recurrence_rows(annual: AnnualCurves, options: DurationOptions) -> Columns:
    """From the driest year to the wettest."""
    count = len(annual.years)
    if count < _MIN_RECURRENCE_YEARS:
        return {"kind": [], "recurrence_years": [], **_period_flows([], [])}
    reached = [years for years in _RECURRENCE_YEARS if years <= count]
    intervals: dict[PeriodKind, list[int]] = {"dry": reached[::-1], "wet": reached}
    method, m = _annual_method(options), options.published_index
    extremes = [
        annual.recurrence_flows(years, kind=kind, method=method).T for kind, years in intervals.items()
    ]
    quantiles = [
        annual.recurrence(years, _PERIOD_AT, kind=kind, method=method, m=m)
        for kind, years in intervals.items()
    ]
    return {
        "kind": [kind for kind in intervals for _ in reached],
        "recurrence_years": intervals["dry"] + intervals["wet"],
        **_period_flows(extremes, quantiles),
    }


def entropy_rows(scales: EntropyByInterval) -> Columns:
    return {"interval_days": scales.interval_days, "entropy": scales.entropy, "fitted_entropy": scales.fitted}


def _annual_method(options: DurationOptions) -> AnnualMethod:
    return "published" if options.curve_method == "published" else "empirical"


def _period_flows(minimum_mean_maximum: Any, quantiles: Any) -> dict[str, Floats]:
    names = ("min", "mean", "max", *(f"q{percent}" for percent in PERIOD_PERCENTS))
    rows = np.hstack(
        [np.reshape(minimum_mean_maximum, (-1, 3)), np.reshape(quantiles, (-1, len(_PERIOD_AT)))]
    )
    return {f"{name}_m3s": column for name, column in zip(names, rows.T.copy(), strict=True)}
