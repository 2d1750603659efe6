"""Design low flows against an independent calculation, and how often the 95% intervals hold the truth.

    python -m benchmarks.low_flows DATA_FOLDER

Prints figures of docs/duration-evidence.md, and fails if a target is missed. A record is a run of consecutive
years, and the truth is the value of the gauge's whole record, which is at least twice as long.
"""

import argparse
import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats
from threadpoolctl import threadpool_limits

from benchmarks.duration_data import Flows, lake_erie, national, report, verdict
from tasks.core.units import M3S_PER_CFS
from tests.support.low_flows import plain_lows, plain_quantile, plain_seasonal_lows
from tsallis_models import fit_duration_curve
from tsallis_models.duration import (
    flow_trends,
    harmonic_mean_flow,
    harmonic_mean_interval,
    low_flow,
    low_flow_frequency,
)

DESIGN_FLOWS = ((1, 10), (7, 10), (7, 2), (30, 5))
# Months, and the first month of the climatic year.
SEASONS = {
    "Dec-Feb": ((12, 1, 2), 4),
    "Jul-Sep": ((7, 8, 9), 4),
    "Nov-Apr, from October": ((11, 12, 1, 2, 3, 4), 10),
    "Mar-May, cut by April": ((3, 4, 5), 4),
}
PERCENTS = np.array([1, 10, 50, 90, 95, 99])


def agreement(flows: Flows) -> dict[str, float]:
    ours = np.array([low_flow(series) for series in flows.values()])
    lows = [plain_lows(series, 7) for series in flows.values()]
    return _compared(ours, lows)


def seasonal_agreement(flows: Flows, months: tuple[int, ...], first_month: int) -> dict[str, float]:
    ours = np.array([low_flow(series, months=months, first_month=first_month) for series in flows.values()])
    lows = [plain_seasonal_lows(series, 7, months, first_month) for series in flows.values()]
    return _compared(ours, lows)


def _compared(ours: np.ndarray, lows: list[np.ndarray]) -> dict[str, float]:
    plain = np.array([plain_quantile(each, 10) for each in lows])
    return {
        "gauges": len(lows),
        "with_dry_years": sum((each <= 0).any() for each in lows),
        "7Q10_is_zero": np.sum(ours == 0),
        "too_short": np.isnan(ours).sum(),
        "differ": np.sum(~np.isclose(ours, plain, rtol=1e-8, atol=0, equal_nan=True)),
        "largest_gap": np.abs(ours[plain > 0] / plain[plain > 0] - 1).max(),
    }


def beside_published(folder: Path, erie: Flows) -> pd.DataFrame:
    """How far our figures are from those of VonIns and Koltun (2024), in percent, by statistic."""
    rows = pd.read_csv(folder / "streamflow" / "lake_erie_published.csv", dtype={"station_id": str})
    rows["ours_cfs"] = [
        _statistic(erie[station][f"{int(years[:4]) - 1}-10-01" : f"{years[-4:]}-09-30"], name) / M3S_PER_CFS
        for station, name, years in rows[["station_id", "statistic", "published_water_years"]].to_numpy()
    ]
    report(
        "Every published figure",
        rows.pivot(index="statistic", columns="station_id")[["published_cfs", "ours_cfs"]].stack(0),
    )
    gaps = (
        (100 * (rows["ours_cfs"] / rows["published_cfs"] - 1))
        .abs()
        .mask(rows["ours_cfs"] == rows["published_cfs"], 0)
    )
    kinds = rows["statistic"].str.fullmatch(r"\d+Q\d+").map({True: "nQT", False: "means and quantiles"})
    summary = {
        "figures": "size",
        "median": "median",
        "largest": "max",
        "within_5": lambda each: (each <= 5).sum(),
    }
    return pd.concat([gaps.groupby(by).agg(**summary) for by in (rows["statistic"], kinds)])


def _statistic(flows: pd.Series, name: str) -> float:
    if name in ("mean", "harmonic_mean"):
        return flows.mean() if name == "mean" else harmonic_mean_flow(flows)
    days, number = name.split("Q")
    if days:
        return low_flow(flows, None, int(days), int(number))
    return float(fit_duration_curve(flows, method="empirical").discharge(int(number) / 100))


