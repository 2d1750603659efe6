"""Ratings where they are hardest: above the gaugings, after a step of datum, and around a flood.

    python -m benchmarks.rating_limits DATA_FOLDER [--save FILE] [--against FILE]

Reads DATA_FOLDER/gaugings, prints the figures of docs/rating.md, and fails if a target is missed. To compare
with another version, run this there with --save, which scores only what every version can do, and here with
--against.
"""

import argparse
import sys
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.stats import gmean
from threadpoolctl import threadpool_limits

from benchmarks.rating_scores import cross_validated, held_out, log_rmse, verdict
from tsallis_models import fit_rating_curve

Sets = dict[str, pd.DataFrame]

FOOT_M = 0.3048
BACKWATER = "03319885"
# How many of the last gaugings are raised, and by how many metres.
STEPS = ((2, 0.6), (3, -0.6), (2, -0.6), (3, 0.6), (2, 1.0), (3, -3.0), (2, 100.0))
ARDECHE_SHIFTS = ("2006-11-17", "2008-11-01", "2010-09-07", "2011-11-04", "2014-09-18", "2018-03-15")


def read_sets(folder: Path) -> Sets:
    """Every set of 15 or more gaugings, in SI units: the latest 300 if they are dated."""
    usgs = pd.read_csv(folder / "gaugings.csv", dtype={"station_id": str})
    sample = pd.read_csv(
        Path(__file__).parents[1] / "flows/sample/utah_gaugings.csv", dtype={"station_id": str}
    )
    rows = pd.concat([usgs[usgs["station_id"] != BACKWATER], sample])
    rows = rows.assign(stage_m=rows["stage_ft"] * FOOT_M, discharge_m3s=rows["discharge_cfs"] * FOOT_M**3)
    sets = {str(name): gaugings for name, gaugings in rows.groupby("station_id")}
    sets |= {path.stem: pd.read_csv(path) for path in sorted((folder / "more").glob("*.csv"))}
    for name, gaugings in sets.items():
        gaugings = gaugings.rename(columns={"stage_m": "stage", "discharge_m3s": "q"}).query("q > 0")
        if "time" in gaugings:
            gaugings = gaugings.assign(time=pd.to_datetime(gaugings["time"], format="ISO8601"))
            gaugings = gaugings.sort_values("time", kind="stable").tail(300)
        sets[name] = gaugings.reset_index(drop=True)
    return {name: gaugings for name, gaugings in sets.items() if len(gaugings) >= 15}


def steps_followed(gaugings: pd.DataFrame) -> float:
    """The share of steps after which the latest rating has moved by the step, to a quarter of it or 0.5 m."""
    unstepped = fit_rating_curve(gaugings["stage"], gaugings["q"], gaugings["time"])
    followed = []
    for count, rise in STEPS:
        stage = gaugings["stage"] + rise * (gaugings.index >= len(gaugings) - count)
        rating = fit_rating_curve(stage, gaugings["q"], gaugings["time"])
        flow, slack = unstepped.discharge(gaugings["stage"].tail(count)), min(abs(rise) / 4, 0.5)
        low, high = (rating.discharge(stage.tail(count) + side * slack) for side in (-1, 1))
        followed.append(np.mean((low <= flow) & (flow <= high)) > 0.5)
    return float(np.mean(followed))


def score(gaugings: pd.DataFrame) -> dict[str, float]:
    high = gaugings["stage"] > gaugings["stage"].quantile(0.8)
    top, folds = held_out(gaugings, [(~high, high)]), cross_validated(gaugings)
    return {
        "five_folds": log_rmse(folds),
        "five_folds_inside": folds["inside"].mean(),
        "top_fifth": log_rmse(top),
        "top_inside": top["inside"].mean(),
        "top_count": len(top),
        "steps": steps_followed(gaugings) if "time" in gaugings else np.nan,
    }


