"""What ``tsallis load`` says."""

from dataclasses import replace
from datetime import date

import pandas as pd

from tasks.core.answer import Answer, Shown, shown_columns
from tasks.records.tables import DAILY_FLOW
from tasks.sources.selection import Selection
from tasks.sources.single import StationRecord
from tasks.subjects.duration.days import month_names, usable_days
from tasks.subjects.duration.listings import listing, record_fact, rows_of, title_of
from tasks.subjects.duration.modelled import relabelled, without_limits
from tasks.subjects.load import tables as catalogue
from tasks.subjects.load.options import LoadOptions
from tasks.subjects.load.samples import CODES, Samples
from tasks.subjects.load.station import columns_of, describe
from tsallis_models.duration.loads import LoadDuration, load_of
from tsallis_models.errors import InputError
from tsallis_models.findings import Finding

_BRIEF_PERCENTS = (1, 5, 10, 25, 50, 75, 90, 95, 99)
_STATISTICS = {"p90": "90th percentile", "geomean": "geometric mean", "max": "greatest"}

_OUTSIDE = CODES.add(
    "samples_outside_period",
    "warning",
    "A sample lies outside the months or the period that were asked for.",
    "Left out as outside the months or period asked for: {count:count sample} of {total:,}.",
)


def answer(
    station: StationRecord, options: LoadOptions, period: Selection, samples: Samples | None, all_tables: bool
) -> Answer:
    daily = station.records.get(DAILY_FLOW.name)
    days = usable_days(daily, options, None, options.months, period.start, period.end)
    taken, findings = _within(samples, options, period) if samples else (None, [])
    statistic = samples.statistic if samples else "p90"
    load = load_of(
        days.record, options.limit, options.unit, taken, options.margin_share, statistic, days.period
    )
    if samples and load.samples()["flow_class"].isna().all():
        record = record_fact(days.record).value
        raise InputError(
            f"No sample falls on a day with a flow in the period asked for. The record is {record}."
        )
    result = without_limits(describe(days, load), station)
    tables = (catalogue.LOAD_SUMMARY, catalogue.SAMPLED_ZONES, catalogue.LOAD_CURVES)
    (summary,), zones, curve = map(rows_of, tables, result.tables.values())
    data = {"station_id": station.station_id, "name": station.name, **summary, "zones": zones, "curve": curve}
    brief = [row for row in curve if all_tables or row["exceedance_percent"] in _BRIEF_PERCENTS]
    plain = Answer(
        title_of("Load duration", station, month_names(list(options.months))),
        {**data, "cleaning": station.cleaning},
        [record_fact(days.record), *shown_columns(catalogue.LOAD_SUMMARY, {**summary, "n_days": None})],
        [
            listing("Allowable load at each exceedance", catalogue.LOAD_CURVES, brief),
            listing("In the middle of each flow zone", catalogue.LOAD_ZONES, zones),
        ],
        station.warnings,
        result.charts,
        station.suspects,
        [*station.findings, *findings, *result.findings],
    )
    return relabelled(with_samples(plain, load, samples, all_tables) if samples else plain, station)


def with_samples(plain: Answer, load: LoadDuration, samples: Samples, each: bool = False) -> Answer:
    """Adds how the samples compare in each zone, and perhaps a listing of ``each``."""
    placed = load.samples().drop(columns="counted")
    placed["exceedance_percent"] = 100 * placed.pop("exceedance")
    rows = rows_of(catalogue.SAMPLES, catalogue.with_units(dict(placed.items()), load.unit))
    zones = rows_of(catalogue.SAMPLED_ZONES, columns_of(load.zones(), load.unit))
    counts = {
        name: sum(zone[name] for zone in zones) for name in ("n_samples", "n_exceeding", "n_below_detection")
    }
    names = ["flow_class", *catalogue.SAMPLED_ZONES.schema.names[len(catalogue.LOAD_ZONES.columns) :]]
    title = (
        f"Reduction needed for the {_STATISTICS.get(load.statistic, load.statistic)} of each zone's samples"
    )
    listings = [
        listing(title, catalogue.SAMPLED_ZONES, zones, names),
        listing("Samples", catalogue.SAMPLES, rows),
    ]
    return replace(
        plain,
        data={**plain.data, **counts, "statistic": load.statistic, "zones": zones, "samples": rows},
        facts=[
            *plain.facts,
            Shown("Samples", "{}, of which {} exceed and {} are below detection".format(*counts.values())),
        ],
        listings=[*plain.listings, *listings[: 1 + each]],
        warnings=[*plain.warnings, *samples.warnings],
        findings=[*plain.findings, *samples.findings, *load.findings],
    )


def _within(samples: Samples, options: LoadOptions, period: Selection) -> tuple[pd.DataFrame, list[Finding]]:
    dates = samples.rows["date"].dt
    keep = dates.month.isin(options.months or range(1, 13))
    keep &= dates.date.between(period.start or date.min, period.end or date.max)
    outside = [] if keep.all() else [_OUTSIDE(count=(~keep).sum(), total=len(keep))]
    return samples.rows[keep], outside
