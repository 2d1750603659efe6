"""Skill, time and memory of the maps.

    python -m benchmarks.maps [DATA_FOLDER]

Prints the tables of docs/maps.md, and fails if a target is missed. Without the folder it uses the bundled
sample and synthetic fields. With PyKrige or GSTools installed, it scores them too.
"""

import argparse
import multiprocessing
import re
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from benchmarks import maps_data as data
from benchmarks.maps_peers import Interpolator, idw, interpolators, ours
from tasks.core.regional import MapLayer
from tasks.maps.publish import publish_map
from tsallis_models import fit_surface
from tsallis_models.spatial.scales import SCALES
from tsallis_models.spatial.skill import inverse_distance, r_squared
from tsallis_models.spatial.sphere import distinct_spots, unit_vectors

MUST_BEAT_IDW = ("effective_rain_days", "effective_months")
MOST_MEMORY_MB = 2000
FOLDS = 10
SPLITS_IF_SMALL = 5
HIGH_STATION_M = 2800


def print_table(heading: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    print(f"\n| {' | '.join(heading)} |\n|{'---|' * len(heading)}")
    for row in rows:
        print(f"| {' | '.join(f'{cell:.3f}' if isinstance(cell, float) else str(cell) for cell in row)} |")


def idw_of_all(points: pd.DataFrame) -> float:
    """Inverse distance over every other station, the commoner and mostly weaker form."""
    spots, spot_of = distinct_spots(unit_vectors(points["longitude"], points["latitude"]))
    values = points["value"].groupby(spot_of).mean().to_numpy()
    return r_squared(values, inverse_distance(spots, values, neighbours=len(spots)))


def held_out_r2(points: pd.DataFrame, interpolate: Interpolator) -> float:
    """Everything, the variogram and the drift too, is fitted anew without each tenth of the stations."""
    scores = []
    # In a small network the score varies by a few hundredths with the split, so several are averaged.
    for seed in range(SPLITS_IF_SMALL if len(points) < 100 else 1):
        fold, estimates = np.random.default_rng(seed).permutation(len(points)) % FOLDS, np.empty(len(points))
        for number in range(FOLDS):
            estimates[fold == number] = interpolate(points[fold != number], points[fold == number])
        scores.append(r_squared(points["value"].to_numpy(), estimates))
    return float(np.mean(scores))


def map_rows(
    regions: data.Regions, folder: Path, mountains: list[Sequence[Any]], missed: list[str]
) -> Iterator[Sequence[Any]]:
    for region, layers in regions:
        for layer in layers:
            skill = publish_map(layer, folder / region.lower().replace(" ", "_"))[0].skill
            if skill is None:
                continue
            if layer.name in MUST_BEAT_IDW and skill["r2"] <= max(skill["idw_r2"], idw_of_all(layer.points)):
                missed.append(f"{region}: inverse distance is better for {layer.name}")
            on_its_scale = layer.points.assign(value=SCALES[layer.transform].forward(layer.points["value"]))
            with_atlas = partial(ours, atlas=True, precipitation_grid=layer.precipitation_grid)
            ten_fold = [held_out_r2(on_its_scale, interpolate) for interpolate in (with_atlas, ours, idw)]
            if skill["r2"] < skill["r2_without_drift"] or ten_fold[0] < ten_fold[1] - 0.01:
                missed.append(f"{region}: the atlas makes {layer.name} worse")
            if (region, layer.name) == ("Colorado", "annual_precipitation"):
                mountains.extend(mountain_rows(layer.points, missed))
            scores = skill["r2"], skill["r2_without_drift"], skill["idw_r2"], *ten_fold
            yield (
                region,
                layer.name,
                skill["stations"],
                skill["drift"],
                *scores,
                f"{skill['coverage_90']:.0%}",
            )


def mountain_rows(points: pd.DataFrame, missed: list[str]) -> Iterator[Sequence[Any]]:
    """Colorado's annual precipitation at its high stations, which the valleys around them understate."""
    high = (data.colorado_elevations()[points.index] > HIGH_STATION_M).to_numpy()
    observed = points["value"].to_numpy()
    for atlas in (False, True):
        surface = fit_surface(points["longitude"], points["latitude"], np.log(observed), atlas=atlas)
        assert surface.skill is not None
        bias = np.exp(surface.leave_one_out[high]).mean() / observed[high].mean() - 1
        held = np.abs(surface.leave_one_out - np.log(observed)) <= 1.645 * surface.leave_one_out_error
        if atlas and (surface.skill.r2 < 0.82 or abs(bias) >= 0.08 or held[high].mean() < 0.84):
            missed.append("Colorado's precipitation: R² under 0.82, bias of 8%, or under 84% in the band")
        yield f"atlas={atlas}", surface.skill.r2, high.sum(), f"{bias:+.1%}", f"{held[high].mean():.0%}"


def continent_rows(fields: Iterable[tuple[str, pd.DataFrame]], missed: list[str]) -> Iterator[Sequence[Any]]:
    for name, points in fields:
        skill = fit_surface(points["longitude"], points["latitude"], points["value"], atlas=False).skill
        assert skill is not None
        held_out = [held_out_r2(points, interpolate) for interpolate in interpolators().values()]
        if skill.r2 <= skill.idw_r2 or held_out[0] < max(held_out) - 0.01:
            missed.append(f"{name}: behind inverse distance, or more than 0.01 behind a peer")
        yield name, len(points), skill.r2, skill.idw_r2, *held_out


def publish_synthetic(points: pd.DataFrame) -> None:
    layer = MapLayer("synthetic", "Synthetic field", "", "", "", points, with_uncertainty=True)
    with tempfile.TemporaryDirectory() as folder:
        publish_map(layer, Path(folder))


def interpolate_at_stations(interpolate: Interpolator, points: pd.DataFrame) -> None:
    interpolate(points, points[:100])


def cost(job: Callable[[pd.DataFrame], None], count: int) -> tuple[float, int]:
    """CPU seconds and peak megabytes of a job on ``count`` stations, in a process of its own."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_cost_here, job, count).result()


def _cost_here(job: Callable[[pd.DataFrame], None], count: int) -> tuple[float, int]:
    with threadpool_limits(1):
        job(data.synthetic_continent(100, seed=1))  # Imports and caches.
        points, start = data.synthetic_continent(count), time.process_time()
        job(points)
    # Not getrusage, whose peak a process inherits from its parent.
    peak_kb = re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0]
    return time.process_time() - start, int(peak_kb) // 1000


def cost_rows(missed: list[str]) -> Iterator[Sequence[Any]]:
    costs = {count: cost(publish_synthetic, count) for count in (500, 1500, 10_000)}
    if costs[10_000][1] > MOST_MEMORY_MB or costs[10_000][0] > 20 * costs[500][0]:
        missed.append("10,000 stations take over 2 GB, or more than 20 times as long as 500")
    for count, (seconds, megabytes) in costs.items():
        yield "A map and its uncertainty map, all files", f"{count:,}", f"{seconds:.1f}", megabytes
    for name, interpolate in interpolators().items():
        seconds, megabytes = cost(partial(interpolate_at_stations, interpolate), 6000)
        yield f"Fit and 100 estimates: {name}", "6,000", f"{seconds:.1f}", megabytes


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", nargs="?", type=Path, help="the folder of reference records")
    parser.add_argument("--out", type=Path, help="keep the maps in this folder")
    arguments = parser.parse_args()
    regions = chain(data.sample_regions(), data.reference_regions(arguments.data) if arguments.data else ())
    fields = [*data.continental_fields(arguments.data)] if arguments.data else []
    fields.append(("Synthetic: trend, clusters, rough west", data.synthetic_continent(1000)))

    missed: list[str] = []
    with threadpool_limits(1), tempfile.TemporaryDirectory() as scratch:
        scores = ("R²", "No drift", "IDW", "Ten-fold R²", "Ten-fold, no drift", "Ten-fold IDW", "In 90% band")
        mountains: list[Sequence[Any]] = []
        rows = map_rows(regions, arguments.out or Path(scratch), mountains, missed)
        print_table(("Region", "Map", "Stations", "Drift", *scores), rows)
        print_table(("Colorado's precipitation", "R²", "High stations", "Bias", "In 90% band"), mountains)
        ten_fold = [f"Ten-fold: {name}" for name in interpolators()]
        print_table(("Field", "Stations", "R²", "R² of IDW", *ten_fold), continent_rows(fields, missed))
    print_table(("Job", "Stations", "CPU s", "Peak MB"), cost_rows(missed))
    for miss in missed:
        print(f"MISSED {miss}", file=sys.stderr)
    return int(bool(missed))


if __name__ == "__main__":
    sys.exit(main())
