"""Months, seasons, yield and storage at ungaged sites: known answers, and bands that hold hidden gauges."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from benchmarks.duration_data import SAMPLE, _read
from tsallis_models import fit_regional_flows, national_model
from tsallis_models.atlas import river_segments
from tsallis_models.duration import intake_yield, low_flow
from tsallis_models.ungaged import site_regime

AREA, WINTER = "drainage_area_km2", (12, 1, 2)
CREEK = pd.DataFrame({"latitude": [38.1], "longitude": [-78.75], AREA: [65.0]})


@pytest.fixture(scope="module")
def carolinas():
    sites, flows = _read(SAMPLE / "carolinas_gauges.csv", SAMPLE / "carolinas_daily_flow.parquet")
    return sites[["latitude", "longitude", AREA]], {name: series.dropna() for name, series in flows.items()}


def twins(runoff, count):
    """Gauges abroad, whose every km2 has this runoff."""
    sites = pd.DataFrame(
        {"latitude": 46 + 0.1 * np.arange(count), "longitude": 7.0, AREA: np.linspace(50, 150, count)}
    )
    return fit_regional_flows(sites, {row: runoff * area for row, area in sites[AREA].items()}), sites[
        :1
    ].assign(**{AREA: 100.0})


@pytest.fixture(scope="module")
def runoff(carolinas):
    flows = carolinas[1]["02111500"][:"1999"]
    return flows / flows.mean() / 100


def test_among_identical_rivers_a_site_has_their_figures(runoff):
    regime, own = site_regime(*twins(runoff, 12)), 100 * runoff
    months, by_month = regime.by_month(), own.groupby(own.index.month)
    assert months["mean_m3s"].tolist() == pytest.approx(by_month.mean().tolist(), rel=0.01)
    assert months["q50_m3s"].tolist() == pytest.approx(by_month.median().tolist(), rel=0.01)
    assert months["q90_m3s"].tolist() == pytest.approx(by_month.quantile(0.1).tolist(), rel=0.02)
    lows = regime.low_flows((3, 4), [(4, 3)], first_month=10).set_index("statistic")["discharge_m3s"]
    assert lows["4Q3"] == pytest.approx(low_flow(own, None, 4, 3, (3, 4), first_month=10), rel=0.01)
    rule = {"bypass": [0.3] * 6 + [0.2] * 6, "capacity": 1.0, "head": 10, "demand": 0.4}
    (result,), truth = regime.intake_yield(**rule), intake_yield(own, **rule)
    assert result.figures["estimate"].to_dict() == pytest.approx(
        {name: truth.figures[name] for name in result.figures.index}, rel=0.03, abs=0.5
    )
    assert result.duration["power_kw"].tolist() == pytest.approx(
        truth.duration()["power_kw"].tolist(), abs=0.5
    )
    assert regime.allowable_loads(2, exceedance=0.5)["allowable"].item() == pytest.approx(
        172.8 * own.median(), rel=0.01
    )


def test_the_months_add_up_to_the_year_where_gauges_peak_in_different_seasons(runoff):
    sites = pd.DataFrame({"latitude": 46 + 0.1 * np.arange(12), "longitude": 7.0, AREA: 100.0})
    flows = {row: 100 * runoff * np.where(runoff.index.month == row + 1, 10, 1) for row in sites.index}
    regime = site_regime(fit_regional_flows(sites, flows), sites[5:6].assign(longitude=7.2))
    days = pd.date_range("2001-01", periods=12, freq="MS").days_in_month
    year = np.average(regime.by_month()["mean_m3s"], weights=days)
    assert year == pytest.approx(regime.curves.mean[0], rel=0.002)


def test_a_month_below_the_low_flow_is_a_finding(runoff):
    regime = site_regime(*twins(runoff, 12))
    doubtful = replace(regime, curves=replace(regime.curves, low_flows=3 * regime.curves.low_flows))
    assert regime.findings == ()
    assert [(each.code, each.values["count"]) for each in doubtful.findings] == [("month_below_low_flow", 1)]


def test_bands_hold_hidden_gauges_and_are_not_far_too_wide(carolinas):
    sites, flows = carolinas
    rows = []
    for hidden in (sites.index[fold::3] for fold in range(3)):
        known = sites.drop(hidden)
        regime = site_regime(
            fit_regional_flows(known, {name: flows[name] for name in known.index}, national=False),
            sites.loc[hidden],
        )
        months, winter = regime.by_month(), regime.low_flows(WINTER).query("statistic == '7Q10'")
        for row, name in enumerate(hidden):
            own, mean = flows[name], regime.curves.mean[row]
            means = zip(
                own.groupby(own.index.month).mean(),
                *months.loc[name, ["mean_lower_m3s", "mean_upper_m3s"]].to_numpy().T,
                strict=True,
            )
            rows += [("month", *each) for each in means]
            rows.append(
                ("winter", low_flow(own, months=WINTER), *winter.loc[name, ["lower_m3s", "upper_m3s"]])
            )
            truth = intake_yield(own, bypass=0.1 * mean, capacity=mean, demand=0.2 * mean)
            figures = regime._yield_at(row, truth._intake, 10).figures
            for figure in ("mean_taken_m3s", "dry_year_taken_m3s", "storage_needed_m3"):
                rows.append((figure, truth.figures[figure], *figures.loc[figure, ["lower", "upper"]]))
    table = pd.DataFrame(rows, columns=["figure", "truth", "lower", "upper"]).dropna()
    held = table["truth"].between(table["lower"], table["upper"]).groupby(table["figure"]).mean()
    widths = (table["upper"] / table["lower"]).groupby(table["figure"]).median()
    assert len(held) == 5 and held.min() >= 0.75 and 0.84 <= held.mean() <= 0.97
    assert widths["month"] < 2.2 and widths["mean_taken_m3s"] < 1.8


def test_a_storage_that_may_be_endless_is_withheld_with_the_reason(carolinas):
    sites, flows = carolinas
    regime = site_regime(fit_regional_flows(sites, flows), CREEK)
    (result,) = regime.intake_yield(demand=0.9 * regime.curves.mean[0])
    assert result.figures.loc["storage_needed_m3"].isna().tolist() == [True, True, True, False]
    assert [finding.code for finding in result.findings] == ["demand_may_exceed_yield"]
    (rare,) = regime.intake_yield(bypass=0.1, dry_year=50)
    assert rare.figures.at["dry_year_taken_m3s", "withheld"] == "dry_year_too_rare"


def test_too_few_gauges_give_only_what_follows_from_the_curve(runoff):
    regime = site_regime(*twins(runoff, 5))
    assert regime.by_month().filter(like="_m3s").isna().all(axis=None)
    assert "10 gauges" in regime.low_flows(WINTER)["note"].iloc[0]
    (fixed,), (monthly,) = (
        regime.intake_yield(bypass=each, capacity=1) for each in (0.3, np.arange(12) / 10)
    )
    assert fixed.figures.at["mean_taken_m3s", "estimate"] == pytest.approx(
        (100 * runoff - 0.3).clip(0, 1).mean(), rel=0.02
    )
    assert set(monthly.figures["withheld"]) == {"few_long_gauges"}


def test_the_national_figures_hold_gauges_and_agree_with_each_other(carolinas):
    sites, flows = carolinas
    regime = site_regime(national_model(), sites)
    months, winter = regime.by_month(), regime.low_flows(WINTER).query("statistic == '7Q10'")
    q90 = np.concatenate([flows[name].groupby(flows[name].index.month).quantile(0.1) for name in sites.index])
    lows = np.array([low_flow(flows[name], months=WINTER) for name in sites.index])
    # The model has seen these gauges' curves, though not these figures.
    assert np.mean((months["q90_lower_m3s"] <= q90) & (q90 <= months["q90_upper_m3s"])) > 0.8
    assert np.nanmedian(np.abs(np.log(winter["discharge_m3s"] / lows))) < 0.3
    assert (winter["discharge_m3s"] >= regime.curves.low_flows["7Q10"]).all() and (
        months["q90_m3s"] <= months["q50_m3s"]
    ).all()


def test_the_years_q90_lies_between_those_of_its_driest_and_wettest_month():
    reaches = river_segments().dropna().query("drainage_area_km2 > 10").sample(200, random_state=0)
    sites = reaches[["latitude", "longitude", "drainage_area_km2"]]
    months = site_regime(national_model(), sites).by_month()["q90_m3s"].to_numpy().reshape(-1, 12)
    yearly = national_model().discharge(sites, [0.9])[:, 0]
    assert (months.min(axis=1) <= yearly * 1.001).all() and (yearly <= months.max(axis=1) * 1.001).all()


def test_nationally_a_bypass_by_month_falls_on_its_months_and_no_more_is_taken_than_flows():
    regime = site_regime(national_model(), CREEK)

    def taken(bypass):
        return regime.intake_yield(bypass=bypass)[0].figures.at["mean_taken_m3s", "estimate"]

    march, august = (taken(1e3 * (np.arange(1, 13) == month)) for month in (3, 8))
    assert march < august < taken(0) <= regime.curves.mean[0] * (1 + 1e-9)


def test_a_band_too_wide_to_use_is_withheld(monkeypatch):
    regime = site_regime(national_model(), CREEK)
    (given,) = regime.intake_yield(bypass=0.2, capacity=1, head=5)
    _, lower, upper, _ = given.figures.loc["energy_mwh"]
    monkeypatch.setattr("tsallis_models.ungaged.regime._WIDEST_FACTOR", 0.99 * upper / lower)
    (result,) = regime.intake_yield(bypass=0.2, capacity=1, head=5)
    assert result.figures.at["energy_mwh", "withheld"] == "band_too_wide"
    assert result.duration.isna().all(axis=None) and result.figures.at["idle_days", "withheld"] is None


def test_a_site_far_from_the_gauges_does_not_get_their_seasons(carolinas):
    rockies = pd.DataFrame({"latitude": [39.6], "longitude": [-106.3], AREA: [100.0]}, ["far"])
    regime = site_regime(fit_regional_flows(*carolinas), pd.concat([CREEK, rockies]))
    means = regime.by_month().set_index("month", append=True)["mean_m3s"]
    assert (means[0].idxmax(), means["far"].idxmax()) == (3, 6)
    assert [(each.code, each.values["count"]) for each in regime.findings] == [("national_months", 1)]
    near, far = (each.figures["withheld"] for each in regime.intake_yield(bypass=0.05))
    assert (near["dry_year_taken_m3s"], far["dry_year_taken_m3s"]) == (None, "few_long_gauges")


def test_measurements_of_a_drought_lower_the_dry_seasons_low_flow_with_the_years(carolinas):
    site = pd.DataFrame({"latitude": [38.637], "longitude": [-78.853], AREA: [544.0]})
    days, cfs = ["2010-07-02", "2010-08-16", "2010-09-13"], np.array([16.4, 1.06, 0.47])
    visits = pd.DataFrame({"site_id": 0, "date": days, "discharge_m3s": 0.0283 * cfs})
    region = fit_regional_flows(*carolinas)
    before, after = (site_regime(region, site, each) for each in (None, visits))
    summer, winter = (
        [each.low_flows(months)["discharge_m3s"].iloc[1] for each in (before, after)]
        for months in ((6, 7, 8, 9), WINTER)
    )
    yearly = after.curves.low_flows.at[0, "7Q10"]
    assert yearly <= summer[1] < 4 * yearly < summer[0] / 4 and winter[1] > 5 * summer[1]


def test_the_dry_seasons_low_flow_comes_to_the_years_and_all_twelve_months_are_the_year(carolinas):
    sites = carolinas[0][["latitude", "longitude", "drainage_area_km2"]].iloc[:12]
    regime = site_regime(national_model(), sites)
    year, dry, winter = (
        regime.low_flows(months).query("statistic == '7Q10'")
        for months in (range(1, 13), range(6, 12), (12, 1, 2))
    )
    yearly = regime.curves.low_flows["7Q10"]
    assert list(year["discharge_m3s"]) == list(yearly)
    assert list(year["lower_m3s"]) == list(regime.curves.low_flows_lower["7Q10"])
    assert (dry["discharge_m3s"] / yearly).median() < 1.05 < (winter["discharge_m3s"] / yearly).median()
