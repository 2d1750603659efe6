"""Monthly flows, seasonal low flows, yield and storage at ungaged sites.

    python -m benchmarks.permits DATA_FOLDER [--only region|national|small|tiny] [--fit]

Prints figures of docs/duration-evidence.md, and fails if a target is missed. The gauges are hidden a tenth at
a time, from the region and from the national model alike. --fit prints the weights of regime_from_curves.py.
"""

import argparse
import sys
from collections.abc import Callable, Iterator
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.optimize import least_squares
from threadpoolctl import threadpool_limits

from benchmarks.duration_data import Flows, national, report, verdict
from benchmarks.national_training import prior_without
from tsallis_models import fit_regional_flows
from tsallis_models._arrays import Floats
from tsallis_models.duration import low_flow
from tsallis_models.duration.intake import Intake
from tsallis_models.duration.record import FlowRecord
from tsallis_models.duration.season import Season
from tsallis_models.duration.yields import yield_of
from tsallis_models.national import NationalPrior
from tsallis_models.spatial.sphere import nearest, unit_vectors
from tsallis_models.ungaged import SiteRegime, site_regime
from tsallis_models.ungaged.curves import TABULATED_AT, each_at_scores, to_logs
from tsallis_models.ungaged.nationwide import NationalModel

AREA, FOLDS = "drainage_area_km2", 10
SEASONS = {"winter": (12, 1, 2), "spring": (4, 5, 6), "summer": (7, 8, 9), "August": (8,)}
FITTED_SEASONS = [
    (12, 1, 2),
    (12, 1, 2, 3),
    (4, 5, 6),
    (6, 7, 8),
    (7, 8, 9, 10),
    (9, 10, 11),
    (1,),
    (5,),
    (8,),
    (10,),
]
FITTED_FLOWS = [(1, 10), (7, 10), (7, 2), (28, 5)]
SPRING = np.isin(range(1, 13), (3, 4, 5))
# Regions of the nearest few gauges: with enough of them for analogues, and with too few.
SMALL_REGIONS = {"small": 12, "tiny": 5}

# From a site's predicted quantiles, as a user would size them.
INTAKES: dict[str, Callable[[Callable[[float], float], float], Intake]] = {
    "hydropower": lambda q, mean: Intake.of(q(0.95), q(0.3) + 0.05 * mean, 0.1 * q(0.3), head=10),
    "supply": lambda q, mean: Intake.of(0.1 * mean, 0.5 * mean, demand=0.1 * mean),
    "by month": lambda q, mean: Intake.of(np.where(SPRING, 0.6, 0.2) * mean, mean, demand=0.2 * mean),
}
FIGURES = (
    "mean_taken_m3s",
    "dry_year_taken_m3s",
    "shortfall_days",
    "dry_year_shortfall_days",
    "storage_needed_m3",
)


def observed(series: pd.Series) -> dict[str, Floats]:
    by_month = series.groupby(series.index.month)
    return {
        "monthly mean": by_month.mean().to_numpy(),
        "monthly median": by_month.median().to_numpy(),
        "monthly Q90": by_month.quantile(0.1).to_numpy(),
        **{f"{name} 7Q10": np.array([low_flow(series, months=months)]) for name, months in SEASONS.items()},
    }


def predicted(regime: SiteRegime) -> dict[str, Floats]:
    """Sites x values x (estimate, lower, upper)."""
    months, count = regime.by_month(), len(regime.curves.mean)
    found = {
        f"monthly {label}": months.filter(regex=f"^{name}_").to_numpy().reshape(count, 12, 3)
        for label, name in (("mean", "mean"), ("median", "q50"), ("Q90", "q90"))
    }
    for name, season in SEASONS.items():
        rows = regime.low_flows(season).query("statistic == '7Q10'")
        found[f"{name} 7Q10"] = rows.filter(like="_m3s").to_numpy()[:, None]
    return found


