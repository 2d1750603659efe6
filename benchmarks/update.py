"""Time whole regional updates beside those of the first release, in one run.

    python -m benchmarks.update DATA_FOLDER [--released CHECKOUT_OR_COMMIT] [--rounds 2] [--copies 10]

DATA_FOLDER/streamflow has daily_flow.parquet and gauges.csv. Each update is the real command in a new
process, so start-up counts. Use an idle machine. Exits with 1 if a limit is missed.
"""

import argparse
import compileall
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
import tomllib
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from flows.runtime.database import template_path
from tests.support.processes import environment, prefect_server

_ROOT = Path(__file__).parents[1]
_FIRST_RELEASE = "5fd8f4e"
_NO_REACHES = "reaches = false\n"
_FIRST, _RERUN = "first update, running server", "unchanged rerun, no server"
_LIMITS = {_FIRST: 0.75, _RERUN: 0.5}
_GOAL = 0.35
_COPY_SHIFT_DEGREES = 0.5


@dataclass(frozen=True)
class Measured:
    """CPU time and memory are those of the command and of every process that it starts."""

    seconds: float
    cpu_seconds: float
    peak_gb: float


@dataclass(frozen=True)
class Version:
    name: str
    source: Path
    python: Path

    @classmethod
    def released(cls, given: str, folder: Path) -> "Version":
        """A checkout, with its own .venv if it has one; or a commit, run in this environment."""
        source = Path(given).absolute()
        if not source.is_dir():
            archive, source = folder / "released.zip", folder / "released"
            subprocess.run(["git", "archive", "--output", archive, given], cwd=_ROOT, check=True)
            shutil.unpack_archive(archive, source)
        own = source / ".venv/bin/python"
        return cls("released", source, own if own.exists() else Path(sys.executable))

    def update(self, what: str, region: Path, api_url: str | None = None) -> Measured:
        folder = region.parent
        scripts = tomllib.loads((self.source / "pyproject.toml").read_text())["project"]["scripts"]
        module, function = scripts["tsallis"].replace("tsallis_water:", "flows.launcher:").split(":")
        command = [self.python, "-P", "-c", f"import sys, {module} as cli; sys.exit(cli.{function}())"]
        command += ["run", region, "--workspace", region.with_suffix("")]
        env = environment(folder / self.name, PYTHONPATH=self.source)
        env |= {"PREFECT_API_URL": api_url} if api_url else {}
        with (folder / "update.log").open("w+") as log:
            start, cpu_start, peak = time.perf_counter(), _cpu_of_children(), 0
            process = psutil.Popen(command, env=env, cwd=folder, stdout=log, stderr=log)
            while process.poll() is None:
                peak = max(peak, _resident_bytes(process))
                with suppress(psutil.TimeoutExpired):
                    process.wait(0.5)
            measured = Measured(time.perf_counter() - start, _cpu_of_children() - cpu_start, peak / 1e9)
            log.seek(0)
            if process.returncode:
                sys.exit(f"The update failed ({self.name}, {what}):\n{log.read()[-2000:]}")
        print(
            f"{self.name}, {what}: {measured.seconds:.1f} s, {measured.cpu_seconds:.1f} s of CPU, "
            f"peak {measured.peak_gb:.2f} GB; {_disk_use(region.with_suffix(''))}",
            flush=True,
        )
        return measured


def _cpu_of_children() -> float:
    times = psutil.Process().cpu_times()
    return times.children_user + times.children_system


def _resident_bytes(process: psutil.Process) -> int:
    try:
        return sum(each.memory_info().rss for each in (process, *process.children(recursive=True)))
    except psutil.Error:
        return 0


def _disk_use(workspace: Path) -> str:
    return ", ".join(
        f"{part} {sum(path.stat().st_size for path in (workspace / part).rglob('*')) / 1e6:.0f} MB"
        for part in ("clean", "regions", "published")
    )


