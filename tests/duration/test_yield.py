"""Yield, energy and storage against sums worked by hand. The records are synthetic."""

from datetime import date

import numpy as np
import pandas as pd
import pytest

from tsallis_models import InputError
from tsallis_models.duration import intake_yield

DAY = 86_400
CFS = 0.3048**3
# 26 February to 5 March 2020, with a leap day, a gap and two dry days.
WEEK = pd.Series([10, 3, 0, 0, np.nan, 4, 7, 9, 20], pd.date_range("2020-02-26", periods=9))
BY_MONTH = [1, 1, 2, *[1] * 9]


def codes(result):
    return {finding.code: finding.values for finding in result.findings}


def years(flows, first=2001):
    """Each calendar year has one flow."""
    days = pd.date_range(f"{first}-01-01", f"{first + len(flows) - 1}-12-31")
    return pd.Series(np.array(flows, float)[days.year - first], days)


def test_a_week_by_hand():
    result = intake_yield(WEEK, bypass=BY_MONTH, capacity=5, head=10, efficiency=0.5, demand=2.5)
    assert result.taken.tolist() == [5, 2, 0, 0, 2, 5, 5, 5]
    expected = {
        "mean_taken_m3s": 3,
        "total_shortfall_days": 4,
        "longest_shortfall_days": 3,
        "mean_power_kw": 9.81 * 3 * 10 * 0.5,
        "rated_power_kw": 9.81 * 5 * 10 * 0.5,
        "capacity_factor": 0.6,
        "storage_needed_m3": (0.5 + 2.5 + 2.5 + 0.5) * DAY,
        "storage_needed_days": 2.4,
    }
    assert {name: result.figures[name] for name in expected} == pytest.approx(expected)
    assert (result.figures["drawdown_start"], result.figures["drawdown_end"]) == (
        date(2020, 2, 27),
        date(2020, 3, 2),
    )
    assert codes(result)["storage_over_gaps"] == {"missing": 1, "within": 1}
    assert "seasonal" in codes(result) and np.isnan(result.figures["energy_mwh"])
    assert result.by_month()["mean_taken_m3s"].tolist() == [7 / 4, 17 / 4]


def test_years_by_hand_with_a_leap_day_a_gap_and_a_dry_year():
    flows = years([3, 0, 9, 5, 9], first=2001)
    flows["2003-03-01":"2003-03-10"] = np.nan
    flows["2005-01-01":"2005-03-31"] = np.nan
    result = intake_yield(flows, bypass=1, capacity=6, head=20, dry_year=4, year_type="calendar")
    days = 365 + 365 + 355 + 366 + 275
    mean = (2 * 365 + 6 * 355 + 4 * 366 + 6 * 275) / days
    expected = {
        "mean_taken_m3s": mean,
        "volume_m3": mean * 365.25 * DAY,
        "energy_mwh": 9.81 * 20 * 0.8 * mean * 8766 / 1000,
        "shortfall_days": 365.25 * (365 + 365 + 366) / days,
        "idle_days": 365.25 * 365 / days,
        # The four complete years take 0, 2, 4 and 6, at the chances 0.2, 0.4, 0.6 and 0.8.
        "dry_year_taken_m3s": 0.5,
        "dry_year_idle_days": 0.75 * 365.25,
    }
    assert {name: result.figures[name] for name in expected} == pytest.approx(expected)
    by_year = result.by_year().set_index("year")
    assert (by_year["volume_m3"] / DAY).to_dict() == pytest.approx(
        {2001: 730, 2002: 0, 2003: 2190, 2004: 1464}
    )
    assert by_year.loc[2004, "energy_mwh"] == pytest.approx(9.81 * 20 * 0.8 * 4 * 366 * 24 / 1000)
    assert result.duration([0.1, 0.9])["power_kw"].tolist() == pytest.approx([9.81 * 16 * 6, 0])


def test_a_dry_year_is_withheld_from_a_record_too_short_for_it():
    result = intake_yield(years([1, 2, 3]), bypass=1)
    assert np.isnan(result.figures["dry_year_taken_m3s"]) and "short_record" in codes(result)


def test_a_turbine_stands_still_below_its_least_flow_and_rounding_makes_no_shortfall():
    days = pd.date_range("2020-01-01", periods=4)
    result = intake_yield(
        np.array([45, 15, 14.9, -3]) * CFS, days, bypass=5 * CFS, capacity=40 * CFS, min_flow=10 * CFS
    )
    assert result.taken / CFS == pytest.approx([40, 10, 0, 0])
    assert result.figures["total_shortfall_days"] == 3