class Scoring:
    def __init__(self, sites: pd.DataFrame, flows: Flows) -> None:
        self.sites, self.flows = sites, flows
        self.truth = {station: observed(flows[station]) for station in sites.index}

    def rows(self, regime: SiteRegime, hidden: pd.Index, known: pd.Index) -> Iterator[tuple]:
        """Each figure at each hidden gauge: its name, the truth, the band, the nearest's, and an offset."""
        sites, found = self.sites, predicted(regime)
        at = (
            unit_vectors(rows["longitude"], rows["latitude"])
            for rows in (sites.loc[known], sites.loc[hidden])
        )
        for row, (station, other) in enumerate(zip(hidden, known[nearest(*at, 1)[1][:, 0]], strict=True)):
            ratio, offset = sites.at[station, AREA] / sites.at[other, AREA], 0.01 * self.flows[station].mean()
            for name, truth in self.truth[station].items():
                for each in zip(truth, *found[name][row].T, ratio * self.truth[other][name], strict=True):
                    yield name, *each, offset
            records = FlowRecord.of(self.flows[station]), FlowRecord.of(ratio * self.flows[other])
            yield from self._intake_rows(regime, row, *records, offset)

    @staticmethod
    def _intake_rows(
        regime: SiteRegime, row: int, own: FlowRecord, scaled: FlowRecord, offset: float
    ) -> Iterator[tuple]:
        curve, mean = regime.curves.discharge[row], regime.curves.mean[row]
        for label, size in INTAKES.items():
            intake = size(lambda share: np.interp(share, TABULATED_AT, curve), mean)
            result, truth, practice = (
                regime._yield_at(row, intake, 10),
                yield_of(own, intake),
                yield_of(scaled, intake),
            )
            for name in result.figures.index.intersection(FIGURES):
                true, near = (np.nan_to_num(each.figures[name], nan=np.inf) for each in (truth, practice))
                least = (
                    3.65
                    if name.endswith("days")
                    else 7 * 86_400 * 10 * offset
                    if "storage" in name
                    else offset
                )
                yield f"{label}: {name}", true, *result.figures.loc[name].iloc[:3], near, least
            if intake.head > 0:
                power = (
                    truth.duration(result.duration.index)["power_kw"],
                    practice.duration(result.duration.index)["power_kw"],
                )
                for each in zip(
                    power[0], *result.duration.filter(like="_kw").to_numpy().T, power[1], strict=True
                ):
                    yield f"{label}: power at each exceedance", *each, offset * intake.kw_per_m3s


def summary(rows: list[tuple]) -> pd.DataFrame:
    table = pd.DataFrame(rows, columns=["figure", "truth", "estimate", "lower", "upper", "nearest", "offset"])
    table = table.dropna(subset="truth")
    given = table.dropna(subset="estimate")
    logs = np.log(
        given[["truth", "estimate", "lower", "upper", "nearest"]].clip(0, 1e30).add(given["offset"], axis=0)
    )
    scores = pd.DataFrame(
        {
            "log_error": (logs["estimate"] - logs["truth"]).abs(),
            "nearest": (logs["nearest"] - logs["truth"]).abs(),
            "upper_over_lower": np.exp(logs["upper"] - logs["lower"]),
        }
    )
    result = scores.groupby(given["figure"], sort=False).median()
    inside = logs["truth"].between(logs["lower"] - 1e-9, logs["upper"] + 1e-9)
    return result.assign(
        ratio=result["log_error"] / result["nearest"],
        in_band=inside.groupby(given["figure"]).mean(),
        given=given["figure"].value_counts() / table["figure"].value_counts(),
    )


def folds(folder: Path, sites: pd.DataFrame) -> Iterator[tuple[pd.Index, pd.Index, NationalPrior]]:
    for fold in range(FOLDS):
        hidden = sites.index[fold::FOLDS]
        yield hidden, sites.index.drop(hidden), prior_without(folder, hidden, sites)


