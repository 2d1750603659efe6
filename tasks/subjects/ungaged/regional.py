"""The regional step of flow duration: a model for ungaged sites, its skill, and maps."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache, partial

import numpy as np
import pandas as pd

from tasks.core.formatting import counted
from tasks.core.regional import MapLayer, RegionalResult, RegionInput
from tasks.core.station_ids import match_ids
from tasks.subjects.duration.tables import DURATION_CURVES, DURATION_SUMMARY
from tasks.subjects.precipitation.tables import SUMMARY as PRECIPITATION_SUMMARY
from tasks.subjects.ungaged.entropy import entropy_tables
from tasks.subjects.ungaged.maps import duration_layers
from tasks.subjects.ungaged.model import DESCRIPTIONS, MODEL_NAME, RainField, UngagedModel
from tasks.subjects.ungaged.options import UngagedOptions
from tasks.subjects.ungaged.reaches import with_reaches
from tasks.subjects.ungaged.regional_flows import fit_flows, gauge_record
from tasks.subjects.ungaged.tables import UNGAGED_GAUGES, UNGAGED_VALIDATION
from tsallis_models.duration.record import TABULATED_PERCENTS
from tsallis_models.ungaged import RegionalDuration
from tsallis_models.ungaged.gauges import QUANTILE_COLUMNS, further_attributes, usable_gauges
from tsallis_models.ungaged.region import with_common_period
from tsallis_models.ungaged.rivers import known_stations
from tsallis_models.ungaged.sites import AREA, PRECIP
from tsallis_models.ungaged.validation import summarise_scores

MIN_GAUGES = 5
_APART_SHARE = 0.2

# Millimetres a year over a square kilometre, for each m3/s.
_DEPTH_PER_FLOW = 365.25 * 86.4


def regionalise(region: RegionInput, options: UngagedOptions) -> RegionalResult:
    summary = region.tables[DURATION_SUMMARY.name].set_index("station_id")
    gauges, left_out = _gauges(region, summary, options)
    attributes = further_attributes(options.attributes)
    notes = list(_setting_notes(region.stations["streamflow"], options))
    if len(gauges) < MIN_GAUGES:
        notes.append(
            f"There is no model for ungaged sites: it needs at least {MIN_GAUGES} gauges with "
            f"a duration curve, a drainage area and a position, and this region has {len(gauges)}."
        )
        return RegionalResult(notes=notes, left_out=left_out)

    known = known_stations(region.stations["streamflow"]) if options.atlas else None
    model = RegionalDuration(gauges, options.ungaged_method, attributes, atlas=options.atlas, stations=known)
    everywhere, given = _rain_field(region, options), gauges[PRECIP].notna()
    if model.uses_atlas and model.method == "default":
        # The atlas's basin means serve better than a figure kriged for the gauge itself.
        everywhere = replace(everywhere, stations=everywhere.stations.iloc[:0])
    rain = everywhere.around(gauges)
    if not rain.stations.empty:
        gauges = gauges.assign(**{PRECIP: rain.fill(gauges)})
        model = replace(model, gauges=gauges)
    record_of = cache(partial(gauge_record, region, options))
    model = with_common_period(model, record_of, options.adjust_periods)
    daily = fit_flows(model, region, record_of)
    scores = model.cross_validate()
    skill = _skill(scores, options)
    as_recorded = summary.loc[gauges.index.difference(model.adjusted)]
    period, cautions = (
        _period(as_recorded),
        [*_cautions(model), *_period_cautions(model, as_recorded), *daily.cautions],
    )
    by_gauge = model.to_frame().assign(
        **_mapped(gauges, summary),
        log_error=scores.loc[options.ungaged_method, "log_error"],
        period_factor=np.exp(model.period_shifts["mean"]) if model.period_shifts is not None else np.nan,
        station_id=gauges.index,
    )
    published = UngagedModel(model, rain, period, skill.to_dict("records"), cautions, daily.donors)
    result = RegionalResult(
        tables=[
            (table, table.conform(frame.filter(table.schema.names)))
            for table, frame in (
                (UNGAGED_VALIDATION, skill),
                *daily.tables,
                (UNGAGED_GAUGES, by_gauge),
                *entropy_tables(by_gauge),
            )
        ],
        models={MODEL_NAME: published.to_dict()},
        files=daily.files,
        notes=[*cautions, *notes, *_rain_notes(everywhere, rain, gauges[PRECIP].notna() & ~given)],
        left_out=left_out,
    )
    return with_reaches(result, published, region) if options.reaches else result


def map_layers(region: RegionInput, options: UngagedOptions) -> list[MapLayer]:
    """Of the gauges that are in the model."""
    summary = region.tables[DURATION_SUMMARY.name].set_index("station_id")
    gauges, _ = _gauges(region, summary, options)
    if len(gauges) < MIN_GAUGES:
        return []
    return duration_layers(gauges.assign(**_mapped(gauges, summary)), _period(summary.loc[gauges.index]))


def _gauges(
    region: RegionInput, summary: pd.DataFrame, options: UngagedOptions
) -> tuple[pd.DataFrame, dict[str, str]]:
    """Those that the model can use, and why each of the others is left out."""
    stations = region.stations["streamflow"].reindex(summary.index)
    excluded, attributes = _excluded(stations, options), further_attributes(options.attributes)
    flows = _flow_summaries(summary, region.tables[DURATION_CURVES.name])
    gauges, unusable = usable_gauges(
        stations.drop(list(excluded)), flows.drop(list(excluded)), attributes, options.atlas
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


def _excluded(stations: pd.DataFrame, options: UngagedOptions) -> dict[str, str]:
    regulated = stations["regulated"].fillna(False).to_numpy(dtype=bool) & options.exclude_regulated
    listed = stations.index.isin(list(match_ids(options.exclude_gauges, stations.index).values()))
    return {
        **dict.fromkeys(stations.index[regulated], "Not in the model for ungaged sites: it is regulated."),
        **dict.fromkeys(
            stations.index[listed], "Not in the model for ungaged sites: exclude_gauges names it."
        ),
    }


def _setting_notes(stations: pd.DataFrame, options: UngagedOptions) -> Iterator[str]:
    if options.exclude_regulated and stations["regulated"].isna().all():
        yield "exclude_regulated had no effect: the station list does not say which gauges are regulated."
    matches = match_ids(options.exclude_gauges, stations.index)
    if unknown := [name for name, match in matches.items() if match not in stations.index]:
        yield f"exclude_gauges names stations that are not in the region: {', '.join(unknown)}."


def _flow_summaries(summary: pd.DataFrame, curves: pd.DataFrame) -> pd.DataFrame:
    table = curves.pivot(index="station_id", columns="exceedance_percent", values="observed_m3s")
    table = table.reindex(index=summary.index, columns=TABULATED_PERCENTS)
    # Beyond what a record resolves, its curve is level at its extremes.
    quantiles = {
        name: table[percent].fillna(summary["max_m3s" if percent < 50 else "min_m3s"])
        for name, percent in zip(QUANTILE_COLUMNS, TABULATED_PERCENTS, strict=True)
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


def _skill(scores: pd.DataFrame, options: UngagedOptions) -> pd.DataFrame:
    skill = summarise_scores(scores).reset_index()
    return skill.assign(
        description=skill["method"].map(DESCRIPTIONS), used=skill["method"] == options.ungaged_method
    )


def _period(summary: pd.DataFrame) -> str:
    """The years of the typical record, which a few long ones do not stretch."""
    first, last = (summary[name].dt.year for name in ("first_date", "last_date"))
    start, end = round(first.median()), round(last.median())
    years = str(start) if start == end else f"{start}-{end}"
    return years if (first == start).all() and (last == end).all() else f"mostly {years}"


def _period_cautions(model: RegionalDuration, as_recorded: pd.DataFrame) -> Iterator[str]:
    if model.adjusted:
        yield (
            f"For ungaged sites, {counted(len(model.adjusted), 'short record')} stood in for the period of "
            "the long ones, after adjusting by what long gauges nearby did on the same days."
        )
    first, last = as_recorded["first_date"], as_recorded["last_date"]
    start, end = first.quantile(0.5, "lower"), last.quantile(0.5, "higher")
    if (apart := (last < start) | (first > end)).mean() >= _APART_SHARE:
        yield (
            f"The records of {counted(int(apart.sum()), 'gauge')} share no day with the typical one, "
            "so predictions mix unlike periods. Give the region a period that most gauges cover."
        )


def _cautions(model: RegionalDuration) -> Iterator[str]:
    if "short_records" in model.flags:
        years = counted(max(round(np.median(model.gauges["n_days"]) / 365.25), 1), "year")
        yield (
            f"The flow records are short: the typical gauge has about {years}. Curves, maps and predictions "
            "describe that time, wet or dry as it was, and not the long term. Do not design from them."
        )
    if "few_gauges" in model.flags:
        yield f"Ungaged sites are predicted from only {len(model.gauges)} gauges, so the skill is uncertain."
    if "precip_unused" in model.flags:
        yield "Ungaged sites are predicted without precipitation: under half of the gauges have it."
    if "atlas_unused" in model.flags:
        yield model.flag_messages["atlas_unused"]
    if "attributes_unused" in model.flags:
        yield "Ungaged sites are predicted without the attributes: under half of the gauges have one of them."
