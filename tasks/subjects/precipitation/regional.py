"""Stations compared over one common period, with shared classes, and the layers to map."""

import numpy as np
import pandas as pd

from tasks.core.formatting import counted
from tasks.core.regional import RegionalResult, RegionInput
from tasks.subjects.precipitation.maps import describe_layers
from tasks.subjects.precipitation.options import PrecipitationOptions
from tasks.subjects.precipitation.tables import CLUSTERS, EVENNESS, MONTH_COLUMNS, REGIONAL, SUMMARY, YEARS
from tsallis_models.entropy.measures import effective_number, m_log
from tsallis_models.findings import Catalogue, Finding
from tsallis_models.precipitation import (
    QUADRANTS,
    availability_clusters,
    availability_quadrants,
    shared_class_width,
)
from tsallis_models.precipitation.intensity import count_classes

_PERIOD_YEARS = 30
_SHARE_OF_BEST_PERIOD = 0.9
_MIN_STATIONS_TO_CLASSIFY = 4
_MOST_NAMED = 5

CODES = Catalogue("Precipitation")
_TOO_SHORT = CODES.add(
    "too_short_for_maps",
    "grave",
    "A station has fewer than min_years complete years in the maps' period.",
    "{years:count complete year} in {period}; the maps need {least}",
)


def regionalise(region: RegionInput, options: PrecipitationOptions) -> RegionalResult:
    years = region.tables[YEARS.name]
    if years.empty:
        return RegionalResult()
    first, last = options.period or common_period(years, options.min_years)
    period = f"{first}\N{EN DASH}{last}"
    within = years[years["year"].between(first, last)]
    left_out = _too_short(years["station_id"].unique(), within, period, options.min_years)
    within = within[~within["station_id"].isin(list(left_out))]
    if within.empty:
        note = (
            f"No precipitation maps: no station has {counted(options.min_years, 'complete year')} "
            f"in {period}. See the settings min_years and period."
        )
        return RegionalResult(notes=[note], left_out=left_out)

    values = _station_values(within, options).assign(period=period)
    tables, notes = [], _monday_notes(region.tables[SUMMARY.name], values, first, last)
    if len(values) >= _MIN_STATIONS_TO_CLASSIFY:
        values = _classified(values, options)
        tables.append((CLUSTERS, CLUSTERS.conform(_cluster_means(values))))
    else:
        notes.append(
            f"Availability classes need {_MIN_STATIONS_TO_CLASSIFY} stations with enough complete years."
        )
    places = region.stations["precipitation"].reindex(values.index)[["longitude", "latitude"]].dropna()
    left_out |= dict.fromkeys(values.index.difference(places.index), "no coordinates, so it is on no map")
    return RegionalResult(
        tables=[(REGIONAL, REGIONAL.conform(values.reset_index())), *tables],
        layers=describe_layers(values, places, period, options.entropy_index),
        notes=notes,
        left_out=left_out,
    )


def common_period(years: pd.DataFrame, min_years: int) -> tuple[int, int]:
    """The latest 30 years in which nine tenths as many stations have ``min_years`` as in the best 30."""
    year, station = years["year"].to_numpy(int), pd.factorize(years["station_id"])[0]
    length, ends = max(_PERIOD_YEARS, min_years), np.unique(year)
    kept = np.array(
        [(np.bincount(station[(year > end - length) & (year <= end)]) >= min_years).sum() for end in ends]
    )
    last = int(ends[kept >= _SHARE_OF_BEST_PERIOD * kept.max()][-1])
    return int(ends[ends > last - length][0]), last


def _too_short(
    stations: np.ndarray, within: pd.DataFrame, period: str, min_years: int
) -> dict[str, Finding | str]:
    totals = within.groupby("station_id")["total_mm"].agg(["size", "sum"]).reindex(stations, fill_value=0)
    return {
        str(station): _TOO_SHORT(years=count, period=period, least=min_years)
        if count < min_years
        else f"no precipitation in {period}"
        for station, count, total in totals.itertuples()
        if count < min_years or not total
    }


def _monday_notes(summary: pd.DataFrame, values: pd.DataFrame, first: int, last: int) -> list[str]:
    in_period = (summary["monday_readings_from"] <= last) & (summary["monday_readings_to"] >= first)
    compared = values.index[values["effective_rain_days"].notna()]
    stations = compared.intersection(summary["station_id"][in_period.fillna(False)]).tolist()
    if not stations:
        return []
    more = f" and {len(stations) - _MOST_NAMED:,} more" if len(stations) > _MOST_NAMED else ""
    return [
        f"Weekend rain seems to have been read on Monday at {', '.join(stations[:_MOST_NAMED])}{more}, "
        "which lowers the effective rain days there and on the map nearby."
    ]


def _station_values(years: pd.DataFrame, options: PrecipitationOptions) -> pd.DataFrame:
    by_station = years.groupby("station_id")
    values = by_station[[*EVENNESS, "monthly_cv"]].mean()
    values["n_years"] = by_station.size()
    values["annual_precip_mm"] = by_station["total_mm"].mean()
    values["annual_cv"] = by_station["total_mm"].std() / values["annual_precip_mm"]

    totals, classes, rows = (
        years[MONTH_COLUMNS].to_numpy(float),
        options.intensity_classes,
        by_station.indices,
    )
    width = options.class_width_mm or shared_class_width(totals, classes=classes)
    counts = [count_classes(totals[rows[station]].ravel(), classes, width)[1] for station in values.index]
    values["effective_classes"] = effective_number(counts, options.entropy_index)
    values["intensity_entropy"] = m_log(values["effective_classes"], options.entropy_index)
    return values.assign(class_width_mm=width)


def _classified(values: pd.DataFrame, options: PrecipitationOptions) -> pd.DataFrame:
    # Days and months do not compare, so one monthly record puts the whole region on months.
    days = values["effective_rain_days"]
    evenness = days if days.notna().all() else values["effective_months"]
    quadrants = availability_quadrants(values["annual_precip_mm"], evenness)
    clusters = availability_clusters(
        values["effective_classes"], evenness, clusters=options.clusters, seed=options.random_seed
    )
    return values.assign(availability=np.array(QUADRANTS)[quadrants], cluster=clusters + 1)


def _cluster_means(values: pd.DataFrame) -> pd.DataFrame:
    clusters = values.groupby("cluster")
    means = clusters[[column.name for column in CLUSTERS.columns if column.kind == "number"]].mean()
    return means.assign(n_stations=clusters.size()).reset_index()
