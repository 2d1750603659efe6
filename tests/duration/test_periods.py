import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

from tests.support.duration import fish_river
from tsallis_models import InputError, fit_duration_curve
from tsallis_models.duration import annual_curves, entropy_by_interval, monthly_curves, seasonal_curves

P = np.array([0.05, 0.5, 0.95])


def water_years(flows):
    return flows.groupby(flows.index.year + (flows.index.month >= 10))


def weibull(flows):
    return np.quantile(flows, 1 - P, method="weibull")


def test_annual_curves_match_pandas_whatever_the_order_of_the_days():
    flows = fish_river()
    annual = annual_curves(flows.sample(frac=1, random_state=0))
    assert annual.years.tolist() == list(range(1981, 2011))
    assert annual.mean == pytest.approx(water_years(flows).mean().to_numpy())
    assert annual.discharge(P) == pytest.approx(np.array([weibull(year) for _, year in water_years(flows)]))


def test_calendar_years_and_the_rule_for_complete_ones():
    flows = fish_river()
    assert annual_curves(flows, year_type="calendar").years.tolist() == list(range(1981, 2010))
    assert annual_curves(flows, year_type="calendar", min_coverage=0.7).years[-1] == 2010
    assert 1984 not in annual_curves(flows.drop(pd.Timestamp("1984-05-05")), min_coverage=1).years


def test_one_year_in_ten_falls_below_the_ten_year_dry_curve():
    annual = annual_curves(fish_river())
    assert (annual.discharge(P) < annual.recurrence(10, P, kind="dry")).sum(axis=0).tolist() == [3, 3, 3]
    assert (annual.discharge(P) > annual.recurrence(10, P, kind="wet")).sum(axis=0).tolist() == [3, 3, 3]
    with pytest.raises(InputError, match="the 30 complete years"):
        annual.recurrence(100, P)


def test_recurrence_uses_weibull_positions():
    """Nine years have the positions 0.1 to 0.9, so the 5-year flows are the second from each end."""
    days = pd.date_range("2001-01-01", "2009-12-31")
    annual = annual_curves(days.year - 2000, days, year_type="calendar")
    assert annual.recurrence([5, 2], 0.9, kind="dry").ravel() == pytest.approx([2, 5])
    assert annual.recurrence(5, 0.9, kind="wet").ravel() == pytest.approx([8])
    assert annual.recurrence_flows(5).ravel() == pytest.approx([2, 2, 2])


def test_seasons():
    flows = fish_river()
    curves = seasonal_curves(flows, method="empirical")
    assert curves["Dec-Feb"].discharge(P) == pytest.approx(weibull(flows[flows.index.month.isin([12, 1, 2])]))
    assert list(seasonal_curves(flows[flows.index.month.isin(range(4, 11))])) == ["Jun-Aug"]


def test_bands_are_somewhat_wider_than_a_plain_resampling_of_years():
    flows, random = fish_river(), np.random.default_rng(1)
    years = [year.to_numpy() for _, year in water_years(flows)]
    resampled = [
        weibull(np.concatenate([years[at] for at in random.integers(30, size=30)])) for _ in range(600)
    ]
    expected = np.quantile(resampled, [0.025, 0.975], axis=0)
    limits = np.array(fit_duration_curve(flows, method="empirical").interval(P))
    assert (limits[0] < expected[0]).all() and (expected[1] < limits[1]).all()
    widths = np.log(limits[1] / limits[0]) / np.log(expected[1] / expected[0])
    assert (widths < [1.7, 1.7, 3]).all()


@pytest.mark.parametrize("years", [3, 10, 30])
def test_bands_hold_the_true_quantiles_though_dry_years_come_in_runs(years):
    days, random, held = pd.date_range("2000-10-01", f"{2000 + years}-09-30"), np.random.default_rng(2), []
    year = days.year + (days.month >= 10) - 2001
    truth = np.exp(np.array([1.645, 0, -1.645]))
    for _ in range(150):
        wetness = lfilter([np.sqrt(1 - 0.4**2)], [1, -0.4], random.normal(size=years + 10))[10:]
        flows = np.exp(0.6 * wetness[year] + 0.8 * random.normal(size=len(days)))
        lower, upper = fit_duration_curve(flows, days, method="empirical").interval(P)
        held.append((lower <= truth) & (truth <= upper))
    assert (0.88 if years == 3 else 0.92) <= np.mean(held) <= 0.98


def test_a_band_holds_its_curve_and_is_zero_where_the_stream_is_surely_dry():
    curve = fit_duration_curve((fish_river() - 20).clip(lower=0))
    p = np.linspace(0, 1, 101)
    lower, upper = curve.interval(p)
    assert (lower <= curve.discharge(p)).all() and (curve.discharge(p) <= upper).all()
    assert upper[80] == 0 < lower[30]


def test_entropy_by_interval_matches_a_plain_histogram():
    flows = fish_river().copy()
    flows.iloc[1000:1010] = np.nan
    for result in (entropy_by_interval(flows), entropy_by_interval(flows.to_numpy())):
        for days in (1, 7):
            counts = np.histogram(flows.rolling(days).mean().dropna(), 20)[0]
            expected = (1 - ((counts / counts.sum()) ** 3).sum()) / 2
            assert result.entropy[result.interval_days == days] == pytest.approx(expected, abs=1e-5)


def test_the_two_phases_are_a_power_law_and_a_line_that_meet():
    result = entropy_by_interval(fish_river())
    early = result.interval_days <= result.break_days
    exponent, log_coefficient = np.polyfit(
        np.log(result.interval_days[early]), np.log(result.entropy[early]), 1
    )
    assert (result.exponent, result.coefficient) == pytest.approx((exponent, np.exp(log_coefficient)))
    at_break = result.coefficient * result.break_days**exponent
    assert result.fitted[-1] == pytest.approx(at_break + result.slope * (180 - result.break_days))
    assert result.fitted == pytest.approx(result.entropy, abs=0.015)


@pytest.mark.parametrize("flows", [np.full(900, 0.1), np.arange(20.0), [1.0]])
def test_steady_or_brief_records_have_no_break_point(flows):
    assert np.isnan(entropy_by_interval(flows).break_days)


def test_each_month_has_its_own_curve_unless_it_is_mostly_missing():
    flows = fish_river()
    curves = monthly_curves(flows[(flows.index.month != 2) | (flows.index.year < 1985)], method="empirical")
    assert list(curves) == [1, *range(3, 13)]
    assert curves[9].discharge(P) == pytest.approx(weibull(flows[flows.index.month == 9]))
