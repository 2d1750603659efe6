"""Find USGS stations by state, hydrologic unit, box or id."""

import re
from dataclasses import dataclass, field
from datetime import UTC, datetime
from functools import partial
from itertools import product
from typing import Any

import pandas as pd

from tasks.core.errors import SourceError
from tasks.core.schema import to_frame
from tasks.core.station_ids import usgs_id
from tasks.records.tables import STATIONS
from tasks.records.waterdata import station_records
from tasks.sources.http import RequestFailed, Session
from tasks.sources.run import Run, listing
from tasks.sources.search import described, inside, with_ids
from tasks.sources.selection import Selection
from tasks.sources.state import read_cached
from tasks.sources.usgs.client import call, in_parts
from tasks.sources.usgs.series import SERIES_PROPERTIES, SeriesChoice, choose_series
from tasks.store.files import fingerprint, write_parquet
from tsallis_models.errors import InputError

_SERVICE_ID = re.compile(r"USGS-[0-9]{8,15}|(?!USGS-)[A-Z][A-Z0-9]{1,4}-[0-9][0-9A-Za-z]{3,}")
_IDS_A_REQUEST = 200
_PLACE = [
    "monitoring_location_id",
    "monitoring_location_name",
    "state_name",
    "hydrologic_unit_code",
    "site_type_code",
    "drainage_area",
    "altitude",
]
_SERIES = [*_PLACE, "parameter_code", "statistic_id", "data_type", "begin", "end", *SERIES_PROPERTIES]
_DAILY_MEAN = {"statistic_id": "00003", "data_type": "Daily values"}
_SHORTEST_GAUGING_RECORD = pd.Timedelta(days=365)
_STREAM = "ST"
_OTHER_SITES = {
    "ST-TS": "tidal streams",
    "ST-CA": "canals",
    "ST-DCH": "ditches",
    "ES": "estuaries",
    "SP": "springs",
    "LK": "lakes or reservoirs",
}


@dataclass(frozen=True)
class Found:
    stations: pd.DataFrame
    series: dict[str, SeriesChoice] = field(default_factory=dict)
    """For daily flow. A station is absent if its series could not be listed."""


def is_service_id(station: str) -> bool:
    """USGS-01646500, or the like from an agency whose stations USGS serves."""
    return _SERVICE_ID.fullmatch(station) is not None


def find_stations(run: Run, session: Session, selection: Selection, *, daily: bool) -> pd.DataFrame:
    return search_stations(run, session, selection, daily=daily).stations


def search_stations(run: Run, session: Session, selection: Selection, *, daily: bool) -> Found:
    """Stream sites with daily mean discharge or, if not ``daily``, any discharge; and the listed sites."""
    if selection.is_empty:
        raise SourceError("No USGS station is selected: give state, huc, bbox or sites.", False)
    search = fingerprint(daily, selection.state, selection.huc, selection.bbox, selection.sites)
    cache = run.workspace.cache(run.origin) / f"stations-{search[:16]}.parquet"
    sites = [usgs_id(site) for site in selection.sites]
    try:
        found = (
            _in_area(run, session, selection, daily) if selection.has_area else Found(STATIONS.conform({}))
        )
        found = _with_sites(run, session, found, sites)
    except (SourceError, InputError) as error:
        failure = f"The search for USGS stations failed: {str(error).rstrip('.')}."
        if cached := read_cached(cache):
            run.note(f"{failure} The list of {cached[1]['day']} was used.")
            return Found(to_frame(cached[0]))
        if selection.has_area or error.retryable:
            raise SourceError(failure, error.retryable) from None
        run.note(f"{failure} The listed sites have no name, place or area.")
        return Found(with_ids(STATIONS.conform({}), sites))
    if found.stations.empty:
        record = "daily discharge" if daily else "discharge measurements"
        absent = f"USGS has no station with {record} in {described(selection)}."
        raise SourceError(" ".join([absent, *run.notes]), False)
    write_parquet(cache, STATIONS.to_arrow(found.stations), {"day": datetime.now(UTC).date()})
    return found


def _in_area(run: Run, session: Session, selection: Selection, daily: bool) -> Found:
    wanted = {"parameter_code": "00060", **(_DAILY_MEAN if daily else {})}
    bbox = selection.bbox and list(selection.bbox)
    replies = []
    for state, huc in product(selection.state or [None], selection.huc or [None]):
        basin = huc and f"hydrologic_unit_code LIKE '{huc}%'"
        replies.append(_series(run, session, wanted, state=state, bbox=bbox, filter=basin))
    reply = pd.concat(replies, ignore_index=True)
    reply = _streams_only(run, reply, selection)
    stations = _read(run, reply if daily else _without_passing_visits(run, reply))
    return Found(
        stations[inside(stations, selection, if_unknown=True)], choose_series(reply) if daily else {}
    )


