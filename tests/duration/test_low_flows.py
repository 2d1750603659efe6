import numpy as np
import pandas as pd
import pytest
from scipy import stats

from tests.support.duration import fish_river
from tests.support.low_flows import plain_lows, plain_quantile
from tsallis_models import InputError
from tsallis_models.duration import harmonic_mean_flow, low_flow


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
