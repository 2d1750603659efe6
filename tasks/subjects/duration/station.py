"""Flow duration curves and design low flows at one gauge."""

from collections.abc import Iterator

import numpy as np

from tasks.core.errors import Withheld
from tasks.core.formatting import counted
from tasks.core.subject import StationInput, StationResult
from tasks.records.tables import DAILY_FLOW
from tasks.subjects.duration import rows
from tasks.subjects.duration import tables as catalogue
from tasks.subjects.duration.charts import duration_charts
from tasks.subjects.duration.days import UsableDays, seasonal_coverage, usable_days
from tasks.subjects.duration.low_flows import HARMONIC_MEAN, describe_low_flows
from tasks.subjects.duration.options import DurationOptions
from tsallis_models.duration import AnnualCurves, DurationCurve, EntropyByInterval
from tsallis_models.duration.bands import has_bands
from tsallis_models.duration.curve import curve_of
from tsallis_models.duration.flags import LOW_FLOW_PERCENTS, misses_low_flows
from tsallis_models.duration.periods import annual_curves_of
from tsallis_models.duration.record import TABULATED_PERCENTS, FlowRecord, observed_discharge
from tsallis_models.duration.time_scale import entropy_by_interval_of


def analyse(station: StationInput, options: DurationOptions) -> StationResult:
    """For a release, where a curve stands for the whole year."""
    days = usable_days(station.records.get(DAILY_FLOW.name), options)
    if days.record.is_seasonal():
        raise Withheld(f"{seasonal_coverage(days.record)} It gives no curve for the whole year.")
    if (count := len(days.record.flows)) < options.min_days:
        raise Withheld(f"Only {counted(count, 'day')} can be used; min_days is {options.min_days:,}.")
    return describe(days, options)[0]


def describe(days: UsableDays, options: DurationOptions) -> tuple[StationResult, DurationCurve]:
    """Every table and chart of these days, however few, and the fitted curve."""
    record = days.record
    curves = {
        "default": curve_of(record),
        "shannon": curve_of(record, "shannon"),
        "published": curve_of(record, "published", options.published_index),
    }
    curve = curves[options.curve_method]
    annual = annual_curves_of(record, options.year_type, options.min_year_coverage)
    scales = entropy_by_interval_of(record)
    low_flows = describe_low_flows(days, annual, options)
    design = low_flows.tables[catalogue.DURATION_LOW_FLOWS.name]
    design_flows = dict(zip(design["statistic"], design["discharge_m3s"], strict=True))
    tables = {
        catalogue.DURATION_SUMMARY.name: {
            **_summary(record, curve, annual, scales),
            "low_7q10_m3s": [design_flows["7Q10"]],
            "harmonic_mean_m3s": [design_flows[HARMONIC_MEAN]],
        },
        **low_flows.tables,
        catalogue.DURATION_CURVES.name: _curve_rows(record, curves, options),
        catalogue.DURATION_CLASSES.name: rows.class_rows(record),
        catalogue.DURATION_FITS.name: rows.fit_rows(curves),
        catalogue.DURATION_PARAMETERS.name: rows.parameter_rows(curves["default"]),
        catalogue.DURATION_SEASONAL.name: rows.seasonal_rows(record),
        catalogue.DURATION_MONTHLY.name: rows.monthly_rows(record),
        catalogue.DURATION_RECURRENCE.name: rows.recurrence_rows(annual, options),
        catalogue.DURATION_ANNUAL.name: rows.annual_rows(annual, options),
        catalogue.DURATION_ENTROPY.name: rows.entropy_rows(scales),
    }
    warnings = [*days.notes, *_warnings(record, curve), *low_flows.warnings]
    return StationResult(tables, duration_charts(tables, low_flows.charts), warnings), curve


def _summary(
    record: FlowRecord, curve: DurationCurve, annual: AnnualCurves, scales: EntropyByInterval
) -> rows.Columns:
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
    }
    return {name: [value] for name, value in values.items()}


def _annual_extremes(record: FlowRecord, annual: AnnualCurves) -> tuple[float, float]:
    """A part of the year cannot tell the year's least and greatest flows."""
    if len(annual.years):
        return annual.minimum.mean(), annual.maximum.mean()
    return (np.nan, np.nan) if record.is_seasonal() else record.annual_extremes()


def _curve_rows(
    record: FlowRecord, curves: dict[str, DurationCurve], options: DurationOptions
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


def _warnings(record: FlowRecord, curve: DurationCurve) -> Iterator[str]:
    if "poor_fit" in curve.flags:
        scores = f"log error {curve.statistics['log_error']:.2f}, NSE {curve.statistics['nse']:.2f}"
        yield f"The {curve.method} curve fits poorly ({scores}) and is withheld. Use the observed quantiles."
    if "poor_low_flow_fit" in curve.flags:
        yield _low_flow_warning(record, curve)
    if "cut_off" in curve.flags:
        share = (curve.parameters["upper"] - record.ascending[0]) / np.ptp(record.ascending)
        yield f"The published curve is cut off: it spans only {share:.0%} of the range of flows."
    if "short_record" in curve.flags:
        yield f"The record is shorter than a year ({counted(curve.n_days, 'day')}), and may be unusual."
    if "seasonal" in curve.flags:
        yield f"{seasonal_coverage(record)} This is not a curve for the whole year."
    if "reverse_flow" in curve.flags:
        reversed_days = counted(int(np.sum(record.flows < 0)), "day")
        yield f"The flow is reversed on {reversed_days}. These count as flows below zero."


def _low_flow_warning(record: FlowRecord, curve: DurationCurve) -> str:
    """In ratios, which hold in any unit."""
    percents = LOW_FLOW_PERCENTS[misses_low_flows(record, curve.discharge(LOW_FLOW_PERCENTS / 100))]
    pairs = zip(
        curve.discharge(percents / 100), observed_discharge(record.ascending, percents / 100), strict=True
    )
    findings = [
        f"is {fitted / observed:.2f} times the observed"
        if fitted * observed > 0
        else "is far from the observed"
        for fitted, observed in pairs
    ]
    told = ", and ".join(f"its Q{percent} {text}" for percent, text in zip(percents, findings, strict=True))
    return f"The fitted curve is poor at low flows: {told}. Use the observed low flows."
