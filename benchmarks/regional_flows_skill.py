"""Hidden gauges are predicted by day, and "measured" from their own records."""

from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.random import Generator

from benchmarks.ungaged_trials import trials
from tsallis_models.duration.scores import SCORED_AT
from tsallis_models.spatial.sphere import nearest, unit_vectors
from tsallis_models.ungaged.model import RegionalModel
from tsallis_models.ungaged.sites import PRECIP, REQUIRED
from tsallis_models.ungaged.validation import DAILY_SCORES, score_series

NOISE = 0.05


def visits(count: int, wrong: float = 1.0, below: float = 1.0) -> Callable[..., pd.Series]:
    """On random days when the nearest gauge is ``below`` a quantile; one of them times ``wrong``."""

    def choose(own: pd.Series, index: pd.Series, random: Generator) -> pd.Series:
        days = own[index <= index.quantile(below)].sample(count, random_state=random)
        return (days * np.append(wrong, np.ones(count - 1))).sort_index()

    return choose


def run(days: int) -> Callable[..., pd.Series]:
    return lambda own, _, random: own.iloc[(start := random.integers(max(len(own) - days, 1))) : start + days]


CASES = {
    "none": None,
    **{f"{count} visit{'s' * (count > 1)}": visits(count) for count in (1, 3, 5, 10)},
    "3 at low flow": visits(3, below=0.2),
    "5, one 35 times too high": visits(5, wrong=35.3),
    "5, one 35 times too low": visits(5, wrong=1 / 35.3),
    "1 month": run(30),
    "1 year": run(365),
    "5 years": run(1826),
}


