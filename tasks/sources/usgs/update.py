"""Bring one collection's stored records up to date, a batch of stations at a time."""

from collections import defaultdict, deque
from collections.abc import Iterable
from datetime import UTC, datetime, timedelta
from typing import Any

import pandas as pd

from tasks.errors import SourceError
from tasks.formatting import counted
from tasks.sources.contract import Records
from tasks.sources.http import Session, SourceStopped
from tasks.sources.run import Outcome, Run
from tasks.sources.stored import confirm, emptied, stored_rows
from tasks.sources.usgs import batches
from tasks.sources.usgs.batches import Batch, Window, change_batches, whole_batches
from tasks.sources.usgs.client import call
from tasks.sources.usgs.collections import Collection
from tsallis_models.errors import InputError

_OVERLAP = timedelta(hours=6)
"""Covers the service's one-hour reply cache, slow commits and a clock that is somewhat wrong."""
_STATION = "monitoring_location_id"


def update(
    run: Run, session: Session, collection: Collection, stations: pd.DataFrame, window: Window
) -> Outcome:
    return _Update(run, session, collection, stations).carry_out(window)


class _Update:
    def __init__(self, run: Run, session: Session, collection: Collection, stations: pd.DataFrame) -> None:
        self._run, self._session, self._collection = run, session, collection
        self._store = run.workspace.records(collection.table, run.origin)
        self._periods = {row.station_id: (row.first_date, row.last_date) for row in stations.itertuples()}
        self._stored = {station: info for station in self._periods if (info := self._store.info(station))}
        self._queue: deque[Batch] = deque()
        self._outcome = Outcome()

    def carry_out(self, wanted: Window) -> Outcome:
        self._plan(wanted)
        while self._queue:
            batch = self._queue.popleft()
            try:
                self._do(batch)
            except SourceStopped as stop:
                self._outcome.fail((name for left in (batch, *self._queue) for name in left.stations), stop)
                break
            except (SourceError, InputError) as error:
                if len(batch.stations) > 1:
                    # One station asked for alone, next, tells a bad station from a service that is down.
                    probe, *halves = batch.split()
                    self._queue.appendleft(probe)
                    self._queue.extend(halves)
                else:
                    self._outcome.fail(batch.stations, error)
            else:
                done = len(self._periods) - sum(len(left.stations) for left in self._queue)
                title = self._collection.table.title
                self._run.progress(f"{title}: {done:,} of {counted(len(self._periods), 'station')}")
        return self._outcome

    def _plan(self, wanted: Window) -> None:
        whole: dict[Window, list[str]] = defaultdict(list)
        watermarks: dict[Window, dict[str, str]] = defaultdict(dict)
        # Stations with nothing stored go first, so that a tight quota cannot starve them.
        for station in sorted(self._periods, key=self._stored.__contains__):
            if (info := self._stored.get(station)) is None:
                whole[wanted].append(station)
                continue
            # Another region may need the days already stored, so the window only ever grows.
            window = wanted.joined(Window.stored(info.cursor))
            if window != Window.stored(info.cursor):
                whole[window].append(station)
            elif self._run.finished(info):
                continue
            elif self._run.refresh_due(info):
                whole[window].append(station)
            else:
                watermarks[window][station] = info.cursor["since"]
        for window, marks in watermarks.items():
            self._queue.extend(change_batches(marks, window))
        for window, stations in whole.items():
            self._queue_whole(stations, window)

    def _queue_whole(self, stations: Iterable[str], window: Window) -> None:
        per_day = self._collection.rows_per_day
        expected = {station: per_day * window.days_of(*self._periods[station]) for station in stations}
        self._queue.extend(whole_batches(expected, window))

    def _do(self, batch: Batch) -> None:
        asked_at = datetime.now(UTC)
        reply = self._fetch(batch)
        if reply is None:
            self._queue_whole(batch.stations, batch.window)
            return
        cursor = {**vars(batch.window), "since": f"{asked_at - _OVERLAP:%Y-%m-%dT%H:%M:%SZ}"}
        if batch.since:
            self._store_changes(batch, reply, cursor)
        else:
            self._store_whole(batch, reply, cursor | {"whole_at": asked_at.isoformat()})

    def _fetch(self, batch: Batch) -> pd.DataFrame | None:
        """The raw rows; None if the changes are too many to hold, as when USGS has reloaded its database."""
        query = dict(self._collection.query)
        if batch.window != Window():
            query["time"] = [batch.window.start, batch.window.end]
        if batch.since:
            query |= {"last_modified": [batch.since, None], "max_rows": 2 * batches.BATCH_ROWS}
        reply, _ = call(
            self._session,
            self._collection.getter,
            monitoring_location_id=list(batch.stations),
            properties=self._collection.properties.split(),
            skip_geometry=True,
            convert_type=False,
            **query,
        )
        if _STATION not in reply or "time" not in reply:
            raise SourceError("USGS sent rows that name no station or no time", False)
        if batch.since and "last_modified" in reply:
            modified = pd.to_datetime(reply["last_modified"], format="ISO8601", utc=True, errors="coerce")
            if (modified < pd.Timestamp(batch.since) - _OVERLAP).any():
                self._run.note("USGS ignored last_modified, and sent unchanged rows again.")
        return None if len(reply) == query.get("max_rows") else reply[reply[_STATION].isin(batch.stations)]

    def _read(self, reply: pd.DataFrame) -> tuple[Records, dict[str, set[str]]]:
        """Clean records, and the series that each station's rows came from."""
        try:
            return self._collection.read(reply), _series(reply)
        except TypeError as error:
            raise SourceError(f"USGS sent a field of an unexpected type ({error})", False) from None

    def _store_whole(self, batch: Batch, reply: pd.DataFrame, cursor: dict[str, Any]) -> None:
        records, series = self._read(reply)
        for station in batch.stations:
            rows = batch.window.cut(_rows_of(records, station))
            if station in records.failed:
                self._outcome.fail([station], InputError(records.failed[station]))
            elif error := emptied(self._stored.get(station), rows):
                self._outcome.fail([station], error)
            else:
                details = cursor | {"series": sorted(series.get(station, ()))}
                self._store.write(station, rows, cursor=details, cleaning=records.cleaning.get(station))

    def _store_changes(self, batch: Batch, reply: pd.DataFrame, cursor: dict[str, Any]) -> None:
        (changes, series), changed = self._read(reply), set(reply[_STATION])
        refetch = []
        for station in batch.stations:
            info = self._stored[station]
            names = sorted({*info.cursor.get("series", ()), *series.get(station, ())})
            details = info.cursor | cursor | {"series": names}
            if station in changed:
                rows = batch.window.cut(_rows_of(changes, station))
                is_done = station not in changes.failed and self._merge(station, rows, details)
            else:
                is_done = confirm(self._store, station, details)
            if not is_done:
                refetch.append(station)
        self._queue_whole(refetch, batch.window)

    def _merge(self, station: str, changed: pd.DataFrame, cursor: dict[str, Any]) -> bool:
        if not self._collection.merge or (stored := stored_rows(self._store, station)) is None:
            return False
        merged = self._collection.merge(stored, changed, len(cursor["series"]) > 1)
        if merged is None or merged.failed:
            return False
        # Flags are counted afresh on the merged rows. What the last whole pull dropped stays on the books.
        earlier = self._stored[station].cleaning.items()
        cleaning = {reason: count for reason, count in earlier if not reason.startswith("flagged")}
        cleaning.update(merged.cleaning.get(station, {}))
        self._store.write(station, merged.frame, cursor=cursor, cleaning=cleaning)
        return True


def _rows_of(records: Records, station: str) -> pd.DataFrame:
    return records.frame[records.frame["station_id"] == station]


def _series(reply: pd.DataFrame) -> dict[str, set[str]]:
    if "time_series_id" not in reply:
        return {}
    pairs = reply[[_STATION, "time_series_id"]].dropna().drop_duplicates()
    return {station: set(map(str, names)) for station, names in pairs.groupby(_STATION)["time_series_id"]}
