"""How soon one site is answered from a wheel, and whether a million sites fit in memory.

python -m benchmarks.predict one-site
python -m benchmarks.predict million [--released COMMIT_OR_CHECKOUT]
"""

import argparse
import resource
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow.parquet as pq

from benchmarks.commands import ROOT, Check, Version, report

REPEATS, MOST_TIME = 3, 2.0
SITES, CAP_BYTES = 1_000_000, 3_500_000_000
# Nothing listens on this port.
SERVICES_DOWN = {f"TSALLIS_{name}_URL": "http://127.0.0.1:9" for name in ("USGS", "NOAA", "BASINS", "DAMS")}


def one_site(folder: Path) -> list[Check]:
    """The wheel's own files, with the libraries of this environment."""
    uv = Path(sys.executable).with_name("uv")
    subprocess.run([uv, "build", "--quiet", "--wheel", "--out-dir", folder], cwd=ROOT, check=True)
    shutil.unpack_archive(next(folder.glob("*.whl")), installed := folder / "installed", "zip")
    # Version.run starts the command as in a checkout.
    shutil.copy(ROOT / "pyproject.toml", installed)
    shutil.copy(installed / "tsallis_water.py", installed / "flows/launcher.py")
    (wheel := Version("wheel", installed)).compile()
    (empty := folder / "empty").mkdir()
    commands = {
        "fdc": ["fdc", str(installed / "flows/sample/fish_river_daily_flow.parquet")],
        "--at": ["predict", "--at", "38.1,-78.75", "--area", "25mi2"],
    }
    runs = [
        {name: wheel.run(name, words, empty, **SERVICES_DOWN).cpu_seconds for name, words in commands.items()}
        for _ in range(REPEATS)
    ]
    least = pd.DataFrame(runs).min()
    return [Check("CPU time of predict --at over that of fdc", least["--at"] / least["fdc"], MOST_TIME)]


def million(folder: Path, version: Version) -> list[Check]:
    """Synthetic sites across Virginia, from the sample's release, with the address space capped."""
    region, random = version.source / "flows/sample/virginia.toml", np.random.default_rng(0)
    version.run("update", ["run", region], folder)
    sites = {
        "latitude": random.uniform(36.6, 38.5, SITES).round(4),
        "longitude": random.uniform(-80.5, -77, SITES).round(4),
        "drainage_area_km2": (10 ** random.uniform(0.5, 2.5, SITES)).round(1),
    }
    pd.DataFrame(sites).to_csv(folder / "sites.csv", index_label="site_id")
    resource.setrlimit(resource.RLIMIT_AS, (CAP_BYTES, CAP_BYTES))
    measured = version.run("predict", ["predict", "sites.csv", "--region", region, "--out", "out"], folder)
    missing = SITES - pq.read_metadata(folder / "out/predictions.parquet").num_rows
    return [Check("Sites not predicted", missing, 0), Check("Peak GB", measured.peak_gb, CAP_BYTES / 1e9)]


def main() -> int:
    parser = argparse.ArgumentParser(description="Speed and memory of tsallis predict.")
    parser.add_argument("part", choices=["one-site", "million"])
    parser.add_argument("--released", help="try the million sites on this commit or checkout instead")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        if arguments.part == "one-site":
            return report(one_site(folder))
        return report(
            million(folder, Version.released(arguments.released, folder) if arguments.released else Version())
        )


if __name__ == "__main__":
    sys.exit(main())