def _streams_only(run: Run, reply: pd.DataFrame, selection: Selection) -> pd.DataFrame:
    """The service could choose them, but then the other sites would be left out unmentioned."""
    types = reply.reindex(columns=["site_type_code"])["site_type_code"].astype("str").fillna(_STREAM)
    others = reply["monitoring_location_id"].mask(types == _STREAM).dropna()
    others = others[~others.isin([usgs_id(site) for site in selection.sites])]
    for code, ids in others.groupby(types):
        kind = _OTHER_SITES.get(str(code), f"sites of type {code}")
        run.note(f"Skipped, as {kind}: {listing(set(ids))}. List one in `sites` to pull it.")
    return reply[types == _STREAM]


def _with_sites(run: Run, session: Session, in_area: Found, sites: list[str]) -> Found:
    found, series = in_area.stations, dict(in_area.series)
    for describe in (_with_flow, _without_flow):
        missing = sorted(set(filter(is_service_id, sites)) - set(found["station_id"]))
        for first in range(0, len(missing), _IDS_A_REQUEST):
            ids = missing[first : first + _IDS_A_REQUEST]
            reply = describe(run, session, ids)
            more = _read(run, reply)
            series |= choose_series(reply)
            found = pd.concat([found, more[more["station_id"].isin(ids)]])
    if unknown := set(filter(is_service_id, sites)) - set(found["station_id"]):
        run.note(f"USGS does not list {listing(unknown)}.")
    return Found(with_ids(found, sites), series)


def _with_flow(run: Run, session: Session, ids: list[str]) -> pd.DataFrame:
    return _series(run, session, {"parameter_code": "00060", **_DAILY_MEAN}, monitoring_location_id=ids)


def _without_flow(run: Run, session: Session, ids: list[str]) -> pd.DataFrame:
    try:
        return _places(session, monitoring_location_id=ids)
    except SourceError as error:
        if error.retryable:
            raise
        return pd.DataFrame()  # only names and places are lost


def _places(session: Session, **where: Any) -> pd.DataFrame:
    return _search(session, "get_monitoring_locations", properties=_PLACE, **where)


def _search(session: Session, getter: str, **query: Any) -> pd.DataFrame:
    parts = in_parts(partial(call, session, getter, convert_type=False), **query)
    return pd.concat([reply for reply, _ in parts], ignore_index=True)


def _series(run: Run, session: Session, wanted: dict[str, str], **where: Any) -> pd.DataFrame:
    """A row for each series of each station or, where series are not listed, for each station."""
    try:
        reply = _search(session, "get_combined_metadata", properties=_SERIES, **wanted, **where)
    except RequestFailed as failure:
        if failure.status != 404:
            raise
        reply = _places(
            session, site_type_code=None if "monitoring_location_id" in where else _STREAM, **where
        )
        run.note(
            "USGS has no list of series (HTTP 404), so sites were taken whatever they record. "
            "Tidal streams, canals and ditches were not searched for."
        )
    if "monitoring_location_id" not in reply:
        raise SourceError("USGS sent stations without ids", False)
    for name in reply.columns.intersection(list(wanted)):
        reply = reply[reply[name].isna() | (reply[name] == wanted[name])]
    return reply


def _without_passing_visits(run: Run, reply: pd.DataFrame) -> pd.DataFrame:
    """Surveys measure thousands of sites once or twice, which makes no rating."""
    rows = reply.reindex(columns=["monitoring_location_id", "data_type", "begin", "end"])
    begin, end = (
        pd.to_datetime(rows[name], format="ISO8601", utc=True, errors="coerce") for name in ("begin", "end")
    )
    brief = (rows["data_type"] == "Field measurements") & (end - begin < _SHORTEST_GAUGING_RECORD)
    ids = rows["monitoring_location_id"]
    if skipped := set(ids[brief]) - set(ids[~brief]):
        run.note(
            f"Skipped, as gauged for less than a year: {listing(skipped)}. List one in `sites` to pull it."
        )
    return reply[~brief]


def _read(run: Run, reply: pd.DataFrame) -> pd.DataFrame:
    records = station_records(reply)
    if records.failed:
        cause = next(iter(records.failed.values()))
        run.note(f"The name, place and area of {listing(records.failed)} could not be read: {cause}")
    return with_ids(records.frame, filter(is_service_id, records.failed))