def judge(scores: pd.DataFrame, earlier: pd.DataFrame | None) -> list[bool]:
    errors = scores[["five_folds", "top_fifth"]].agg([gmean, "median", "mean"])
    print(f"RMSE of ln Q over {len(scores)} sets\n{errors.round(4)}")
    print(f"Five-fold bands hold {scores['five_folds_inside'].mean():.1%} at the average set")
    followed, inside = scores["steps"].mean(), scores["top_inside"]
    pooled, poor = np.average(inside, weights=scores["top_count"]), int((inside < 0.8).sum())
    met = [
        verdict(
            f"{followed:.1%} of steps are followed at {scores['steps'].count()} sets (93%)", followed >= 0.93
        ),
        verdict(
            f"top bands hold {pooled:.1%} of all, and {inside.mean():.1%} at the average set (92 to 98%)",
            min(pooled, inside.mean()) >= 0.92 and max(pooled, inside.mean()) <= 0.98,
        ),
        verdict(
            f"and under 80% at {poor} sets, {inside.min():.0%} at worst (one in ten)",
            poor <= len(scores) / 10,
        ),
    ]
    for name, most in (("five_folds", 1.0), ("top_fifth", 0.9)):
        if earlier is not None:
            ratios = scores[name] / earlier[name]
            text = f"{name} error is {gmean(ratios):.3f} of the earlier, lower at {(ratios < 1).sum()} sets"
            met.append(verdict(f"{text} (at most {most})", gmean(ratios) <= most))
    return met


def ardeche(folder: Path) -> list[bool]:
    """The first reading of 2008-10-08, 24 days before a flood moved the bed. 0.20 m3/s was gauged near it."""
    gaugings = pd.read_csv(folder / "more/ardeche_meyras.csv")
    record = pd.read_csv(folder / "ardeche_meyras_stage.csv", parse_dates=["time"], index_col="time")[
        "stage_m"
    ]
    stage, met = record[record.index >= "2008-10-08"].iloc[0], []
    for name, known in {
        "nothing": {},
        "the shift dates": {"shift_dates": ARDECHE_SHIFTS},
        "the stage record": {"stage_record": record},
    }.items():
        rating = fit_rating_curve(gaugings["stage_m"], gaugings["discharge_m3s"], gaugings["time"], **known)
        flow = rating.discharge(stage, "2008-10-08")
        text = f"given {name}, the Ardeche carries {flow:.3f} m3/s at {stage} m"
        if known:
            met.append(verdict(f"{text} (0.14 to 0.26)", 0.14 <= flow <= 0.26))
        else:
            met.append(
                verdict(f"{text}, marked inside a move", bool(rating.inside_move(stage, "2008-10-08")))
            )
    return met


def wairau(gaugings: pd.DataFrame) -> None:
    rating, floods = (
        fit_rating_curve(gaugings["stage"], gaugings["q"], gaugings["time"]),
        gaugings.nlargest(22, "q"),
    )
    ratio = np.median(rating.discharge(floods["stage"]) / floods["q"])
    print(f"The Wairau's latest rating gives {ratio:.2f} of its 22 highest gaugings (median)")


def patuxent(gaugings: pd.DataFrame, path: Path) -> None:
    from tasks.subjects.rating.official import read_official

    official, day = read_official(path, "01594440"), "2018-02-28"
    rating = fit_rating_curve(gaugings["stage"], gaugings["q"], gaugings["time"])
    stages = np.linspace(*rating.gauged_range, 200)
    difference = rating.discharge(stages, day) / np.interp(stages, *official.to_numpy().T) - 1
    print(
        f"01594440 against its official base rating on {day}: median {np.median(difference):+.1%}, "
        f"from {difference.min():+.1%} to {difference.max():+.1%} over the gauged stages"
    )
    scored = cross_validated(gaugings).query("time >= '2015-10-01'")
    theirs = scored.assign(predicted=np.interp(scored["stage"], *official.to_numpy().T))
    print(
        f"RMSE of ln Q at the {len(scored)} gaugings since it began: {log_rmse(scored):.3f} for ours, "
        f"held out, and {log_rmse(theirs):.3f} for it, without its shifts"
    )


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data_folder", type=Path)
    parser.add_argument("--save", type=Path)
    parser.add_argument("--against", type=Path)
    arguments = parser.parse_args()
    folder = arguments.data_folder / "gaugings"
    sets = read_sets(folder)
    with threadpool_limits(1):
        scores = pd.DataFrame({name: score(gaugings) for name, gaugings in sets.items()}).T
        met = judge(scores, arguments.against and pd.read_csv(arguments.against, index_col=0))
        wairau(sets["wairau_barnetts"])
        if arguments.save:
            scores.to_csv(arguments.save)
            return 0
        met += ardeche(folder)
        patuxent(sets["01594440"], arguments.data_folder / "raw/usgs/dataretrieval/waterservices_ratings.txt")
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
