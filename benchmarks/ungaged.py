"""Skill and scale of flow duration curves at ungaged sites.

    python -m benchmarks.ungaged DATA_FOLDER [--only skill|scale]

Prints the figures of docs/ungaged.md, and fails if a target is missed. For skill, the whole model is fitted
anew without each gauge in turn, which takes a few minutes.
"""

import argparse
import multiprocessing
import re
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from benchmarks.duration_data import Flows, national, report, verdict, virginia
from tasks.store.files import write_json
from tasks.subjects.ungaged.batch import predict_sites
from tasks.subjects.ungaged.model import MODEL_NAME, RainField, UngagedModel
from tsallis_models import fit_regional_duration
from tsallis_models.duration.scores import SCORED_AT
from tsallis_models.spatial.sphere import nearest, unit_vectors
from tsallis_models.ungaged import RegionalDuration
from tsallis_models.ungaged.estimators import METHODS
from tsallis_models.ungaged.validation import score_predictions, summarise_scores

SITE_COLUMNS = ["latitude", "longitude", "drainage_area_km2", "precip_mm_yr"]
GOAL = 0.60

# The model, and the gauges hidden from it.
Trial = tuple[RegionalDuration, pd.Index]


def each_left_out(region: RegionalDuration) -> Iterator[Trial]:
    for name in region.gauges.index:
        yield RegionalDuration(region.gauges.drop(name), attributes=region.attributes), pd.Index([name])


def small_regions(region: RegionalDuration, size: int) -> Iterator[Trial]:
    """Each gauge is predicted by a model that has only its nearest neighbours."""
    position = unit_vectors(region.gauges["longitude"], region.gauges["latitude"])
    for rows in nearest(position, position, size + 1)[1]:
        yield RegionalDuration(region.gauges.iloc[rows[1:]]), region.gauges.index[rows[:1]]


def skill(trials: Iterator[Trial], sites: pd.DataFrame, flows: Flows, methods: Sequence[str]) -> pd.DataFrame:
    rows: dict[str, list[np.ndarray]] = {method: [] for method in methods}
    for region, hidden in trials:
        record = flows[hidden[0]]
        observed = np.quantile(record, 1 - SCORED_AT), np.full(len(SCORED_AT), record.mean())
        for method in methods:
            result = region.with_method(method).predict(sites.loc[hidden], SCORED_AT)
            rows[method].append(np.vstack([result.discharge, result.lower, result.upper, *observed]))
    scores = {}
    for method, stacked in rows.items():
        *curves, mean = np.stack(stacked, axis=1)
        scores[method] = score_predictions(*curves, mean[:, 0])
    return summarise_scores(pd.concat(scores, names=["method"]))


def skill_targets(sites: pd.DataFrame, flows: Flows) -> dict[str, bool]:
    sites, (sample, sample_flows) = sites[sites["benchmark"]], virginia()
    two = ("default", "nearest")
    cases = {
        "With precipitation": (sites, flows, (), METHODS, 0.80),
        "Without precipitation": (sites.drop(columns="precip_mm_yr"), flows, (), METHODS, 0.95),
        "With precipitation, aridity and elevation": (sites, flows, ("aridity", "elev_mean_m"), two, None),
        "Virginia, 2017": (sample, sample_flows, (), METHODS, None),
        "Virginia without regulated gauges": (
            sample.query("regulation_class != 'regulated'"),
            sample_flows,
            (),
            two,
            None,
        ),
    }
    targets = {}
    for title, (places, records, attributes, methods, most) in cases.items():
        region = fit_regional_duration(places, records, attributes=attributes)
        table = skill(each_left_out(region), places, records, methods)
        table.loc["default, as a release scores it"] = summarise_scores(region.cross_validate()).loc[
            "default"
        ]
        report(title, table)
        if most:
            coverage = table.loc["default", ["band_coverage", "low_flow_coverage"]]
            targets[f"{title}: error ratio at most {most} (goal {GOAL})"] = (
                table.at["default", "error_ratio"] <= most
            )
            targets[f"{title}: bands hold 86 to 94%"] = coverage.between(0.86, 0.94).all()
    region = fit_regional_duration(sites, flows)
    for size in (5, 20):
        report(f"Regions of {size} gauges", skill(small_regions(region, size), sites, flows, two))
    return targets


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


def publish(gauges: pd.DataFrame, release: Path) -> None:
    region = RegionalDuration(gauges)
    scores = summarise_scores(region.cross_validate()).reset_index().to_dict("records")
    model = UngagedModel(region, RainField(pd.DataFrame(), 100), "1980-2014", scores, [])
    write_json(release / "models" / f"{MODEL_NAME}.json", model.to_dict())


def shifted_copies(table: pd.DataFrame, count: int, degrees: float) -> pd.DataFrame:
    """Synthetic: the rows over and over, each moved a little."""
    copies, random = table.iloc[np.arange(count) % len(table)].copy(), np.random.default_rng(0)
    copies[["latitude", "longitude"]] += random.normal(0, degrees, (count, 2))
    return copies.set_axis(pd.Index([f"copy {number}" for number in range(count)], name="site_id"))


def scale_targets(sites: pd.DataFrame, flows: Flows) -> dict[str, bool]:
    gauges, rows = fit_regional_duration(sites, flows).gauges, {}
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        rows[f"model of {len(gauges)} gauges"] = measured(publish, gauges, folder)
        tenfold = shifted_copies(gauges, 10 * len(gauges), 0.01)
        rows[f"model of {len(tenfold)} synthetic copies"] = measured(publish, tenfold, folder / "tenfold")
        for count in (10_000, 100_000):
            shifted_copies(gauges[SITE_COLUMNS], count, 0.3).to_csv(folder / "sites.csv")
            rows[f"{count} sites"] = measured(predict_sites, folder / "sites.csv", folder, folder / "out")
    table = pd.DataFrame(rows).T
    report("Time and memory", table)
    ratio = table.at["100000 sites", "cpu_s"] / table.at["10000 sites", "cpu_s"]
    return {
        f"100,000 sites take at most 12 times as long as 10,000 ({ratio:.1f})": ratio <= 12,
        "under 2 GB": table["peak_mb"].max() < 2000,
    }


def main() -> int:
    parts = {"skill": skill_targets, "scale": scale_targets}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data_folder", type=Path)
    parser.add_argument("--only", choices=parts)
    arguments = parser.parse_args()
    sites, flows = national(arguments.data_folder)
    targets: dict[str, bool] = {}
    for name in [arguments.only] if arguments.only else parts:
        targets |= parts[name](sites, flows)
    return verdict(targets)


if __name__ == "__main__":
    with threadpool_limits(1):
        sys.exit(main())
