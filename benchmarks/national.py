"""Score the national model alone, at gauges that it never saw.

python -m benchmarks.national DATA_FOLDER
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.duration_data import report, verdict
from benchmarks.national_gauges import AREA, MONTH_COLUMNS, PLACE, basins_of, national_gauges
from benchmarks.national_training import prior_without
from tsallis_models.duration.record import TABULATED_PERCENTS
from tsallis_models.duration.scores import LOG_OFFSET, SCORED_PERCENTS
from tsallis_models.spatial.sphere import nearest, unit_vectors

FOLDS, LEVEL = 10, 0.9
CURVE = [f"q{percent}_m3s" for percent in SCORED_PERCENTS]
PARTS = {"curve": CURVE, "7Q10": ["low_7q10_m3s"], "mean": ["mean_m3s"], "months": MONTH_COLUMNS}
MOST_ERROR = {"curve": 0.70, "7Q10": 0.76}
BAND_CLASSES = ("wet", "dry", "under 100 km2", "over 100 km2")
# A prediction with no bias is too high as often as too low.
BIAS_CLASSES, MOST_BIAS = ("under 100 km2", "lowland"), 1.25


def huc4_of(folder: Path, gauges: pd.DataFrame) -> pd.Series:
    """Each gauge's own, or that of the nearest gauge that has one."""
    known = pd.read_parquet(folder / "streamflow" / "gauge_attributes.parquet").dropna(subset="huc8")
    rows = nearest(_position(known), _position(gauges), 1)[1][:, 0]
    return pd.Series(known["huc8"].str[:4].to_numpy()[rows], gauges.index)


def folds_of(folder: Path, gauges: pd.DataFrame) -> dict[str, pd.Series]:
    """A block hides every gauge in its HUC4s, with or without a curve."""
    random, huc4 = np.random.default_rng(0), huc4_of(folder, gauges)
    blocks = pd.Series(random.permutation(huc4.nunique()) % FOLDS, np.unique(huc4))
    scored = gauges.index[gauges["q50_m3s"].notna()]
    drawn = pd.Series(random.permutation(len(scored)) % FOLDS, scored)
    return {"Random folds": drawn.reindex(gauges.index), "Blocks of whole HUC4s": huc4.map(blocks)}


def trial(folder: Path, gauges: pd.DataFrame, fold: pd.Series) -> dict[str, pd.DataFrame]:
    """By gauge and column: the estimate, its two limits, and the nearest gauge's flows scaled by area."""
    has_curve, results = gauges["q50_m3s"].notna(), []
    for number in range(FOLDS):
        hidden, others = gauges[(fold == number) & has_curve], gauges[(fold != number) & has_curve]
        sites = hidden[PLACE]
        prior = prior_without(folder, gauges.index[fold == number], sites)
        e = prior.at(basins_of(sites), sites[AREA].to_numpy())
        sc = np.isin(TABULATED_PERCENTS, SCORED_PERCENTS)
        logs = np.column_stack([e.shape[:, sc], e.low_7q10, np.full(len(sites), np.log(1.01)), e.months])
        lim = [prior.limits(e, part, LEVEL) for part in ("shape", "low_7q10", "mean", "months")]
        adds = [0] + [np.column_stack([lim[0][k][:, sc], lim[1][k], lim[2][k], lim[3][k]]) for k in (0, 1)]
        columns = [name for part in PARTS.values() for name in part]
        sides = {}
        for name, add in zip(("estimate", "lower", "upper"), adds, strict=True):
            r = np.exp(logs + add) - 0.01
            sides[name] = pd.DataFrame(np.where(r > 1e-12, r, 0) * e.mean[:, None], sites.index, columns)
        sides["estimate"]["zero_chance"] = e.zero_chance
        sides["nearest"] = pd.concat([_scaled(others, hidden, part) for part in PARTS.values()], axis=1)
        results.append(sides)
    return {name: pd.concat([each[name] for each in results]).sort_index() for name in results[0]}


def _scaled(others: pd.DataFrame, hidden: pd.DataFrame, columns: list[str]) -> pd.DataFrame:
    others = others.dropna(subset=columns)
    donors = others.iloc[nearest(_position(others), _position(hidden), 1)[1][:, 0]]
    return donors[columns].div(donors[AREA], axis=0).set_axis(hidden.index).mul(hidden[AREA], axis=0)


