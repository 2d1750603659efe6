"""The CPU time of a first update, a weekly one and a prediction, beside the last release's in one run.

    python -m benchmarks.update DATA_FOLDER [--released CHECKOUT_OR_COMMIT] [--rounds 2]

DATA_FOLDER/streamflow has daily_flow.parquet and gauges.csv. The first update lacks each gauge's last seven
days, and the weekly one brings them. Each is the real command in a new process, so start-up counts, but
Prefect's server runs throughout and does not. Exits with 1 if a limit is missed.
"""

import argparse
import shutil
import statistics
import sys
import tempfile
from collections import defaultdict
from pathlib import Path

import pandas as pd

from benchmarks.commands import Check, Version, report, unequal_tables, write_region
from tests.support.processes import prefect_server

_LAST_RELEASE = "77c98c2"
_FIRST, _WEEKLY, _RERUN, _PREDICT = "first update", "weekly update", "unchanged rerun", "predicting two sites"
_LIMITS_AND_GOALS = {_FIRST: (0.8, 0.55), _WEEKLY: (0.7, 0.35), _RERUN: (1, None), _PREDICT: (0.6, 0.45)}
_NO_REACHES = "reaches = false\n"
_SITES = "site,latitude,longitude,drainage_area_mi2\nMill,38.1,-78.75,25\nFord,35.6,-82.9,120\n"


def write_without_last_week(flows: Path, path: Path) -> None:
    days = pd.read_parquet(flows)
    dates = pd.to_datetime(days["date"])
    days[dates <= dates.groupby(days["station_id"]).transform("max") - pd.Timedelta(weeks=1)].to_parquet(
        path, index=False
    )


def live_a_week(version: Version, region: Path, data: Path, api_url: str) -> dict[str, float]:
    """Returns the CPU time of each command."""
    folder, measured = region.parent, {}
    write_region(region, folder / "flows.parquet", data / "gauges.csv", _NO_REACHES)
    whole = data / "daily_flow.parquet"
    for what, flows in {_FIRST: folder / "earlier.parquet", _WEEKLY: whole, _RERUN: whole}.items():
        shutil.copyfile(flows, folder / "flows.parquet")
        measured[what] = version.update(what, region, api_url)
    where = ["--region", region, "--workspace", region.with_suffix(""), "--out", f"{region.stem}-sites"]
    measured[_PREDICT] = version.run(_PREDICT, ["predict", "sites.csv", *where], folder)
    return {what: each.cpu_seconds for what, each in measured.items()}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("--released", default=_LAST_RELEASE, help="a checkout's folder, or a commit")
    parser.add_argument("--rounds", type=int, default=2, choices=range(1, 10), help="the median counts")
    arguments = parser.parse_args()
    data = arguments.data.absolute() / "streamflow"
    with tempfile.TemporaryDirectory() as name, prefect_server(folder := Path(name)) as api:
        present, released = versions = Version(), Version.released(arguments.released, folder)
        for version in versions:
            version.compile()
        write_without_last_week(data / "daily_flow.parquet", folder / "earlier.parquet")
        (folder / "sites.csv").write_text(_SITES)
        seconds = defaultdict(list)
        for number in range(arguments.rounds):
            # They take turns to go first, as the first meets a colder server and disk.
            for version in versions[:: -1 if number % 2 else 1]:
                region = folder / f"{version.name}-{number}.toml"
                for what, cpu_seconds in live_a_week(version, region, data, api.url).items():
                    seconds[version, what].append(cpu_seconds)
        median = {key: statistics.median(values) for key, values in seconds.items()}
        checks = [
            Check(f"{what}, present / released", median[present, what] / median[released, what], *limits)
            for what, limits in _LIMITS_AND_GOALS.items()
        ]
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
