"""USGS requests for 1,000 stations, counted at a loopback server: python -m benchmarks.request_counts

The records are synthetic and drawn to scale: one served row stands for 100, and a page holds 500 rows in
place of 50,000. Each record spans its full period, so batches and pages are those of complete records.
"""

import tempfile
from pathlib import Path

import pandas as pd

from tasks.sources.usgs.pull import pull_gaugings, pull_streamflow
from tasks.store.workspace import Workspace
from tests.support.synthetic_networks import days, gauges, gaugings, pull_from
from tests.support.usgs_server import UsgsServer

SCALE = 100
STATIONS = gauges(1000)


def scaled_record(years: int) -> pd.DataFrame:
    first_days = pd.date_range(f"{2020 - years}-01-01", periods=round(years * 365.25 / SCALE) - 1)
    return days(STATIONS, [*first_days, pd.Timestamp("2019-12-31")])


def count(years: int, with_gaugings: bool) -> None:
    measured = gaugings(STATIONS)
    server = UsgsServer(
        STATIONS, daily=scaled_record(years), gaugings=measured, ratings=measured, page_size=50_000 // SCALE
    )
    with server as usgs, tempfile.TemporaryDirectory() as folder:
        for run in ("first pull", "after one revised day"):
            for pull in (pull_streamflow, pull_gaugings)[: 1 + with_gaugings]:
                usgs.reset()
                pulled = pull_from(pull, usgs, Workspace(Path(folder)), requests_per_hour=100_000)
                kinds = ("metadata", "/daily/", "field-measurements", "channel", "stac/v0", "stac-files")
                counts = {kind: usgs.count(kind) for kind in kinds if usgs.count(kind)}
                rows = usgs.rows("/daily/") + usgs.rows("-measurements")
                print(f"{years} years, {run}: {counts}, {rows:,} rows, {len(pulled.failed)} failed")
            usgs.set_day(STATIONS["station_id"][0], "2019-12-31", 1.5)


if __name__ == "__main__":
    count(30, with_gaugings=True)
    count(80, with_gaugings=False)
