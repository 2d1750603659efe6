"""The parts of benchmarks.ungaged that score models on gauges which they did not see."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.duration_data import national, report
from benchmarks.national import classes_of, low_flow_scores
from benchmarks.ungaged_trials import LOW_FLOW_SET, Trial, hidden_folds, neighbourhoods, regions, trials
from tasks.core.units import KM2_PER_MI2
from tsallis_models import fit_regional_duration
from tsallis_models.atlas import find_basins
from tsallis_models.duration.scores import LOG_OFFSET, SCORED_AT, SCORED_PERCENTS
from tsallis_models.spatial.sphere import arc_km, nearest, unit_vectors
from tsallis_models.ungaged.entropy import FITTED_AT
from tsallis_models.ungaged.model import RegionalModel
from tsallis_models.ungaged.sites import AREA, PRECIP, REQUIRED
from tsallis_models.ungaged.validation import score_predictions

MOST_ERROR = {"Virginia": 0.64, "Gulf": 0.70, "CAMELS": 0.69}
GOAL, FAR_KM = 0.5, 300
# Ratios this close are a tie: one shuffle moves them ten times as much.
TIE = 0.005
OBSERVED = [f"q{percent}_m3s" for percent in SCORED_PERCENTS]
PLAIN = "default, national=False"

Variant = Callable[[RegionalModel], RegionalModel]

VARIANTS: dict[str, Variant] = {
    "default": lambda model: model,
    PLAIN: lambda model: replace(model, national=None),
    "default, atlas=False": lambda model: RegionalModel(model.gauges),
    **{
        name: lambda model, name=name: model.with_method(name)
        for name in ("nearest", "regression", "published")
    },
}


def scored(cases: Iterable[Trial], gauges: pd.DataFrame, variants: Iterable[str]) -> dict[str, pd.DataFrame]:
    """By variant, a row of scores for each hidden gauge of each trial."""
    hidden, results = [], {name: [] for name in variants}
    for model, ids in cases:
        hidden.extend(ids)
        for name, own in results.items():
            own.append(VARIANTS[name](model).predict_curves(gauges.loc[ids, [*REQUIRED, PRECIP]], SCORED_AT))
    return {name: _scores(own, gauges.loc[hidden]) for name, own in results.items()}


def _scores(results: list, gauges: pd.DataFrame) -> pd.DataFrame:
    flows, lower, upper = (
        np.vstack([getattr(result, part) for result in results]) for part in ("discharge", "lower", "upper")
    )
    observed, mean = gauges[OBSERVED].to_numpy(), gauges["mean_m3s"].to_numpy()
    q95 = np.array([flows, observed])[:, :, SCORED_PERCENTS.index(95)]
    # A dry Q95 has no factor. One predicted as dry where it flows counts as a miss by a very large factor.
    with np.errstate(divide="ignore", invalid="ignore"):
        factor = np.where(q95[1] > 0, np.maximum(q95[0] / q95[1], q95[1] / q95[0]), np.nan)
    scores = score_predictions(flows, lower, upper, observed, mean).assign(q95_factor=factor)
    if all(result.basins is not None for result in results):
        basins = pd.concat([result.basins for result in results])
        scores[["up", "down"]] = basins[["upstream_gauge", "downstream_gauge"]].to_numpy()
    return scores.set_axis(gauges.index)


def summary(by_variant: dict[str, pd.DataFrame]) -> pd.DataFrame:
    rows = {
        name: {
            **scores[["nse", "log_nse", "log_error"]].median(),
            "ratio": scores["log_error"].median() / by_variant["nearest"]["log_error"].median(),
            "mean_ratio": scores["log_error"].mean() / by_variant["nearest"]["log_error"].mean(),
            "q95_factor": scores["q95_factor"].median(),
            **scores[["band_coverage", "low_flow_coverage"]].mean(),
        }
        for name, scores in by_variant.items()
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
    models, targets = dict(regions(folder)), {}
    del models[LOW_FLOW_SET]
    dry = models["CAMELS"].gauges.assign(**{PRECIP: np.nan})
    for title, whole in (models | {"CAMELS, no precipitation given": RegionalModel(dry, atlas=True)}).items():
        gauges = whole.gauges
        scores = scored(trials(folder, whole), gauges, VARIANTS)
        report(f"{title}: {len(gauges)} gauges", table := summary(scores))
        curves = whole.predict_curves(gauges.assign(latitude=gauges["latitude"] + 0.2), FITTED_AT)
        print(f"Tsallis curves' median log error: {curves.curve_parameters()['log_error'].median():.3f}")
        if title in ("Virginia", "Gulf"):
            report("On the same river as a gauge", same_river(gauges, scores["default"]))
            targets |= _no_worse(title, table)
        if most := MOST_ERROR.get(title):
            coverage = table.loc["default", ["band_coverage", "low_flow_coverage"]]
            targets[f"{title}: error ratio at most {most}"] = table.at["default", "ratio"] <= most
            targets[f"{title}: bands hold 86 to 94%"] = coverage.between(0.86, 0.94).all()
    whole = models["CAMELS"]
    # Each fold alone is a region: few gauges far apart, none of which the national model has seen.
    sparse = (
        (RegionalModel(whole.gauges.loc[hidden.drop(name)], atlas=True, national=prior), pd.Index([name]))
        for prior, hidden in hidden_folds(folder, whole.gauges.index, 1)
        for name in hidden
    )
    table = summary(scored(sparse, whole.gauges, ("default", PLAIN, "nearest")))
    report("Regions of a tenth of CAMELS", table)
    print(f"The goal for every region is a ratio of {GOAL}.")
    return targets


def _no_worse(title: str, table: pd.DataFrame) -> dict[str, bool]:
    ours, plain = table.loc[["default", PLAIN], "ratio"]
    target = f"{title}: no worse with the national model, to {TIE} ({ours:.3f} against {plain:.3f})"
    return {target: ours <= plain + TIE}


def small_region_targets(folder: Path) -> dict[str, bool]:
    targets, names = {}, ("default", PLAIN, "default, atlas=False", "nearest")
    for title in MOST_ERROR:
        whole = regions(folder)[title]
        for size in (5, 10, 20):
            table, name = (
                summary(scored(neighbourhoods(folder, whole, size), whole.gauges, names)),
                f"{title}, regions of {size}",
            )
            report(name, table[:3])
            targets[f"{name}: no worse with the atlas"] = table["ratio"].iloc[1] <= table["ratio"].iloc[2]
            targets |= _no_worse(name, table)
    return targets


def low_flow_targets(folder: Path) -> dict[str, bool]:
    """7Q10 by class of basin, and the Carolinas sample far from home."""
    whole, sample, targets = regions(folder)[LOW_FLOW_SET], regions(folder)["Carolinas"], {}
    gauges = whole.gauges.assign(low_7q10_m3s=whole.gauge_low_flows["7Q10"])
    distance = nearest(sample.estimators.gauges.sites.position, whole.estimators.gauges.sites.position, 1)[0]
    cases = {
        "all other gauges": (whole, gauges.index),
        "a fifth of the gauges": (whole.without(gauges.index.difference(gauges.index[::5])), gauges.index),
        f"the Carolinas sample, over {FAR_KM} km away": (sample, gauges.index[distance[:, 0] > FAR_KM]),
    }
    for title, (region, ids) in cases.items():
        for variant in ("default", PLAIN):
            rows = pd.concat(
                _low_flow_rows(
                    VARIANTS[variant](replace(region, national=prior).without(hidden)), gauges.loc[hidden]
                )
                for prior, hidden in hidden_folds(folder, ids, 1)
            )
            by_class = {
                name: {
                    "gauges": len(own := rows[holds]),
                    **own[["curve_in_band", "in_band", "too_high"]].mean(),
                    **low_flow_scores(gauges.loc[own.index], {"estimate": own}),
                }
                for name, holds in classes_of(gauges.loc[rows.index]).items()
            }
            report(f"7Q10 from {title}: {variant}", table := pd.DataFrame(by_class).T)
            if region is sample and variant == "default":
                held = table.loc["all", ["curve_in_band", "in_band"]]
                targets[f"{title}: bands hold at least 85%, for the curve and for 7Q10"] = held.min() >= 0.85
    return targets


def _low_flow_rows(model: RegionalModel, gauges: pd.DataFrame) -> pd.DataFrame:
    result, curve, low = model.predict(gauges, SCORED_AT), gauges[OBSERVED].to_numpy(), gauges["low_7q10_m3s"]
    lower, upper = result.low_flows_lower["7Q10"], result.low_flows_upper["7Q10"]
    columns = {
        "low_7q10_m3s": result.low_flows["7Q10"],
        "zero_chance": result.zero_chance,
        "curve_in_band": ((result.lower <= curve) & (curve <= result.upper)).mean(axis=1),
        "in_band": (lower <= low) & (low <= upper),
        "too_high": low < lower,
    }
    return pd.DataFrame(columns)


def period_targets(folder: Path) -> dict[str, bool]:
    """70% of the CAMELS records are cut to a random stretch; hidden gauges keep their whole record."""
    (sites, flows), gauges, rows = national(folder), regions(folder)["CAMELS"].gauges, {}
    for years in (1, 3, 5, 10):
        random, cut = np.random.default_rng(years), {}
        for name in gauges.index:
            start = random.integers(max(len(flows[name]) - 365 * years, 1))
            cut[name] = (
                flows[name].iloc[start : start + 365 * years] if random.random() < 0.7 else flows[name]
            )
        for adjust in (False, True):
            cases = (
                (
                    fit_regional_duration(sites.drop(ids), cut, adjust_periods=adjust, national=prior)._model,
                    ids,
                )
                for prior, ids in hidden_folds(folder, gauges.index, 1)
            )
            scores = scored(cases, gauges, ["default"])["default"]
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
