"""Apply a selection to a table of stations."""

from collections.abc import Iterable

import pandas as pd

from tasks.records.tables import STATIONS
from tasks.sources.selection import Selection


def inside(stations: pd.DataFrame, selection: Selection, *, if_unknown: bool) -> pd.Series:
    """Which stations lie in the selected area; ``if_unknown`` answers where an attribute is missing."""
    tests = {}
    if selection.state:
        tests["state"] = stations["state"].isin(selection.state)
    if selection.huc:
        tests["huc"] = stations["huc"].str.startswith(selection.huc)
    if selection.bbox:
        west, south, east, north = selection.bbox
        tests["longitude"] = stations["longitude"].between(west, east)
        tests["latitude"] = stations["latitude"].between(south, north)
    chosen = pd.Series(selection.has_area, stations.index)
    for column, passed in tests.items():
        chosen &= passed.where(stations[column].notna(), if_unknown)
    return chosen


def with_ids(stations: pd.DataFrame, ids: Iterable[str]) -> pd.DataFrame:
    """The stations in order of id, with a bare row for each of these ids that they lack."""
    bare = STATIONS.conform({"station_id": list(ids)})
    rows = pd.concat([stations, bare]).drop_duplicates("station_id")
    return STATIONS.conform(rows.sort_values("station_id", ignore_index=True))


def described(selection: Selection) -> str:
    """'state NC, SC and HUC 0304'."""
    parts = {"state": selection.state, "HUC": selection.huc, "the box": selection.bbox}
    return " and ".join(f"{name} {', '.join(map(str, values))}" for name, values in parts.items() if values)
