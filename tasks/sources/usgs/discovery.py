"""Find USGS stations by state, hydrologic unit, box or id."""

import re
from datetime import UTC, datetime
from itertools import product
from typing import Any

import pandas as pd

from tasks.catalogue.records import STATIONS
from tasks.catalogue.schema import to_frame
from tasks.errors import SourceError
from tasks.options.selection import Selection
from tasks.readers.waterdata import station_records
from tasks.sources.http import RequestFailed, Session
from tasks.sources.run import Run, listing
from tasks.sources.search import described, inside, with_ids
from tasks.sources.state import read_cached
from tasks.sources.usgs.client import call
from tasks.station_ids import usgs_id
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
_SERIES = [*_PLACE, "parameter_code", "statistic_id", "data_type", "begin", "end"]
_DAILY_MEAN = {"statistic_id": "00003", "data_type": "Daily values"}
_SHORTEST_GAUGING_RECORD = pd.Timedelta(days=365)


def is_service_id(station: str) -> bool:
    """USGS-01646500, or the like from an agency whose stations USGS serves."""
    return _SERVICE_ID.fullmatch(station) is not None


def find_stations(run: Run, session: Session, selection: Selection, *, daily: bool) -> pd.DataFrame:
    """Stream sites with daily mean discharge or, if not ``daily``, any discharge; and the listed sites."""
    if selection.is_empty:
        raise SourceError("No USGS station is selected: give state, huc, bbox or sites.", False)
    search = fingerprint(daily, selection.state, selection.huc, selection.bbox, selection.sites)
    cache = run.workspace.cache(run.origin) / f"stations-{search[:16]}.parquet"
    sites = [usgs_id(site) for site in selection.sites]
    try:
        found = _in_area(run, session, selection, daily) if selection.has_area else STATIONS.conform({})
        stations = _with_sites(run, session, found, sites)
    except (SourceError, InputError) as error:
        failure = f"The search for USGS stations failed: {str(error).rstrip('.')}."
        if cached := read_cached(cache):
            run.note(f"{failure} The list of {cached[1]['day']} was used.")
            return to_frame(cached[0])
        if selection.has_area or error.retryable:
            raise SourceError(failure, error.retryable) from None
        run.note(f"{failure} The listed sites have no name, place or area.")
        return with_ids(STATIONS.conform({}), sites)
    if stations.empty:
        record = "daily discharge" if daily else "discharge measurements"
        raise SourceError(f"USGS has no station with {record} in {described(selection)}.", False)
    write_parquet(cache, STATIONS.to_arrow(stations), {"day": datetime.now(UTC).date()})
    return stations


def _in_area(run: Run, session: Session, selection: Selection, daily: bool) -> pd.DataFrame:
    wanted = {"site_type_code": "ST", "parameter_code": "00060", **(_DAILY_MEAN if daily else {})}
    bbox = selection.bbox and list(selection.bbox)
    replies = []
    for state, huc in product(selection.state or [None], selection.huc or [None]):
        basin = huc and f"hydrologic_unit_code LIKE '{huc}%'"
        replies.append(_series(run, session, wanted, state=state, bbox=bbox, filter=basin))
    reply = pd.concat(replies, ignore_index=True)
    stations = _read(run, reply if daily else _without_passing_visits(run, reply))
    return stations[inside(stations, selection, if_unknown=True)]


def _with_sites(run: Run, session: Session, found: pd.DataFrame, sites: list[str]) -> pd.DataFrame:
    for describe in (_with_flow, _without_flow):
        missing = sorted(set(filter(is_service_id, sites)) - set(found["station_id"]))
        for first in range(0, len(missing), _IDS_A_REQUEST):
            ids = missing[first : first + _IDS_A_REQUEST]
            more = _read(run, describe(run, session, ids))
            found = pd.concat([found, more[more["station_id"].isin(ids)]])
    if unknown := set(filter(is_service_id, sites)) - set(found["station_id"]):
        run.note(f"USGS does not list {listing(unknown)}.")
    return with_ids(found, sites)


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
    return call(session, "get_monitoring_locations", properties=_PLACE, convert_type=False, **where)[0]


def _series(run: Run, session: Session, wanted: dict[str, str], **where: Any) -> pd.DataFrame:
    """A row for each series of each station or, where series are not listed, for each station."""
    try:
        reply, _ = call(
            session, "get_combined_metadata", properties=_SERIES, convert_type=False, **wanted, **where
        )
    except RequestFailed as failure:
        if failure.status != 404:
            raise
        reply = _places(session, site_type_code=wanted.get("site_type_code"), **where)
        run.note("USGS has no list of series (HTTP 404), so sites were taken whatever they record.")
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
