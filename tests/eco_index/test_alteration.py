import numpy as np
import pandas as pd
import pytest

from tsallis_models import InputError
from tsallis_models.ecology import assess_alteration

DAYS = pd.date_range("1960-10-01", "2000-09-30")
AFTER = DAYS >= "1980-10-01"


@pytest.fixture(scope="module")
def natural(sample):
    table = pd.read_parquet(sample / "fish_river_daily_flow.parquet")
    return table.set_index(pd.DatetimeIndex(table["date"]))["discharge_cfs"].reindex(DAYS).to_numpy()


def assess(flow, **options):
    return assess_alteration(flow, 1981, time=DAYS, **{"permutations": 99, **options})


def test_with_no_change_the_index_is_at_its_baseline_and_p_is_a_half(natural):
    days = DAYS[(DAYS.month != 2) | (DAYS.day != 29)]
    years, random = natural[DAYS.isin(days)].reshape(40, 365), np.random.default_rng(0)
    found = [
        assess_alteration(random.permutation(years).ravel(), 1981, time=days, permutations=39)
        for _ in range(20)
    ]
    assert np.mean([each.eco_index / each.baseline for each in found]) == pytest.approx(1, abs=0.1)
    assert np.mean([each.p_value for each in found]) == pytest.approx(0.5, abs=3 / np.sqrt(12 * 20))


def test_the_index_is_the_weighted_sum_of_the_levels(natural):
    found = assess(natural)
    assert (found.years_before[-1], found.years_after[0], found.flags) == (1980, 1981, ())
    assert found.eco_index == pytest.approx(found.indicators["weight"] @ found.indicators["non_satisfaction"])


def test_a_reservoir_is_found(natural):
    released = pd.Series(natural).ewm(halflife=30).mean()
    found = assess(np.where(AFTER, released, natural))
    assert found.eco_index > 2 * found.baseline_95
    assert found.p_value == 0.01
    peak = found.indicators.loc["max_1_day"]
    assert peak["median_after"] < peak["median_before"] / 2
    assert peak["relative_non_satisfaction"] > 0.8


def test_only_the_default_sees_that_half_the_water_is_gone(natural):
    halved = np.where(AFTER, natural / 2, natural)
    magnitudes = slice("october", "max_90_day")
    levels = [assess(flow, method="published").indicators["non_satisfaction"] for flow in (natural, halved)]
    assert len(levels[0]) == 31
    np.testing.assert_allclose(levels[0][magnitudes], levels[1][magnitudes])
    assert assess(halved).p_value == 0.01


def test_a_level_is_the_squared_distance_from_equal_shares(natural):
    found = assess(natural)
    values = found.annual.values["max_30_day"]
    bounds = [-np.inf, *np.quantile(values.loc[:1980], [0.2, 0.4, 0.6, 0.8]), np.inf]
    shares = np.histogram(values.loc[1981:], bounds)[0] / 20
    assert found.indicators.loc["max_30_day", "non_satisfaction"] == pytest.approx(
        ((shares - 0.2) ** 2).sum()
    )


def test_pulse_thresholds_come_from_the_earlier_years(natural):
    found = assess(np.where(AFTER, 5 * natural, natural))
    np.testing.assert_allclose(found.annual.pulse_thresholds, np.quantile(natural[~AFTER], [0.25, 0.75]))


@pytest.mark.parametrize("method", ["quintiles", "published"])
def test_the_unit_of_flow_changes_nothing(natural, method):
    rounded = np.round(natural, -1)
    in_cfs, in_m3s = (assess(rounded * factor, method=method) for factor in (1, 0.3048**3))
    assert (in_cfs.eco_index, in_cfs.baseline) == pytest.approx((in_m3s.eco_index, in_m3s.baseline))


def test_floods_round_new_year_are_not_six_months_apart():
    flow = pd.Series(1.0, DAYS)
    for year in range(1961, 2001):
        flow[pd.Timestamp(year, 1, 1) + pd.Timedelta(days=year % 5 - 2)] = 9
    day = assess(flow).indicators.loc["day_of_max"]
    assert (day["median_before"], day["entropy_before"], day["non_satisfaction"]) == pytest.approx(
        (1, 0.8, 0)
    )


def test_what_entropy_cannot_see_is_flagged(natural):
    flags = " ".join(assess(np.where(AFTER, 0, natural)).flags)
    assert "one class, so entropy shows nothing: zero_flow_days" in flags
    assert "one period has no value: base_flow_index" in flags
    assert "reversed on 3 days" in assess(np.concatenate([[-1, -2, -1], natural[3:]])).flags[0]


def test_transition_years_are_in_neither_period(natural):
    found = assess(natural, transition_years=4)
    assert (found.years_before[-1], found.years_after[0]) == (1980, 1985)
    assert "16 after" in found.flags[0]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"transition_years": 18}, "20 complete water years before 1981 and 2 from 1999 on"),
        ({"method": "best"}, "quintiles or published"),
        ({"permutations": 0}, "permutations"),
        ({"m": 0}, "index m"),
    ],
)
def test_unusable_settings_are_refused(natural, options, message):
    with pytest.raises(InputError, match=message):
        assess(natural, **options)
