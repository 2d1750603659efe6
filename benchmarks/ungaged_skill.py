"""The parts of benchmarks.ungaged that score models on gauges which they did not see."""

from collections.abc import Callable, Iterable, Iterator
from functools import cache, partial
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.duration_data import national, report, virginia
from tasks.core.units import KM2_PER_MI2, M3S_PER_CFS
from tsallis_models import fit_regional_duration
from tsallis_models.atlas import find_basins
from tsallis_models.duration.scores import LOG_OFFSET, SCORED_AT, SCORED_PERCENTS
from tsallis_models.spatial.sphere import arc_km, nearest_others, unit_vectors
from tsallis_models.ungaged import RegionalDuration
from tsallis_models.ungaged.gauges import usable_gauges
from tsallis_models.ungaged.sites import AREA, PRECIP, REQUIRED
from tsallis_models.ungaged.validation import score_predictions

MOST_ERROR = {"Virginia": 0.64, "Gulf": 0.70, "CAMELS": 0.74}
FOLDS, SHUFFLES = 10, 5
OBSERVED = [f"q{percent}_m3s" for percent in SCORED_PERCENTS]

# The gauges to learn from, and those hidden.
Split = tuple[pd.Index, pd.Index]
Model = Callable[[pd.DataFrame], RegionalDuration]

MODELS: dict[str, Model] = {
    "default": partial(RegionalDuration, atlas=True),
    "default, atlas=False": RegionalDuration,
    **{method: partial(RegionalDuration, method=method) for method in ("nearest", "regression", "published")},
}


@cache
def gauge_sets(folder: Path) -> dict[str, pd.DataFrame]:
    read = partial(pd.read_csv, dtype={"station_id": str}, index_col="station_id")
    sites, flows = national(folder)
    # The Gulf's curves end at 0.1 and 99.9%. What stands in beyond them is not scored.
    gulf = read(folder / "streamflow" / "gulf_duration.csv")
    gulf["q0.01_m3s"] = gulf["annual_max_m3s"] = gulf["q0.1_m3s"]
    gulf["q99.99_m3s"] = gulf["annual_min_m3s"] = gulf["q99.9_m3s"]
    days = pd.read_parquet(folder / "streamflow" / "lake_erie_daily_flow.parquet")
    erie = {name: cfs * M3S_PER_CFS for name, cfs in days.groupby("station_id")["discharge_cfs"]}
    camels = fit_regional_duration(sites[sites["benchmark"]], flows).gauges
    return {
        "Virginia": fit_regional_duration(*virginia()).gauges,
        "Gulf": usable_gauges(gulf, gulf, ())[0],
        "CAMELS": camels,
        "CAMELS, no precipitation given": camels.assign(**{PRECIP: np.nan}),
        "Lake Erie": fit_regional_duration(read(folder / "streamflow" / "lake_erie_gauges.csv"), erie).gauges,
    }


def folds(gauges: pd.DataFrame, shuffles: int = SHUFFLES) -> Iterator[Split]:
    for seed in range(shuffles):
        fold = np.random.default_rng(seed).permutation(len(gauges)) % FOLDS
        for number in range(FOLDS):
            yield gauges.index[fold != number], gauges.index[fold == number]


def neighbourhoods(gauges: pd.DataFrame, size: int) -> Iterator[Split]:
    position = unit_vectors(gauges["longitude"], gauges["latitude"])
    for row, others in enumerate(nearest_others(position, size)[1]):
        yield gauges.index[others], gauges.index[[row]]


def trial(model: Model, gauges: pd.DataFrame, splits: Iterable[Split]) -> pd.DataFrame:
    """A row of scores for each hidden gauge of each split. Its flows never reach the model."""
    hidden, results = [], []
    for training, names in splits:
        results.append(model(gauges.loc[training]).predict(gauges.loc[names, [*REQUIRED, PRECIP]], SCORED_AT))
        hidden.extend(names)
    flows, lower, upper = (
        np.vstack([getattr(result, part) for result in results]) for part in ("discharge", "lower", "upper")
    )
    observed, mean = gauges.loc[hidden, OBSERVED].to_numpy(), gauges.loc[hidden, "mean_m3s"].to_numpy()
    q95 = np.array([flows, observed])[:, :, SCORED_PERCENTS.index(95)]
    # A dry Q95 has no factor. One predicted as dry where it flows counts as a miss by a very large factor.
    with np.errstate(divide="ignore", invalid="ignore"):
        factor = np.where(q95[1] > 0, np.maximum(q95[0] / q95[1], q95[1] / q95[0]), np.nan)
    scores = score_predictions(flows, lower, upper, observed, mean).assign(q95_factor=factor)
    if results[0].basins is not None:
        basins = pd.concat([result.basins for result in results])
        scores[["up", "down"]] = basins[["upstream_gauge", "downstream_gauge"]].to_numpy()
    return scores.set_axis(hidden)


def summary(trials: dict[str, pd.DataFrame]) -> pd.DataFrame:
    rows = {
        name: {
            **scores[["nse", "log_nse", "log_error"]].median(),
            "ratio": scores["log_error"].median() / trials["nearest"]["log_error"].median(),
            "mean_ratio": scores["log_error"].mean() / trials["nearest"]["log_error"].mean(),
            "q95_factor": scores["q95_factor"].median(),
            **scores[["band_coverage", "low_flow_coverage"]].mean(),
        }
        for name, scores in trials.items()
    }
    return pd.DataFrame(rows).T


