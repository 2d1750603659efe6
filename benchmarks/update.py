"""The CPU time of a first update, a weekly one and a prediction, beside the last release's in one run.

    python -m benchmarks.update DATA_FOLDER [--released CHECKOUT_OR_COMMIT] [--rounds 3]

DATA_FOLDER/streamflow has daily_flow.parquet and gauges.csv. The first update lacks each gauge's last seven
days, and the weekly one brings them. Each is the real command in a new process, so start-up counts, but
Prefect's server runs throughout and does not. Exits with 1 if a limit is missed.
"""

import argparse
import shutil
import statistics
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from benchmarks.commands import Check, Version, report, unequal_tables, write_region
from tests.support.processes import prefect_server

_LAST_RELEASE = "77c98c2"
_FIRST, _WEEKLY, _RERUN, _PREDICT = "first update", "weekly update", "unchanged rerun", "predicting two sites"
_LIMITS_AND_GOALS = {_FIRST: (0.8, 0.55), _WEEKLY: (0.7, 0.35), _RERUN: (1, None), _PREDICT: (0.6, 0.45)}
_NO_REACHES = "reaches = false\n"
_SITES = "site,latitude,longitude,drainage_area_mi2\nMill,38.1,-78.75,25\nFord,35.6,-82.9,120\n"

Seconds = dict[tuple[Version, str], float]
"""The CPU time of each version's commands."""


def write_without_last_week(flows: Path, path: Path) -> None:
    days = pd.read_parquet(flows)
    dates = pd.to_datetime(days["date"])
    days[dates <= dates.groupby(days["station_id"]).transform("max") - pd.Timedelta(weeks=1)].to_parquet(
        path, index=False
    )


def live_a_week(versions: Sequence[Version], number: int, folder: Path, data: Path, api_url: str) -> Seconds:
    """A machine's speed drifts within minutes, so both versions run each command before the next."""
    flows, whole, seconds = folder / "flows.parquet", data / "daily_flow.parquet", {}
    regions = {
        version: write_region(
            folder / f"{version.name}-{number}.toml", flows, data / "gauges.csv", _NO_REACHES
        )
        for version in versions
    }
    for what, days in {_FIRST: folder / "earlier.parquet", _WEEKLY: whole, _RERUN: whole}.items():
        shutil.copyfile(days, flows)
        for version, region in regions.items():
            seconds[version, what] = version.update(what, region, api_url).cpu_seconds
    for version, region in regions.items():
        where = ["--region", region, "--workspace", region.with_suffix(""), "--out", f"{region.stem}-sites"]
        seconds[version, _PREDICT] = version.run(
            _PREDICT, ["predict", "sites.csv", *where], folder
        ).cpu_seconds
    return seconds


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("--released", default=_LAST_RELEASE, help="a checkout's folder, or a commit")
    parser.add_argument("--rounds", type=int, default=3, choices=range(1, 10), help="the median counts")
    arguments = parser.parse_args()
    data = arguments.data.absolute() / "streamflow"
    with tempfile.TemporaryDirectory() as name, prefect_server(folder := Path(name)) as api:
        present, released = versions = Version(), Version.released(arguments.released, folder)
        for version in versions:
            version.compile()
        write_without_last_week(data / "daily_flow.parquet", folder / "earlier.parquet")
        (folder / "sites.csv").write_text(_SITES)
        # They take turns to go first, as the first meets a colder server and disk.
        rounds = [
            live_a_week(versions[:: -1 if number % 2 else 1], number, folder, data, api.url)
            for number in range(arguments.rounds)
        ]
        checks = []
        for what, limits in _LIMITS_AND_GOALS.items():
            share = statistics.median(each[present, what] / each[released, what] for each in rounds)
            checks.append(Check(f"{what}, present / released", share, *limits))
        clean = write_region(
            folder / "clean.toml", folder / "flows.parquet", data / "gauges.csv", _NO_REACHES
        )
        present.update("a clean run on the same records", clean, api.url)
        checks.append(
            unequal_tables("Weekly tables that differ from the clean run's", folder / "present-0.toml", clean)
        )
    return report(checks)


if __name__ == "__main__":
    sys.exit(main())
