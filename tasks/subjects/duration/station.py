"""Flow duration curves and design low flows at one gauge."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import repeat
from typing import Any

import numpy as np

from tasks.core.errors import Withheld
from tasks.core.subject import StationInput, StationResult
from tasks.records.tables import DAILY_FLOW
from tasks.subjects.duration import rows
from tasks.subjects.duration import tables as catalogue
from tasks.subjects.duration.charts import duration_charts
from tasks.subjects.duration.days import UsableDays, seasonal_coverage, whole_year_days
from tasks.subjects.duration.low_flows import HARMONIC_MEAN, describe_low_flows
from tasks.subjects.duration.options import DurationOptions
from tsallis_models.duration import AnnualCurves, DurationCurve, EntropyByInterval
from tsallis_models.duration.bands import has_bands
from tsallis_models.duration.curve import Method, curve_of, curves_of
from tsallis_models.duration.periods import annual_curves_of
from tsallis_models.duration.record import TABULATED_PERCENTS, FlowRecord, observed_discharge
from tsallis_models.duration.time_scale import entropy_by_interval_of
from tsallis_models.errors import InputError
from tsallis_models.findings import Finding, Phrase, phrase, reworded


def analyse(station: StationInput, options: DurationOptions) -> StationResult:
    return describe(_days_of(station, options), options, station.earlier)[0]


def analyse_batch(
    stations: Sequence[StationInput], options: DurationOptions
) -> list[StationResult | Exception]:
    results: dict[int, StationResult | Exception] = {}
    usable = {}
    for place, station in enumerate(stations):
        try:
            usable[place] = _days_of(station, options)
        except (Withheld, InputError) as reason:
            results[place] = reason
    if usable:
        described = _describe_each(
            list(usable.values()), options, [stations[place].earlier for place in usable]
        )
        results |= {place: result for place, (result, _) in zip(usable, described, strict=True)}
    return [results[place] for place in range(len(stations))]


def describe(
    days: UsableDays, options: DurationOptions, earlier: Mapping[str, Any] | None = None
) -> tuple[StationResult, DurationCurve]:
    """Every table and chart of these days, however few, and the fitted curve."""
    return _describe_each([days], options, [earlier or {}])[0]


def _days_of(station: StationInput, options: DurationOptions) -> UsableDays:
    return whole_year_days(station.records.get(DAILY_FLOW.name), options, options.min_days)


def _describe_each(
    usable: Sequence[UsableDays], options: DurationOptions, earlier: Sequence[Mapping[str, Any]]
) -> list[tuple[StationResult, DurationCurve]]:
    """Each step is taken for all gauges before the next, which keeps its code in the processor's cache."""
    records = [days.record for days in usable]
    indices: dict[Method, float | None] = {
        "default": None,
        "shannon": None,
        "published": options.published_index,
    }
    by_method = [curves_of(records, method, m) for method, m in indices.items()]
    fits = [{curve.method: curve for curve in each} for each in zip(*by_method, strict=True)]
    chosen = [each[options.curve_method] for each in fits]
    annual = [annual_curves_of(record, options.year_type, options.min_year_coverage) for record in records]
    scales = [entropy_by_interval_of(record) for record in records]
    low_flows = list(map(describe_low_flows, usable, annual, repeat(options), earlier))
    steps = {
        catalogue.DURATION_SUMMARY.name: map(_summary, records, chosen, annual, scales, low_flows),
        catalogue.DURATION_CURVES.name: map(_curve_rows, records, fits, repeat(options)),
        catalogue.DURATION_CLASSES.name: map(rows.class_rows, records),
        catalogue.DURATION_FITS.name: map(rows.fit_rows, fits),
        catalogue.DURATION_PARAMETERS.name: map(rows.parameter_rows, by_method[0]),
        catalogue.DURATION_SEASONAL.name: map(rows.seasonal_rows, records),
        catalogue.DURATION_MONTHLY.name: map(rows.monthly_rows, records),
        catalogue.DURATION_RECURRENCE.name: map(rows.recurrence_rows, annual, repeat(options)),
        catalogue.DURATION_ANNUAL.name: map(rows.annual_rows, annual, repeat(options)),
        catalogue.DURATION_ENTROPY.name: map(rows.entropy_rows, scales),
    }
    tables = [dict(zip(steps, each, strict=True)) for each in zip(*map(list, steps.values()), strict=True)]
    return list(zip(map(_result, usable, chosen, tables, low_flows), chosen, strict=True))


def _result(
    days: UsableDays, curve: DurationCurve, tables: Mapping[str, rows.Columns], low_flows: StationResult
) -> StationResult:
    findings = [*days.findings, *(_with_figures(each, days.record, curve) for each in curve.findings)]
    return replace(
        low_flows,
        tables={**tables, **low_flows.tables},
        charts=duration_charts(tables, low_flows.charts),
        findings=[*findings, *low_flows.findings],
    )


