"""Low flows by season, and climatic years that begin in any month."""

import numpy as np
import pandas as pd
import pytest

from tests.support.low_flows import plain_quantile, plain_seasonal_lows
from tsallis_models import InputError
from tsallis_models.duration import low_flow, low_flow_frequency
from tsallis_models.duration.season import Season

WINTER = (12, 1, 2)
DATES = pd.date_range("1990-01-01", "2009-12-31")


def river(seed):
    """With a few gaps, and in some cases dry spells."""
    random = np.random.default_rng(seed)
    logs = pd.Series(random.normal(size=len(DATES)), DATES).ewm(span=30).mean() * 5
    flows = (np.exp(logs) - 0.1 * (seed % 3)).clip(lower=0)
    return flows.mask(random.random(len(DATES)) < 0.0005)


@pytest.mark.parametrize("seed", range(25))
def test_any_months_and_any_first_month_equal_an_independent_calculation(seed):
    random = np.random.default_rng(seed)
    months = random.choice(range(1, 13), random.integers(1, 13), replace=False).tolist()
    first, days, flows = int(random.integers(1, 13)), int(random.choice([1, 7, 28])), river(seed)
    lows = plain_seasonal_lows(flows, days, months, first)
    assert low_flow_frequency(flows, days=days, months=months, first_month=first).lows == pytest.approx(lows)
    ours = low_flow(flows, days=days, years=5, months=months, first_month=first)
    assert ours == pytest.approx(plain_quantile(lows, 5), nan_ok=True)


def test_a_winter_low_crosses_new_year_but_not_the_seasons_edges():
    flows = pd.Series(10.0, DATES)
    flows["1995-12-29":"1996-01-04"] = 3
    flows["1999-11-25":"1999-12-01"] = 3
    flows["2004-02-29":"2004-03-06"] = 3
    winter = low_flow_frequency(flows, months=WINTER)
    lows = pd.Series(winter.lows, winter.climatic_years)
    assert lows[lows < 10].to_dict() == pytest.approx({1996: 3, 2000: 9, 2004: 9})
    assert (lows.index[0], lows.index[-1]) == (1991, 2009)


def test_a_year_needs_only_the_seasons_days_and_a_drought_in_a_broken_one_is_told():
    flows = river(0).fillna(1)
    summers = flows[flows.index.month.isin([7, 8])]
    assert low_flow(summers, months=(7, 8)) == pytest.approx(low_flow(flows, months=(7, 8)))
    assert np.isnan(low_flow(summers))
    flows["2000-06-10":"2000-06-30"] = 0
    assert "drought_left_out" not in low_flow_frequency(flows, months=(7, 8)).flags
    flows["2000-07-01":"2000-07-08"], flows["2000-08-31"] = 0, np.nan
    assert "drought_left_out" in low_flow_frequency(flows, months=(7, 8)).flags


def test_a_season_that_the_years_start_cuts_is_flagged():
    flows = river(0).fillna(1)
    assert "split_season" in low_flow_frequency(flows, months=(3, 4, 5)).flags
    assert "split_season" not in low_flow_frequency(flows, months=(3, 4, 5), first_month=10).flags
    names = [Season.of(months).name for months in (WINTER, (3, 4, 5), 8, (1, 7, 8), None)]
    assert names == ["Dec-Feb", "Mar-May", "Aug", "Jul-Aug, Jan", "Apr-Mar"]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"months": (0, 1)}, "months must be whole numbers from 1 to 12"),
        ({"months": ()}, "at least one month"),
        ({"first_month": 4.5}, "first_month must be"),
        ({"months": (2,), "days": 30}, "30-day mean does not fit within Feb"),
    ],
)
def test_an_impossible_season_is_refused(arguments, cause):
    with pytest.raises(InputError, match=cause):
        low_flow(river(0), **arguments)


def test_the_command_gives_seasons_by_name_and_a_season_by_its_months(tsallis, tmp_path):
    flows = river(0).fillna(1)
    flows.rename("discharge_m3s").rename_axis("date").to_csv(path := tmp_path / "flows.csv")
    answer = tsallis("fdc", path, "--json", "--seasons", "nov-4", "2", "--climatic-year-start", "Oct").json
    rows = {(row["season"], row["statistic"]): row for row in answer["seasonal_low_flows"]}
    cold = low_flow(flows, months=(11, 12, 1, 2, 3, 4), first_month=10)
    assert rows["Nov-Apr", "7Q10"]["discharge_m3s"] == pytest.approx(cold)
    assert rows["Feb", "30Q5"]["discharge_m3s"] is None and "28 days" in rows["Feb", "30Q5"]["note"]
    assert answer["summary"]["low_7q10_m3s"] == pytest.approx(low_flow(flows, first_month=10))
    winter = tsallis("fdc", path, "--json", "--months", *WINTER).json
    assert winter["summary"]["low_7q10_m3s"] == pytest.approx(low_flow(flows, months=WINTER))
    reply = tsallis("fdc", path, "--seasons", "Nov-Apr", "--months", "Feb", "--plot", tmp_path / "a.png")
    assert "Design low flows of Feb" in reply.out and "--climatic-year-start Nov" in reply.err
