import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy import stats

from tests.support.duration import fish_river
from tests.support.low_flows import plain_lows, plain_quantile
from tsallis_models import InputError
from tsallis_models.duration import (
    flow_trends,
    harmonic_mean_flow,
    harmonic_mean_interval,
    low_flow,
    low_flow_frequency,
)
from tsallis_models.plotting import plot_low_flows


def with_dry_spells(flows, years):
    flows = flows.copy()
    for year in years:
        flows[f"{year}-08-01" : f"{year}-09-15"] = 0
    return flows


@pytest.mark.parametrize(("days", "years"), [(1, 10), (7, 10), (7, 2), (30, 5), (90, 50), (365, 1.5)])
@pytest.mark.parametrize("dry_years", [0, 2, 7])
def test_low_flows_equal_an_independent_calculation(days, years, dry_years):
    flows = with_dry_spells(fish_river(), range(1985, 1985 + dry_years)).drop(pd.Timestamp("2000-02-29"))
    expected = plain_quantile(plain_lows(flows, days), years)
    shuffled = flows.sample(frac=1, random_state=0)
    assert low_flow(shuffled.to_numpy(), shuffled.index, days, years) == pytest.approx(expected, rel=1e-9)


def test_one_dry_year_in_ten_makes_the_7q10_zero():
    flows = with_dry_spells(fish_river()["1981-04":"1991-03"], [1985])
    assert low_flow(flows) == 0 < low_flow(flows, years=9)


def test_ten_complete_climatic_years_are_needed():
    flows = fish_river()["1981-04":"1991-03"]
    assert low_flow(flows) > 0
    for short in (flows[1:], flows[:-1], flows.mask(flows.index == "1984-02-29"), flows[:3], flows * np.nan):
        assert np.isnan(low_flow(short))


def test_a_steady_release_is_its_own_low_flow():
    assert low_flow(0 * fish_river() + 0.3) == pytest.approx(0.3)
    assert low_flow(0 * fish_river()) == 0


def test_the_harmonic_mean_counts_dry_days_by_their_share():
    flows = fish_river()
    assert harmonic_mean_flow(flows) == pytest.approx(stats.hmean(flows))
    assert harmonic_mean_flow([*flows, np.nan, *(0 * flows)]) == pytest.approx(stats.hmean(flows) / 2)
    assert harmonic_mean_flow([0, 0]) == 0


@pytest.mark.parametrize("asked", [{"days": 0}, {"days": 7.5}, {"days": 366}, {"years": 1}, {"years": 0.1}])
def test_impossible_statistics_are_refused(asked):
    with pytest.raises(InputError, match=next(iter(asked))):
        low_flow(fish_river(), **asked)


def steady_years(lows):
    """A record whose flow stays at each climatic year's low."""
    dates = pd.date_range("1950-04-01", f"{1950 + len(lows)}-03-31")
    return pd.Series(np.asarray(lows, dtype=float)[dates.year - 1950 - (dates.month < 4)], dates)


def test_the_lake_erie_records_equal_an_independent_calculation(reference_data):
    rows = pd.read_parquet(reference_data / "streamflow" / "lake_erie_daily_flow.parquet")
    for _, gauge in rows.groupby("station_id"):
        flows = pd.Series(gauge["discharge_cfs"].to_numpy(), pd.DatetimeIndex(gauge["date"]))
        expected = plain_quantile(plain_lows(flows, 7), 10)
        assert low_flow(flows) == pytest.approx(expected, rel=1e-8, nan_ok=True)


@pytest.mark.parametrize(("years", "dry_share"), [(10, 0), (30, 0), (30, 0.05)])
def test_intervals_hold_the_true_7q10(years, dry_share):
    random, river = np.random.default_rng(3), stats.pearson3(-0.6, scale=0.5)
    truth = np.exp(river.ppf((0.1 - dry_share) / (1 - dry_share)))
    lows = np.exp(river.rvs((150, years), random_state=random)) * (random.random((150, years)) > dry_share)
    fits = [low_flow_frequency(steady_years(each)) for each in lows]
    held = {
        level: np.mean([lower <= truth <= upper for lower, upper in (f.interval(10, level) for f in fits)])
        for level in (0.5, 0.95)
    }
    assert held[0.95] >= 0.92 and 0.4 < held[0.5] < 0.7


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("dry_years", range(13))
def test_limits_are_finite_and_hold_the_estimate_however_many_years_are_dry(dry_years):
    lows = np.random.default_rng(dry_years).lognormal(0, 2, 12) * (np.arange(12) >= dry_years)
    table = low_flow_frequency(steady_years(lows)).to_frame([2, 5, 10, 100])
    assert (table["lower"] <= table["discharge"]).all() and (table["discharge"] <= table["upper"]).all()
    assert table["upper"].max() <= lows.max() and table["discharge"].is_monotonic_decreasing


def test_a_7q10_of_zero_from_few_dry_years_may_truly_flow():
    frequency = low_flow_frequency(with_dry_spells(fish_river(), [1985, 1991, 2000]))
    assert frequency.discharge(10) == 0 < frequency.interval(10)[1]
    assert frequency.flags == ("zero_flows",)


def test_what_makes_a_design_flow_doubtful_is_flagged():
    flows = fish_river()
    assert low_flow_frequency(flows).flags == ()
    driest = flows.rolling(7).mean().idxmin()
    gappy = flows.drop(driest - pd.Timedelta(days=60))
    gappy[driest - pd.Timedelta(days=6) : driest] /= 2
    assert low_flow_frequency(gappy).flags == ("drought_left_out",)
    assert low_flow_frequency(steady_years([*np.linspace(5, 6, 29), 0.001])).flags == ("poor_fit",)
    assert "reverse_flow" in low_flow_frequency(flows - 3).flags


def test_the_harmonic_means_interval_is_somewhat_wider_than_for_independent_years():
    lows = np.random.default_rng(0).lognormal(0, 0.3, 40)
    error = stats.sem(1 / lows) / np.mean(1 / lows)
    lower, upper = harmonic_mean_interval(steady_years(lows)[183:])
    assert lower < stats.hmean(lows) < upper and 1 < np.log(upper / lower) / (4 * error) < 2.5


@pytest.mark.filterwarnings("error")
def test_trends_match_scipy_and_a_steady_release_has_none():
    flows = fish_river()["1981-04":"2010-03"]
    assert flow_trends(flows)["low"].slope == pytest.approx(
        stats.theilslopes(plain_lows(flows, 7)).slope, abs=1e-6
    )
    floored = flows.clip(lower=30.1)
    assert (flow_trends(floored)["low"].slope, flow_trends(floored)["low"].p_value) == (0, 1)
    assert flow_trends(0 * fish_river() + 0.3)["low"].p_value == 1
    assert flow_trends(flows[:"1989"]) == {}


def test_the_frequency_plot_puts_the_7q10_at_ten_percent():
    ax = plot_low_flows(low_flow_frequency(fish_river()), Figure().subplots())
    assert np.interp(10, *ax.lines[0].get_data()) == pytest.approx(low_flow(fish_river()), rel=1e-3)
    short = plot_low_flows(low_flow_frequency(fish_river()[:"1985"]), Figure().subplots())
    assert short.lines[0].get_label() == "7-day fit (short record)"
