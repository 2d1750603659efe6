"""A load limit at one gauge: its tables and its chart."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from tasks.core.chart import Axis, Chart, Series
from tasks.core.subject import StationInput, StationResult
from tasks.records.tables import DAILY_FLOW
from tasks.subjects.duration.days import UsableDays, usable_days, whole_year_days
from tasks.subjects.load import tables as catalogue
from tasks.subjects.load.options import LoadOptions, Unit
from tsallis_models.duration import LoadDuration
from tsallis_models.duration.loads import load_of
from tsallis_models.duration.record import FLOW_CLASS_EDGES, FlowRecord
from tsallis_models.findings import Catalogue, Finding

PERCENTS = np.array([1, 2, *range(5, 100, 5), 98, 99], float)

_YEARS_OF_A_CURVE = 3

CODES = Catalogue("Load duration")
_FEW_FLOWS = CODES.add(
    "short_record",
    "warning",
    f"Some month of the year, or of those asked for, has under {_YEARS_OF_A_CURVE} years' worth of flows.",
    "The curve rests on {days:count day}, with under three years of some months, so it may be unusual.",
)


def analyse(station: StationInput, options: LoadOptions) -> StationResult:
    daily = station.records.get(DAILY_FLOW.name)
    days = (
        usable_days(daily, options, months=options.months)
        if options.months
        else whole_year_days(daily, options)
    )
    return describe(days, load_of(days.record, options.limit, options.unit, margin=options.margin_share))


def describe(days: UsableDays, load: LoadDuration) -> StationResult:
    summary = {
        "criterion": load.criterion,
        "margin_percent": 100 * load.margin,
        "mean_allowable": load.load_at(days.record.flows).mean(),
        "q50_allowable": load.allowable(0.5),
        "q90_allowable": load.allowable(0.9),
        "n_days": len(days.record.flows),
    }
    curve = load.to_frame(PERCENTS / 100).drop(columns="exceedance").assign(exceedance_percent=PERCENTS)
    tables = {
        catalogue.LOAD_SUMMARY.name: columns_of(pd.DataFrame([summary]), load.unit),
        catalogue.LOAD_ZONES.name: columns_of(load.zones(), load.unit),
        catalogue.LOAD_CURVES.name: columns_of(curve, load.unit),
    }
    chart = load_chart(curve, load.unit, "95% band", sample_series(load.samples()))
    return StationResult(tables, [chart], findings=[*days.findings, *_few_flows(days.record, days.months)])


def columns_of(frame: pd.DataFrame, unit: Unit) -> dict[str, Any]:
    return catalogue.with_units({name: values.to_numpy() for name, values in frame.items()}, unit)


def load_chart(curve: pd.DataFrame, unit: Unit, band: str, samples: Sequence[Series] = ()) -> Chart:
    x = curve["exceedance_percent"].to_numpy()
    series = [
        Series(band, "band", x, curve["lower"].to_numpy(), curve["upper"].to_numpy()),
        Series("Allowable", "line", x, curve["allowable"].to_numpy()),
        *samples,
    ]
    drawn = [one for one in series if np.isfinite(one.y).any()]
    if len(loads := np.concatenate([np.asarray(one.y)[np.asarray(one.y) > 0] for one in drawn])):
        ends = np.tile([loads.min(), loads.max(), np.nan], 4)
        drawn.append(Series("Zones", "dashed", np.repeat(FLOW_CLASS_EDGES[1:-1], 3), ends, colour=7))
    axes = (
        Axis("Time that the flow is equalled or exceeded", "%"),
        Axis("Load", catalogue.load_unit(unit), "log"),
    )
    caption = (
        "From the left, the zones are high, moist, mid-range, dry and low. A sample below "
        "detection is drawn at half its limit, and a load of zero is not drawn."
    )
    return Chart("Load duration curve", *axes, drawn, caption)


def sample_series(samples: pd.DataFrame) -> list[Series]:
    x, y = 100 * samples["exceedance"].to_numpy(), samples["load"].to_numpy()
    below, exceeds = (
        (samples["censored"] == "<").to_numpy(),
        samples["exceeds"].to_numpy(bool, na_value=False),
    )
    within = ~below & ~exceeds
    return [
        Series("Exceeds", "points", x[exceeds], y[exceeds], colour=2),
        Series("Does not", "points", x[within], y[within], colour=3),
        Series("Undetected", "crosses", x[below], y[below], colour=1),
    ]


def _few_flows(record: FlowRecord, months: Sequence[int]) -> list[Finding]:
    years = record.years_of_month[np.array(months or range(1, 13)) - 1].min()
    return [_FEW_FLOWS(days=len(record.flows))] if round(years, 1) < _YEARS_OF_A_CURVE else []
