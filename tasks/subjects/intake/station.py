"""An intake at one gauge: its tables and charts."""

import calendar
from collections.abc import Mapping
from datetime import date
from typing import Any

import numpy as np

from tasks.core.chart import Axis, Chart, Series
from tasks.core.subject import StationInput, StationResult
from tasks.readers.quantities import quantity
from tasks.records.tables import DAILY_FLOW
from tasks.subjects.duration.days import UsableDays, whole_year_days
from tasks.subjects.intake import tables as catalogue
from tasks.subjects.intake.options import IntakeOptions, Quantile, YieldOptions, flow_of
from tsallis_models.duration.intake import Intake
from tsallis_models.duration.record import observed_discharge
from tsallis_models.duration.yields import yield_of

Columns = Mapping[str, Any]

PERCENTS = np.array([1, *range(5, 100, 5), 99], float)
BRIEF_PERCENTS = (1, 5, 10, 25, 50, 75, 90, 95, 99)
EXCEEDANCE_AXIS = Axis("Time equalled or exceeded", "%")


def intake_of(options: IntakeOptions, quantile: Quantile) -> Intake:
    """In SI, on a stream with these quantiles."""
    return Intake.of(
        bypass=[flow_of(text, quantile) for text in options.bypass or ("0",)],
        capacity=None if options.capacity is None else flow_of(options.capacity, quantile),
        min_flow=flow_of(options.min_flow or "0", quantile),
        head=None if options.head is None else quantity(options.head, "m"),
        efficiency=options.efficiency,
        demand=None if options.demand is None else [flow_of(text, quantile) for text in options.demand],
    )


def rule_of(intake: Intake) -> dict[str, float]:
    """The columns that state the intake itself."""
    return {
        "bypass_m3s": np.nan if np.ptp(intake.bypass) else intake.bypass[0],
        "capacity_m3s": intake.capacity if intake.capacity < np.inf else np.nan,
    }


def analyse(station: StationInput, options: YieldOptions) -> StationResult:
    return describe(whole_year_days(station.records.get(DAILY_FLOW.name), options), options)


def describe(days: UsableDays, options: YieldOptions) -> StationResult:
    record = days.record
    intake = intake_of(options, lambda share: float(observed_discharge(record.ascending, np.array(share))))
    result = yield_of(record, intake, options.dry_year, options.year_type, options.min_year_coverage)
    summary = {**result.figures, **rule_of(intake)}
    frames = {
        catalogue.YIELD_MONTHLY: result.by_month(),
        catalogue.YIELD_DURATION: result.duration(PERCENTS / 100).drop(columns="exceedance"),
        catalogue.YIELD_ANNUAL: result.by_year(),
    }
    monthly, duration, annual = (
        {name: each.to_numpy() for name, each in frame.items()} for frame in frames.values()
    )
    tables: dict[str, Any] = {
        catalogue.YIELD_SUMMARY.name: {
            name: [value.isoformat() if isinstance(value, date) else value] for name, value in summary.items()
        },
        catalogue.YIELD_MONTHLY.name: monthly,
        catalogue.YIELD_DURATION.name: {"exceedance_percent": PERCENTS, **duration},
        catalogue.YIELD_ANNUAL.name: annual,
    }
    charts = [
        _taken_chart(duration),
        _power_chart(duration),
        _month_chart(monthly),
        _year_chart(annual, summary),
    ]
    drawn = [chart for chart in charts if np.isfinite(chart.series[0].y).any()]
    return StationResult(tables, drawn, findings=[*days.findings, *result.findings])


def _taken_chart(duration: Columns) -> Chart:
    taken, stream = duration["taken_m3s"], duration["discharge_m3s"]
    # Floods would flatten the line that matters.
    shown = np.where(stream <= max(3 * taken.max(), np.median(stream)), stream, np.nan)
    series = [Series("Taken", "line", PERCENTS, taken), Series("Stream", "dashed", PERCENTS, shown, colour=1)]
    caption = "The area under the solid line is the water taken. The stream's highest flows are not drawn."
    return Chart("Flow taken", EXCEEDANCE_AXIS, Axis("Discharge", "m³/s"), series, caption)


def _power_chart(duration: Columns) -> Chart:
    series = [Series("Power", "line", PERCENTS, duration["power_kw"], colour=2)]
    caption = "The area under the line is the energy."
    return Chart("Power duration curve", EXCEEDANCE_AXIS, Axis("Power", "kW"), series, caption)


def _month_chart(monthly: Columns) -> Chart:
    x = monthly["month"] - 1
    series = [
        Series("Taken", "bars", x, monthly["mean_taken_m3s"]),
        Series("Bypass", "crosses", x, monthly["bypass_m3s"], colour=1),
    ]
    months = Axis("Month", categories=calendar.month_abbr[1:])
    return Chart("Mean flow taken by month", months, Axis("Discharge", "m³/s"), series, "Over all years.")


def _year_chart(annual: Columns, summary: Columns) -> Chart:
    years = annual["year"]
    series = [Series("Complete years", "bars", years, annual["mean_taken_m3s"])]
    if np.isfinite(dry := summary["dry_year_taken_m3s"]):
        series.append(Series("Dry year", "dashed", years[[0, -1]], [dry, dry], colour=2))
    caption = "Each is named for the year in which it ends."
    return Chart("Mean flow taken by year", Axis("Year"), Axis("Discharge", "m³/s"), series, caption)
