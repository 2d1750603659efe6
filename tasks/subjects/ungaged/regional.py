"""The regional step of flow duration: a model for ungaged sites, its skill, and maps."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from tasks.core.formatting import counted
from tasks.core.regional import MapLayer, RegionalResult, RegionInput
from tasks.core.schema import Table
from tasks.core.station_ids import match_ids
from tasks.records.tables import DAILY_FLOW
from tasks.subjects.duration.tables import DURATION_CURVES, DURATION_LOW_FLOWS, DURATION_SUMMARY
from tasks.subjects.precipitation.tables import SUMMARY as PRECIPITATION_SUMMARY
from tasks.subjects.ungaged.entropy import entropy_tables
from tasks.subjects.ungaged.model import (
    DESCRIPTIONS,
    DONOR_FILE,
    MODEL_NAME,
    Donors,
    RainField,
    UngagedModel,
    donor_file,
)
from tasks.subjects.ungaged.options import UngagedOptions
from tasks.subjects.ungaged.places import DAMS_FILE, describe_gauges, regulated_gauges, stored_dams
from tasks.subjects.ungaged.reaches import with_reaches
from tasks.subjects.ungaged.tables import (
    AREA,
    DAILY_DESCRIPTIONS,
    DAILY_VALIDATION,
    LOW_FLOW_VALIDATION,
    PRECIP,
    UNGAGED_GAUGES,
    UNGAGED_VALIDATION,
    low_flow_label,
)
from tsallis_models.atlas.dams import Dams
from tsallis_models.duration.record import TABULATED_PERCENTS, FlowRecord
from tsallis_models.findings import Catalogue, Finding, reworded
from tsallis_models.ungaged.model import RegionalModel

MIN_GAUGES = 5
_APART_SHARE = 0.2

# Millimetres a year over a square kilometre, for each m3/s.
_DEPTH_PER_FLOW = 365.25 * 86.4

CODES = Catalogue("The regional step for ungaged sites")
_UNLIKE_PERIODS = CODES.add(
    "unlike_periods",
    "warning",
    f"Of the records that were not adjusted, {_APART_SHARE:.0%} or more share no day with the typical one.",
    "The records of {count:count gauge} share no day with the typical one, so predictions mix unlike "
    "periods. Give the region a period that most gauges cover.",
)
_REGULATION_UNKNOWN = CODES.add(
    "regulation_unknown",
    "warning",
    "Neither the station list, the bundled gauges nor an inventory says whether these gauges are regulated.",
    "exclude_regulated had no effect on {count:count gauge}: nothing tells whether dams lie upstream. Give "
    "the setting dams, or a column regulated in the station list.",
)
# A release's notes stand beside those of other subjects, so they say what they are about.
_IN_A_RELEASE = {
    "short_records": (
        "The flow records are short: the typical gauge has about {years:count year}. Curves, maps and "
        "predictions describe that time, wet or dry as it was, and not the long term. "
        "Do not design from them."
    ),
    "few_gauges": "Ungaged sites are predicted from only {gauges} gauges, so the skill is uncertain.",
    "precip_unused": "Ungaged sites are predicted without precipitation: under half of the gauges have it.",
    "attributes_unused": (
        "Ungaged sites are predicted without the attributes: under half of the gauges have one of them."
    ),
}
_NOTE_ORDER = (
    *("short_records", "few_gauges", "precip_unused", "atlas_unused", "attributes_unused"),
    *("periods_adjusted", _UNLIKE_PERIODS.code),
)


def regionalise(region: RegionInput, options: UngagedOptions) -> RegionalResult:
    summary = region.tables[DURATION_SUMMARY.name].set_index("station_id")
    gauges, left_out = _gauges(region, summary, options)
    notes = list(_setting_notes(region.stations["streamflow"], options, region.dams))
    if len(gauges) < MIN_GAUGES:
        notes.append(
            f"There is no model for ungaged sites: it needs at least {MIN_GAUGES} gauges with "
            f"a duration curve, a drainage area and a position, and this region has {len(gauges)}."
        )
        return RegionalResult(notes=notes, left_out=left_out)

    everywhere, record_of = _rain_field(region, options), partial(gauge_record, region, options)
    model = RegionalModel.fit(
        region.stations["streamflow"],
        gauges,
        record_of,
        method=options.ungaged_method,
        attributes=options.attributes,
        atlas=options.atlas,
        adjust_periods=options.adjust_periods,
        national=options.national,
        estimate_precip=lambda rows: everywhere.around(rows).fill(rows),
    ).with_records(record_of, _design_flows(region))
    if model.takes_atlas_precip:
        # The atlas's basin means serve better than a figure kriged for the site itself.
        everywhere = replace(everywhere, stations=everywhere.stations.iloc[:0])
    rain, as_recorded = everywhere.around(gauges), summary.loc[gauges.index.difference(model.adjusted)]
    published, result = publish(model, rain, _period(as_recorded), _findings(model, as_recorded))
    by_gauge = model.described_gauges.assign(
        **_mapped(gauges, summary),
        log_error=model.validation.gauges["log_error"],
        period_factor=np.exp(model.period_shifts["mean"]) if model.period_shifts is not None else np.nan,
        station_id=gauges.index,
    )
    estimated = model.gauges[PRECIP].notna() & gauges[PRECIP].isna()
    result = replace(
        result,
        tables=[*result.tables, *_conformed((UNGAGED_GAUGES, by_gauge), *entropy_tables(by_gauge))],
        notes=[*result.notes, *notes, *_rain_notes(everywhere, rain, estimated)],
        left_out=left_out,
        fitted=model,
        files={**result.files, **({DAMS_FILE: stored_dams(region.dams)} if region.dams else {})},
    )
    return with_reaches(result, published, region) if options.reaches else result


def publish(
    model: RegionalModel, rain: RainField, period: str, findings: Sequence[Finding] = ()
) -> tuple[UngagedModel, RegionalResult]:
    """The model as a release keeps it, with its tables of skill."""
    _, curves, daily, low = model.validation
    skill = curves.reset_index().assign(
        description=curves.index.map(DESCRIPTIONS), used=curves.index == model.method
    )
    if model.national is not None:
        start = f", starting from edition {model.national.edition} of the national model"
        skill.loc[skill["method"] == "default", "description"] += start
    tables, files, donors = [(UNGAGED_VALIDATION, skill)], {}, None
    if daily is not None and low is not None:
        daily = daily.reset_index().assign(description=daily.index.map(DAILY_DESCRIPTIONS))
        low = low.rename(low_flow_label).reset_index()
        tables += [(DAILY_VALIDATION, daily), (LOW_FLOW_VALIDATION, low)]
        files[DONOR_FILE] = donor_file(model)
        donors = Donors.of(daily, low, files[DONOR_FILE])
    published = UngagedModel(model, rain, period, skill.to_dict("records"), findings, donors)
    return published, RegionalResult(
        tables=_conformed(*tables),
        models={MODEL_NAME: published.to_dict()},
        files=files,
        notes=[finding.message for finding in findings],
    )


def gauge_record(region: RegionInput, options: UngagedOptions, station_id: str) -> FlowRecord | None:
    columns = ("date", "discharge_m3s", *["approval"] * (options.provisional == "exclude"))
    days = region.records("streamflow", station_id, columns=columns).get(DAILY_FLOW.name)
    if days is not None and options.provisional == "exclude":
        days = days[~days["approval"].isin(["provisional"])]
    if days is None or days["discharge_m3s"].isna().all():
        return None
    return FlowRecord.of(days["discharge_m3s"].to_numpy(), days["date"].to_numpy())


def map_layers(region: RegionInput, options: UngagedOptions) -> list[MapLayer]:
    """Of the gauges that are in the model."""
    summary = region.tables[DURATION_SUMMARY.name].set_index("station_id")
    gauges, _ = _gauges(region, summary, options)
    if len(gauges) < MIN_GAUGES:
        return []
    return _layers(gauges.assign(**_mapped(gauges, summary)), _period(summary.loc[gauges.index]))


def _layers(gauges: pd.DataFrame, period: str) -> list[MapLayer]:
    """``gauges`` has coordinates, ``runoff_mm_yr``, ``low_flow_mm_yr`` and ``entropy_index``."""

    def points(column: str) -> pd.DataFrame:
        return gauges[["longitude", "latitude"]].assign(value=gauges[column]).dropna()

    layers = [
        MapLayer(
            "mean_runoff",
            "Mean runoff",
            "mm/yr",
            period,
            "Mean flow as a depth over the basin. A value is drawn at its gauge but describes the basin.",
            points("runoff_mm_yr"),
            transform="log",
            precipitation_grid=True,
        ),
        MapLayer(
            "low_flow",
            "Low flow (Q95)",
            "mm/yr",
            period,
            "The flow exceeded 95% of the time, as a depth over the basin. Geology can change it abruptly.",
            points("low_flow_mm_yr"),
            transform="sqrt",
            precipitation_grid=True,
        ),
        MapLayer(
            "duration_entropy_index",
            "Entropy index of the duration curve",
            "",
            period,
            "The Tsallis index m that each record chose; 1 is Shannon's. The lower it is, the heavier "
            "the curve's upper tail. It trades off with the other parameters, so read only broad patterns.",
            points("entropy_index"),
            transform="log",
            palette="entropy",
        ),
    ]
    return [layer for layer in layers if layer.points["value"].nunique() > 1]


def _gauges(
    region: RegionInput, summary: pd.DataFrame, options: UngagedOptions
) -> tuple[pd.DataFrame, dict[str, str]]:
    """Those that the model can use, and why each of the others is left out."""
    stations = region.stations["streamflow"].reindex(summary.index)
    excluded = _excluded(stations, options, region.dams)
    flows = _flow_summaries(summary, region.tables[DURATION_CURVES.name])
    gauges, unusable = RegionalModel.usable_gauges(
        stations.drop(list(excluded)), flows.drop(list(excluded)), options.attributes, options.atlas
    )
    return gauges, excluded | {
        name: f"Not in the model for ungaged sites: {why}." for name, why in unusable.items()
    }


def _mapped(gauges: pd.DataFrame, summary: pd.DataFrame) -> dict[str, pd.Series]:
    return {
        "runoff_mm_yr": _DEPTH_PER_FLOW * gauges["mean_m3s"] / gauges[AREA],
        "low_flow_mm_yr": _DEPTH_PER_FLOW * gauges["q95_m3s"] / gauges[AREA],
        "entropy_index": summary["entropy_index"],
    }


def _excluded(stations: pd.DataFrame, options: UngagedOptions, dams: Dams | None) -> dict[str, str]:
    regulated = regulated_gauges(stations, dams) if options.exclude_regulated else []
    listed = stations.index.isin(list(match_ids(options.exclude_gauges, stations.index).values()))
    return {
        **dict.fromkeys(regulated, "Not in the model for ungaged sites: it is regulated."),
        **dict.fromkeys(
            stations.index[listed], "Not in the model for ungaged sites: exclude_gauges names it."
        ),
    }


def _setting_notes(stations: pd.DataFrame, options: UngagedOptions, dams: Dams | None) -> Iterator[str]:
    if options.exclude_regulated:
        unknown = describe_gauges(stations, pd.Series(dtype=float), dams)[0]["regulated"].isna()
        if unknown.any():
            yield _REGULATION_UNKNOWN(count=unknown.sum()).message
    matches = match_ids(options.exclude_gauges, stations.index)
    if absent := [name for name, match in matches.items() if match not in stations.index]:
        yield f"exclude_gauges names stations that are not in the region: {', '.join(absent)}."


def _flow_summaries(summary: pd.DataFrame, curves: pd.DataFrame) -> pd.DataFrame:
    table = curves.pivot(index="station_id", columns="exceedance_percent", values="observed_m3s")
    table = table.reindex(index=summary.index, columns=TABULATED_PERCENTS)
    # Beyond what a record resolves, its curve is level at its extremes.
    quantiles = {
        f"q{percent:g}_m3s": table[percent].fillna(summary["max_m3s" if percent < 50 else "min_m3s"])
        for percent in TABULATED_PERCENTS
    }
    return (
        summary[["n_days", "mean_m3s", "annual_min_m3s", "annual_max_m3s"]].astype(float).assign(**quantiles)
    )


def _rain_field(region: RegionInput, options: UngagedOptions) -> RainField:
    stations = pd.DataFrame(columns=["longitude", "latitude", PRECIP], dtype=float)
    if (totals := region.tables.get(PRECIPITATION_SUMMARY.name)) is not None:
        annual = totals.set_index("station_id")["annual_precip_mm"]
        places = region.stations["precipitation"][["longitude", "latitude"]]
        stations = places.assign(**{PRECIP: annual[annual > 0].reindex(places.index)}).dropna().sort_index()
    return RainField(stations, options.max_rain_distance_km)


def _rain_notes(everywhere: RainField, rain: RainField, estimated: pd.Series) -> Iterator[str]:
    if estimated.any():
        source = counted(len(rain.stations), "rain station")
        yield f"Precipitation at {counted(int(estimated.sum()), 'gauge')} is estimated from {source}."
    elif rain.stations.empty and not everywhere.stations.empty:
        yield f"No rain station helps with ungaged sites: none lies within {rain.reach_km:g} km of a gauge."


def _conformed(*tables: tuple[Table, pd.DataFrame]) -> list[tuple[Table, pd.DataFrame]]:
    return [(table, table.conform(frame.filter(table.schema.names))) for table, frame in tables]


def _design_flows(region: RegionInput) -> list[tuple[int, float]]:
    """Those that the region asks for at its gauges."""
    if (table := region.tables.get(DURATION_LOW_FLOWS.name)) is None:
        return []
    pairs = table[["days", "recurrence_years"]].dropna().drop_duplicates()
    return [(int(days), int(years)) for days, years in pairs.to_numpy()]


def _period(summary: pd.DataFrame) -> str:
    """The years of the typical record, which a few long ones do not stretch."""
    first, last = (summary[name].dt.year for name in ("first_date", "last_date"))
    start, end = round(first.median()), round(last.median())
    years = str(start) if start == end else f"{start}-{end}"
    return years if (first == start).all() and (last == end).all() else f"mostly {years}"


def _findings(model: RegionalModel, as_recorded: pd.DataFrame) -> list[Finding]:
    found = {
        each.code: reworded(each, _IN_A_RELEASE.get(each.code, each.template)) for each in model.findings
    }
    first, last = as_recorded["first_date"], as_recorded["last_date"]
    start, end = first.quantile(0.5, "lower"), last.quantile(0.5, "higher")
    if (apart := (last < start) | (first > end)).mean() >= _APART_SHARE:
        found[_UNLIKE_PERIODS.code] = _UNLIKE_PERIODS(count=apart.sum())
    return [found[code] for code in dict.fromkeys([*_NOTE_ORDER, *found]) if code in found]
