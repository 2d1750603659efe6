import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from tests.support.synthetic_rain import showers
from tsallis_models import InputError
from tsallis_models.entropy import tsallis_entropy
from tsallis_models.precipitation import (
    QUADRANTS,
    apportionment_entropy,
    availability_clusters,
    availability_quadrants,
    concentration_index,
    daily_years,
    entropy_scaling,
    fit_trend,
    intensity_entropy,
    monthly_years,
    random_apportionment,
    relative_entropy,
    shared_class_width,
)

twelve_totals = st.lists(st.integers(0, 900), min_size=12, max_size=12).filter(any)


def years_of(depths):
    return daily_years(depths.index, depths)


def one_year(totals):
    return monthly_years(pd.date_range("2001-01-01", periods=12, freq="MS"), totals)


@pytest.mark.parametrize(
    ("division", "inches", "entropies"),
    [
        (4101, 18.51, (2.1576, 0.8613, 0.4876)),
        (4104, 45.52, (2.3543, 0.8946, 0.4934)),
        (4105, 12.57, (2.0821, 0.8456, 0.4840)),
        (4110, 23.35, (2.1116, 0.8478, 0.4839)),
    ],
)
def test_texas_climate_divisions(reference_data, division, inches, entropies):
    rows = pd.read_csv(reference_data / "precipitation" / "texas_divisions_monthly.csv")
    rows = rows[(rows["station_id"] == division) & rows["year"].between(1895, 2013)]
    record = monthly_years(pd.to_datetime(rows[["year", "month"]].assign(day=1)), rows["precip_in"] * 25.4)
    assert record.annual.mean() / 25.4 == pytest.approx(inches, abs=0.005)
    found = [apportionment_entropy(record, m=m).entropy for m in (1, 2, 3)]
    assert found == pytest.approx(entropies, abs=5e-5)


def test_intensity_entropy_of_singh_table_9_1():
    counts = [152, 413, 412, 234, 123, 65, 14, 10, 3, 1]
    totals = np.repeat(np.r_[0, 1.48 * np.arange(1.5, 9), 14.8], counts)
    intensity = intensity_entropy(totals)
    assert intensity.counts.tolist() == counts
    assert intensity.entropy == pytest.approx(0.47267, abs=5e-6)


@given(twelve_totals)
def test_the_concentration_index_is_the_entropy_at_m_2(totals):
    entropy = apportionment_entropy(one_year(totals), m=2).entropy
    assert concentration_index(totals) == pytest.approx(100 * (1 - entropy))


@given(twelve_totals)
def test_relative_entropy_is_what_shannon_entropy_lacks_of_its_most(totals):
    bits = apportionment_entropy(one_year(totals), m=1).entropy / np.log(2)
    assert relative_entropy(totals) == pytest.approx(np.log2(12) - bits, abs=1e-9)


@pytest.mark.parametrize("m", [0.5, 1, 2, 3, 10])
def test_equally_wet_days_are_counted_at_any_index(m):
    depths = showers(2001, 2001) * 0
    depths.iloc[:200:10] = 7
    assert apportionment_entropy(years_of(depths), m=m).effective_number == pytest.approx(20)


def test_both_forms_follow_their_definitions_across_leap_years():
    depths = showers(1999, 2005)
    shares = apportionment_entropy(years_of(depths))
    yearly = depths.groupby(depths.index.year).agg(lambda year: (1 - ((year / year.sum()) ** 3).sum()) / 2)
    by_date = depths.groupby([depths.index.month, depths.index.day]).sum() / depths.sum()
    assert shares.yearly_entropy == pytest.approx(yearly.to_numpy(), abs=1e-12)
    assert shares.entropy == pytest.approx(yearly.mean(), abs=1e-12)
    assert shares.pooled_number == pytest.approx((by_date**3).sum() ** -0.5)
    assert shares.entropy < shares.equivalent_entropy < shares.pooled_entropy


def test_random_rain_has_the_multinomial_mean_and_is_seeded():
    totals = np.full(400, 600.0)
    at_random = random_apportionment(totals, m=2, seed=1)
    assert at_random.entropy == pytest.approx((1 - 1 / 600) * (1 - 1 / 365), abs=2e-5)
    assert at_random.entropy == random_apportionment(totals, m=2, seed=1).entropy
    assert at_random.entropy != random_apportionment(totals, m=2, seed=2).entropy


@pytest.mark.parametrize("step", ["day", "week", "month"])
def test_random_rain_is_more_even_than_showers(step):
    record = years_of(showers())
    assert (
        random_apportionment(record.annual, step=step).entropy
        > apportionment_entropy(record, step=step).entropy
    )


def test_intensity_rises_with_the_interval_and_apportionment_falls():
    depths = showers(1981, 2010)
    scaling = entropy_scaling(years_of(depths)).set_index("interval")
    assert scaling.index.tolist() == [1, 2, 7, 15, 30, 60, 90, 120, 240, 360]
    assert scaling["apportionment_entropy"].is_monotonic_decreasing
    assert scaling.loc[:30, "intensity_entropy"].is_monotonic_increasing
    weeks = depths[depths.index.day_of_year <= 364].to_numpy().reshape(-1, 7).sum(axis=1)
    expected = tsallis_entropy(np.histogram(weeks, 10)[0], 3)
    assert scaling.loc[7, "intensity_entropy"] == pytest.approx(expected, abs=1e-3)


