import numpy as np
import pandas as pd

from tasks.records.cleaning.precipitation import clean_daily_precip


def days(**columns):
    count = len(next(iter(columns.values())))
    return pd.DataFrame({"station_id": "A", "date": pd.date_range("2020", periods=count), **columns})


def test_flags():
    records = clean_daily_precip(
        days(
            reported_mm=[0, 0, 1016, 0, 737.9, 4],
            measurement_flag=["T", "P", None, "H", None, "H"],
            quality_flag=[None, None, "G", None, None, None],
            source_flag=["7", "7", "0", "2", "?", "7"],
        )
    )
    np.testing.assert_array_equal(records.frame["precip_mm"], [0, 0, np.nan, np.nan, 737.9, 4])
    assert records.cleaning["A"] == {
        "flagged: failed a quality check, so missing": 1,
        "flagged: amount not computed, so missing": 1,
        "flagged: presumed zero": 1,
    }


def test_multiday_totals_stay_apart_and_count_once():
    records = clean_daily_precip(
        days(reported_mm=[np.nan, np.nan, 5, 0], multiday_mm=[7.4, 3, 5, 6], multiday_days=[5, np.nan, 2, 2])
    )
    np.testing.assert_array_equal(records.frame["precip_mm"], [np.nan, np.nan, 5, 0])
    np.testing.assert_array_equal(records.frame["multiday_mm"], [7.4, 3, np.nan, 6])
    assert records.cleaning["A"]["flagged: multiday total of unknown length"] == 1
    pd.testing.assert_frame_equal(clean_daily_precip(records.frame).frame, records.frame)


def test_a_value_that_passed_its_checks_beats_one_that_failed():
    rows = days(reported_mm=[99, 9.9], quality_flag=["G", None]).assign(date=pd.Timestamp("2020"))
    assert clean_daily_precip(rows).frame["precip_mm"].tolist() == [9.9]
