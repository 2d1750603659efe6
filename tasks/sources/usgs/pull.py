"""Pull daily flows, gaugings, channel measurements and official ratings from USGS into the store."""

import pandas as pd

from tasks.core.formatting import counted
from tasks.records.tables import GAUGINGS
from tasks.sources.budget import RequestBudget
from tasks.sources.contract import Pulled
from tasks.sources.endpoints import Endpoints
from tasks.sources.http import Session
from tasks.sources.options import PullOptions
from tasks.sources.run import Outcome, Progress, Run, listing, pulling
from tasks.sources.selection import Selection
from tasks.sources.usgs.batches import Window
from tasks.sources.usgs.collections import CHANNELS, DAILY, FIELD_MEASUREMENTS, Collection
from tasks.sources.usgs.discovery import find_stations, is_service_id, search_stations
from tasks.sources.usgs.ratings import update_ratings
from tasks.sources.usgs.series import SeriesChoice
from tasks.sources.usgs.update import update
from tasks.store.workspace import Workspace
from tsallis_models.errors import InputError

ORIGIN = "usgs"

_SHARE_FOR_EXTRAS = 0.75
"""Channels and ratings stop once this much of the hour's budget is used, leaving room for the next run."""


def pull_streamflow(
    selection: Selection,
    workspace: Workspace,
    endpoints: Endpoints,
    options: PullOptions,
    *,
    progress: Progress | None = None,
) -> Pulled:
    """Daily mean discharge. Raises SourceError if no list of stations can be had, or it is empty."""
    with (
        pulling(ORIGIN, "streamflow", selection, workspace, options, progress) as run,
        _session(run, endpoints) as session,
    ):
        found = search_stations(run, session, selection, daily=True)
        window = Window.between(selection.start, selection.end)
        outcome = _update(run, session, DAILY, found.stations, window, found.series)
        return run.result("daily flow", found.stations, outcome)


def pull_gaugings(
    selection: Selection,
    workspace: Workspace,
    endpoints: Endpoints,
    options: PullOptions,
    *,
    stations: pd.DataFrame | None = None,
    progress: Progress | None = None,
) -> Pulled:
    """Gaugings of all dates, at ``stations`` if the selection is empty.

    Channel measurements and official ratings come too. Their absence gives a note, never a failed station.
    """
    follows = selection.is_empty
    if follows and stations is not None:
        selection = selection.model_copy(update={"sites": tuple(stations["station_id"])})
    else:
        stations = None
    with (
        pulling(ORIGIN, "gaugings", selection, workspace, options, progress) as run,
        _session(run, endpoints) as session,
    ):
        if stations is None or stations.empty:
            stations = find_stations(run, session, selection, daily=False)
        asked = _known_to_usgs(run, stations) if follows else stations
        outcome = _update(run, session, FIELD_MEASUREMENTS, asked, Window())
        within_quota = bool(outcome.stopped) or _update_extras(
            run, endpoints, _gauged(run, stations, outcome)
        )
        pulled = run.result("gaugings", stations, outcome)
        run.is_complete &= within_quota
        return pulled


def _known_to_usgs(run: Run, stations: pd.DataFrame) -> pd.DataFrame:
    """The user's own stations among those followed are no failures: nobody expected USGS to have them."""
    if own := [station for station in stations["station_id"] if not is_service_id(station)]:
        run.note(f"Not USGS sites, so no gaugings were asked for: {listing(own)}.")
    return stations[~stations["station_id"].isin(own)]


def _session(run: Run, endpoints: Endpoints, share: float = 1.0) -> Session:
    ledger = run.workspace.cache(ORIGIN) / "requests.json"
    budget = RequestBudget(ledger, run.options.requests_per_hour, share)
    return Session(
        "USGS", endpoints.usgs_url, run.options, run.progress, key=endpoints.usgs_key, budget=budget
    )


def _update(
    run: Run,
    session: Session,
    collection: Collection,
    stations: pd.DataFrame,
    window: Window,
    series: dict[str, SeriesChoice] | None = None,
) -> Outcome:
    valid = stations["station_id"].map(is_service_id).astype(bool)
    outcome = update(run, session, collection, stations[valid], window, series)
    for station in stations["station_id"][~valid]:
        outcome.fail([station], InputError(f"{station!r} is not a USGS site number of 8 to 15 digits"))
    return outcome


def _gauged(run: Run, stations: pd.DataFrame, outcome: Outcome) -> pd.DataFrame:
    store = run.workspace.records(GAUGINGS, ORIGIN)
    done = set(stations["station_id"]) - set(outcome.failed)
    return stations[stations["station_id"].isin([s for s in done if (info := store.info(s)) and info.rows])]


def _update_extras(run: Run, endpoints: Endpoints, stations: pd.DataFrame) -> bool:
    """False if the service's quota cut them short, so that the pull is to be resumed."""
    steps = {
        "Channel measurements": lambda session: update(run, session, CHANNELS, stations, Window()),
        "Official ratings": lambda session: update_ratings(run, session, list(stations["station_id"])),
    }
    for title, step in steps.items():
        with _session(run, endpoints, _SHARE_FOR_EXTRAS) as session:
            outcome = step(session)
        if failed := outcome.failed:
            run.note(
                f"{title} were not brought up to date at {counted(len(failed), 'station')} "
                f"({listing(failed)}): {outcome.cause}. The next run tries again."
            )
        if outcome.stopped and outcome.stopped.status == 429:
            return False
    return True