@pytest.mark.parametrize("seed", range(5))
def test_the_storage_is_the_least_with_which_a_simulated_store_never_empties(seed):
    random, days = np.random.default_rng(seed), pd.date_range("2000-01-01", periods=900)
    flows, demand = (
        random.lognormal(0, 1, len(days)) * (1.2 + np.sin(np.arange(900) / 58)),
        random.uniform(0.2, 0.9, 12),
    )
    storage = intake_yield(flows, days, bypass=0.2, capacity=4, demand=demand).figures["storage_needed_m3"]

    def empties(size):
        held = size
        for flow, month in zip(flows, days.month, strict=True):
            held = min(held + (min(max(flow - 0.2, 0), 4) - demand[month - 1]) * DAY, size)
            if held < 0:
                return True
        return False

    assert empties(0.999 * storage) and not empties(1.001 * storage)


def test_storage_is_withheld_above_the_yield_and_questioned_if_the_record_ends_in_drought():
    flows = years([4, 4, 0])
    assert np.isnan((result := intake_yield(flows, demand=3)).figures["storage_needed_m3"])
    assert "demand_above_yield" in codes(result)
    assert "storage_not_refilled" in codes(intake_yield(flows, demand=1))
    assert "storage_not_refilled" not in codes(intake_yield(years([4, 0, 4]), demand=1))
    assert intake_yield(years([4, 4]), demand=1).figures["storage_needed_m3"] == 0


@pytest.mark.parametrize(
    "bad",
    [{"bypass": -1}, {"bypass": [1, 2]}, {"capacity": 0}, {"efficiency": 80}, {"demand": 0}, {"head": -1}],
)
def test_an_impossible_intake_is_refused(bad):
    with pytest.raises(InputError, match=next(iter(bad))):
        intake_yield(WEEK, **bad)


@pytest.fixture
def week_file(tmp_path):
    WEEK.rename("discharge_cfs").rename_axis("date").to_csv(path := tmp_path / "week.csv")
    return path


@pytest.mark.parametrize(
    "bypass",
    [
        ["1cfs", "Mar=2cfs"],
        ["1,1,2,1,1,1,1,1,1,1,1,1cfs"],
        ["Apr-Feb=1cfs,3=2cfs"],
        [f"{q} ft3/s" for q in BY_MONTH],
    ],
)
def test_the_command_takes_a_bypass_by_month_in_several_spellings(tsallis, week_file, bypass):
    answer = tsallis("yield", week_file, "--capacity", "5cfs", "--json", "--bypass", *bypass).json
    assert answer["mean_taken_m3s"] == pytest.approx(3 * CFS) and answer["total_shortfall_days"] == 4


def test_the_command_prints_and_plots_in_us_units(tsallis, tmp_path):
    years([12] * 9 + [2, 12, 12]).rename("discharge_cfs").rename_axis("date").to_csv(
        path := tmp_path / "a.csv"
    )
    rule = ["--bypass", "2cfs", "--capacity", "Q50", "--head", "100ft", "--demand", "1cfs"]
    reply = tsallis("yield", path, *rule, "--units", "us", "--plot", tmp_path / "yield.png")
    assert "724 ac-ft" in reply.out and "12 ft³/s" in reply.out and "Energy (MWh)" in reply.out
    assert (tmp_path / "yield.png").stat().st_size > 10_000


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ([], "needs a bypass, a capacity or a demand"),
        (["--bypass", "5"], "--bypass: '5' needs a unit"),
        (["--bypass", "Apr-Jun=5cfs"], "no flow is given for Jan, Feb, Mar, Jul"),
        (["--bypass", "0", "Apr-Jun=5cfs", "May=6cfs"], "May is given two flows"),
        (["--capacity", "1,200cfs"], "without commas"),
        (["--capacity", "4cfs", "--head", "10cfs"], "--head: '10cfs' needs a unit"),
        (["--capacity", "Q99"], "capacity must be above zero"),
    ],
)
def test_the_command_refuses_what_it_would_have_to_guess(tsallis, week_file, flags, cause):
    reply = tsallis("yield", week_file, *flags)
    assert reply.code == 1 and cause in reply.err


def test_a_gauge_that_runs_in_summer_gives_no_storage_for_a_winters_demand():
    days = pd.date_range("2001-01-01", "2004-12-31")
    summers = pd.Series(10.0, days[days.month.isin(range(5, 11))])
    all_year = intake_yield(summers, demand=2)
    assert np.isnan(all_year.figures["storage_needed_m3"])
    assert "storage_needs_unseen_months" in {finding.code for finding in all_year.findings}
    assert intake_yield(summers, demand=[0] * 5 + [2] * 3 + [0] * 4).figures["storage_needed_m3"] == 0