def write_region(path: Path, flows: Path, gauges: Path, more: str = "") -> Path:
    path.write_text(f'name = "{path.stem}"\n[streamflow]\nfiles = "{flows}"\nstations = "{gauges}"\n{more}')
    return path


def write_copies(source: Path, folder: Path, copies: int) -> Path:
    """A region of copied gauges at shifted places, labelled as copies. Good for timing only."""
    flows, gauges = (
        pq.read_table(source / "daily_flow.parquet"),
        pd.read_csv(source / "gauges.csv", dtype={0: str}),
    )
    random, listed = np.random.default_rng(0), []
    ids = flows["station_id"].cast(pa.string())
    flows = flows.set_column(0, "station_id", ids)
    with pq.ParquetWriter(folder / "copies.parquet", flows.schema) as writer:
        for copy in range(copies):
            prefix = f"COPY{copy}-"
            writer.write_table(
                flows.set_column(0, "station_id", pc.binary_join_element_wise(prefix, ids, ""))
            )
            shifted = gauges.assign(
                station_id=prefix + gauges["station_id"], name="Copy of " + gauges["name"]
            )
            shifted[["latitude", "longitude"]] += (
                random.uniform(-1, 1, (len(gauges), 2)) * _COPY_SHIFT_DEGREES
            )
            listed.append(shifted)
    pd.concat(listed).to_csv(folder / "copies.csv", index=False)
    return write_region(folder / "copies.toml", folder / "copies.parquet", folder / "copies.csv", _NO_REACHES)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("--released", default=_FIRST_RELEASE, help="a checkout's folder, or a commit")
    parser.add_argument("--rounds", type=int, default=2, choices=range(1, 10), help="the median counts")
    parser.add_argument("--copies", type=int, default=0, help="also time a region this many times as large")
    arguments = parser.parse_args()
    data = arguments.data.absolute() / "streamflow"
    files = (data / "daily_flow.parquet", data / "gauges.csv")
    with tempfile.TemporaryDirectory() as name, prefect_server(folder := Path(name)) as api:
        released = Version.released(arguments.released, folder)
        present = Version("present", _ROOT, Path(sys.executable))
        for version in (released, present):
            for package in ("flows", "tasks", "tsallis_models"):  # As pip does when it installs them.
                compileall.compile_dir(version.source / package, quiet=2)
        seconds: dict[tuple[Version, str], list[float]] = {}
        for number in range(arguments.rounds):
            # They take turns to go first, as the first meets a colder server and disk.
            for version in (present, released)[:: -1 if number % 2 else 1]:
                more = _NO_REACHES if version is present else ""
                region = write_region(folder / f"{version.name}-{number}.toml", *files, more)
                seconds.setdefault((version, _FIRST), []).append(
                    version.update(_FIRST, region, api.url).seconds
                )
                if version is present and not template_path().exists():
                    version.update("a user's first command with no server, not counted", region)
                seconds.setdefault((version, _RERUN), []).append(version.update(_RERUN, region).seconds)
        median = {key: statistics.median(values) for key, values in seconds.items()}
        checks = [
            (f"{what}, present / released", median[present, what] / median[released, what], limit)
            for what, limit in _LIMITS.items()
        ]
        present.update(
            f"{_FIRST}, with reach predictions", write_region(folder / "reaches.toml", *files), api.url
        )
        if copies := arguments.copies:
            large = present.update(f"{copies} copies", write_copies(data, folder, copies), api.url)
            checks.append(("copies / first update", large.seconds / median[present, _FIRST], 1.2 * copies))
            checks.append(("peak memory with copies, GB", large.peak_gb, 3))
    for what, value, limit in checks:
        print(f"{what}: {value:.2f} (at most {limit:.2g}: {'met' if value <= limit else 'MISSED'})")
    print(f"The goal for the first two ratios is {_GOAL}.")
    return int(any(value > limit for _, value, limit in checks))


if __name__ == "__main__":
    sys.exit(main())
