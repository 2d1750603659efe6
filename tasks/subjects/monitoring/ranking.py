"""A region's stream or rain gauges, ranked by the information that would be lost with them."""

from collections.abc import Callable, Sequence
from functools import lru_cache

import numpy as np
import pandas as pd

from tasks.core.formatting import counted
from tasks.core.regional import MapLayer, RegionalResult, RegionInput
from tasks.core.schema import Table
from tasks.core.station_ids import match_ids
from tasks.records.tables import DAILY_PRECIP, MONTHLY_PRECIP
from tasks.subjects.monitoring.options import RankingOptions
from tasks.subjects.monitoring.tables import RAIN_RANKING
from tasks.subjects.precipitation.tables import SUMMARY as RAIN_SUMMARY
from tsallis_models.duration.record import FlowRecord
from tsallis_models.errors import InputError
from tsallis_models.findings import Catalogue, Finding
from tsallis_models.monitoring.ranking import Quantity, rank_records

RecordOf = Callable[[str], FlowRecord | None]

RECORDS_KEPT = 600
_LEAST_ON_A_MAP = 4
_CLASSES = ("Least needed quarter", "Second quarter", "Third quarter", "Most needed quarter", "Protected")
_MAP_CAPTION = (
    "Stations by the order in which they could close with the least loss of information. It weighs only how "
    "well their records can be rebuilt from the others, and not flood warning, water rights or trends."
)

CODES = Catalogue("The worth of a region's gauges")
NO_RESULT = CODES.add(
    "no_result_to_rank",
    "note",
    "The station has no result of its own, or is a grave suspect, so it is neither ranked nor a stand-in.",
    "It is left out of the regional results; the list of stations left out says why.",
)
OTHER_STEP = CODES.add(
    "other_time_step",
    "note",
    "Rain stations are compared by day or by month, as most of them report, and this one reports otherwise.",
    "It has no {step} values, by which the other stations are compared.",
)


def rank_rain_gauges(region: RegionInput, options: RankingOptions) -> RegionalResult:
    if not options.rank_gauges:
        return RegionalResult()

    @lru_cache(RECORDS_KEPT)
    def records_of(station: str) -> dict[str, FlowRecord]:
        frames = region.records("precipitation", station, ("date", "precip_mm"))
        return {
            name: FlowRecord.of(frame["precip_mm"].to_numpy(), frame["date"].to_numpy())
            for name, frame in frames.items()
            if frame["precip_mm"].notna().any()
        }

    usable = list(region.tables[RAIN_SUMMARY.name]["station_id"])
    held = {station: set(records_of(station)) for station in usable}
    is_daily = 2 * sum(DAILY_PRECIP.name in tables for tables in held.values()) >= len(usable)
    table, step = (DAILY_PRECIP, "daily") if is_daily else (MONTHLY_PRECIP, "monthly")
    return ranked(
        RAIN_RANKING,
        region.stations["precipitation"],
        usable,
        lambda station: records_of(station).get(table.name),
        options,
        "rain" if is_daily else "monthly_rain",
        {station: OTHER_STEP(station, step=step) for station in usable if table.name not in held[station]},
    )


def ranked(
    table: Table,
    stations: pd.DataFrame,
    usable: Sequence[str],
    record_of: RecordOf,
    options: RankingOptions,
    quantity: Quantity = "flow",
    reasons: dict[str, Finding] | None = None,
) -> RegionalResult:
    """Every one of ``stations`` gets a row, with its rank or with the reason that it has none."""
    matches, noun = (
        match_ids(options.protect_gauges, stations.index),
        "stream" if quantity == "flow" else "rain",
    )
    notes = []
    if unknown := [name for name, match in matches.items() if match not in stations.index]:
        notes.append(f"protect_gauges names stations that are not in the region: {', '.join(unknown)}.")
    if len(usable) < 2:
        return RegionalResult(notes=notes)
    try:
        ranking = rank_records(usable, record_of, list(matches.values()), stations, quantity)
    except InputError as reason:
        return RegionalResult(notes=[*notes, f"The {noun} gauges are not ranked: {reason}."])
    others = {station: NO_RESULT(station) for station in stations.index.difference(usable)}
    why = pd.Series({**ranking.not_ranked, **others, **(reasons or {})}, dtype=object)
    gauges = ranking.gauges.reindex([*ranking.gauges.index, *others])
    ending = "_ln" if quantity == "flow" else "_mm"
    rows = gauges.rename(columns=lambda name: name + ending if "error" in name else name).assign(
        station_id=gauges.index,
        name=stations["name"],
        stand_ins=gauges["stand_ins"].map(lambda names: ", ".join(names) or None, na_action="ignore"),
        protected=gauges.index.isin(list(matches.values())),
        not_ranked=why.map(lambda finding: finding.message),
        findings=why.map(lambda finding: finding.code),
    )
    period = f"{ranking.first.item():%Y}\N{EN DASH}{ranking.last.item():%Y}"
    layers = _layers(table, rows.join(stations[["longitude", "latitude"]]), period)
    return RegionalResult(tables=[(table, table.conform(rows))], layers=layers, notes=notes)


def _layers(table: Table, rows: pd.DataFrame, period: str) -> list[MapLayer]:
    rank = rows["rank"].to_numpy(float, na_value=np.nan)
    quarter = np.where(rows["protected"], 4, np.floor(4 * (rank - 0.5) / max(rows["rank"].count(), 1)))
    points = rows[["longitude", "latitude"]].assign(value=quarter).dropna()
    if len(points) < _LEAST_ON_A_MAP:
        return []
    caption, absent = _MAP_CAPTION, len(rows) - len(points)
    if absent:
        caption += f" Not shown, for want of a rank or a position: {counted(absent, 'station')}."
    classes = _CLASSES if (points["value"] == 4).any() else _CLASSES[:4]
    return [MapLayer(table.name, table.title, "", period, caption, points, classes=classes)]
