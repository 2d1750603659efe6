"""Bring one collection's stored records up to date, a batch of stations at a time."""

from collections import defaultdict, deque
from collections.abc import Iterable, Mapping
from datetime import UTC, datetime, timedelta
from typing import Any

import pandas as pd

from tasks.core.errors import SourceError
from tasks.core.formatting import counted
from tasks.records.cleaning.ledger import is_only_flagged
from tasks.records.contract import Records
from tasks.sources.http import Session, SourceStopped
from tasks.sources.run import Outcome, Run
from tasks.sources.stored import confirm, emptied, stored_rows
from tasks.sources.usgs import batches
from tasks.sources.usgs.batches import Batch, Window, change_batches, whole_batches
from tasks.sources.usgs.client import call
from tasks.sources.usgs.collections import Collection
from tasks.sources.usgs.series import SeriesChoice
from tsallis_models.errors import InputError

_OVERLAP = timedelta(hours=6)
"""Covers the service's one-hour reply cache, slow commits and a clock that is somewhat wrong."""
_STATION, _SERIES = "monitoring_location_id", "time_series_id"


def update(
    run: Run,
    session: Session,
    collection: Collection,
    stations: pd.DataFrame,
    window: Window,
    series: Mapping[str, SeriesChoice] | None = None,
) -> Outcome:
    """``series`` says which series to keep. For a station that it lacks, the last choice stands."""
    return _Update(run, session, collection, stations, series or {}).carry_out(window)


class _Update:
    def __init__(
        self,
        run: Run,
        session: Session,
        collection: Collection,
        stations: pd.DataFrame,
        series: Mapping[str, SeriesChoice],
    ) -> None:
        self._run, self._session, self._collection = run, session, collection
        self._store = run.workspace.records(collection.table, run.origin)
        self._periods = {row.station_id: (row.first_date, row.last_date) for row in stations.itertuples()}
        self._stored = {station: info for station in self._periods if (info := self._store.info(station))}
        self._choices = {
            station: SeriesChoice(**info.cursor["choice"])
            for station, info in self._stored.items()
            if "choice" in info.cursor
        } | {station: series[station] for station in self._periods if station in series}
        self._queue: deque[Batch] = deque()
        self._outcome = Outcome()

    def carry_out(self, wanted: Window) -> Outcome:
        self._announce_choices()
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

    def _announce_choices(self) -> None:
        for station, choice in sorted(self._choices.items()):
            if choice.series == []:
                del self._periods[station]
                self._outcome.fail([station], InputError(f"{choice.remark}. Give its record as a file"))
                # What is stored may be any of those series, so it must not stand in.
                if station in self._stored:
                    self._store.write(
                        station, self._collection.table.to_arrow({}), cursor=self._asked(station)
                    )
            elif choice.remark:
                self._run.note(f"At {station}, {choice.remark}.")

    def _asked(self, station: str) -> dict[str, Any]:
        """The part of a cursor that says what the record is the answer to."""
        if (choice := self._choices.get(station)) is None:
            return {"query": self._collection.query_key(None)}
        return {"query": self._collection.query_key(choice.series), "choice": vars(choice)}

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
            if (
                window != Window.stored(info.cursor)
                or info.cursor.get("query") != self._asked(station)["query"]
            ):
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
        return None if len(reply) == query.get("max_rows") else self._wanted(reply, batch)

    def _wanted(self, reply: pd.DataFrame, batch: Batch) -> pd.DataFrame:
        wanted = reply[_STATION].isin(batch.stations)
        for station in batch.stations:
            if series := self._choices.get(station, SeriesChoice()).series:
                if _SERIES not in reply:
                    raise SourceError("USGS sent rows that name no series", False)
                wanted &= (reply[_STATION] != station) | reply[_SERIES].isin(series)
        return reply[wanted]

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
            elif len(series.get(station, ())) > 1 and station not in self._choices:
                unknown = (
                    "it has several series of discharge, and no list of series says which is the river's"
                )
                self._outcome.fail([station], SourceError(unknown))
            elif error := emptied(self._stored.get(station), rows):
                self._outcome.fail([station], error)
            else:
                details = cursor | self._asked(station) | {"series": sorted(series.get(station, ()))}
                self._store.write(station, rows, cursor=details, cleaning=records.cleaning.get(station))

    def _store_changes(self, batch: Batch, reply: pd.DataFrame, cursor: dict[str, Any]) -> None:
        (changes, series), changed = self._read(reply), set(reply[_STATION])
        refetch = []
        for station in batch.stations:
            info = self._stored[station]
            names = sorted({*info.cursor.get("series", ()), *series.get(station, ())})
            details = info.cursor | cursor | self._asked(station) | {"series": names}
            if len(names) > 1 and station not in self._choices:
                is_done = False
            elif station in changed:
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
        cleaning = {reason: count for reason, count in earlier if not is_only_flagged(reason)}
        cleaning.update(merged.cleaning.get(station, {}))
        self._store.write(station, merged.frame, cursor=cursor, cleaning=cleaning)
        return True


def _rows_of(records: Records, station: str) -> pd.DataFrame:
    return records.frame[records.frame["station_id"] == station]


def _series(reply: pd.DataFrame) -> dict[str, set[str]]:
    if _SERIES not in reply:
        return {}
    pairs = reply[[_STATION, _SERIES]].dropna().drop_duplicates()
    return {station: set(map(str, names)) for station, names in pairs.groupby(_STATION)[_SERIES]}
