"""Skill and scale of low flows, daily series and measurements at ungaged sites.

    python -m benchmarks.regional_flows DATA_FOLDER [--only skill|elsewhere|scale]

Prints the figures of docs/ungaged-flows.md, and fails if a target is missed. For skill, the whole model is
fitted anew without each gauge in turn, which takes a few minutes.
"""

import argparse
import sys
import tempfile
from pathlib import Path

import pandas as pd
from threadpoolctl import threadpool_limits

from benchmarks.duration_data import SAMPLE, _read, lake_erie, national, report, verdict, virginia
from benchmarks.regional_flows_skill import CASES, skill
from benchmarks.ungaged import SITE_COLUMNS, measured, publish_with_flows, shifted_copies
from tasks.subjects.ungaged.batch import predict_sites


def skill_targets(folder: Path) -> dict[str, bool]:
    sites, flows = national(folder)
    daily, curves = skill(sites[sites["benchmark"]], flows, list(CASES))
    report("Daily series, national gauges", daily)
    report("Curves and 7Q10 against the nearest gauge, national gauges", curves)
    least = {"nse": 0.73, "log_nse": 0.82, "kge": 0.73}
    most = {("5 visits", "curve"): 0.54, ("1 year", "curve"): 0.45, ("none", "7q10"): 0.80}
    bands = curves.loc[["none", "5 visits", "1 year"], ["curve_band", "7q10_band"]].stack()
    return {
        **{
            f"daily {name} at least {goal}": daily.at["default", name] >= goal for name, goal in least.items()
        },
        **{f"{at[1]} error with {at[0]} at most {goal}": curves.at[at] <= goal for at, goal in most.items()},
        "90% bands hold 86 to 94%": bands.between(0.86, 0.94).all(),
    }


def elsewhere(folder: Path) -> dict[str, bool]:
    """Other regions, which have no targets."""
    erie = pd.read_csv(
        folder / "streamflow" / "lake_erie_gauges.csv", dtype={"station_id": str}, index_col="station_id"
    )
    regions = {
        "Virginia and the Carolinas": _read(
            SAMPLE / "carolinas_gauges.csv", SAMPLE / "carolinas_daily_flow.parquet"
        ),
        "Lake Erie": (erie, lake_erie(folder)),
        "Virginia, 2017": virginia(),
    }
    for title, (sites, flows) in regions.items():
        daily, curves = skill(sites, flows, ["none", "5 visits", *["1 year"] * ("2017" not in title)])
        report(f"Daily series, {title}", daily)
        report(f"Curves and 7Q10, {title}", curves)
    return {}


def predict(folder: Path) -> None:
    predict_sites(folder / "sites.csv", folder, folder / "out", daily=True)


def scale_targets(data_folder: Path) -> dict[str, bool]:
    sites, flows = national(data_folder)
    rows = {}
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        publish_with_flows(sites, flows, folder)
        for count in (100, 1000):
            shifted_copies(sites[SITE_COLUMNS], count, 0.3).to_csv(folder / "sites.csv")
            rows[f"{count} sites by day"] = measured(predict, folder)
    table = pd.DataFrame(rows).T
    report("Time and memory", table)
    ratio = table.at["1000 sites by day", "cpu_s"] / table.at["100 sites by day", "cpu_s"]
    return {
        f"1,000 daily series take at most 12 times as long as 100 ({ratio:.1f})": ratio <= 12,
        "under 1 GB": table["peak_mb"].max() < 1000,
    }


def main() -> int:
    parts = {"skill": skill_targets, "elsewhere": elsewhere, "scale": scale_targets}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data_folder", type=Path)
    parser.add_argument("--only", choices=parts)
    arguments = parser.parse_args()
    targets: dict[str, bool] = {}
    for name in [arguments.only] if arguments.only else parts:
        targets |= parts[name](arguments.data_folder)
    return verdict(targets)


if __name__ == "__main__":
    with threadpool_limits(1):
        sys.exit(main())
