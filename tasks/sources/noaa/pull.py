"""Pull daily precipitation from NOAA into the store: one file per station, replaced whole when it changes."""

import re
import zlib
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime
from functools import partial

import pandas as pd

from tasks.core.errors import SourceError
from tasks.core.formatting import counted
from tasks.records.contract import Records
from tasks.records.ghcn import ghcn_records
from tasks.records.tables import DAILY_PRECIP, STATIONS
from tasks.sources.contract import Pulled
from tasks.sources.endpoints import Endpoints
from tasks.sources.noaa.discovery import find_stations
from tasks.sources.noaa.freshness import why_out_of_date
from tasks.sources.noaa.hosts import Download, Hosts, noaa_hosts, station_paths
from tasks.sources.options import PullOptions
from tasks.sources.run import Outcome, Progress, Run, listing, pulling
from tasks.sources.selection import Selection
from tasks.sources.stored import confirm, emptied, stored_rows
from tasks.store.workspace import Workspace
from tsallis_models.errors import InputError

ORIGIN = "noaa"

_DOWNLOADS_AT_ONCE = 4
_STATIONS_A_LINE = 25
_STATION_ID = re.compile(r"[A-Za-z0-9_-]{11}")


def pull_precipitation(
    selection: Selection,
    workspace: Workspace,
    endpoints: Endpoints,
    options: PullOptions,
    *,
    progress: Progress | None = None,
) -> Pulled:
    """Whole records. Raises SourceError if no list of stations can be had, or none is selected."""
    if selection.huc:
        raise SourceError("NOAA's stations carry no HUC: choose them by state, bbox or sites.", False)
    if selection.is_empty:
        raise SourceError("No NOAA station is selected: give state, bbox or sites.", False)
    with (
        pulling(ORIGIN, "precipitation", selection, workspace, options, progress) as run,
        ThreadPoolExecutor(_DOWNLOADS_AT_ONCE) as pool,
        noaa_hosts(run, endpoints) as hosts,
    ):
        stations = find_stations(run, hosts, selection)
        outcome = _update(run, hosts, pool, list(stations["station_id"]))
        stations = _with_periods(run, stations)
        ids = stations["station_id"]
        ends_early = stations["last_date"].dt.year < ids.map(hosts.last_years)
        if early := set(ids[ends_early]) - set(outcome.failed):
            run.note(f"These records end before the last year in NOAA's inventory: {listing(early)}.")
        return run.result("precipitation", stations, outcome)


def pull_one_station(
    station: str, workspace: Workspace, endpoints: Endpoints, options: PullOptions
) -> Pulled:
    """One record without the station's name or place, which would cost over 40 MB of national lists."""
    with (
        pulling(ORIGIN, "precipitation", Selection(sites=(station,)), workspace, options, None) as run,
        ThreadPoolExecutor(1) as pool,
        noaa_hosts(run, endpoints) as hosts,
    ):
        stations = STATIONS.conform({"station_id": [station]})
        return run.result("precipitation", stations, _update(run, hosts, pool, [station]))


def _update_station(run: Run, hosts: Hosts, station: str) -> None:
    """Raises SourceError, with the stored record untouched, if neither host gives a usable file."""
    if not _STATION_ID.fullmatch(station):
        raise SourceError(f"{station!r} is not a GHCN station id, such as USW00013722", False)
    store = run.workspace.records(DAILY_PRECIP, ORIGIN)
    info = store.info(station)
    if run.finished(info):
        return
    paths = station_paths(station)
    is_usable = info is not None and not run.refresh_due(info) and stored_rows(store, station) is not None
    stored_end = pd.Timestamp(info.last_date) if info and info.last_date else None

    def why_stale(copy: Download[Records]) -> str | None:
        end = stored_end
        if copy.content is not None:
            end = copy.content.frame["date"].max() if len(copy.content.frame) else None
        return why_out_of_date(end, copy.version, stored_end, hosts.last_years.get(station))

    known = info.cursor if info and is_usable else {}
    download = hosts.download(paths, partial(_read, station), known, why_stale)
    if (records := download.content) is None:
        confirm(store, station, download.version)
        return
    rows = records.frame[records.frame["station_id"] == station]
    if error := emptied(info, rows):
        raise error
    cursor = {**download.version, "whole_at": datetime.now(UTC).isoformat()}
    store.write(station, rows, cursor=cursor, cleaning=records.cleaning.get(station))


def _update(run: Run, hosts: Hosts, pool: ThreadPoolExecutor, stations: Sequence[str]) -> Outcome:
    def attempt(station: str) -> SourceError | None:
        try:
            _update_station(run, hosts, station)
        except SourceError as error:
            return error.with_traceback(None)
        return None

    # Scattered, so that a run of neighbouring ids with bad files is not taken for a host that is down.
    ordered, outcome = sorted(stations, key=lambda station: zlib.crc32(station.encode())), Outcome()
    for done, (station, error) in enumerate(zip(ordered, pool.map(attempt, ordered), strict=True), 1):
        if error:
            outcome.fail([station], error)
        elif done % _STATIONS_A_LINE == 0 or done == len(ordered):
            run.progress(f"{DAILY_PRECIP.title}: {done:,} of {counted(len(ordered), 'station')}")
    return outcome


def _with_periods(run: Run, stations: pd.DataFrame) -> pd.DataFrame:
    """From the stored records, as NOAA's inventory gives only years."""
    infos = list(map(run.workspace.records(DAILY_PRECIP, ORIGIN).info, stations["station_id"]))
    period = {
        name: pd.to_datetime([info and getattr(info, name) for info in infos])
        for name in ("first_date", "last_date")
    }
    return STATIONS.conform(stations.assign(**period))


def _read(station: str, content: bytes, name: str) -> Records:
    records = ghcn_records(content, name)
    if station in records.failed:
        raise InputError(records.failed[station])
    if len(records.frame) and not (records.frame["station_id"] == station).any():
        raise InputError(f"{name}: holds another station, {records.frame['station_id'].iloc[0]}")
    return records
