"""Skill and scale of low flows, daily series and measurements at ungaged sites.

    python -m benchmarks.regional_flows DATA_FOLDER [--only skill|elsewhere|scale|nation]

Prints the figures of docs/ungaged-evidence.md, and fails if a target is missed. It takes some minutes.
"""

import argparse
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import pandas as pd
from threadpoolctl import threadpool_limits

from benchmarks.duration_data import national, report, verdict
from benchmarks.regional_flows_skill import CASES, skill
from benchmarks.ungaged import SITE_COLUMNS, measured, publish_with_flows, shifted_copies
from benchmarks.ungaged_trials import hidden_folds, regions
from tasks.core.units import M3S_PER_CFS
from tasks.subjects.ungaged.batch import predict_sites
from tsallis_models import fit_regional_flows


def skill_targets(folder: Path) -> dict[str, bool]:
    daily, curves = skill(folder, regions(folder)["CAMELS"], list(CASES))
    report("Daily series, national gauges", daily)
    report("Curves and 7Q10 against the nearest gauge, national gauges", curves)
    least = {"nse": 0.73, "log_nse": 0.82, "kge": 0.73}
    most = {("5 visits", "curve"): 0.54, ("1 year", "curve"): 0.45, ("none", "7q10"): 0.80}
    bands = curves.loc[["none", "5 visits", "1 year"], ["curve_band", "7q10_band"]].stack()
    low = curves.loc["3 at low flow"]
    return {
        **{
            f"daily {name} at least {goal}": daily.at["default", name] >= goal for name, goal in least.items()
        },
        **{f"{at[1]} error with {at[0]} at most {goal}": curves.at[at] <= goal for at, goal in most.items()},
        "90% bands hold 86 to 94%": bands.between(0.86, 0.94).all(),
        "after three low-flow visits, 7Q10's band holds 86 to 95%": 0.86 <= low["7q10_band"] <= 0.95,
        "and 70% at the tenth that the region overestimates most": low["7q10_band_where_too_high"] >= 0.7,
        **drought_target(folder),
    }


def drought_target(folder: Path) -> dict[str, bool]:
    """Real flows of 2010 at 01632000, for which USGS publishes a 7Q10 of 0.81 ft3/s."""
    site = regions(folder)["Virginia"].gauges.loc[["01632000"]]
    cfs = pd.Series({"2010-07-02": 16.4, "2010-08-16": 1.06, "2010-09-13": 0.47})
    visits = pd.DataFrame({"site_id": "01632000", "date": cfs.index, "discharge_m3s": cfs * M3S_PER_CFS})
    model = replace(regions(folder)["Carolinas"], national=next(hidden_folds(folder, site.index))[0])
    rows = {}
    for title, given in (("before", None), ("after", visits)):
        result = model.predict(site, (), given)
        sides = result.low_flows, result.low_flows_lower, result.low_flows_upper
        rows[title] = [side["7Q10"].item() / M3S_PER_CFS for side in sides]
    report("7Q10 at 01632000, in ft3/s", pd.DataFrame(rows, ["estimate", "lower", "upper"]).T)
    return {"the band at 01632000 holds 0.81 ft3/s": rows["after"][1] <= 0.81 <= rows["after"][2]}


def elsewhere(folder: Path) -> dict[str, bool]:
    """Other regions, which have no targets."""
    for title in ("Carolinas", "Lake Erie", "Virginia"):
        cases = ["none", "5 visits", *["1 year"] * (title != "Virginia")]
        daily, curves = skill(folder, regions(folder)[title], cases)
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


def fit_copies(data_folder: Path, count: int, oldest: int = 0) -> None:
    """Synthetic: shifted copies of the gauges. A third keep five years; one is ``oldest`` years older."""
    sites, flows = national(data_folder)
    originals = [flows[name] for name in sites.index]
    copies = shifted_copies(sites[SITE_COLUMNS], count, 0.05)
    records = {name: originals[row % len(originals)] for row, name in enumerate(copies.index)}
    records |= {name: records[name].iloc[-1826:] for name in copies.index[1::3]}
    records[copies.index[0]] = originals[0].shift(-365 * oldest, "D")
    fit_regional_flows(copies, records).cross_validate()


def nation_targets(data_folder: Path) -> dict[str, bool]:
    cases = {"1,000 gauges": (1000,), "4,000": (4000,), "4,000, one from 1890": (4000, 90)}
    table = pd.DataFrame({name: measured(fit_copies, data_folder, *case) for name, case in cases.items()}).T
    report("Fitting and validating", table)
    time, memory = (
        table["cpu_s"].iloc[1] / table["cpu_s"].iloc[0],
        table["peak_mb"].iloc[2] / table["peak_mb"].iloc[1],
    )
    return {
        f"four times the gauges take at most five times as long ({time:.1f})": time <= 5,
        f"one old record takes at most a fifth more memory ({memory:.2f})": memory <= 1.2,
    }


def main() -> int:
    parts = {"skill": skill_targets, "elsewhere": elsewhere, "scale": scale_targets, "nation": nation_targets}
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
