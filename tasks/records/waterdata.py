"""Replies of the USGS Water Data API, read by the same code that reads saved ones.

Each function takes a frame of the features' raw properties, as dataretrieval gives them with
``convert_type=False``. An empty frame, with any columns or none, gives empty records of the full types.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from tasks.core.schema import Table
from tasks.core.station_ids import usgs_id
from tasks.core.units import M3S_PER_CFS, M_PER_FT
from tasks.readers import limits
from tasks.readers.json_replies import as_texts
from tasks.readers.options import ReadOptions
from tasks.readers.part import Part, Source
from tasks.readers.table import SourceTable
from tasks.records.cleaning.ledger import Ledger
from tasks.records.collector import reply_records, without
from tasks.records.contract import Kind, NothingOfKind, Records
from tasks.records.stations import station_list
from tasks.records.tables import CHANNEL_MEASUREMENTS, DAILY_FLOW, GAUGINGS, OFFICIAL_RATINGS, STATIONS
from tasks.records.timing import utc_times

_OPTIONS = ReadOptions(duplicates="last", decimal="point")
_CHANNEL_SIZES = {
    "discharge_m3s": ("channel_flow", "m3/s", "cfs"),
    "width_m": ("channel_width", "m", "ft"),
    "area_m2": ("channel_area", "m2", "ft2"),
}


def daily_records(reply: pd.DataFrame) -> Records:
    """From the ``daily`` collection. Of two rows for one series and day, the later modified is kept."""
    if "last_modified" in reply:
        reply = reply.sort_values("last_modified", kind="stable", na_position="first")
    return _records("flow", "water_data_flow", DAILY_FLOW, reply)


def gauging_records(reply: pd.DataFrame) -> Records:
    """From ``field-measurements``: each discharge paired with the mean stage of its own measurement."""
    return _records("gaugings", "water_data_gaugings", GAUGINGS, reply)


def channel_records(reply: pd.DataFrame) -> Records:
    """From ``channel-measurements``: one row per measurement, summed over its channels."""
    if reply.empty:
        return _empty(CHANNEL_MEASUREMENTS)
    table = _table(reply)
    times = {role: heading for role, heading in (("date", "time"), ("time_of_day",) * 2) if heading in reply}
    ids = table.cells(table.require("monitoring_location_id")).coded(usgs_id)
    rows = pd.DataFrame({"station_id": ids, "time": utc_times(table, times)})
    for name, heading in (
        ("measurement_id", "measurement_number"),
        ("visit", "field_visit_id"),
        ("channel", "channel_name"),
    ):
        rows[name] = table.cells(heading).mapped(str) if heading in reply else None
    for name, (heading, unit, given) in (
        _CHANNEL_SIZES | {"velocity_ms": ("channel_velocity", "m/s", "ft/s")}
    ).items():
        rows[name] = table.numbers(heading, unit, given=given) if heading in reply else np.nan
    failed = {rows["station_id"][row]: table.problem(row) for row in table.bad_rows()}

    channels = rows.drop_duplicates().groupby(["station_id", "time", "visit", "measurement_id"], dropna=False)
    # A sum that lacks one channel would be too small, so it is missing too.
    sums = channels[list(_CHANNEL_SIZES)].sum(skipna=False)
    mean_velocity = sums["discharge_m3s"] / sums["area_m2"].where(sums["area_m2"] > 0)
    sums["velocity_ms"] = channels["velocity_ms"].first().where(channels.size() == 1).fillna(mean_velocity)
    ledger = Ledger(sums.reset_index())
    empty = ledger.rows[[*_CHANNEL_SIZES, "velocity_ms"]].isna().all(axis=1)
    return without(ledger.records(CHANNEL_MEASUREMENTS, ledger.drop("no values", ledger.rows, empty)), failed)


def rating_records(ratings: Mapping[str, pd.DataFrame]) -> Records:
    """From ``get_ratings``, whose keys are station ids or file names such as 'USGS-01646500.exsa.rdb'."""
    frames, failed = [], {}
    for name, rating in sorted(ratings.items()):
        station = usgs_id(name.split(".")[0])
        if not {"INDEP", "DEP"} <= set(rating.columns):
            failed[station] = f"{name}: the rating has no columns INDEP and DEP."
            continue
        feet = rating.reindex(columns=["INDEP", "DEP", "SHIFT"]).apply(pd.to_numeric, errors="coerce")
        feet = feet.astype(float).dropna(subset=["INDEP", "DEP"]).sort_values("INDEP")
        rows = {"stage_m": feet["INDEP"] * M_PER_FT, "discharge_m3s": feet["DEP"] * M3S_PER_CFS}
        frames.append(pd.DataFrame({"station_id": station, **rows, "shift_m": feet["SHIFT"] * M_PER_FT}))
    return Records(
        OFFICIAL_RATINGS, OFFICIAL_RATINGS.conform(pd.concat(frames) if frames else {}), failed=failed
    )


def station_records(reply: pd.DataFrame) -> Records:
    """From ``combined-metadata`` or ``monitoring-locations``: one row per station, with its period."""
    if reply.empty:
        return _empty(STATIONS)
    if "geometry" in reply:
        points = [_point(geometry) for geometry in reply["geometry"]]
        reply = pd.DataFrame(reply).assign(longitude=[x for x, _ in points], latitude=[y for _, y in points])
    return station_list(_table(reply), usgs_ids=True, layout="usgs_locations")


def _records(kind: Kind, layout: str, table: Table, reply: pd.DataFrame) -> Records:
    try:
        return _empty(table) if reply.empty else reply_records(kind, layout, [_table(reply)], _OPTIONS)
    except NothingOfKind:
        return _empty(table)


def _empty(table: Table) -> Records:
    return Records(table, table.conform({}))


def _table(reply: pd.DataFrame) -> SourceTable:
    cells = {
        name: as_texts(values.where(values.notna(), None).tolist())
        if values.dtype == object
        else pa.array(values)
        for name, values in reply.items()
        if name != "geometry"
    }
    part = Part(pa.table(cells), np.arange(1, len(reply) + 1), "record")
    return SourceTable(Source("USGS reply", _OPTIONS, limits.MAX_ROWS), part, collect=True)


def _point(geometry: Any) -> tuple[float, float]:
    """A shapely point where geopandas is installed, and a list where it is not."""
    if hasattr(geometry, "x"):
        return geometry.x, geometry.y
    is_pair = isinstance(geometry, list | tuple | np.ndarray) and len(geometry) > 1
    return (geometry[0], geometry[1]) if is_pair else (np.nan, np.nan)
