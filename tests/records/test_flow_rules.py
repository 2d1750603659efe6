import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tasks.records.cleaning.flow import clean_daily_flow, merge_daily_flow
from tasks.records.tables import DAILY_FLOW


def rows(*entries):
    """From (day of September 2020, discharge, series, approval)."""
    frame = pd.DataFrame(entries, columns=["date", "discharge_m3s", "series_id", "approval"])
    return frame.assign(station_id="A", date=pd.Timestamp("2020-08-31") + pd.to_timedelta(frame["date"], "D"))


def flows(records):
    return records.frame["discharge_m3s"].tolist()


def test_two_series_give_one_value_a_day_and_are_never_added():
    records = clean_daily_flow(
        rows((30, 7, "B", None), (31, 8, "B", None), (29, 5, "A", None), (30, 6, "A", None))
    )
    assert flows(records) == [5, 6, 8]
    assert records.cleaning == {"A": {"dropped: another value for the day was preferred": 1}}


def test_a_value_beats_none_and_approved_beats_provisional():
    entries = [
        (1, np.nan, "A", "approved"),
        (1, 1, "B", "provisional"),
        (2, 9, "A", "provisional"),
        (2, 2, "B", "approved"),
    ]
    assert flows(clean_daily_flow(rows(*entries))) == [1, 2]


@pytest.mark.parametrize(
    ("rule", "kept"), [("first", [1, 5]), ("last", [2, 5]), ("mean", [1.5, 5]), ("drop", [5])]
)
def test_rules_for_conflicting_days(rule, kept):
    entries = rows(*((day, flow, None, None) for day, flow in ((1, 1), (2, 5), (1, 2), (2, 5))))
    assert flows(clean_daily_flow(entries, duplicates=rule)) == kept
    refused = clean_daily_flow(entries)
    assert refused.frame.empty and "different values for A on 2020-09-01" in refused.failed["A"]


def test_minus_999_is_a_code_unless_the_gauge_has_reverse_flows_like_it():
    river, tidal = (
        rows((1, -999, None, None), (2, 5, None, None)),
        rows((1, -999, None, None), (2, -500, None, None)),
    )
    records = clean_daily_flow(pd.concat([river, tidal.assign(station_id="B")]))
    np.testing.assert_array_equal(flows(records), [np.nan, 5, -999, -500])


def test_a_revision_replaces_the_stored_row_even_with_no_value():
    stored = clean_daily_flow(rows((1, 1, "A", "approved"), (2, 2, "A", "approved"), (3, 3, "A", "approved")))
    changed = clean_daily_flow(rows((2, 20, "A", "provisional"), (3, np.nan, "A", "approved")))
    np.testing.assert_array_equal(flows(merge_daily_flow(stored.frame, changed.frame)), [1, 20, np.nan])


def test_no_rows_give_the_full_types():
    empty = DAILY_FLOW.conform({})
    pd.testing.assert_frame_equal(merge_daily_flow(empty, empty).frame, empty)


@given(
    st.lists(
        st.tuples(
            st.integers(1, 4),
            st.sampled_from([np.nan, 0.0, 1.0, 2.0]),
            st.sampled_from("ABC"),
            st.sampled_from(["approved", "provisional"]),
        ),
        min_size=2,
        unique_by=lambda entry: (entry[0], entry[2]),
    )
)
def test_pulling_in_two_steps_gives_what_one_pull_gives(entries):
    first, second = (clean_daily_flow(rows(*entries[start::2])).frame for start in (0, 1))
    pd.testing.assert_frame_equal(
        merge_daily_flow(first, second).frame, clean_daily_flow(rows(*entries)).frame
    )
