"""A gauge's design low flows and trends: their rows, charts and warnings."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from tasks.core.subject import StationResult
from tasks.subjects.duration import tables as catalogue
from tasks.subjects.duration.days import UsableDays
from tasks.subjects.duration.low_flow_charts import frequency_chart, p_text, season_charts, trend_chart
from tasks.subjects.duration.options import DurationOptions, season_months
from tasks.subjects.duration.rows import Columns
from tsallis_models._arrays import Floats
from tsallis_models._trend import Trend
from tsallis_models.duration import AnnualCurves, LowFlowFrequency, harmonic_mean_flow
from tsallis_models.duration.bands import has_bands
from tsallis_models.duration.frequency import CODES as FREQUENCY_CODES
from tsallis_models.duration.frequency import frequency_of
from tsallis_models.duration.low_flow_bands import harmonic_mean_band
from tsallis_models.duration.low_flows import MIN_YEARS
from tsallis_models.duration.record import FlowRecord
from tsallis_models.duration.season import Season
from tsallis_models.duration.trends import trend_of
from tsallis_models.findings import Catalogue, Finding, phrase, reworded

Row = dict[str, Any]

HARMONIC_MEAN = "Harmonic mean"

_SIGNIFICANT = 0.05
# Separate fits can put a shorter spell's flow above a longer one's. Less than this is within their rounding.
_CROSSING = 1.02

CODES = Catalogue("Design low flows")
_TREND = CODES.add(
    "low_flow_trend",
    "warning",
    f"The trend test of the yearly 7-day lows gives a p under {_SIGNIFICANT}.",
    "The 7-day low flow has a trend{size} over {years:count year} ({p}). Design flows and their intervals "
    "assume none, so a later start may describe today's river better.",
)


@dataclass(frozen=True)
class _Design:
    """The design low flows of one season."""

    season: Season
    frequencies: Mapping[int, LowFlowFrequency]
    """By span of days, for those that fit within the season."""
    rows: list[Row]

    @classmethod
    def of(cls, days: UsableDays, options: DurationOptions, months: Sequence[int]) -> Self:
        record, season = days.period or days.record, Season.of(months or None, options.climatic_year_start)
        spans = sorted({span for span, _ in options.design_flows})
        frequencies = {
            span: frequency_of(record, span, season) for span in spans if span <= season.longest_spell
        }
        shortfall = _shortfall(days, season, len(frequencies[7].lows))
        unfit = [
            {"statistic": f"{span}Q{years}", "days": span, "recurrence_years": years}
            | {"note": f"{season.name} has only {season.longest_spell} days in a row."}
            for span, years in options.design_flows
            if span not in frequencies
        ]
        return cls(season, frequencies, _design_rows(frequencies, options, shortfall) + unfit)

    def findings(self) -> Iterator[Finding]:
        season = [] if self.season.is_whole_year else [self.season.name]
        for code in FREQUENCY_CODES:
            spans = [f"{each.days}-day" for each in self.frequencies.values() if code.code in each.flags]
            if spans and code.severity != "note":
                template = "Design low flows ({spans}): " + code.template
                if code.code == "split_season":
                    spans, template = [], template.removesuffix(".") + ", with {setting}."
                yield reworded(code(), template, spans=season + spans, setting=self._way_to_join)

    @property
    def _way_to_join(self) -> str:
        start = self.season.name[:3]
        return f'--climatic-year-start {start} (in a region file: climatic_year_start = "{start}")'


def describe_low_flows(days: UsableDays, annual: AnnualCurves, options: DurationOptions) -> StationResult:
    design = _Design.of(days, options, days.months)
    seasons = {name: _Design.of(days, options, season_months(name)) for name in options.seasons}
    frequencies, week = design.frequencies, design.frequencies[7]
    yearly = {"7-day low": (week.climatic_years, week.lows), "Mean": (annual.years, annual.mean)}
    trends = {name: trend for name, series in yearly.items() if (trend := trend_of(*series))}
    trend_rows = [_trend_row(name, yearly[name][1], trend) for name, trend in trends.items()]
    rows = {
        catalogue.DURATION_LOW_FLOWS: [*design.rows, _harmonic_row(days.record, options)],
        catalogue.DURATION_SEASONAL_LOW_FLOWS: [
            {"season": name, **row} for name, each in seasons.items() for row in each.rows
        ],
        catalogue.DURATION_TRENDS: trend_rows,
    }
    tables = {table.name: _columns(each, table.schema.names) for table, each in rows.items()}
    tables[catalogue.DURATION_YEARLY_LOWS.name] = {
        "climatic_year": week.climatic_years,
        **{
            f"low_{span}day_m3s": frequencies[span].lows
            for span in catalogue.YEARLY_SPANS
            if span in frequencies
        },
    }
    charts = [frequency_chart(frequencies)] if len(week.lows) >= MIN_YEARS else []
    charts += season_charts(rows[catalogue.DURATION_SEASONAL_LOW_FLOWS])
    charts += [trend_chart(name, *yearly[name], trend) for name, trend in trends.items()]
    findings = [finding for each in (design, *seasons.values()) for finding in each.findings()]
    return StationResult(tables, charts, findings=[*findings, *_about_trends(trend_rows)])


def _shortfall(days: UsableDays, season: Season, complete: int) -> str | None:
    if complete >= MIN_YEARS:
        return None
    if days.period is None:
        return "Needs whole years, not one year."
    gappy = season.broken_years(days.period)
    gaps = f", and {gappy} more with gaps" if gappy else ""
    wanted = (
        f"{season.year_name.replace(' to ', '-')} years"
        if season.is_whole_year
        else f"seasons of {season.name}"
    )
    return f"Needs {MIN_YEARS} unbroken {wanted}; the record has {complete}{gaps}."


def _design_rows(
    frequencies: Mapping[int, LowFlowFrequency], options: DurationOptions, shortfall: str | None
) -> list[Row]:
    rows = []
    for span, frequency in frequencies.items():
        intervals = [years for days, years in options.design_flows if days == span]
        flows = zip(intervals, frequency.discharge(intervals), *frequency.interval(intervals), strict=True)
        rows += [
            {
                "statistic": f"{span}Q{years}",
                "discharge_m3s": flow,
                "lower_m3s": lower,
                "upper_m3s": upper,
                "days": span,
                "recurrence_years": years,
                "n_years": len(frequency.lows),
                "zero_years": int((frequency.lows <= 0).sum()),
                "flags": ", ".join(frequency.flags),
                "note": shortfall,
            }
            for years, flow, lower, upper in flows
        ]
    for row in rows:
        row["note"] = row["note"] or _caveat(row, rows)
    return rows


def _caveat(row: Row, rows: list[Row]) -> str | None:
    if row["zero_years"] * row["recurrence_years"] >= row["n_years"]:
        return f"No flow in {row['zero_years']} of {row['n_years']} years."
    if row["recurrence_years"] > 2 * row["n_years"]:
        return f"Extrapolated far beyond the {row['n_years']} years of record."
    for other in rows:
        is_longer = other["days"] > row["days"] and other["recurrence_years"] == row["recurrence_years"]
        if is_longer and row["discharge_m3s"] > _CROSSING * other["discharge_m3s"]:
            return f"Above the {other['statistic']}, as each is fitted apart: use the lower."
    return None


def _harmonic_row(record: FlowRecord, options: DurationOptions) -> Row:
    row: Row = {"statistic": HARMONIC_MEAN, "discharge_m3s": harmonic_mean_flow(record.flows)}
    if has_bands(record, options.year_type):
        row["lower_m3s"], row["upper_m3s"] = harmonic_mean_band(record, 0.95, options.year_type)
    if record.ascending[0] < 0:
        row["note"] = "Reverse flow counts as no flow."
    return row


def _trend_row(name: str, flows: Floats, trend: Trend) -> Row:
    mean = flows.mean()
    to_percent_per_decade = 1000 / mean if mean > 0 else np.nan
    return {
        "measure": name,
        "n_years": len(flows),
        "change_m3s": 10 * trend.slope,
        "change_pct_decade": trend.slope * to_percent_per_decade,
        "lower_pct_decade": trend.lower * to_percent_per_decade,
        "upper_pct_decade": trend.upper * to_percent_per_decade,
        "p_value": trend.p_value,
    }


def _columns(rows: list[Row], names: list[str]) -> Columns:
    return {name: [row.get(name) for row in rows] for name in names if name != "station_id"}


def _about_trends(rows: list[Row]) -> Iterator[Finding]:
    for row in rows:
        if row["measure"] == "7-day low" and row["p_value"] < _SIGNIFICANT:
            change = row["change_pct_decade"]
            size = phrase(" of {percent:+.1f}% a decade", percent=change) if abs(change) > 0 else ""
            yield _TREND(size=size, years=row["n_years"], p_value=row["p_value"], p=p_text(row["p_value"]))
