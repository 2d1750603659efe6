"""Fetch NOAA's lists and one station's file, from each host by itself."""

from collections.abc import Callable
from functools import partial

import pandas as pd

from tasks.core.formatting import counted
from tasks.records.ghcn import ghcn_inventory, ghcn_records, ghcn_stations
from tasks.sources.doctor.findings import Diagnosis, Verdict, require, require_between
from tasks.sources.doctor.trial import Trial, WatchedSession, judge_freshness
from tasks.sources.noaa.discovery import find_stations
from tasks.sources.noaa.hosts import Content, Hosts, noaa_hosts, station_paths
from tasks.sources.noaa.pull import ORIGIN
from tasks.sources.options import PullOptions
from tasks.sources.selection import Selection

_DAYS_A_YEAR = 365.25


def check_noaa(trial: Trial) -> list[Diagnosis]:
    stale = "Unless the station has closed, NOAA's files are not being updated."
    with WatchedSession("NOAA", trial.endpoints.noaa_url, trial.run(ORIGIN)) as session:
        host = _OneHost(trial, session)
        return [
            session.examine("station list", host.station_list),
            session.examine("inventory", host.inventory),
            session.examine(
                "station file", partial(host.station_file, station_paths(trial.rain_station)[:1], stale)
            ),
        ]


def check_second_host(trial: Trial) -> list[Diagnosis]:
    url = trial.endpoints.noaa_second_url
    paths = station_paths(trial.rain_station)[1:]
    stale = "This matters only while NOAA's first host is down."
    with WatchedSession("NOAA's second host", url, trial.run(ORIGIN)) as session:
        finding = session.examine(
            "station file", partial(_OneHost(trial, session).station_file, paths, stale)
        )
    is_absent = finding.status == "failed" and session.failure and session.failure.status == 404
    if is_absent and url == trial.endpoints.noaa_url:
        answer = "the mirror lacks the second host's files, and TSALLIS_NOAA_FALLBACK_URL is not set"
        return [Diagnosis(finding.service, finding.check, "skipped", answer)]
    return [finding]


def count_stations(trial: Trial, selection: Selection, options: PullOptions) -> int:
    run = trial.run(ORIGIN, options)
    with noaa_hosts(run, trial.endpoints) as hosts:
        return len(find_stations(run, hosts, selection))


class _OneHost:
    def __init__(self, trial: Trial, session: WatchedSession) -> None:
        self._station, self._session = trial.rain_station, session
        self._hosts = Hosts(session, session, trial.run(ORIGIN))

    def station_list(self) -> Verdict:
        stations = self._download(["ghcnd-stations.txt"], ghcn_stations)
        row = self._own_rows(stations, "ghcnd-stations.txt").iloc[0]
        require_between("the latitude", row["latitude"], -90, 90, "degrees")
        require_between("the longitude", row["longitude"], -180, 180, "degrees")
        return Verdict("ok", f"{counted(len(stations), 'station')}, with {self._station}, {row['name']}")

    def inventory(self) -> Verdict:
        inventory = self._download(["ghcnd-inventory.txt"], ghcn_inventory)
        row = self._own_rows(inventory, "ghcnd-inventory.txt").iloc[0]
        first, last = row["first_year"], row["last_year"]
        require(1700 < first <= last <= pd.Timestamp.now().year + 1, f"implausible years: {first} to {last}")
        stations = counted(len(inventory), "station")
        return Verdict("ok", f"{stations} with precipitation; {self._station} from {first} to {last}")

    def station_file(self, paths: list[str], if_stale: str) -> Verdict:
        records = self._download(paths, ghcn_records)
        require(self._station not in records.failed, records.failed.get(self._station, ""))
        days = self._own_rows(records.frame.dropna(subset="precip_mm"), "the station's file")
        yearly_mm, last = days["precip_mm"].mean() * _DAYS_A_YEAR, days["date"].max()
        require_between("mean precipitation", yearly_mm, 150, 5000, "mm a year")
        answer = f"{counted(len(days), 'day')} to {last:%Y-%m-%d}, averaging {yearly_mm:,.0f} mm a year"
        return judge_freshness(answer, last, if_stale)

    def _download(self, paths: list[str], read: Callable[[bytes, str], Content]) -> Content:
        # A single path is named for both hosts, which keeps it from being asked for twice.
        content = self._hosts.download(paths if paths[1:] else paths * 2, read, {}).content
        self._session.failure = None  # A file found under its second name is no failure.
        assert content is not None  # None means unchanged, and no version was known.
        return content

    def _own_rows(self, rows: pd.DataFrame, name: str) -> pd.DataFrame:
        own = rows[rows["station_id"] == self._station]
        require(len(own), f"empty reply: {name} has no usable rows for {self._station}")
        return own