def _position(table: pd.DataFrame) -> np.ndarray:
    return unit_vectors(table["longitude"], table["latitude"])


def classes_of(gauges: pd.DataFrame) -> dict[str, np.ndarray]:
    basins, area = basins_of(gauges), gauges[AREA].to_numpy()
    dry = basins.attribute("pet_mm_yr") > basins.attribute("precip_mm_yr")
    return {
        "all": area > 0,
        "wet": ~dry,
        "dry": dry,
        "under 25 km2": area < 25,
        "under 100 km2": area < 100,
        "over 100 km2": area >= 100,
        "over 1,000 km2": area >= 1000,
        "lowland": (basins.attribute("elev_m") < 200) & (basins.attribute("slope_pct") < 3),
        "off the network": basins.row < 0,
    }


def curve_scores(
    gauges: pd.DataFrame, result: dict[str, pd.DataFrame], columns: list[str]
) -> dict[str, float]:
    gauges = gauges.dropna(subset=columns)
    observed, offset = gauges[columns].to_numpy(), LOG_OFFSET * gauges[["mean_m3s"]].to_numpy()
    flows = {name: table.loc[gauges.index, columns].to_numpy() for name, table in result.items()}
    ours, theirs = (
        np.median(np.abs(np.log((flows[name] + offset) / (observed + offset))).mean(axis=1))
        for name in ("estimate", "nearest")
    )
    inside = (flows["lower"] <= observed) & (observed <= flows["upper"])
    return {"gauges": len(gauges), "error": ours, "ratio": ours / theirs, "in_band": inside.mean()}


def low_flow_scores(gauges: pd.DataFrame, result: dict[str, pd.DataFrame]) -> dict[str, float]:
    """``bias`` is the median of estimate over observation, zeros included unless both are zero."""
    observed = gauges["low_7q10_m3s"].dropna()
    estimate = result["estimate"].loc[observed.index]
    ratio = (estimate["low_7q10_m3s"] / observed).dropna()
    return {
        "bias": ratio.median(),
        "bias_if_flowing": ratio[observed > 0].median(),
        "factor": np.maximum(ratio, 1 / ratio)[observed > 0].median(),
        "zeros": (observed == 0).sum(),
        "expected": estimate["zero_chance"].sum(),
        "called": ((observed == 0) & (estimate["low_7q10_m3s"] == 0)).sum(),
        "wrongly": ((observed > 0) & (estimate["low_7q10_m3s"] == 0)).sum(),
    }


def targets_of(title: str, gauges: pd.DataFrame, result: dict[str, pd.DataFrame]) -> dict[str, bool]:
    classes, tables = {name: gauges[rows] for name, rows in classes_of(gauges).items()}, {}
    for part, columns in PARTS.items():
        tables[part] = pd.DataFrame(
            {name: curve_scores(own, result, columns) for name, own in classes.items()}
        ).T
    low = pd.DataFrame({name: low_flow_scores(own, result) for name, own in classes.items()}).T
    for part, table in (tables | {"7Q10": tables["7Q10"].join(low)}).items():
        report(f"{title}: {part}", table)
    targets = {}
    for part, most in MOST_ERROR.items():
        targets[f"{title}: {part} has at most {most} of the nearest gauge's error"] = (
            tables[part].at["all", "ratio"] <= most
        )
        for name in BAND_CLASSES:
            targets[f"{title}: the bands of {part} hold 86 to 94%, {name}"] = (
                0.86 <= tables[part].at[name, "in_band"] <= 0.94
            )
    for name in BIAS_CLASSES:
        targets[f"{title}: 7Q10's bias is within a factor of {MOST_BIAS}, {name}"] = (
            1 / MOST_BIAS <= low.at[name, "bias"] <= MOST_BIAS
        )
    return targets


def main(folder: Path) -> int:
    gauges, targets = national_gauges(folder), {}
    for title, fold in folds_of(folder, gauges).items():
        targets |= targets_of(title, gauges[gauges["q50_m3s"].notna()], trial(folder, gauges, fold))
    return verdict(targets)


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1])))
