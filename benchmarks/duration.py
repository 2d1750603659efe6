"""Fit and speed of flow duration curves at a gauge.

    python -m benchmarks.duration DATA_FOLDER

Prints the figures of docs/duration-evidence.md, and fails if a target is missed. benchmarks.low_flows scores
the bands. The comparison with hyswap needs ``pip install --no-deps hyswap``: it asks for an older pandas,
which the function timed here does not use.
"""

import argparse
import sys
import time
import timeit
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.special import ndtri
from threadpoolctl import threadpool_limits

from benchmarks.duration_data import Flows, national, report, verdict, virginia
from tasks.core.subject import StationInput
from tasks.subjects.duration.options import DurationOptions
from tasks.subjects.duration.subject import SUBJECT
from tsallis_models import fit_duration_curve
from tsallis_models.duration import entropy_by_interval
from tsallis_models.duration.scores import SCORED_AT, score_curves

METHODS = ("default", "lognormal", "shannon", "published")


def lognormal(record: pd.Series) -> Callable[[np.ndarray], np.ndarray]:
    """The textbook curve, by the moments of ln Q, with zero flows as a point mass."""
    logs, wet = np.log(record[record > 0]), (record > 0).mean()
    return lambda exceedance: np.exp(logs.mean() - logs.std() * ndtri(np.minimum(exceedance / wet, 1)))


def scores_of(fitted_on: pd.Series, scored_on: pd.Series, method: str) -> dict[str, float]:
    curve = None if method == "lognormal" else fit_duration_curve(fitted_on, method=method)
    discharge, days = curve.discharge if curve else lognormal(fitted_on), len(scored_on)
    scores = score_curves(discharge(SCORED_AT), np.quantile(scored_on, 1 - SCORED_AT), scored_on.mean())
    mean = discharge(np.arange(1, days + 1) / (days + 1)).mean()
    poor = "poor_fit" in curve.flags if curve else np.nan
    poor_low = "poor_low_flow_fit" in curve.flags if curve else np.nan
    return {**scores, "mean_error": abs(mean / scored_on.mean() - 1), "poor": poor, "poor_low": poor_low}


def fit_table(pairs: list[tuple[pd.Series, pd.Series]], methods: tuple[str, ...]) -> pd.DataFrame:
    rows = {}
    for method in methods:
        scores = pd.DataFrame([scores_of(*pair, method) for pair in pairs]).astype(float)
        rows[method] = {
            **scores[["nse", "log_nse", "log_error"]].median(),
            "log_nse_p10": scores["log_nse"].quantile(0.1),
            "mean_error_p90": scores["mean_error"].quantile(0.9),
            "poor_fits": scores["poor"].sum(min_count=1),
            "poor_low_flow_fits": scores["poor_low"].sum(min_count=1),
        }
    return pd.DataFrame(rows).T


def analysis_ms(flows: Flows) -> float:
    """Every table, band and chart of a release. A gauge that fails stops the benchmark."""
    frames = {name: series.rename("discharge_m3s").reset_index() for name, series in flows.items()}
    stations = [StationInput(name, {"daily_flow": frame}) for name, frame in frames.items()]
    start = time.process_time()
    for first in range(0, len(stations), 100):
        SUBJECT.analyse_batch(stations[first : first + 100], DurationOptions())
    return 1000 * (time.process_time() - start) / len(frames)


def beside_hyswap(record: np.ndarray) -> pd.DataFrame | None:
    """Our times include sorting and fitting the record."""
    try:
        from hyswap.exceedance import calculate_exceedance_probability_from_values_multiple as peer
    except ImportError:
        return None
    flows = np.geomspace(record.min(), record.max(), 10_000)
    calls: dict[str, Callable[[], np.ndarray]] = {
        "hyswap": lambda: peer(flows, record),
        "empirical": lambda: fit_duration_curve(record, method="empirical").exceedance(flows),
        "fitted": lambda: fit_duration_curve(record).exceedance(flows),
    }
    seconds = pd.Series(
        {name: min(timeit.repeat(call, timer=time.process_time, number=1)) for name, call in calls.items()}
    )
    gaps = {name: np.abs(call() - calls["hyswap"]()).max() for name, call in calls.items()}
    return pd.DataFrame(
        {"cpu_ms": 1000 * seconds, "times_faster": seconds["hyswap"] / seconds, "largest_gap": gaps}
    )


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data_folder", type=Path)
    sites, every = national(parser.parse_args().data_folder)
    flows = {name: every[name] for name in sites.index[sites["benchmark"]]}

    own = fit_table([(series, series) for series in flows.values()], METHODS)
    report(f"Each of {len(flows)} gauges against its own record", own)
    halves = [(series[: len(series) // 2], series[len(series) // 2 :]) for series in flows.values()]
    report(
        "Fitted on the first half of the record, scored on the second",
        fit_table(halves, (*METHODS, "empirical")),
    )
    for label, records in (("All national gauges", every), ("Virginia, 2017", virginia()[1])):
        report(
            f"{label} ({len(records)})", fit_table([(each, each) for each in records.values()], METHODS[:1])
        )
    breaks = pd.Series([entropy_by_interval(series).break_days for series in flows.values()])
    report("Gauges by entropy's break point, in days", breaks.value_counts().sort_index().to_frame().T)
    print(f"\nThe whole analysis of {len(every)} gauges: {analysis_ms(every):.1f} CPU ms each")

    default = own.loc["default"]
    targets = {
        "median NSE at least 0.995": default["nse"] >= 0.995,
        "median log-NSE at least 0.997": default["log_nse"] >= 0.997,
        "10th percentile of log-NSE at least 0.99": default["log_nse_p10"] >= 0.99,
        "mean within 2% at nine gauges in ten": default["mean_error_p90"] <= 0.02,
    }
    if (speed := beside_hyswap(flows["01013500"]["1980-10":"2010-09"].to_numpy())) is None:
        print("\nhyswap is not installed, so speed was not compared")
    else:
        report("Exceedance of 10,000 flows at one 30-year gauge", speed)
        targets["empirical curve 20 times faster than hyswap"] = speed.at["empirical", "times_faster"] >= 20
        targets["fitted curve 5 times faster than hyswap"] = speed.at["fitted", "times_faster"] >= 5
    return verdict(targets)


if __name__ == "__main__":
    with threadpool_limits(1):
        sys.exit(main())
