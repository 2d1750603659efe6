"""Accuracy, band coverage and scaling of ratings on real gaugings.

    python -m benchmarks.rating DATA_FOLDER

Reads DATA_FOLDER/gaugings/gaugings.csv (station_id, time, stage_ft, discharge_cfs), prints the figures of
docs/rating.md, and fails if a target is missed.
"""

import argparse
import sys
from pathlib import Path

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from benchmarks.rating_scores import cross_validated, fit_seconds, held_out, log_rmse, verdict
from tsallis_models.rating import ungaged_rating

Gauges = dict[str, pd.DataFrame]

VARIANTS = {
    "published": {"method": "published"},
    "power law": {"method": "power_law"},
    "default, no dates": {"follow_shifts": False},
    "default": {},
}


def read_gauges(folder: Path) -> Gauges:
    """The latest 200 gaugings of each gauge that has 30 or more, in order of time."""
    rows = pd.read_csv(folder / "gaugings" / "gaugings.csv", dtype={"station_id": str})
    rows = rows.rename(columns={"stage_ft": "stage", "discharge_cfs": "q"})
    rows = rows.assign(time=pd.to_datetime(rows["time"], format="ISO8601")).sort_values("time", kind="stable")
    by_gauge = rows[rows["q"] > 0].groupby("station_id")[["stage", "q", "time"]]
    return {str(gauge): gaugings.tail(200) for gauge, gaugings in by_gauge if len(gaugings) >= 30}


def scores(title: str, scored: dict[str, list[pd.DataFrame]]) -> tuple[pd.DataFrame, pd.Series]:
    """Print and return the RMSE of ln Q by gauge and variant, and the share inside the 95% band."""
    errors = pd.DataFrame({name: [log_rmse(one) for one in gauges] for name, gauges in scored.items()})
    inside = pd.Series({name: pd.concat(gauges)["inside"].mean() for name, gauges in scored.items()})
    table = pd.DataFrame({"median RMSE of ln Q": errors.median(), "inside 95% band": inside})
    print(f"\n{title}, {len(errors)} gauges\n{table.round(3)}")
    return errors, inside


def five_folds(gauges: Gauges) -> list[bool]:
    scored = {name: [cross_validated(g, **how) for g in gauges.values()] for name, how in VARIANTS.items()}
    errors, inside = scores("Five folds", scored)
    ratio = errors["default"].median() / errors["power law"].median()
    return [
        verdict(f"median RMSE is {ratio:.2f} of the power law's (at most 0.55; goal 0.40)", ratio <= 0.55),
        verdict(f"bands hold {inside['default']:.1%} (91 to 98%)", 0.91 <= inside["default"] <= 0.98),
    ]


def forecasts(gauges: Gauges) -> bool:
    def forecast(gaugings: pd.DataFrame, **how: str) -> pd.DataFrame:
        rows, times = np.arange(len(gaugings)), gaugings["time"]
        last_fifth = rows[-(len(rows) // 5) :]
        return held_out(gaugings, [(times < times.iloc[row], rows == row) for row in last_fifth], **how)

    scored = {
        name: [forecast(g, **VARIANTS[name]) for g in gauges.values()] for name in ("power law", "default")
    }
    errors, _ = scores("The last fifth, each from earlier gaugings", scored)
    wins = int((errors["default"] < errors["power law"]).sum())
    return verdict(
        f"beats the power law at {wins} of {len(errors)} (three in four)", wins >= 0.75 * len(errors)
    )


def extension(gauges: Gauges) -> None:
    def extended(gaugings: pd.DataFrame, **how: str) -> pd.DataFrame:
        high = gaugings["stage"] > gaugings["stage"].quantile(0.9)
        return held_out(gaugings, [(~high, high)], **how)

    scored = {
        name: [extended(g, **VARIANTS[name]) for g in gauges.values()] for name in ("power law", "default")
    }
    scores("The highest tenth of stages, from the rest", scored)


def ungaged(title: str, gauges: Gauges) -> None:
    """The shape alone: each gauge lends its own range of stage, and the mean and maximum of its gaugings."""
    print(f"\nUngaged rating at {len(gauges)} {title}: median RMSE as a share of the highest discharge")
    for method in ("published", "default"):
        errors = []
        for stage, flow in ((gaugings["stage"], gaugings["q"]) for gaugings in gauges.values()):
            rating = ungaged_rating(
                stage.min(), stage.max(), mean_m3s=flow.mean(), max_m3s=flow.max(), method=method
            )
            errors.append(np.sqrt(np.mean((rating.discharge(stage) - flow) ** 2)) / flow.max())
        print(f"{method:10} {np.median(errors):.3f}")


def scaling() -> bool:
    def synthetic(count: int) -> pd.DataFrame:
        random = np.random.default_rng(count)
        depth, bed = random.lognormal(0, 0.6, count), random.normal(0, 0.01, count).cumsum()
        flow = 10 * depth**1.7 * random.lognormal(0, 0.03, count)
        return pd.DataFrame({"stage": bed + depth, "q": flow, "time": pd.date_range("1960", "2020", count)})

    few, many = fit_seconds(synthetic(200)), fit_seconds(synthetic(2000))
    print(f"\nCPU seconds for a fit with bands: {few:.3f} at 200 gaugings, {many:.3f} at 2,000")
    return verdict(
        f"2,000 gaugings take {many / few:.1f} times as long as 200 (at most 30)", many <= 30 * few
    )


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data_folder", type=Path)
    gauges = read_gauges(parser.parse_args().data_folder)
    with threadpool_limits(1):
        met = [*five_folds(gauges), forecasts(gauges), scaling()]
        extension(gauges)
        ungaged("gauges", gauges)
        ungaged("gauged at low water", {k: g for k, g in gauges.items() if g["q"].min() < g["q"].max() / 10})
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
