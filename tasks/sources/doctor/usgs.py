"""Pull one gauge from USGS with the queries and readers of a real run, and judge what arrives."""

import math

import orjson
import pandas as pd

from tasks.core.errors import SourceError
from tasks.core.formatting import counted, readable
from tasks.core.schema import Table
from tasks.records.tables import OFFICIAL_RATINGS, STATIONS
from tasks.sources.budget import RequestBudget
from tasks.sources.doctor.findings import Diagnosis, Verdict, require, require_between
from tasks.sources.doctor.trial import Trial, WatchedSession, judge_freshness
from tasks.sources.doctor.usgs_key import Access
from tasks.sources.http import Session
from tasks.sources.options import PullOptions
from tasks.sources.run import Outcome, Run
from tasks.sources.search import with_ids
from tasks.sources.selection import Selection
from tasks.sources.stored import confirm
from tasks.sources.usgs.batches import Window, whole_batches
from tasks.sources.usgs.collections import CHANNELS, DAILY, FIELD_MEASUREMENTS, Collection
from tasks.sources.usgs.discovery import find_stations, search_stations
from tasks.sources.usgs.pull import ORIGIN
from tasks.sources.usgs.ratings import IDS_A_SEARCH, update_ratings
from tasks.sources.usgs.series import SeriesChoice
from tasks.sources.usgs.update import update

_NO_SUCH_GAUGE = "USGS-00000000"
"""Asked for beside the real one: a run sends lists of ids, and the service treats a list differently."""
_DAYS_PULLED = pd.Timedelta(days=3 * 365)
_BEFORE_ANY_CHANGE = "2000-01-01T00:00:00Z"
_RUNOFF_MM_PER_M3S_KM2 = 365.25 * 86_400 / 1000
_ROWS_A_PAGE = 50_000


def check_usgs(trial: Trial) -> list[Diagnosis]:
    run = trial.run(ORIGIN)
    with _session(trial, run) as session:
        gauge = _Gauge(trial.gauge, run, session)
        checks = {
            "station by id": gauge.by_id,
            "station search": gauge.by_area,
            "daily flow": gauge.daily_flow,
            "changed days": gauge.changed_days,
            "gaugings": gauge.gaugings,
            "channel measurements": gauge.channels,
            "official rating": gauge.rating,
        }
        findings, access = [], Access(trial)
        for name, test in checks.items():
            findings.append(session.examine(name, test))
            access.observe(session)
    return [*findings, Diagnosis("USGS", "key and quota", **vars(access.verdict()))]


def search(trial: Trial, selection: Selection, options: PullOptions, *, daily: bool) -> pd.DataFrame:
    run = trial.run(ORIGIN, options)
    with Session(
        "USGS", trial.endpoints.usgs_url, run.options, run.progress, key=trial.endpoints.usgs_key
    ) as session:
        return find_stations(run, session, selection, daily=daily)


def flow_requests(stations: pd.DataFrame, selection: Selection) -> int:
    """About how many a first pull takes."""
    return 1 + _pages(DAILY, stations, Window.between(selection.start, selection.end))


def gauging_requests(stations: pd.DataFrame) -> int:
    """About how many a first pull takes, if every gauge has an official rating."""
    ratings = math.ceil(len(stations) / IDS_A_SEARCH) + len(stations)
    return ratings + sum(_pages(each, stations, Window()) for each in (FIELD_MEASUREMENTS, CHANNELS))