def _summary(
    record: FlowRecord,
    curve: DurationCurve,
    annual: AnnualCurves,
    scales: EntropyByInterval,
    low_flows: StationResult,
) -> rows.Columns:
    design = low_flows.tables[catalogue.DURATION_LOW_FLOWS.name]
    design_flows = dict(zip(design["statistic"], design["discharge_m3s"], strict=True))
    first, last = record.dates()[[0, -1]]
    least, greatest = _annual_extremes(record, annual)
    headline = observed_discharge(record.ascending, np.array(catalogue.HEADLINE_PERCENTS) / 100)
    values = {
        "mean_m3s": curve.mean,
        **{
            f"q{percent}_m3s": flow
            for percent, flow in zip(catalogue.HEADLINE_PERCENTS, headline, strict=True)
        },
        "zero_share": curve.zero_share,
        "entropy_index": np.nan if "poor_fit" in curve.flags else curve.parameters["m"],
        "log_nse": curve.statistics["log_nse"],
        "n_days": curve.n_days,
        "complete_years": len(annual.years),
        "first_date": str(first),
        "last_date": str(last),
        "coverage": curve.n_days / ((last - first).astype(int) + 1),
        "min_m3s": record.ascending[0],
        "max_m3s": record.ascending[-1],
        "annual_min_m3s": least,
        "annual_max_m3s": greatest,
        "break_days": scales.break_days,
        "entropy_exponent": scales.exponent,
        "flags": ", ".join(curve.flags),
        "low_7q10_m3s": design_flows["7Q10"],
        "harmonic_mean_m3s": design_flows[HARMONIC_MEAN],
    }
    return {name: [value] for name, value in values.items()}


def _annual_extremes(record: FlowRecord, annual: AnnualCurves) -> tuple[float, float]:
    """A part of the year cannot tell the year's least and greatest flows."""
    if len(annual.years):
        return annual.minimum.mean(), annual.maximum.mean()
    return (np.nan, np.nan) if record.is_seasonal() else record.annual_extremes()


def _curve_rows(
    record: FlowRecord, curves: Mapping[Method, DurationCurve], options: DurationOptions
) -> rows.Columns:
    # The far tails are given only where the record is long enough to have a day in them.
    tail = np.minimum(TABULATED_PERCENTS, 100 - TABULATED_PERCENTS)
    percents = TABULATED_PERCENTS[tail >= min(100 / (len(record.flows) + 1), 1)]
    exceedance, nothing = percents / 100, np.full(len(percents), np.nan)
    curve = curves[options.curve_method]
    withheld = "poor_fit" in curve.flags
    # The band is widened to hold the fitted curve, which a withheld one must not do.
    banded = curve_of(record, "empirical") if withheld else curve
    enough = has_bands(record, options.year_type)
    lower, upper = banded.interval(exceedance, year_type=options.year_type) if enough else (nothing, nothing)
    return {
        "exceedance_percent": percents,
        "observed_m3s": observed_discharge(record.ascending, exceedance),
        "fitted_m3s": nothing if withheld else curve.discharge(exceedance),
        "lower_m3s": lower,
        "upper_m3s": upper,
        "shannon_m3s": curves["shannon"].discharge(exceedance),
        "published_m3s": curves["published"].discharge(exceedance),
    }


def _with_figures(finding: Finding, record: FlowRecord, curve: DurationCurve) -> Finding:
    """The library's finding, in words that also give its figures and say what was withheld."""
    match finding.code:
        case "poor_fit":
            sentence = (
                "The {method} curve fits poorly (log error {log_error:.2f}, NSE {nse:.2f}) and is withheld. "
                "Use the observed quantiles."
            )
            return reworded(finding, sentence, method=curve.method)
        case "poor_low_flow_fit":
            first, *others = map(_low_flow_miss, finding.values["percents"], finding.values["ratios"])
            misses = [first, *(phrase("and {miss}", miss=miss) for miss in others)]
            sentence = "The fitted curve is poor at low flows: {misses}. Use the observed low flows."
            return reworded(finding, sentence, misses=misses)
        case "cut_off":
            sentence = "The published curve is cut off: it spans only {share:.0%} of the range of flows."
        case "short_record":
            sentence = "The record is shorter than a year ({days:count day}), and may be unusual."
        case "seasonal":
            sentence = f"{seasonal_coverage(record)} This is not a curve for the whole year."
        case "reverse_flow":
            sentence = "The flow is reversed on {days:count day}. These count as flows below zero."
        case _:
            return finding
    return reworded(finding, sentence)


def _low_flow_miss(percent: int, ratio: float | None) -> Phrase:
    size = "far from" if ratio is None else "{ratio:.2f} times"
    return phrase(f"its Q{{percent}} is {size} the observed", percent=percent, ratio=ratio)