def skill(folder: Path, whole: RegionalModel, cases: Sequence[str]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Median scores of the daily series; and by case, median errors over the nearest gauge's and coverage."""
    gauges, records, daily, rows = whole.gauges.join(whole.gauge_low_flows), whole.daily_records, [], []
    flows = {
        name: pd.Series(records.flows_of(row), records.dates, float).dropna()
        for row, name in enumerate(gauges.index)
    }
    for model, hidden in trials(folder, whole):
        at = (
            unit_vectors(rows["longitude"], rows["latitude"]) for rows in (model.gauges, gauges.loc[hidden])
        )
        practice = model.with_method("nearest").predict(gauges.loc[hidden], SCORED_AT)
        for row, (name, others) in enumerate(zip(hidden, nearest(next(at), next(at), 10)[1], strict=True)):
            # The nearest gauge that ran at the same time.
            donor = next(
                other
                for other in model.gauges.index[others]
                if flows[name].index.isin(flows[other].index).mean() > 0.25
            )
            both = (
                pd.concat({"own": flows[name], "index": flows[donor]}, axis=1, sort=True)
                .dropna()
                .clip(lower=0)
            )
            site = HiddenGauge(model, gauges.loc[name], gauges.loc[donor], both, flows[donor])
            daily.append(site.daily_scores(len(daily)))
            baseline = {
                "nearest": site.error(practice.discharge[row], site.curve),
                "nearest_7q10": site.error(practice.low_flows["7Q10"].iloc[row], site.gauge["7Q10"]),
            }
            rows += [each | baseline for each in site.errors(cases, len(daily))]
    methods = ["default", "qppq", "nearest", "default, 5 visits"]
    by_case = pd.DataFrame(rows).groupby("case", sort=False)
    errors = by_case.median()
    table = errors[["curve", "move1"]].div(errors["nearest"], axis=0)
    table["7q10"] = errors["7q10"] / errors["nearest_7q10"]
    shares = by_case[["curve_band", "low_band", "7q10_band", "left_out"]].mean()
    table["7q10_band_where_too_high"] = by_case.apply(
        lambda rows: rows["7q10_band"][rows["excess"] >= rows["excess"].quantile(0.9)].mean()
    )
    return pd.DataFrame(np.median(daily, axis=0), methods, DAILY_SCORES), table.join(shares)


class HiddenGauge:
    def __init__(
        self,
        model: RegionalModel,
        gauge: pd.Series,
        donor: pd.Series,
        both: pd.DataFrame,
        donor_flows: pd.Series,
    ) -> None:
        self.model, self.gauge, self.donor, self.both = model, gauge, donor, both
        self.site = gauge[[*REQUIRED, PRECIP]].to_frame().T
        self.donor_exceedance = 1 - donor_flows.rank()[both.index] / (donor_flows.count() + 1)
        self.ratio = gauge["drainage_area_km2"] / donor["drainage_area_km2"]
        columns = [f"q{100 * p:g}_m3s" for p in SCORED_AT.round(2)]
        self.curve, self.donor_curve = gauge[columns].to_numpy(float), donor[columns].to_numpy(float)

    def measure(self, cases: Sequence[str], seed: int) -> tuple[pd.DataFrame, pd.DataFrame]:
        """A copy of the site for each case, and the measurements of all."""
        random, parts = np.random.default_rng(seed), {}
        for copy, case in enumerate(cases):
            if choose := CASES[case]:
                flows = choose(self.both["own"], self.both["index"], random)
                parts[copy] = flows * random.lognormal(0, NOISE, len(flows))
        table = pd.concat(parts, names=["site_id", "date"]).rename("discharge_m3s").reset_index()
        return self.site.iloc[[0] * len(cases)].reset_index(drop=True), table

    def daily_scores(self, seed: int) -> np.ndarray:
        series = self.model.each_daily(*self.measure(["none", "5 visits"], seed))
        daily = pd.DataFrame(np.transpose(list(series)), self.model.daily_records.dates)
        default, updated = daily.reindex(self.both.index).to_numpy().T
        qppq = self.model.discharge(self.site, self.donor_exceedance)[0]
        series = np.array([default, qppq, self.ratio * self.both["index"], updated])
        known = np.isfinite(series).all(axis=0)
        return score_series(series[:, known], self.both["own"].to_numpy()[known])

    def errors(self, cases: Sequence[str], seed: int) -> Iterator[dict[str, Any]]:
        copies, measurements = self.measure(cases, seed)
        result, low = self.model.predict(copies, SCORED_AT, measurements), self.gauge["7Q10"]
        inside = (result.lower <= self.curve) & (self.curve <= result.upper)
        lows = [frame["7Q10"] for frame in (result.low_flows, result.low_flows_lower, result.low_flows_upper)]
        unmeasured = lows[0][cases.index("none")]
        excess = np.sign(unmeasured - low) * self.error(unmeasured, low)
        for copy, (case, estimate, lower, upper) in enumerate(zip(cases, *lows, strict=True)):
            measured = result.measurements[result.measurements["site_id"] == copy]
            yield {
                "case": case,
                "curve": self.error(result.discharge[copy], self.curve),
                "move1": self.error(self.move1(measured), self.curve),
                "7q10": self.error(estimate, low),
                "excess": excess,
                "curve_band": inside[copy].mean(),
                "low_band": inside[copy, SCORED_AT >= 0.9].mean(),
                "7q10_band": float(lower <= low <= upper) if np.isfinite(low + estimate) else np.nan,
                "left_out": measured["left_out"].notna().mean(),
            }

    def move1(self, measured: pd.DataFrame) -> np.ndarray:
        """The line of organic correlation through the logarithms of the site's and the donor's flows."""
        if len(measured) < 3:
            return np.full(len(SCORED_AT), np.nan)
        offset = 0.01 * self.donor["mean_m3s"]
        x = np.log(self.both.loc[measured["date"], "index"].to_numpy() + offset)
        y = np.log(measured["discharge_m3s"].to_numpy() + self.ratio * offset)
        slope = y.std() / x.std() if x.std() > 1e-9 else 1.0
        logs = y.mean() + slope * (np.log(self.donor_curve + offset) - x.mean())
        return np.maximum(np.exp(np.minimum(logs, 50)) - self.ratio * offset, 0)

    def error(self, predicted: np.ndarray, observed: np.ndarray) -> float:
        offset = 0.01 * self.gauge["mean_m3s"]
        return float(np.mean(np.abs(np.log((predicted + offset) / (observed + offset)))))
