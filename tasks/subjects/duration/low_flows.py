"""A gauge's design low flows and trends: their rows, charts and warnings."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, Self

import numpy as np

from tasks.core.chart import Chart
from tasks.core.subject import StationResult
from tasks.store.files import fingerprint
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
from tsallis_models.duration.frequency import frequencies_of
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

_season = cache(Season.of)

CODES = Catalogue("Design low flows")
_TREND = CODES.add(
    "low_flow_trend",
    "warning",
    f"The trend test of the yearly 7-day lows gives a p under {_SIGNIFICANT}.",
    "The 7-day low flow has a trend{size} over {years:count year} ({p}). Design flows and their intervals "
    "assume none, so a later start may describe today's river better.",
)


@dataclass(frozen=True)
class _SeasonLows:
    """The yearly lows of one season, or of the whole year."""

    season: Season
    frequencies: Mapping[int, LowFlowFrequency]
    """By span of days, for those that fit within the season."""
    shortfall: str | None

    @classmethod
    def of(cls, days: UsableDays, options: DurationOptions, months: tuple[int, ...]) -> Self:
        season = _season(months or None, options.climatic_year_start)
        spans = sorted({span for span, _ in options.design_flows if span <= season.longest_spell})
        frequencies = frequencies_of(days.period or days.record, spans, season)
        by_span = dict(zip(spans, frequencies, strict=True))
        return cls(season, by_span, _shortfall(days, season, len(by_span[7].lows)))

    def inputs(self) -> list[Any]:
        """All that the rows, charts and findings rest on. An incomplete year counts only by its drought."""
        lows = [
            (each.climatic_years, each.lows, each._leaves_out_drought) for each in self.frequencies.values()
        ]
        return [lows, self.shortfall]

    def rows(self, options: DurationOptions) -> list[Row]:
        too_long = [
            {"statistic": f"{span}Q{years}", "days": span, "recurrence_years": years}
            | {"note": f"{self.season.name} has only {self.season.longest_spell} days in a row."}
            for span, years in options.design_flows
            if span not in self.frequencies
        ]
        return _design_rows(self.frequencies, options, self.shortfall) + too_long

    def findings(self) -> Iterator[Finding]:
        season = [] if self.season.is_whole_year else [self.season.name]
        for code in FREQUENCY_CODES:
            spans = [f"{each.days}-day" for each in self.frequencies.values() if code.code in each.flags]
            template = "Design low flows ({spans}): " + code.template
            if spans and code.code == "split_season":
                template = template.removesuffix(".") + ", as with --climatic-year-start {start}."
                yield reworded(code(), template, spans=season, start=self.season.name[:3])
            elif spans and code.severity != "note":
                yield reworded(code(), template, spans=season + spans)


def describe_low_flows(
    days: UsableDays, annual: AnnualCurves, options: DurationOptions, earlier: Mapping[str, Any]
) -> StationResult:
    """What rests on complete years alone is taken from ``earlier``, if those years are the same."""
    lows = _SeasonLows.of(days, options, days.months)
    seasons = {name: _SeasonLows.of(days, options, season_months(name)) for name in options.seasons}
    key = fingerprint([each.inputs() for each in (lows, *seasons.values())], annual.years, annual.mean)
    if stored := earlier.get(key):
        charts = [Chart.from_dict(chart) for chart in stored["charts"]]
        findings = [Finding.from_dict(finding) for finding in stored["findings"]]
        fitted = StationResult(stored["tables"], charts, findings=findings)
    else:
        fitted = _of_complete_years(lows, seasons, annual, options)
    table, harmonic = catalogue.DURATION_LOW_FLOWS.name, _harmonic_row(days.record, options)
    design = {name: [*cells, harmonic.get(name)] for name, cells in fitted.tables[table].items()}
    yearly = {f"low_{span}day_m3s": lows.frequencies.get(span) for span in catalogue.YEARLY_SPANS}
    tables = {
        **fitted.tables,
        table: design,
        catalogue.DURATION_YEARLY_LOWS.name: {
            "climatic_year": lows.frequencies[7].climatic_years,
            **{name: frequency.lows for name, frequency in yearly.items() if frequency},
        },
    }
    reusable = {key: {name: getattr(fitted, name) for name in ("tables", "charts", "findings")}}
    return replace(fitted, tables=tables, reusable=reusable)


def _of_complete_years(
    lows: _SeasonLows, seasons: Mapping[str, _SeasonLows], annual: AnnualCurves, options: DurationOptions
) -> StationResult:
    week = lows.frequencies[7]
    yearly = {"7-day low": (week.climatic_years, week.lows), "Mean": (annual.years, annual.mean)}
    trends = {name: trend for name, series in yearly.items() if (trend := trend_of(*series))}
    trend_rows = [_trend_row(name, yearly[name][1], trend) for name, trend in trends.items()]
    by_season = [{"season": name, **row} for name, each in seasons.items() for row in each.rows(options)]
    rows = (
        (catalogue.DURATION_LOW_FLOWS, lows.rows(options)),
        (catalogue.DURATION_SEASONAL_LOW_FLOWS, by_season),
        (catalogue.DURATION_TRENDS, trend_rows),
    )
    charts = [frequency_chart(lows.frequencies)] if len(week.lows) >= MIN_YEARS else []
    charts += season_charts(by_season)
    charts += [trend_chart(name, *yearly[name], trend) for name, trend in trends.items()]
    findings = [finding for each in (lows, *seasons.values()) for finding in each.findings()]
    tables = {table.name: _columns(each, table.schema.names) for table, each in rows}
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