def _pages(collection: Collection, stations: pd.DataFrame, window: Window) -> int:
    rows = {
        row.station_id: collection.rows_per_day * window.days_of(row.first_date, row.last_date)
        for row in stations.itertuples()
    }
    sizes = (sum(rows[station] for station in batch.stations) for batch in whole_batches(rows, window))
    return sum(int(size // _ROWS_A_PAGE) + 1 for size in sizes)


def _session(trial: Trial, run: Run) -> WatchedSession:
    budget = RequestBudget(trial.scratch.cache(ORIGIN) / "requests.json", run.options.requests_per_hour)
    return WatchedSession("USGS", trial.endpoints.usgs_url, run, key=trial.endpoints.usgs_key, budget=budget)


class _Gauge:
    def __init__(self, station: str, run: Run, session: WatchedSession) -> None:
        self._id, self._run, self._session = station, run, session
        self._stations = with_ids(STATIONS.conform({}), [station, _NO_SUCH_GAUGE])
        self._series: dict[str, SeriesChoice] = {}
        self._has_flow = False

    @property
    def _site(self) -> pd.Series:
        return self._stations.set_index("station_id").loc[self._id]

    def by_id(self) -> Verdict:
        self._stations = self._find(Selection(sites=(self._id, _NO_SUCH_GAUGE)), daily=True)
        site = self._site[["name", "state", "huc", "latitude", "longitude", "drainage_area_km2", "last_date"]]
        require(site.notna().any(), f"empty reply: no usable description of {self._id}")
        require(site.notna().all(), f"{self._id} came without {', '.join(site.index[site.isna()])}")
        return Verdict("ok", f"{self._id} is {site['name']}, {readable(site['drainage_area_km2'])} km²")

    def by_area(self) -> Verdict:
        site = self._site
        if site[["state", "huc", "latitude", "longitude"]].isna().any():
            return Verdict("skipped", "not tried, as the gauge's place is unknown")
        x, y = site["longitude"], site["latitude"]
        area = Selection(state=site["state"], huc=site["huc"][:8], bbox=(x - 0.1, y - 0.1, x + 0.1, y + 0.1))
        for daily in (True, False):
            found = self._find(area, daily=daily)["station_id"]
            require((found == self._id).any(), f"a search around {self._id} did not find it")
        return Verdict("ok", f"a search by state, HUC and box finds {self._id}")

    def daily_flow(self) -> Verdict:
        days = self._pull(DAILY, self._window()).dropna(subset="discharge_m3s")
        require(len(days), f"every daily flow of {self._id} is empty")
        self._has_flow = True
        mean, last, area = days["discharge_m3s"].mean(), days["date"].max(), self._site["drainage_area_km2"]
        if area > 0:
            # Narrow enough to catch cubic feet taken for cubic metres, or the reverse, in a humid basin.
            require_between("mean runoff", mean / area * _RUNOFF_MM_PER_M3S_KM2, 25, 4000, "mm a year")
        answer = f"{counted(len(days), 'day')} to {last:%Y-%m-%d}, averaging {readable(mean)} m³/s"
        return judge_freshness(answer, last, "Unless the gauge has closed, its data are not being updated.")

    def changed_days(self) -> Verdict:
        """The query of every later run. Asked from long ago, it must give rows."""
        store = self._run.workspace.records(DAILY.table, ORIGIN)
        if not self._has_flow:
            return Verdict("skipped", "not tried, as no daily flow arrived")
        for station in self._stations["station_id"]:
            if info := store.info(station):
                confirm(store, station, {**info.cursor, "since": _BEFORE_ANY_CHANGE})
        self._pull(DAILY, self._window())
        changed = sum(len(_features(reply.content)) for _, reply in self._session.replies)
        require(changed, "empty reply to the query for modified rows, so later runs would miss new days")
        return Verdict("ok", f"{counted(changed, 'row')} modified since {_BEFORE_ANY_CHANGE[:4]}")

    def gaugings(self) -> Verdict:
        rows = self._pull(FIELD_MEASUREMENTS, Window())
        _require_rising(rows)
        return Verdict("ok", f"{counted(len(rows), 'gauging')} to {rows['time'].max():%Y-%m-%d}")

    def channels(self) -> Verdict:
        rows = self._pull(CHANNELS, Window())
        velocity = (rows["discharge_m3s"] / rows["area_m2"]).median()
        require_between("the median of discharge over area", velocity, 0.02, 5, "m/s")
        return Verdict("ok", f"{counted(len(rows), 'measurement')}, median velocity {velocity:.2f} m/s")

    def rating(self) -> Verdict:
        outcome = update_ratings(self._run, self._session, list(self._stations["station_id"]))
        rows = self._stored(OFFICIAL_RATINGS, outcome)
        _require_rising(rows)
        return Verdict("ok", f"the catalogue leads to a file of {counted(len(rows), 'point')}")

    def _window(self) -> Window:
        last = self._site["last_date"]
        return Window() if pd.isna(last) else Window.between((last - _DAYS_PULLED).date(), None)

    def _find(self, selection: Selection, *, daily: bool) -> pd.DataFrame:
        try:
            found = search_stations(self._run, self._session, selection, daily=daily)
        finally:
            self._require_fields()
        if self._session.failure:
            raise self._session.failure
        self._series |= found.series
        return found.stations

    def _pull(self, collection: Collection, window: Window) -> pd.DataFrame:
        series = self._series if collection is DAILY else None
        try:
            outcome = update(self._run, self._session, collection, self._stations, window, series)
        finally:
            self._require_fields()
        return self._stored(collection.table, outcome)

    def _stored(self, table: Table, outcome: Outcome) -> pd.DataFrame:
        if self._id in outcome.failed:
            raise SourceError(outcome.failed[self._id], self._id not in outcome.refused)
        store = self._run.workspace.records(table, ORIGIN)
        info = store.info(self._id)
        sent = sum(len(_features(reply.content)) for _, reply in self._session.replies)
        cause = f"of {counted(sent, 'row')} sent, none could be used" if sent else "empty reply"
        require(info and info.rows, f"{cause}: no {table.title.lower()} for {self._id}")
        return store.read(self._id)

    def _require_fields(self) -> None:
        """The readers do without many fields, so a renamed one would otherwise be lost in silence."""
        for url, reply in self._session.replies:
            if (features := _features(reply.content)) and (asked := url.params.get("properties")):
                sent = {
                    name for feature in features for name in (*feature, *(feature.get("properties") or ()))
                }
                missing = [name for name in asked.split(",") if name not in sent]
                if "monitoring-locations" in url.path:  # Here the station's id is the feature's own.
                    missing = [name for name in missing if name != "monitoring_location_id"]
                require(not missing, f"the reply lacks the field {', '.join(missing)}: renamed or removed")


def _features(content: bytes) -> list[dict]:
    try:
        return [feature for feature in orjson.loads(content)["features"] if isinstance(feature, dict)]
    except (ValueError, KeyError, TypeError):
        return []


def _require_rising(rows: pd.DataFrame) -> None:
    ranks = rows[["stage_m", "discharge_m3s"]].rank()
    require(ranks.corr().iloc[0, 1] > 0.3, "implausible values: discharge does not rise with stage")