def same_river(gauges: pd.DataFrame, scores: pd.DataFrame) -> pd.DataFrame:
    """Where the next gauge drains 0.5 to 1.5 times the site's area, practice scales that gauge by area."""
    own = gauges.loc[scores.index]
    areas = np.array([gauges[AREA].reindex(scores[side]) for side in ("up", "down")])
    ratios = np.nan_to_num(own[AREA].to_numpy() / areas, nan=np.inf)
    downstream = np.abs(np.log(ratios)).argmin(axis=0) == 1
    ratio = np.where(downstream, ratios[1], ratios[0])
    near = (ratio >= 0.5) & (ratio <= 1.5)
    donors = gauges.loc[np.where(downstream, scores["down"], scores["up"])[near], OBSERVED].to_numpy()
    offset = LOG_OFFSET * own[["mean_m3s"]].to_numpy()[near]
    errors = np.abs(np.log((donors * ratio[near, None] + offset) / (own[OBSERVED].to_numpy()[near] + offset)))
    row = {
        "gauges": scores.index[near].nunique(),
        "default": scores["log_error"][near].median(),
        "area_ratio": np.median(errors.mean(axis=1)),
        "band_coverage": scores["band_coverage"][near].mean(),
    }
    return pd.DataFrame([row], ["log error"])


def skill_targets(folder: Path) -> dict[str, bool]:
    targets = {}
    for title, gauges in gauge_sets(folder).items():
        trials = {name: trial(model, gauges, folds(gauges)) for name, model in MODELS.items()}
        report(f"{title}: {len(gauges)} gauges", table := summary(trials))
        errors = (
            trials[name]["log_error"].to_numpy().reshape(SHUFFLES, -1) for name in ("default", "nearest")
        )
        print("ratio in each shuffle:", np.divide(*(np.median(each, axis=1) for each in errors)).round(3))
        region = MODELS["default"](gauges)
        curves = region.curve_parameters(gauges.assign(latitude=gauges["latitude"] + 0.2))
        print(
            "Tsallis curves' log error, median and 90%:",
            curves["log_error"].quantile([0.5, 0.9]).round(3).tolist(),
        )
        if title in ("Virginia", "Gulf"):
            report("On the same river as a gauge", same_river(gauges, trials["default"]))
        if most := MOST_ERROR.get(title):
            coverage = table.loc["default", ["band_coverage", "low_flow_coverage"]]
            targets[f"{title}: error ratio at most {most}"] = table.at["default", "ratio"] <= most
            targets[f"{title}: bands hold 86 to 94%"] = coverage.between(0.86, 0.94).all()
    return targets


def small_region_targets(folder: Path) -> dict[str, bool]:
    targets, names = {}, ("default", "default, atlas=False", "nearest")
    for title in MOST_ERROR:
        gauges = gauge_sets(folder)[title]
        for size in (5, 10, 20):
            table = summary(
                {name: trial(MODELS[name], gauges, neighbourhoods(gauges, size)) for name in names}
            )
            report(f"{title}, regions of {size}", table[:2])
            targets[f"{title}, regions of {size}: no worse with the atlas"] = (
                table["ratio"].iloc[0] <= table["ratio"].iloc[1]
            )
    return targets


def period_targets(folder: Path) -> dict[str, bool]:
    """70% of the CAMELS records are cut to a random stretch; hidden gauges keep their whole record."""
    (sites, flows), gauges, rows = national(folder), gauge_sets(folder)["CAMELS"], {}
    for years in (1, 3, 5, 10):
        random, cut = np.random.default_rng(years), {}
        for name in gauges.index:
            start = random.integers(max(len(flows[name]) - 365 * years, 1))
            cut[name] = (
                flows[name].iloc[start : start + 365 * years] if random.random() < 0.7 else flows[name]
            )
        for adjust in (False, True):

            def model(known: pd.DataFrame, cut: dict = cut, adjust: bool = adjust) -> RegionalDuration:
                records = {name: cut[name] for name in known.index}
                return fit_regional_duration(sites.loc[known.index], records, adjust_periods=adjust)

            scores = trial(model, gauges, folds(gauges, 1))
            rows[years, adjust] = [
                *scores["log_error"].agg(["median", "mean"]),
                scores["band_coverage"].mean(),
            ]
    table = pd.DataFrame(rows, ["median_error", "mean_error", "band_coverage"]).T
    report("Short records", table.rename_axis(["years", "adjusted"]))
    mean = table["mean_error"].unstack()
    return {"adjusting short records lowers the mean error": (mean[True] < mean[False]).all()}


def basin_targets(folder: Path) -> dict[str, bool]:
    """Against the basins that GAGES-II delineated."""
    truth = pd.read_parquet(folder / "streamflow" / "gauge_attributes.parquet")
    sites, random = truth[list(REQUIRED)].astype(float), np.random.default_rng(0)
    # About 2 km, and 10% of the area.
    moved = sites + random.normal(0, [0.013, 0.017, 0.1], sites.shape) * sites.assign(latitude=1, longitude=1)
    cases = {"as published": sites, "moved": moved, "mi2 for km2": sites / [1, 1, KM2_PER_MI2]}
    cases["10 times the area"] = sites * [1, 1, 10]
    rows = {}
    for title, given in cases.items():
        basins = find_basins(given)
        known = truth["centroid_latitude"].notna() & (basins["basin_match"] != "outside")
        ours, theirs = (
            unit_vectors(table["centroid_longitude"][known], table["centroid_latitude"][known])
            for table in (basins, truth)
        )
        miss_km = arc_km(np.linalg.norm(ours - theirs, axis=1))
        rows[title] = {
            **basins["basin_match"].value_counts(normalize=True),
            "median_km": np.median(miss_km),
            "90%_km": np.quantile(miss_km, 0.9),
            "precip_miss": (basins[PRECIP] / truth[PRECIP] - 1).abs().median(),
        }
    report(f"Basins of {len(truth)} gauges", table := pd.DataFrame(rows).T)
    return {"under 1% of real gauges fit no stream": table.at["as published", "no_fit"] < 0.01}
