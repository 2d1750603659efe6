"""Skill and scale of low flows, daily series and measurements at ungaged sites.

    python -m benchmarks.regional_flows DATA_FOLDER [--only skill|elsewhere|scale]

Prints the figures of docs/ungaged-flows.md, and fails if a target is missed. For skill, the whole model is
fitted anew without each gauge in turn, which takes a few minutes.
"""

import argparse
import sys
import tempfile
import time
from pathlib import Path

import pandas as pd
from threadpoolctl import threadpool_limits

from benchmarks.duration_data import SAMPLE, Flows, _read, lake_erie, national, report, verdict, virginia
from benchmarks.regional_flows_skill import CASES, skill
from benchmarks.ungaged import measured, shifted_copies
from tasks.core.regional import RegionInput
from tasks.store.files import write_bytes, write_json
from tasks.subjects.ungaged.batch import predict_sites
from tasks.subjects.ungaged.model import MODEL_NAME, RainField, UngagedModel
from tasks.subjects.ungaged.regional_flows import fit_flows
from tsallis_models import fit_regional_duration
from tsallis_models.duration.record import FlowRecord
from tsallis_models.ungaged.validation import summarise_scores

SITE_COLUMNS = ["latitude", "longitude", "drainage_area_km2", "precip_mm_yr"]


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


def publish(sites: pd.DataFrame, flows: Flows, release: Path) -> None:
    """Prints the CPU time that low flows and daily series add to a region's update."""
    curves = fit_regional_duration(sites, flows)
    scores = summarise_scores(curves.cross_validate()).reset_index().to_dict("records")
    start = time.process_time()
    result = fit_flows(curves, RegionInput({}, {}), lambda gauge: FlowRecord.of(flows[gauge]))
    seconds = time.process_time() - start
    model = UngagedModel(curves, RainField(pd.DataFrame(), 100), "1985-2014", scores, [], result.donors)
    write_json(release / "models" / f"{MODEL_NAME}.json", model.to_dict())
    for name, content in result.files.items():
        write_bytes(release / name, content)
        print(f"{len(curves.gauges)} gauges stored in {seconds:.1f} s, {len(content) / 1e6:.0f} MB")


def predict(folder: Path, daily: bool) -> None:
    predict_sites(folder / "sites.csv", folder, folder / "out", daily=daily)


def scale_targets(data_folder: Path) -> dict[str, bool]:
    sites, flows = national(data_folder)
    rows = {}
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        publish(sites, {gauge: series["1984-10-01":"2014-09-30"] for gauge, series in flows.items()}, folder)
        for count, daily in ((100, True), (1000, True), (100_000, False)):
            shifted_copies(sites[SITE_COLUMNS], count, 0.3).to_csv(folder / "sites.csv")
            rows[f"{count} sites{' by day' * daily}"] = measured(predict, folder, daily)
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
