"""The current official rating of each gauge: one search of the catalogue per batch, then a file each."""

from collections.abc import Mapping, Sequence
from datetime import UTC, datetime
from functools import partial
from itertools import chain
from typing import Any

import pandas as pd

from tasks.core.errors import SourceError
from tasks.core.formatting import counted
from tasks.records.tables import OFFICIAL_RATINGS
from tasks.records.waterdata import rating_records
from tasks.sources.http import Session, SourceStopped
from tasks.sources.run import Outcome, Run
from tasks.sources.stored import confirm
from tasks.sources.usgs.client import call, in_parts
from tasks.store.records import RecordInfo

IDS_A_SEARCH = 50
"""The catalogue refuses a URL over 2,094 characters, and the client does not split this query."""
_NEVER = datetime.min.replace(tzinfo=UTC)


def update_ratings(run: Run, session: Session, stations: Sequence[str]) -> Outcome:
    store = run.workspace.records(OFFICIAL_RATINGS, run.origin)
    stored = {station: store.info(station) for station in stations}
    due = {
        name: info.checked_at if info else _NEVER for name, info in stored.items() if not run.finished(info)
    }
    # The longest unchecked go first, so that successive runs on a tight budget reach them all.
    ordered, outcome = sorted(due, key=due.__getitem__), Outcome()
    items: dict[str, Mapping[str, Any]] = {}
    for position, station in enumerate(ordered):
        try:
            if position % IDS_A_SEARCH == 0:
                run.progress(f"Official ratings: {position:,} of {counted(len(ordered), 'station')}")
                items = _catalogue(session, ordered[position : position + IDS_A_SEARCH])
            _update_one(run, session, station, items.get(station), stored[station])
        except SourceStopped as stop:
            outcome.fail(ordered[position:], stop)
            break
        except SourceError as error:
            outcome.fail([station], error)
            if stored[station] is None:
                # Recording the attempt keeps broken files from heading the queue in every run.
                store.write(station, OFFICIAL_RATINGS.to_arrow({}))
    return outcome


def _catalogue(session: Session, stations: list[str]) -> dict[str, Mapping[str, Any]]:
    search = partial(call, session, "get_ratings", download_and_parse=False)
    try:
        items = chain.from_iterable(in_parts(search, monitoring_location_id=stations))
    except SourceStopped:
        raise
    except SourceError as error:
        raise SourceStopped(f"the catalogue cannot be searched: {error}", error.retryable) from None
    return {
        str(item.get("id")).split(".")[0]: item
        for item in items
        # The catalogue also lists files of daily and continuous values, which have no file_type.
        if (item.get("properties") or {}).get("file_type") == "exsa" or ".exsa." in str(item.get("id"))
    }


def _update_one(
    run: Run, session: Session, station: str, item: Mapping[str, Any] | None, info: RecordInfo | None
) -> None:
    store = run.workspace.records(OFFICIAL_RATINGS, run.origin)
    if item is None:
        # Only active gauges have one, and a withdrawn rating must not go on being shown as current.
        store.write(station, OFFICIAL_RATINGS.to_arrow({}))
        return
    stamps = [(item.get("properties") or {}).get(name) for name in ("datetime", "updated")]
    is_current = info and any(stamps) and info.cursor.get("stamps") == stamps and not run.refresh_due(info)
    if is_current and confirm(store, station):
        return
    with session.job():
        rating = _download(session, station, item)
    store.write(station, rating, cursor={"stamps": stamps, "whole_at": datetime.now(UTC).isoformat()})


def _download(session: Session, station: str, item: Mapping[str, Any]) -> pd.DataFrame:
    from dataretrieval.rdb import read_rdb

    try:
        content = session.request(item["assets"]["data"]["href"], accept=lambda reply: reply.content)
        records = rating_records({station: read_rdb(content.decode(errors="replace"))})
    except (KeyError, TypeError, ValueError):
        raise SourceError("the rating file is missing or is not in RDB format", False) from None
    if records.failed:
        raise SourceError(records.failed[station], False)
    return records.frame
