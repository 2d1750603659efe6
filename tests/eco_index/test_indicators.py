import numpy as np
import pandas as pd
import pytest

from tsallis_models import InputError
from tsallis_models.ecology import annual_indicators

EXACT = ["zero_flow_days", "day_of_min", "day_of_max", "low_pulses", "high_pulses", "reversals"]


def steady(first="2000-10-01", last="2002-09-30", flow=10.0):
    return pd.Series(flow, pd.date_range(first, last))


@pytest.fixture(scope="module")
def fish_river(sample):
    table = pd.read_parquet(sample / "fish_river_daily_flow.parquet")
    return pd.Series(table["discharge_cfs"].to_numpy(), pd.DatetimeIndex(table["date"]))["1980-10":"1990-09"]


def test_every_roanoke_value_agrees_with_the_iha_program(reference_data):
    folder = reference_data / "soil_and_ecology"
    daily = pd.read_csv(folder / "Roanoke_River_NC_02080500.usgs", sep="\t", comment="#", dtype=str).iloc[1:]
    record = pd.Series(daily["04_00060_00003"].astype(float).to_numpy(), pd.DatetimeIndex(daily["datetime"]))
    found = annual_indicators(record[:"2004-09-30"])
    expected = pd.read_csv(folder / "roanoke.csv", index_col="Year").loc[1913:].iloc[:, :33]
    expected.columns = found.values.columns

    assert expected.size == 3036
    assert found.pulse_thresholds == (3040, 9940)
    assert sum(found.filled_days.values()) == 2
    np.testing.assert_array_equal(found.values[EXACT], expected[EXACT])
    last_digit = 10 ** (np.floor(np.log10(expected.abs().clip(lower=1e-3))) - 3)
    agrees = (found.values - expected).abs() <= 0.5001 * last_digit
    assert (agrees | (found.values.isna() & expected.isna())).all(axis=None)


@pytest.mark.parametrize("statistic", ["median", "mean"])
def test_a_real_record_agrees_with_pandas(fish_river, statistic):
    found = annual_indicators(fish_river, statistic=statistic).values
    assert list(found.index) == list(range(1981, 1991))
    for year, row in found.iterrows():
        flow = fish_river[f"{year - 1}-10" : f"{year}-09"]
        steps = flow.diff()
        np.testing.assert_allclose(row.iloc[:12], flow.resample("MS").agg(statistic))
        for days in (1, 3, 7, 30, 90):
            means = flow.rolling(days).mean()
            np.testing.assert_allclose(row[[f"min_{days}_day", f"max_{days}_day"]], means.agg(["min", "max"]))
        assert row["base_flow_index"] == pytest.approx(flow.rolling(7).mean().min() / flow.mean())
        assert row["day_of_max"] == flow.idxmax().replace(year=2000).timetuple().tm_yday
        assert row["rise_rate"] == pytest.approx(steps[steps > 0].agg(statistic))
        assert row["fall_rate"] == pytest.approx(steps[steps < 0].agg(statistic))


def test_zero_flow_days_are_counted_in_their_own_year_and_missing_days_are_not():
    record = steady(last="2003-09-30")
    record["2001-09-21":"2001-10-05"] = 0
    record["2002-03-01"] = 1e-6
    record["2003-01-10":"2003-01-12"] = np.nan
    values = annual_indicators(record).values
    assert list(values["zero_flow_days"]) == [10, 5, 0]
    assert list(values["base_flow_index"] == 0) == [True, False, False]


def test_a_stream_that_is_mostly_dry_has_floods_and_a_dry_year_has_no_base_flow_index():
    record = steady(flow=0.0)
    record["2001-02-01":"2001-02-03"] = 4
    values = annual_indicators(record).values
    assert list(values["zero_flow_days"]) == [362, 365]
    assert values.loc[2001, ["high_pulses", "high_pulse_days"]].tolist() == [1, 3]
    assert values.loc[2002, ["base_flow_index", "rise_rate", "high_pulse_days"]].isna().all()


def test_a_pulse_includes_its_threshold_and_belongs_to_the_year_of_its_start():
    record = steady()
    record["2001-09-29":"2001-10-04"] = 20
    record[["2001-01-05", "2001-01-07"]] = 30
    record["2002-06-01":"2002-06-02"] = 5
    pulses = ["low_pulses", "low_pulse_days", "high_pulses", "high_pulse_days"]
    medians = annual_indicators(record, pulse_thresholds=(5, 20)).values[pulses]
    np.testing.assert_array_equal(medians, [[0, np.nan, 3, 1], [1, 2, 0, np.nan]])
    means = annual_indicators(record, pulse_thresholds=(5, 20), statistic="mean").values
    assert means.loc[2001, "high_pulse_days"] == pytest.approx(8 / 3)


def test_flat_days_and_the_first_change_are_not_reversals():
    record = steady()
    record["2000-11-01":"2000-11-06"] = [11, 11, 12, 9, 9, 8]
    assert list(annual_indicators(record).values["reversals"]) == [2, 0]


def test_days_are_numbered_as_in_a_leap_year_and_ties_go_to_the_first():
    record = steady()
    record[["2001-03-01", "2001-08-01"]] = 50
    assert annual_indicators(record).values.loc[2001, ["day_of_min", "day_of_max"]].tolist() == [275, 61]


def test_short_gaps_are_filled_and_other_years_are_named():
    record = steady("2000-10-02", "2004-09-30")
    record["2002-01-01":"2002-01-03"] = np.nan
    record["2002-01-04"] = 18
    record["2003-01-01":"2003-01-08"] = np.nan
    record["2004-01-01":"2004-04-30":2] = np.nan
    found = annual_indicators(record.dropna().iloc[::-1])
    assert found.filled_days == {2002: 3}
    assert found.incomplete_years == {2001: 1, 2003: 8, 2004: 61}
    assert found.values.loc[2002, "rise_rate"] == 2
    assert annual_indicators(record, max_gap_days=8).filled_days == {2002: 3, 2003: 8}


@pytest.mark.parametrize(
    ("dates", "flows", "message"),
    [
        (["2001-01-01", "2001-01-01"], [1, 2], "2001-01-01 has more"),
        (["2001-01-01"], [1, 2], "time has 1 values"),
        ([1, 2], [1, 2], "must be dates"),
        (["2001-01-01"], [np.inf], "finite"),
        (["2001-01-01"], [np.nan], "no valid value"),
        (["2001-01-01"], [1], "no complete water year"),
    ],
)
def test_unusable_records_are_refused(dates, flows, message):
    with pytest.raises(InputError, match=message):
        annual_indicators(flows, time=dates)
