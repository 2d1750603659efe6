"""Time whole regional updates against reading the same flows, on a running Prefect server.

    python -m benchmarks.update DATA_FOLDER [--copies 10]

DATA_FOLDER/streamflow has daily_flow.parquet and gauges.csv. Each update is the real command in a new
process, so start-up counts. Exits with 1 if a target is missed.
"""

import argparse
import compileall
import statistics
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from tests.support.processes import BIN, environment, prefect_server

_COPY_SHIFT_DEGREES = 0.5


@dataclass(frozen=True)
class Measured:
    seconds: float
    peak_gb: float


def read_and_sort(flows: Path) -> float:
    start = time.perf_counter()
    for _, discharge in pd.read_parquet(flows).groupby("station_id")["discharge_cfs"]:
        np.sort(discharge.to_numpy())
    return time.perf_counter() - start


def run_update(region: Path, api_url: str) -> Measured:
    """Memory is that of the command and all its worker processes together."""
    command = [BIN / "tsallis", "run", region, "--workspace", region.with_suffix("")]
    env = environment(region.parent, PREFECT_API_URL=api_url)
    start, peak = time.perf_counter(), 0
    process = psutil.Popen(command, env=env, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    while process.poll() is None:
        peak = max(peak, _resident_bytes(process))
        time.sleep(0.2)
    if process.returncode:
        sys.exit(f"The update failed: {' '.join(map(str, command))}")
    return Measured(time.perf_counter() - start, peak / 1e9)


def _resident_bytes(process: psutil.Process) -> int:
    try:
        return sum(each.memory_info().rss for each in (process, *process.children(recursive=True)))
    except psutil.Error:
        return 0


def write_region(path: Path, flows: Path, gauges: Path, title: str) -> Path:
    path.write_text(
        f'name = "{path.stem}"\ntitle = "{title}"\n[streamflow]\nfiles = "{flows}"\nstations = "{gauges}"\n'
    )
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
    title = "Synthetic: copies of real gauges at shifted places"
    return write_region(folder / "copies.toml", folder / "copies.parquet", folder / "copies.csv", title)


def report(what: str, measured: Measured, region: Path) -> None:
    sizes = {
        part: sum(path.stat().st_size for path in (region.with_suffix("") / part).rglob("*")) / 1e6
        for part in ("clean", "regions", "published")
    }
    disk = ", ".join(f"{part} {size:.0f} MB" for part, size in sizes.items())
    print(f"{what}: {measured.seconds:.1f} s, peak {measured.peak_gb:.2f} GB; {disk}", flush=True)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--copies", type=int, default=10, help="size of the scale run; 0 skips it")
    arguments = parser.parse_args()
    for package in ("flows", "tasks", "tsallis_models"):  # As pip does when it installs them.
        compileall.compile_dir(Path(__file__).parents[1] / package, quiet=1)
    source = arguments.data.absolute() / "streamflow"
    with tempfile.TemporaryDirectory() as name, prefect_server(folder := Path(name)) as api:
        flows = source / "daily_flow.parquet"
        region = write_region(folder / "real.toml", flows, source / "gauges.csv", "Real gauges")
        reading = statistics.median(read_and_sort(flows) for _ in range(5))
        print(f"Reading and sorting: {reading:.2f} s")
        report("First update", first := run_update(region, api.url), region)
        report("Unchanged rerun", rerun := run_update(region, api.url), region)
        checks = [
            ("first update / reading", first.seconds / reading, 60),
            ("rerun / first update", rerun.seconds / first.seconds, max(0.35, 10 * reading / first.seconds)),
        ]
        if arguments.copies:
            copies = write_copies(source, folder, arguments.copies)
            report(f"{arguments.copies} copies", large := run_update(copies, api.url), copies)
            checks.append(("copies / first update", large.seconds / first.seconds, 1.2 * arguments.copies))
            checks.append(("peak memory with copies, GB", large.peak_gb, 3))
    for what, value, limit in checks:
        print(f"{what}: {value:.2f} (at most {limit:.2g}: {'met' if value <= limit else 'MISSED'})")
    return int(any(value > limit for _, value, limit in checks))


if __name__ == "__main__":
    sys.exit(main())