def runs_of_years(series: pd.Series, years: int, last_month: str) -> Iterator[pd.Series]:
    """Every run, half overlapping the one before, that has no day missing."""
    starts = pd.date_range(series.index[0], series.index[-1], freq=f"YE-{last_month}") + pd.Timedelta(days=1)
    if len(series) >= 2 * years * 365:
        for first, after in list(zip(starts, starts[years:], strict=False))[:: max(years // 2, 3)]:
            if len(run := series[first : after - pd.Timedelta(days=1)]) == (after - first).days:
                yield run


def band_coverage(flows: Flows, years: int) -> dict[str, float]:
    held = []
    for series in flows.values():
        truth = np.append(np.quantile(series, 1 - PERCENTS / 100), harmonic_mean_flow(series))
        for run in runs_of_years(series, years, "SEP"):
            limits = fit_duration_curve(run, method="empirical").interval(PERCENTS / 100)
            lower, upper = np.column_stack([limits, harmonic_mean_interval(run)])
            held.append((lower <= truth * (1 + 1e-9)) & (truth <= upper * (1 + 1e-9)))
    names = [*(f"Q{percent}" for percent in PERCENTS), "harmonic"]
    return {"records": len(held), **dict(zip(names, np.mean(held, axis=0), strict=True))}


def design_coverage(flows: Flows, years: int) -> dict[str, float]:
    held = []
    for series in flows.values():
        truth = np.array([low_flow(series, None, *design) for design in DESIGN_FLOWS])
        for run in runs_of_years(series, years, "MAR"):
            limits = [
                low_flow_frequency(run, days=days).interval(interval) for days, interval in DESIGN_FLOWS
            ]
            lower, upper = np.transpose(limits)
            held.append((lower <= truth) & (truth <= upper))
    names = [f"{days}Q{interval}" for days, interval in DESIGN_FLOWS]
    return {"records": len(held), **dict(zip(names, np.mean(held, axis=0), strict=True))}


def known_coverage(years: int, skew: float, dry_share: float, trials: int = 400) -> float:
    """Of the 7Q10, on independent years from a known distribution."""
    random, river = np.random.default_rng(0), stats.pearson3(skew, scale=0.5)
    dates = pd.date_range("1950-04-01", f"{1950 + years}-03-31")
    year, truth = (
        dates.year - 1950 - (dates.month < 4),
        np.exp(river.ppf((0.1 - dry_share) / (1 - dry_share))),
    )
    lows = np.exp(river.rvs((trials, years), random_state=random)) * (
        random.random((trials, years)) > dry_share
    )
    lower, upper = np.transpose([low_flow_frequency(each[year], dates).interval(10) for each in lows])
    return float(np.mean((lower <= truth) & (truth <= upper)))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data_folder", type=Path)
    parser.add_argument("--agreement-only", action="store_true", help="leave out the intervals' coverage")
    folder = (arguments := parser.parse_args()).data_folder
    (sites, every), erie = national(folder), lake_erie(folder)
    sound = {name: every[name].dropna() for name in sites.index[sites["benchmark"]]}

    rows = {}
    for name, group in {"national": every, "Lake Erie": erie}.items():
        rows[name, "the year"] = agreement(group)
        rows |= {(name, season): seasonal_agreement(group, *SEASONS[season]) for season in SEASONS}
    report("7Q10 beside an independent calculation", same := pd.DataFrame(rows).T)
    report("Difference from USGS's published figures, in percent", beside_published(folder, erie))
    agrees = {"7Q10 equals the independent one at every gauge, in every season": not same["differ"].any()}
    if arguments.agreement_only:
        return verdict(agrees)
    trending = {
        name for name, series in erie.items() if (t := flow_trends(series).get("low")) and t.p_value < 0.05
    }
    groups = {
        "national": sound,
        "Lake Erie, no trend": {name: series for name, series in erie.items() if name not in trending},
        "Lake Erie, trend": {name: erie[name] for name in sorted(trending)},
    }
    print("\nGauges:", {name: len(group) for name, group in groups.items()})
    cases = [
        (name, years) for name in groups for years in ((3, 5, 10, 15) if name == "national" else (10, 20))
    ]
    bands = pd.DataFrame({(name, n): band_coverage(groups[name], n) for name, n in cases}).T
    report("True quantiles inside the 95% band, by years of record", bands)
    design = pd.DataFrame({(name, n): design_coverage(groups[name], n) for name, n in cases if n >= 10}).T
    report("True design flows inside the 95% interval", design)
    known = {
        (skew, dry): {f"{n} years": known_coverage(n, skew, dry) for n in (10, 30, 60)}
        for skew, dry in ((-1.0, 0), (0.0, 0), (0.5, 0), (-0.5, 0.05))
    }
    report("The same for the 7Q10 of known distributions, by skew and dry share", pd.DataFrame(known).T)
    least = pd.concat([bands.loc["national"].min(), design.loc["national"].min()]).drop("records")
    return verdict(
        {
            **agrees,
            "nationally, the intervals hold at least 92% of each statistic": least.min() >= 0.92,
        }
    )


if __name__ == "__main__":
    with threadpool_limits(1):
        sys.exit(main())
