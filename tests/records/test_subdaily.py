import numpy as np
import pandas as pd
import pytest

from tasks.records.subdaily import daily_means, daily_totals


def hours(*values):
    return pd.Timestamp("2021-01-01") + pd.to_timedelta(values, unit="h")


def test_uneven_readings_agree_with_a_fine_sum():
    rng = np.random.default_rng(1)
    at = np.r_[0, np.cumsum(rng.integers(1, 300, 200))] / 60
    flows = rng.lognormal(size=len(at))
    fine = np.interp((np.arange(10 * 1440) + 0.5) / 60, at, flows).reshape(10, -1).mean(axis=1)
    order = rng.permutation(len(at))
    np.testing.assert_allclose(daily_means(hours(*at)[order], flows[order])[:10], fine, rtol=1e-3)


def test_a_burst_of_readings_in_a_flood_does_not_outweigh_the_day():
    at = [0, 4, 8, 11, 11.5, 12, 12.5, 13, 16, 20, 24]
    flows = [1, 1, 1, 1, 13, 25, 13, 1, 1, 1, 1]
    assert daily_means(hours(*at), flows).iloc[0] == pytest.approx(2)


def test_a_day_with_a_long_gap_has_no_mean():
    flows = np.ones(72)
    flows[3:6] = flows[30:40] = np.nan
    np.testing.assert_array_equal(daily_means(hours(*range(72)), flows), [1, np.nan, 1])


def test_a_daily_series_is_unchanged():
    np.testing.assert_array_equal(daily_means(hours(9, 33, 57, 129), [1, 5, np.nan, 2]), [1, 5, np.nan, 2])


def test_a_total_needs_nearly_the_whole_day():
    depths = np.ones(72)
    depths[3] = depths[30:33] = np.nan
    np.testing.assert_array_equal(daily_totals(hours(*range(72)), depths), [23, np.nan, 24])


@pytest.mark.parametrize("daily", [daily_means, daily_totals])
def test_no_values(daily):
    assert daily(hours(0, 1), [np.nan, np.nan]).isna().all() and daily(hours(), []).empty
