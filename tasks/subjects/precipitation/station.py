"""Precipitation entropy at one station, from a daily or monthly record."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from tasks.core.errors import Withheld
from tasks.core.subject import StationInput, StationResult
from tasks.subjects.precipitation import tables as catalogue
from tasks.subjects.precipitation.charts import describe_charts
from tasks.subjects.precipitation.options import PrecipitationOptions
from tasks.subjects.precipitation.years import ScreenedRecord, screen
from tsallis_models.findings import Catalogue, Finding
from tsallis_models.precipitation import (
    Apportionment,
    Intensity,
    RainYears,
    Trend,
    apportionment_entropy,
    concentration_index,
    entropy_scaling,
    fit_trend,
    intensity_entropy,
    monthly_relative_entropy,
    random_apportionment,
)
from tsallis_models.precipitation.apportionment import monthly_cv
from tsallis_models.precipitation.intensity import SEASONS
from tsallis_models.precipitation.trend import MIN_YEARS
from tsallis_models.precipitation.years import MONTHS, Step

_MONTH_GROUPS = {"All": tuple(range(12)), **SEASONS, **{name: (i,) for i, name in enumerate(MONTHS)}}
_TRENDED = ("total_mm", *catalogue.EVENNESS)
_PRESUMED_PCT_TO_WARN = 25
_MULTIDAY_SHARE_TO_WARN = 0.05

CODES = Catalogue("Precipitation")
_FEW_YEARS = CODES.add(
    "few_years",
    "warning",
    f"Fewer than {MIN_YEARS} calendar years are complete.",
    f"Only {{years:count complete year}}; steady means and a trend need {MIN_YEARS} or more.",
)
_DRY_YEARS = CODES.add(
    "dry_years",
    "warning",
    "A complete year's total is zero.",
    "No precipitation at all in {years:count year}; check that zero is not a gap.",
)
_PRESUMED_DRY = CODES.add(
    "presumed_dry",
    "warning",
    f"At least {_PRESUMED_PCT_TO_WARN}% of the days are flagged as missing but presumed zero.",
    "{percent:.0f}% of the days were not written down; NOAA presumes them dry.",
)
_MULTIDAY = CODES.add(
    "multiday_totals",
    "warning",
    f"At least {_MULTIDAY_SHARE_TO_WARN:.0%} of the precipitation was read after several days.",
    "{share:.0%} of the precipitation comes in multiday totals. Their split among days is estimated, so the "
    "effective rain days are less certain.",
)
_NO_COMPLETE_YEAR = CODES.add(
    "no_complete_year",
    "grave",
    "Every year lacks too many days or months.",
    "no complete calendar year ({year}: {reason})",
)
_NEVER_WET = CODES.add(
    "never_wet",
    "grave",
    "The complete years hold nothing but zeros.",
    "no precipitation on any known day of {years:count complete year}",
)
NO_ENTROPY = CODES.add(
    "no_entropy",
    "grave",
    "The command gives only the totals of a record that a release would leave out.",
    "No entropy is given: {reason}.",
)


def analyse(station: StationInput, options: PrecipitationOptions) -> StationResult:
    return analyse_record(screen(station.records, options), options)


def analyse_record(record: ScreenedRecord, options: PrecipitationOptions) -> StationResult:
    rain, m = record.years, options.entropy_index
    _require_a_wet_year(record)
    shares = {step: apportionment_entropy(rain, m=m, step=step) for step in rain.steps}
    intensities = {
        name: intensity_entropy(
            rain.monthly[:, months],
            m=m,
            classes=options.intensity_classes,
            class_width=options.class_width_mm,
        )
        for name, months in _MONTH_GROUPS.items()
    }
    yearly = _yearly(rain, shares)
    trends = {
        name: fit_trend(rain.years, yearly[name])
        for name in _TRENDED
        if name in yearly and np.isfinite(yearly[name]).sum() >= MIN_YEARS
    }
    scaling = entropy_scaling(rain, m=m, classes=options.intensity_classes).to_dict("list")
    scaling["interval_unit"] = [f"{rain.steps[0]}s"] * len(scaling["interval"])
    tables = {
        catalogue.SUMMARY.name: _columns([_summary(record, yearly, intensities["All"], m)]),
        catalogue.APPORTIONMENT.name: _columns(
            [_shares_row(rain, *item, options) for item in shares.items()]
        ),
        catalogue.INTENSITY.name: _columns([_intensity_row(rain, *item) for item in intensities.items()]),
        catalogue.SCALING.name: scaling,
        catalogue.TRENDS.name: _columns([_trend_row(yearly, *item) for item in trends.items()]),
        catalogue.YEARS.name: yearly,
        catalogue.INCOMPLETE_YEARS.name: {"year": [*rain.incomplete], "reason": [*rain.incomplete.values()]},
    }
    return StationResult(
        tables, describe_charts(yearly, trends, intensities, scaling), list(_findings(record))
    )


def _require_a_wet_year(record: ScreenedRecord) -> None:
    rain = record.years
    if not len(rain.years):
        if not rain.incomplete:
            raise Withheld("no valid precipitation values")
        year = max(rain.incomplete)
        raise Withheld(_NO_COMPLETE_YEAR(year=year, reason=rain.incomplete[year]))
    if not np.nansum(rain.monthly if rain.daily is None else rain.daily):
        raise Withheld(_NEVER_WET(years=len(rain.years)))


def _yearly(rain: RainYears, shares: Mapping[Step, Apportionment]) -> dict[str, Any]:
    yearly = {
        "year": rain.years,
        "total_mm": rain.annual.round(6),
        "effective_months": shares["month"].yearly_number,
        "monthly_apportionment_entropy": shares["month"].yearly_entropy,
        "monthly_cv": monthly_cv(rain.monthly),
        **{name: rain.monthly[:, month].round(6) for month, name in enumerate(catalogue.MONTH_COLUMNS)},
    }
    if "day" in shares:
        yearly["effective_rain_days"] = shares["day"].yearly_number
        yearly["daily_apportionment_entropy"] = shares["day"].yearly_entropy
    return yearly


def _summary(record: ScreenedRecord, yearly: Mapping[str, Any], intensity: Intensity, m: float) -> dict:
    rain = record.years
    wet_years = rain.monthly[rain.annual > 0]
    return {
        "resolution": record.resolution,
        "n_years": len(rain.years),
        "first_year": int(rain.years[0]),
        "last_year": int(rain.years[-1]),
        "n_incomplete_years": len(rain.incomplete),
        "entropy_index": m,
        "annual_precip_mm": rain.annual.mean(),
        "annual_cv": _deviation(rain.annual) / rain.annual.mean(),
        **{name: np.nanmean(yearly[name]) for name in (*catalogue.EVENNESS, "monthly_cv") if name in yearly},
        "intensity_entropy": intensity.entropy,
        "concentration_index": concentration_index(wet_years).mean(),
        "relative_entropy_bits": monthly_relative_entropy(wet_years).mean(),
        **record.flags,
    }


def _shares_row(rain: RainYears, step: Step, shares: Apportionment, options: PrecipitationOptions) -> dict:
    at_random = random_apportionment(rain.annual, m=shares.m, step=step, seed=options.random_seed)
    return {
        "step": step,
        "mean_entropy": shares.entropy,
        "entropy_sd": _deviation(shares.yearly_entropy),
        "effective_number": shares.effective_number,
        "equivalent_entropy": shares.equivalent_entropy,
        "pooled_entropy": shares.pooled_entropy,
        "random_entropy": at_random.entropy,
        "random_effective_number": at_random.effective_number,
    }


def _intensity_row(rain: RainYears, months: str, intensity: Intensity) -> dict:
    return {
        "months": months,
        "mean_mm": rain.monthly[:, _MONTH_GROUPS[months]].mean(),
        "intensity_entropy": intensity.entropy,
        "effective_classes": intensity.effective_number,
        "class_width_mm": intensity.edges[1] - intensity.edges[0],
        "zero_pct": 100 * intensity.zero_share,
        "gamma_shape": intensity.gamma_shape,
        "gamma_scale_mm": intensity.gamma_scale,
        "gamma_entropy": intensity.gamma_entropy,
    }


def _trend_row(yearly: Mapping[str, Any], name: str, trend: Trend) -> dict:
    mean = np.nanmean(yearly[name])
    to_percent_per_decade = 1000 / mean if mean else np.nan
    return {
        "measure": next(column.label for column in catalogue.YEARS.columns if column.name == name),
        "change_pct_decade": trend.slope * to_percent_per_decade,
        "lower_pct_decade": trend.lower * to_percent_per_decade,
        "upper_pct_decade": trend.upper * to_percent_per_decade,
        "p_value": trend.p_value,
    }


def _findings(record: ScreenedRecord) -> Iterator[Finding]:
    if (years := len(record.years.years)) < MIN_YEARS:
        yield _FEW_YEARS(years=years)
    if dry := (record.years.annual == 0).sum():
        yield _DRY_YEARS(years=dry)
    if (presumed := record.flags.get("presumed_zero_pct", 0)) >= _PRESUMED_PCT_TO_WARN:
        yield _PRESUMED_DRY(percent=presumed)
    if (share := record.multiday_mm / (record.total_mm + record.multiday_mm)) >= _MULTIDAY_SHARE_TO_WARN:
        yield _MULTIDAY(share=share)
    if record.monday_readings:
        yield record.monday_readings.finding


def _deviation(values: np.ndarray) -> float:
    known = values[~np.isnan(values)]
    return float(known.std(ddof=1)) if len(known) > 1 else np.nan


def _columns(rows: Sequence[Mapping[str, Any]]) -> dict[str, list]:
    return {name: [row[name] for row in rows] for name in (rows[0] if rows else ())}
