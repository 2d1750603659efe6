"""A year at the stand-ins for USGS and NOAA: new days, revisions, withdrawals, outages and refusals.

The records are the bundled sample's, with their dates moved so that the year begins today.
"""

import random
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import pandas as pd

from flows.cli.demo import SAMPLE
from tests.support.loopback import DISCONNECT
from tests.support.noaa_server import NoaaServer
from tests.support.regions import write_region
from tests.support.usgs_server import UsgsServer

WEEK = pd.Timedelta(weeks=1)

_YEARS_BEFORE = 3
_RAIN_STATIONS = 2
_RATED = "09261000"
_DAY = ["station_id", "date"]
_QUOTA = {"status": 429, "headers": {"Retry-After": "3000"}}
# The agency, and the arguments of its ``fail``.
TROUBLES = {
    "USGS down": ("usgs", {"status": 503}),
    "USGS quota spent": ("usgs", _QUOTA),
    "NOAA down": ("noaa", {"status": 503}),
    "USGS quota spent midway": ("usgs", {**_QUOTA, "match": "measurements"}),
    "USGS drops daily values": ("usgs", {"status": DISCONNECT, "match": "/daily/"}),
    "NOAA drops one station": ("noaa", {"status": DISCONNECT, "match": "USC00310090"}),
}


class Agencies:
    """``flows`` holds what USGS serves now, as an answer that owes nothing to a pull."""

    def __init__(self, gauges: int, weeks: int, chance: random.Random) -> None:
        self.start = pd.Timestamp.now("UTC").tz_localize(None).normalize()
        self.events: Counter[str] = Counter()
        self._chance = chance
        end = self.start + weeks * WEEK
        self._gauges = _listed("carolinas_gauges.csv").head(gauges)
        rain_stations = _listed("carolinas_rain_stations.csv").head(_RAIN_STATIONS)
        self._all_flows = self._moved("carolinas_daily_flow.parquet", self._gauges, end)
        self._rain = self._moved("carolinas_daily_precip.parquet", rain_stations, end)
        gaugings = _listed("utah_gaugings.csv").query("station_id == @_RATED")
        times = pd.to_datetime(gaugings["time"])
        self._gaugings = gaugings.assign(time=times + (end - times.max().ceil("D")))
        self.flows = self._all_flows[self._all_flows["date"] < self.start].assign(approval="Approved")
        places = pd.concat([self._gauges, _listed("utah_gauges.csv").query("station_id == @_RATED")])
        self.usgs = UsgsServer(
            places.reset_index(drop=True),
            daily=self.flows,
            gaugings=self._gaugings[self._gaugings["time"] < self.start],
        )
        self.noaa = NoaaServer(rain_stations, self._rain[self._rain["date"] < self.start])

    def _moved(self, name: str, stations: pd.DataFrame, end: pd.Timestamp) -> pd.DataFrame:
        days = pd.read_parquet(SAMPLE / name, filters=[("station_id", "in", list(stations["station_id"]))])
        dates = pd.to_datetime(days["date"])
        days = days.assign(station_id=days["station_id"].astype(str), date=dates + (end - dates.max()))
        return days[days["date"] >= self.start - pd.DateOffset(years=_YEARS_BEFORE)].reset_index(drop=True)

    def write_regions(self, folder: Path) -> tuple[Path, Path]:
        """The second has flows alone. The middle half of the gauges belong to both."""
        ids = list(self._gauges["station_id"])
        apart, settings = len(ids) // 4, "[pull]\nretries = 0\n[publish]\nkeep_releases = 3"
        first = f"""
            [streamflow]
            sites = {ids[:-apart]}
            [gaugings]
            sites = ["{_RATED}"]
            [precipitation]
            state = "NC"
            min_years = 1
            {settings}
        """
        second = f"[streamflow]\nsites = {ids[apart:]}\n{settings}"
        return write_region(folder, first, "soak"), write_region(folder, second, "neighbour")

    @contextmanager
    def revising_by_mistake(self) -> Iterator[None]:
        """A gauge of both regions has its flows doubled, and the revision is then taken back."""
        station = self._gauges["station_id"].iloc[len(self._gauges) // 2]
        rows = self.flows[self.flows["station_id"] == station]
        self.usgs.set_days(rows.assign(discharge_cfs=rows["discharge_cfs"] * 2))
        yield
        self.usgs.set_days(rows)
        self.events["revisions taken back"] += 1

    def pass_week(self, today: pd.Timestamp, *, withdraw: bool) -> None:
        """Publish the week before ``today``, and change some older days."""
        new = self._all_flows[self._all_flows["date"].between(today - WEEK, today, inclusive="left")]
        is_ripe = (self.flows["approval"] == "Provisional") & (self.flows["date"] < today - 12 * WEEK)
        revised = self._some(self.flows, 5)
        revised = revised.assign(discharge_cfs=(revised["discharge_cfs"] * 1.1).round(2))
        changed = [
            self.flows[is_ripe].assign(approval="Approved"),
            revised,
            new.assign(approval="Provisional"),
        ]
        self.usgs.set_days(pd.concat(changed, ignore_index=True))
        self.flows = pd.concat([self.flows, *changed]).drop_duplicates(_DAY, keep="last", ignore_index=True)
        for day in self._some(self.flows, int(withdraw)).itertuples():
            self.usgs.delete_day(day.station_id, day.date.date())
            self.flows = self.flows.drop(day.Index)

        gaugings = self._gaugings[self._gaugings["time"].between(today - WEEK, today, inclusive="left")]
        if len(gaugings):
            self.usgs.add_gaugings(gaugings)
        self._rain.loc[self._some(self._rain[self._rain["date"] < today], 1).index, "precip_mm"] += 1
        self.noaa.rebuild(self._rain[self._rain["date"] < today])
        self.events.update(
            {
                "new days of flow": len(new),
                "revised flows": len(revised),
                "approved flows": int(is_ripe.sum()),
                "withdrawn flows": int(withdraw),
                "new gaugings": len(gaugings),
                "revised days of rain": 1,
            }
        )

    def set_trouble(self, name: str | None) -> None:
        """It lasts until the next call."""
        for server in (self.usgs, self.noaa):
            self.events["requests refused for quota"] += server.count(status=429)
            self.events["requests lost to outages"] += server.count(status=503) + server.count(status=0)
            server.reset()
        if name:
            agency, fault = TROUBLES[name]
            getattr(self, agency).fail(**fault)
            self.events["weeks of trouble"] += 1

    def _some(self, rows: pd.DataFrame, count: int) -> pd.DataFrame:
        return rows.iloc[self._chance.sample(range(len(rows)), count)]


def _listed(name: str) -> pd.DataFrame:
    return pd.read_csv(SAMPLE / name, dtype={"station_id": str, "huc8": str})
