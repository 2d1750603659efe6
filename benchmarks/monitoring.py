"""Closing gauges, adding gauges and extending short records, each beside the usual rules.

python -m benchmarks.monitoring DATA_FOLDER [--only closing|adding|extending|cost]
"""

import argparse
import statistics
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.commands import write_region
from benchmarks.duration_data import Flows, lake_erie, national, report, verdict
from benchmarks.monitoring_closing import RIVALS, closing_errors
from benchmarks.monitoring_extension import extension_errors
from benchmarks.national_training import prior_without
from tests.support.releases import update
from tsallis_models import fit_regional_duration
from tsallis_models.duration.scores import SCORED_AT, score_curves
from tsallis_models.spatial.sphere import compact_groups, unit_vectors

Network = tuple[pd.DataFrame, pd.DataFrame]
Targets = Iterator[tuple[str, bool]]

PERIOD, ERIE_LATER_PERIOD = ("1985-04-01", "2010-03-31"), ("2000-10-01", "2016-09-30")
PRESENT, ADDED, TARGETS, NETWORK_SIZE = 15, 10, 20, 80
SHUFFLES, RANDOM_CHOICES, FOLDS = 12, 3, 6


def complete(sites: pd.DataFrame, flows: Flows, period: tuple[str, str]) -> Network:
    """The gauges that lack under one day in 200, with those days interpolated."""
    days = pd.date_range(*period)
    table = pd.DataFrame({name: flows[name].reindex(days) for name in sites.index})
    table = table.loc[:, table.notna().mean() > 0.995].interpolate(limit_direction="both").clip(lower=0)
    return sites.loc[table.columns], table


def closing(networks: dict[str, Network], _: Any) -> Targets:
    errors = pd.DataFrame({name: closing_errors(*network).mean() for name, network in networks.items()})
    report("RMSE of ln Q at the closed half of the gauges, in later years", errors)
    for name, of in errors.items():
        ours = of["conditional entropy"]
        yield (
            f"{name}: {ours / of['random']:.2f} of a random choice's error <= 0.82",
            ours <= 0.82 * of["random"],
        )
        best = of[list(RIVALS)].min()
        yield f"{name}: {ours / best:.2f} of the best rival's <= 1.03", ours <= 1.03 * best


def adding(networks: dict[str, Network], prior: Any) -> Targets:
    sites, flows = networks["CAMELS"]
    position, random = unit_vectors(sites["longitude"], sites["latitude"]), np.random.default_rng(0)
    curves, means, rows = flows.quantile(1 - SCORED_AT).T, flows.mean(), []

    def fitted(gauges: np.ndarray) -> Any:
        return fit_regional_duration(
            sites.loc[gauges], {name: flows[name] for name in gauges}, national=prior
        )

    def error(gauges: np.ndarray, targets: np.ndarray) -> float:
        predicted = fitted(gauges).discharge(sites.loc[targets], SCORED_AT)
        return score_curves(predicted, curves.loc[targets].to_numpy(), means[targets])["log_error"].mean()

    for network in compact_groups(position, np.arange(len(sites)), NETWORK_SIZE) * SHUFFLES:
        present, targets, others = np.split(
            random.permutation(sites.index[network]), [PRESENT, PRESENT + TARGETS]
        )
        chosen = fitted(present).rank_new_gauges(sites.loc[others], sites.loc[targets], ADDED).index
        chance = [np.append(present, random.permutation(others)[:ADDED]) for _ in range(RANDOM_CHOICES)]
        rows.append(
            {
                "none": error(present, targets),
                "ranked": error(np.append(present, chosen), targets),
                "random": np.mean([error(gauges, targets) for gauges in chance]),
            }
        )
    errors = pd.DataFrame(rows).mean()
    report(f"Mean log error at the targets when {ADDED} gauges join {PRESENT}", errors.to_frame("CAMELS"))
    gain = (errors["none"] - errors["ranked"]) / (errors["none"] - errors["random"])
    yield f"ranked gauges lower the error {gain:.2f} times as much as random ones >= 1.5", gain >= 1.5


def extending(networks: dict[str, Network], prior: Any) -> Targets:
    rows = pd.DataFrame(
        {"set": name, **row}
        for name, (sites, flows) in list(networks.items())[:2]
        for fold in range(FOLDS)
        for row in extension_errors(sites, flows, sites.index[fold::FOLDS], prior, seed=100 + fold)
    )
    shares, groups = ["given", "curve_band", "7q10_band"], rows.groupby(["set", "case"], sort=False)
    table = groups.median().drop(columns=shares).join(groups[shares].mean())
    report("Median log errors of extended records, and the shares that their 90% bands hold", table)
    three, five = table.loc["CAMELS", "3 years"], table.loc["CAMELS", "5 years"]
    for rival, limit in (("recorded", 0.45), ("move1", 0.85)):
        ratio = three["curve"] / three[rival]
        yield f"three years: {ratio:.2f} of the {rival} curve's error <= {limit}", ratio <= limit
    ratio = five["7q10"] / five["7q10_move3"]
    yield f"five years: 7Q10 has {ratio:.2f} of MOVE.3's error < 1", ratio < 1
    for (case, band), share in table.loc["CAMELS", shares[1:]].stack().items():
        yield f"{case}: {band} holds {share:.1%}, within 86 to 94%", 0.86 <= share <= 0.94


def cost(folder: Path) -> Targets:
    """After the first, an update with other settings does just the regional step and the release again."""
    with tempfile.TemporaryDirectory() as scratch:

        def seconds(settings: str) -> float:
            files = (folder.absolute() / "streamflow" / name for name in ("daily_flow.parquet", "gauges.csv"))
            region = write_region(Path(scratch, "all.toml"), *files, "reaches = false\n" + settings)
            start = time.process_time()
            update(region, Path(scratch, "workspace"))
            return time.process_time() - start

        off = "rank_gauges = false\nextend_records = false\nnew_gauges = 0\n"
        whole = seconds(off)
        # One difference of two runs is mostly noise.
        share = statistics.median(seconds("") - seconds(off) for _ in range(5)) / whole
    yield f"all this adds {share:.1%} to the {whole:.0f} s of updating 485 gauges, under 10%", share < 0.1


def main() -> int:
    parts = {part.__name__: part for part in (closing, adding, extending)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--only", choices=[*parts, "cost"])
    arguments = parser.parse_args()
    costs = dict(cost(arguments.folder)) if arguments.only in (None, "cost") else {}
    if arguments.only == "cost":
        return verdict(costs)
    sites, flows = national(arguments.folder)
    erie = pd.read_csv(arguments.folder / "streamflow" / "lake_erie_gauges.csv", dtype={"station_id": str})
    erie, erie_flows = erie.set_index("station_id"), lake_erie(arguments.folder)
    networks = {
        "CAMELS": complete(sites[sites["benchmark"]], flows, PERIOD),
        "Lake Erie": complete(erie, erie_flows, PERIOD),
        "Lake Erie since 2000": complete(erie, erie_flows, ERIE_LATER_PERIOD),
    }
    scored = pd.concat([networks["CAMELS"][0], erie])
    prior = prior_without(arguments.folder, scored.index, scored)
    chosen = [part for name, part in parts.items() if arguments.only in (None, name)]
    return verdict(costs | {target: met for part in chosen for target, met in part(networks, prior)})


if __name__ == "__main__":
    sys.exit(main())
