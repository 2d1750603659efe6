"""Skill and scale of flow duration curves at ungaged sites.

    python -m benchmarks.ungaged DATA_FOLDER [--only PART] [--released CHECKOUT]

Prints the figures of docs/ungaged-evidence.md and docs/atlas.md, and fails if a target is missed.
CHECKOUT is the first release's source with its own .venv, against which 100,000 sites are timed.
"""

import argparse
import multiprocessing
import re
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from benchmarks.duration_data import Flows, national, report, verdict
from benchmarks.ungaged_skill import (
    basin_targets,
    low_flow_targets,
    period_targets,
    skill_targets,
    small_region_targets,
)
from tasks.store.files import write_bytes, write_json
from tasks.subjects.ungaged import regional
from tasks.subjects.ungaged.batch import predict_sites
from tasks.subjects.ungaged.model import DONOR_FILE, MODEL_NAME, RainField
from tests.support.releases import with_manifest
from tsallis_models import fit_regional_duration, fit_regional_flows
from tsallis_models.national import shipped_prior
from tsallis_models.ungaged.model import RegionalModel

SITE_COLUMNS = ["latitude", "longitude", "drainage_area_km2", "precip_mm_yr"]


def measured(function: Callable[..., Any], *arguments: Any) -> dict[str, float]:
    """In a process of its own, so that its peak memory is its own."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_measure, function, arguments).result()


def _measure(function: Callable[..., Any], arguments: tuple[Any, ...]) -> dict[str, float]:
    with threadpool_limits(1):
        start = time.process_time()
        function(*arguments)
        seconds = time.process_time() - start
    peak_kb = re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0]
    return {"cpu_s": seconds, "peak_mb": int(peak_kb) / 1024}


def publish(gauges: pd.DataFrame, release: Path, atlas: bool = True) -> None:
    _store(RegionalModel(gauges, atlas=atlas, national=shipped_prior()), release)


def publish_with_flows(sites: pd.DataFrame, flows: Flows, release: Path) -> None:
    """Prints the CPU time that fitting, scoring and storing take in a region's update."""
    flows = {gauge: series["1984-10-01":"2014-09-30"] for gauge, series in flows.items()}
    start = time.process_time()
    _store(fit_regional_flows(sites, flows)._model, release)
    seconds, size = time.process_time() - start, (release / DONOR_FILE).stat().st_size
    print(f"{len(flows)} gauges fitted, scored and stored in {seconds:.1f} s, {size / 1e6:.0f} MB")


def _store(model: RegionalModel, release: Path) -> None:
    _, result = regional.publish(model, RainField(pd.DataFrame(), 100), "1980-2014")
    write_json(release / "models" / f"{MODEL_NAME}.json", result.models[MODEL_NAME])
    for name, content in result.files.items():
        write_bytes(release / name, content)
    with_manifest(release)


def shifted_copies(table: pd.DataFrame, count: int, degrees: float) -> pd.DataFrame:
    """Synthetic: the rows over and over, each moved a little."""
    copies, random = table.iloc[np.arange(count) % len(table)].copy(), np.random.default_rng(0)
    copies[["latitude", "longitude"]] += random.normal(0, degrees, (count, 2))
    return copies.set_axis(pd.Index([f"copy {number}" for number in range(count)], name="site_id"))


def command_seconds(checkout: Path, sites: Path, release: Path) -> float:
    """CPU time of a checkout's own Python, from its start to the tables and the page."""
    old = not (checkout / "tasks" / "subjects").exists()
    module = "tasks.prediction.batch" if old else predict_sites.__module__
    code = f"import sys, pathlib, {module} as batch; batch.predict_sites(*map(pathlib.Path, sys.argv[1:]))"
    command = [checkout / ".venv/bin/python", "-c", code, sites, release, release / "out"]
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    subprocess.run(command, check=True, cwd=checkout)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def scale_targets(data_folder: Path, released: Path | None) -> dict[str, bool]:
    records = national(data_folder)
    gauges, rows, targets = fit_regional_duration(*records).gauges, {}, {}
    with tempfile.TemporaryDirectory() as name:
        folder, sites = Path(name), Path(name) / "sites.csv"
        rows[f"model of {len(gauges)} gauges"] = measured(publish, gauges, folder / "atlas")
        rows["the same without the atlas"] = measured(publish, gauges, folder / "plain", False)
        tenfold = shifted_copies(gauges, 10 * len(gauges), 0.01)
        rows[f"model of {len(tenfold)} synthetic copies"] = measured(publish, tenfold, folder / "tenfold")
        publish_with_flows(*records, folder / "whole")
        for count in (10_000, 100_000):
            shifted_copies(gauges[SITE_COLUMNS], count, 0.3).to_csv(sites)
            rows[f"{count} sites"] = measured(predict_sites, sites, folder / "whole", folder / "out")
        if released:
            now = command_seconds(Path(__file__).parents[1], sites, folder / "whole")
            ratio = now / command_seconds(released, sites, folder / "plain")
            targets[f"100,000 sites take at most 3 times as long as in the release ({ratio:.2f})"] = (
                ratio <= 3
            )
    table = pd.DataFrame(rows).T
    report("Time and memory", table)
    ratio = table.at["100000 sites", "cpu_s"] / table.at["10000 sites", "cpu_s"]
    return targets | {
        f"100,000 sites take at most 12 times as long as 10,000 ({ratio:.1f})": ratio <= 12,
        "under 1 GB": table["peak_mb"].max() < 1000,
    }


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data_folder", type=Path)
    parser.add_argument("--only", choices=("skill", "small", "low", "periods", "basins", "scale"))
    parser.add_argument("--released", type=Path)
    arguments = parser.parse_args()
    parts: dict[str, Callable[[Path], dict[str, bool]]] = {
        "skill": skill_targets,
        "small": small_region_targets,
        "low": low_flow_targets,
        "periods": period_targets,
        "basins": basin_targets,
        "scale": partial(scale_targets, released=arguments.released),
    }
    targets: dict[str, bool] = {}
    for name in [arguments.only] if arguments.only else parts:
        targets |= parts[name](arguments.data_folder)
    return verdict(targets)


if __name__ == "__main__":
    with threadpool_limits(1):
        sys.exit(main())