def scores(folder: Path, sites: pd.DataFrame, flows: Flows, cases: list[str]) -> dict[str, pd.DataFrame]:
    scoring, rows = Scoring(sites, flows), {case: [] for case in cases}
    position = pd.DataFrame(unit_vectors(sites["longitude"], sites["latitude"]), sites.index)

    def regional(hidden: pd.Index, known: pd.Index, prior: NationalPrior) -> Iterator[tuple]:
        region = fit_regional_flows(sites.loc[known], {name: flows[name] for name in known}, national=prior)
        return scoring.rows(site_regime(region, sites.loc[hidden]), hidden, known)

    for hidden, known, prior in folds(folder, sites):
        if "national" in cases:
            rows["national"] += scoring.rows(
                site_regime(NationalModel(prior), sites.loc[hidden]), hidden, known
            )
        if "region" in cases:
            rows["region"] += regional(hidden, known, prior)
        for case, station in product(SMALL_REGIONS.keys() & set(cases), hidden[::2]):
            at = position.loc[known].to_numpy(), position.loc[[station]].to_numpy()
            rows[case] += regional(pd.Index([station]), known[nearest(*at, SMALL_REGIONS[case])[1][0]], prior)
    return {case: summary(each) for case, each in rows.items()}


def fit_weights(folder: Path, sites: pd.DataFrame, flows: Flows) -> None:
    """The seasons' terms rest on the months' weights as they ship, so run it again after changing those."""
    regimes = [
        site_regime(NationalModel(prior), sites.loc[hidden]) for hidden, _, prior in folds(folder, sites)
    ]
    records = [flows[station] for regime in regimes for station in regime.curves.low_flows.index]
    mean = np.concatenate([regime.curves.mean for regime in regimes])
    curves = to_logs(np.vstack([regime.curves.discharge for regime in regimes]), mean)

    def fit(terms: Floats, truth: list) -> list[float]:
        logs = to_logs(np.nan_to_num(np.reshape(truth, (len(mean), -1))), mean)
        start = np.zeros(terms.shape[-1])
        found = least_squares(
            lambda w: (each_at_scores(curves, terms @ w) - logs).ravel(), start, loss="soft_l1", f_scale=0.1
        )
        return found.x.round(2).tolist()

    terms = np.vstack([regime._of_curves.month_terms for regime in regimes])
    by_month = [series.groupby(series.index.month) for series in records]
    print("MONTH_WEIGHTS", [fit(terms, [each.quantile(share) for each in by_month]) for share in (0.5, 0.1)])
    by_season = [
        [each._of_curves.season_terms(Season.of(months), FITTED_FLOWS) for months in FITTED_SEASONS]
        for each in regimes
    ]
    lows = [
        [low_flow(series, None, *pair, months) for months in FITTED_SEASONS for pair in FITTED_FLOWS]
        for series in records
    ]
    print("SEASON_WEIGHTS", fit(np.vstack([np.hstack(each) for each in by_season]), lows))


def targets(case: str, table: pd.DataFrame) -> dict[str, bool]:
    banded = table.filter(regex="monthly mean|winter|taken|storage", axis=0)["in_band"]
    met = {
        f"{case}: 90% bands of monthly means, winter 7Q10, yield and storage hold 85 to 95%": banded.between(
            0.85, 0.95
        ).all()
    }
    if case == "region":
        for name in ("monthly mean", "winter 7Q10"):
            met[f"{case}: {name} has at most 0.85 of the nearest gauge's error"] = (
                table.at[name, "ratio"] <= 0.85
            )
    return met


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data_folder", type=Path)
    titles = {
        "region": "With a region",
        "national": "With the national model alone",
        **{case: f"With the nearest {count} gauges" for case, count in SMALL_REGIONS.items()},
    }
    parser.add_argument("--only", choices=titles)
    parser.add_argument("--fit", action="store_true")
    arguments = parser.parse_args()
    sites, flows = national(arguments.data_folder)
    sites = sites.loc[sites["benchmark"], ["latitude", "longitude", AREA]]
    flows = {station: flows[station].dropna() for station in sites.index}
    if arguments.fit:
        fit_weights(arguments.data_folder, sites, flows)
        return 0
    met = {}
    for case, table in scores(
        arguments.data_folder, sites, flows, [arguments.only] if arguments.only else list(titles)
    ).items():
        report(titles[case], table)
        met |= targets(case, table)
    return verdict(met)


if __name__ == "__main__":
    with threadpool_limits(1):
        sys.exit(main())
