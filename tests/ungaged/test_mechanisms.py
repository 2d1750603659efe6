"""Each part of the model, on invented gauges for which the right answer is known."""

import pickle

import numpy as np
import pandas as pd
import pytest

from tests.support.ungaged import invented
from tsallis_models import fit_regional_duration, fit_regional_flows

P = np.array([0.1, 0.5, 0.9])


def test_a_flood_comes_later_to_a_larger_basin_and_sooner_to_a_smaller():
    sites, flows = invented(years=2, noise=0)
    # Floods take 0.8 days from 3,240 km2, 2 from 32,000 and hardly any time from 0.001.
    region = fit_regional_flows(sites.assign(drainage_area_km2=3240), flows)
    daily = region.daily(sites[:3].assign(drainage_area_km2=[32_000, 3240, 0.001]))
    for site, days in zip(daily, (1, 0, -1), strict=True):
        fits = {lag: daily[site].corr(flows[0].shift(lag), "spearman") for lag in (-1, 0, 1)}
        assert max(fits, key=fits.get) == days and fits[days] > 0.995


def test_runoff_grows_faster_than_precipitation_where_the_gauges_cannot_say():
    sites, flows = invented(noise=0)
    region = fit_regional_duration(sites.assign(precip_mm_yr=1000), flows)
    result = region.predict(sites[:1].assign(precip_mm_yr=4000, drainage_area_km2=50), P)
    assert result.mean == pytest.approx(flows[0].mean() * 4**1.5 / 2)


@pytest.mark.parametrize("precip", [100, 10_000])
def test_a_low_flow_stays_at_the_low_end_of_its_own_curve(precip):
    """Low flows are kriged by area alone, so only their tie to the curve tells them of the rain."""
    sites, flows = invented()
    region = fit_regional_flows(sites.assign(precip_mm_yr=1000), flows)
    site = sites[:1].assign(precip_mm_yr=precip)
    high, low = region.discharge(site, [0.9, 1])[0]
    assert low <= region.low_flow(site)[0] <= high


def test_bands_are_wider_where_gauges_are_less_alike():
    random, flows = np.random.default_rng(0), invented(1, 1)[1][0]
    sites = pd.DataFrame(random.uniform(0, 1, (240, 2)), columns=["latitude", "longitude"])
    is_erratic = sites.index % 2 == 0
    sites = sites.assign(longitude=sites["longitude"] + 5 * is_erratic, drainage_area_km2=100)
    factors = np.exp(random.normal(0, np.where(is_erratic, 0.5, 0.1)))
    region = fit_regional_duration(sites[:80], {row: flows * factors[row] for row in range(80)})
    result, true = region.predict(sites[80:], 0.5), flows.median() * factors[80:]
    lower, upper, is_erratic = result.lower[:, 0], result.upper[:, 0], is_erratic[80:]
    widths = np.log(upper / lower)
    assert widths[is_erratic].mean() > 2 * widths[~is_erratic].mean()
    assert ((lower <= true) & (true <= upper))[is_erratic].mean() > 0.8


def test_a_bands_width_is_that_of_the_scatter_between_gauges():
    random, flows = np.random.default_rng(1), invented(1, 1)[1][0]
    sites = pd.DataFrame(random.uniform(0, 1, (300, 2)), columns=["latitude", "longitude"])
    sites, factors = sites.assign(drainage_area_km2=100), np.exp(random.normal(0, 0.3, 300))
    region = fit_regional_duration(sites, {row: flows * factors[row] for row in sites.index})
    for level in (0.5, 0.9):
        result = region.predict(sites.assign(latitude=1 - sites["latitude"]), 0.5, level=level)
        width = np.log(result.mean_upper / result.mean_lower).mean()
        scatter = np.ptp(np.quantile(np.log(factors), [(1 - level) / 2, (1 + level) / 2]))
        assert width == pytest.approx(scatter, rel=0.15)


def test_a_series_passes_through_a_measurement_and_forgets_it_in_some_weeks():
    sites, flows = invented(noise=0.3)
    region, day = fit_regional_flows(sites[1:], flows), pd.Timestamp("2005-06-01")
    before = region.daily(sites[:1])[0]
    visit = pd.DataFrame({"site_id": [0], "date": day, "discharge_m3s": 1.6 * before[day]})
    after = region.daily(sites[:1], visit)[0]
    rise = after.rank(pct=True) - before.rank(pct=True)
    assert after[day] == pytest.approx(1.6 * before[day])
    assert rise["2005-05-29":"2005-06-04"].min() > 0.02 > 4 * rise["2005-10-01":].abs().max()


def test_any_statistic_of_the_gauges_is_predicted_with_a_band_that_holds():
    random, flows = np.random.default_rng(2), invented(1, 1)[1][0]
    sites = pd.DataFrame(random.uniform(0, 1, (300, 2)), columns=["latitude", "longitude"])
    sites["drainage_area_km2"] = area = random.uniform(50, 500, 300)
    model = fit_regional_duration(sites[:150], {row: flows * area[row] for row in range(150)})._model
    usual = (flows.mean() * area * np.exp(sites["latitude"])).to_numpy()
    true = usual * np.exp(random.normal(0, 0.1, 300))
    statistics = model.statistics(pd.DataFrame({"april": true[:140]}, map(str, range(140))))
    estimate, lower, upper = (each[:, 0] for each in statistics.predict(*model.tabulated(sites[150:])))
    assert np.median(np.abs(estimate / usual[150:] - 1)) < 0.06
    assert 0.83 < np.mean((lower <= true[150:]) & (true[150:] <= upper)) < 0.97
    assert statistics.validate().loc["april", "gauges"] == 140


def test_the_chance_of_a_zero_low_flow_follows_the_neighbours():
    sites, flows = invented(count=12)
    flows = {row: (series - 0.3).clip(0) if row < 6 else series for row, series in flows.items()}
    chance = fit_regional_flows(sites, flows).zero_chance(
        sites.iloc[[2, 9]].eval("latitude = latitude + 0.1")
    )
    assert chance[0] > 0.8 and chance[1] < 0.2


def test_records_take_memory_for_their_own_years_alone():
    sites, flows = invented(years=2)
    usual, old = (
        fit_regional_flows(sites, flows | {0: flows[0].shift(-days, "D")}).records for days in (0, 40_000)
    )
    assert len(old.dates) == len(usual.dates) + 40_000
    assert len(pickle.dumps(old.series)) == pytest.approx(len(pickle.dumps(usual.series)), rel=0.01)
