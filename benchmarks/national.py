"""Score the national model alone, at gauges that it never saw.

python -m benchmarks.national DATA_FOLDER
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.duration_data import report, verdict
from benchmarks.national_gauges import AREA, MONTH_COLUMNS, OTHER_LOW_FLOWS, PLACE, basins_of, national_gauges
from benchmarks.national_training import prior_without
from tsallis_models.duration.scores import LOG_OFFSET, SCORED_AT, SCORED_PERCENTS
from tsallis_models.spatial.sphere import nearest, unit_vectors
from tsallis_models.ungaged.nationwide import NationalModel, NationalPrediction

FOLDS, LEVEL = 10, 0.9
CURVE = [f"q{percent}_m3s" for percent in SCORED_PERCENTS]
LOW_FLOWS = ["7Q10", *OTHER_LOW_FLOWS]
PARTS = {
    "curve": CURVE,
    "7Q10": ["low_7q10_m3s"],
    **{name: [name] for name in OTHER_LOW_FLOWS},
    "mean": ["mean_m3s"],
    "months": MONTH_COLUMNS,
}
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
        model = NationalModel(prior_without(folder, gauges.index[fold == number], hidden[PLACE]))
        sides = _sides(model.predict(hidden[PLACE], SCORED_AT, level=LEVEL))
        sides["nearest"] = pd.concat([_scaled(others, hidden, part) for part in PARTS.values()], axis=1)
        results.append(sides)
    return {name: pd.concat([each[name] for each in results]).sort_index() for name in results[0]}


def _sides(result: NationalPrediction) -> dict[str, pd.DataFrame]:
    sides = {
        "estimate": (result.discharge, result.low_flows, result.mean, result.monthly),
        "lower": (result.lower, result.low_flows_lower, result.mean_lower, result.monthly_lower),
        "upper": (result.upper, result.low_flows_upper, result.mean_upper, result.monthly_upper),
    }
    columns = [name for part in PARTS.values() for name in part]
    tables = {
        name: pd.DataFrame(np.column_stack([curve, lows[LOW_FLOWS], mean, months]), result.index, columns)
        for name, (curve, lows, mean, months) in sides.items()
    }
    tables["estimate"]["zero_chance"] = result.zero_chance
    return tables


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
    """Biases are medians of estimate over observation.

    ``bias`` is where the estimate is above zero, so a dry stream counts as a miss upwards.
    ``bias_if_flowing`` is where the observation is. It leaves those misses out, and so is below 1 even for a
    fair estimate.
    """
    observed = gauges["low_7q10_m3s"].dropna()
    estimate = result["estimate"].loc[observed.index]
    ratio = estimate["low_7q10_m3s"] / observed
    return {
        "bias": ratio[estimate["low_7q10_m3s"] > 0].median(),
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
        if part not in OTHER_LOW_FLOWS:
            report(f"{title}: {part}", table)
    report(
        f"{title}: other low flows",
        pd.DataFrame({name: tables[name].loc["all"] for name in OTHER_LOW_FLOWS}).T,
    )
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
