"""A dataset's table of stations: the source's, overlaid with the user's, narrowed to the selection."""

import pandas as pd

from tasks.core.station_ids import match_ids, plain_id, usgs_id
from tasks.records.stations import merged_stations
from tasks.records.tables import STATIONS
from tasks.sources.search import inside
from tasks.sources.selection import Selection


def overlaid(stations: pd.DataFrame, listed: pd.DataFrame, *, add_unknown: bool) -> pd.DataFrame:
    """Values in ``listed`` win where it has them."""
    spelling = match_ids(listed["station_id"], stations["station_id"])
    listed = listed.assign(station_id=listed["station_id"].map(spelling).astype("str"))
    if not add_unknown:
        listed = listed[listed["station_id"].isin(stations["station_id"])]
    return merged_stations(pd.concat([listed, stations], ignore_index=True))


def completed(stations: pd.DataFrame, known: pd.DataFrame) -> pd.DataFrame:
    """Gaps in ``stations`` filled from ``known``."""
    known = known.loc[known["station_id"].isin(stations["station_id"]), STATIONS.schema.names[:-2]]
    return merged_stations(pd.concat([stations, known], ignore_index=True))


def selected(stations: pd.DataFrame, selection: Selection, *, usgs_ids: bool) -> pd.DataFrame:
    """What the agencies' searches do, for stations from files. A site that is absent is added."""
    if selection.is_empty:
        return stations
    sites = match_ids(
        map(usgs_id if usgs_ids else plain_id, selection.sites), stations["station_id"]
    ).values()
    chosen = stations[
        inside(stations, selection, if_unknown=False) | stations["station_id"].isin(list(sites))
    ]
    return merged_stations(
        pd.concat([chosen, STATIONS.conform({"station_id": list(sites)})], ignore_index=True)
    )