def test_one_storm_moves_the_books_classes_but_not_shared_ones():
    totals = np.random.default_rng(0).gamma(3, 25, 360)
    with_storm, width = np.r_[totals, 900], shared_class_width(totals)
    assert intensity_entropy(with_storm).effective_number < 0.5 * intensity_entropy(totals).effective_number
    shared = [intensity_entropy(each, class_width=width).effective_number for each in (totals, with_storm)]
    assert shared[1] == pytest.approx(shared[0], rel=0.01)


@pytest.mark.parametrize("shape", [0.3, 2, 40])
def test_the_gamma_fit_is_scipys_with_dry_months_apart(shape):
    wet = np.random.default_rng(1).gamma(shape, 20, 300)
    intensity = intensity_entropy(np.r_[wet, np.zeros(100)])
    fitted_shape, _, scale = stats.gamma.fit(wet, floc=0)
    assert (intensity.gamma_shape, intensity.gamma_scale) == pytest.approx((fitted_shape, scale), rel=1e-6)
    first_class = 0.25 + 0.75 * stats.gamma.cdf(intensity.edges[1], fitted_shape, scale=scale)
    assert intensity.gamma_shares[0] == pytest.approx(first_class)
    assert intensity.gamma_shares.sum() == pytest.approx(1)


@pytest.mark.parametrize("depth", [0, 12.5])
def test_equal_totals_have_no_entropy_and_no_gamma(depth):
    intensity = intensity_entropy(np.full(30, depth))
    assert intensity.entropy == 0
    assert np.isnan(intensity.gamma_shape)


def test_the_trend_is_scipys_when_years_are_unrelated():
    years = np.arange(1950, 2030, 2)
    values = (0.3 * (years - 1950) + np.random.default_rng(3).normal(0, 15, len(years))).round()
    trend, peer = fit_trend(years, values), stats.theilslopes(values, years)
    assert (trend.slope, trend.lower, trend.upper) == pytest.approx(
        (peer.slope, peer.low_slope, peer.high_slope)
    )
    assert trend.p_value == pytest.approx(stats.kendalltau(years, values).pvalue, rel=0.1)


def test_runs_of_wet_years_are_seldom_taken_for_a_trend():
    series = np.random.default_rng(0).normal(size=(400, 60))
    for year in range(1, 60):
        series[:, year] += 0.5 * series[:, year - 1]
    ours = np.mean([fit_trend(np.arange(60), each).p_value < 0.05 for each in series])
    plain = np.mean([stats.kendalltau(np.arange(60), each).pvalue < 0.05 for each in series])
    assert ours < 0.1 < 0.18 < plain


def test_a_constant_has_no_trend():
    trend = fit_trend(range(2000, 2012), np.ones(12))
    assert (trend.slope, trend.p_value) == (0, 1)


def test_quadrants_lie_about_the_means():
    found = availability_quadrants([900, 100, 100, 900], [40, 40, 10, 10])
    assert [QUADRANTS[i] for i in found] == [
        "Wetter, more even",
        "Drier, more even",
        "Drier, less even",
        "Wetter, less even",
    ]


def test_clusters_find_planted_groups_whatever_the_units_and_order():
    random = np.random.default_rng(0)
    truth = random.integers(0, 3, 90)
    points = np.array([[6, 40], [4, 20], [2, 15]])[truth] + random.normal(0, (0.1, 1), (90, 2))
    assert (availability_clusters(*points.T, clusters=3) == truth).all()
    assert (availability_clusters(*(points[::-1] * (1000, 0.01)).T, clusters=3) == truth[::-1]).all()


def test_identical_stations_make_one_cluster():
    assert availability_clusters([0.1] * 6, [0.7] * 6).tolist() == [0] * 6


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: daily_years(["2001-01-01", "2001-01-01"], [1, 2]), "2001-01-01 is repeated"),
        (lambda: daily_years(["2001-01-01"], [-9999]), "zero or more, or NaN"),
        (lambda: daily_years(["2001-01-01"], [1, 2]), "one value per date"),
        (lambda: daily_years([], []), "one or more dates"),
        (lambda: monthly_years(["soon"], [1]), "must be dates"),
        (lambda: apportionment_entropy(one_year([0] * 12)), "some precipitation"),
        (lambda: apportionment_entropy(one_year([1] * 12), step="day"), "must be month"),
        (lambda: apportionment_entropy(one_year([1] * 12), m=0), "index m"),
        (lambda: intensity_entropy([]), "at least one"),
        (lambda: intensity_entropy([1, 2], classes=1), "2 or more"),
        (lambda: fit_trend([2001, 2002], [1, 2]), "needs 10 years"),
    ],
)
def test_unusable_input_is_named(call, message):
    with pytest.raises(InputError, match=message):
        call()
