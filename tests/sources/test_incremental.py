from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest

from tasks.sources.usgs import batches
from tasks.store.workspace import Workspace
from tests.support.flow_pulls import DAILY, THREE_DAYS, A, B, C, cfs, pull, serving, store
from tests.support.synthetic_networks import days, gauges
from tests.support.usgs_server import UsgsServer


def test_a_second_pull_transfers_only_the_revised_day(workspace):
    with serving(3, pd.date_range("2020-01-01", periods=100)) as usgs:
        pull(usgs, workspace)
        before = store(workspace).info(B)
        usgs.reset()
        usgs.set_day(A, "2020-01-02", 77)
        assert not pull(usgs, workspace).notes
        assert (usgs.count(DAILY), usgs.rows(DAILY), usgs.count()) == (1, 1, 2)
    assert cfs(workspace) == [1, 77, *range(3, 101)]
    after = store(workspace).info(B)
    assert after.content_hash == before.content_hash and after.checked_at > before.checked_at


def test_an_approved_value_replaces_the_provisional_one(workspace):
    with serving() as usgs:
        usgs.set_day(A, "2020-01-04", 5, approval="Provisional")
        pull(usgs, workspace)
        assert store(workspace).info(A).cleaning == {"flagged: provisional": 1}
        usgs.set_day(A, "2020-01-04", 4, approval="Approved")
        pull(usgs, workspace)
    assert cfs(workspace) == [1, 2, 3, 4] and store(workspace).info(A).cleaning == {}


def test_revisions_years_apart_are_stored(workspace):
    with serving(1, pd.date_range("2018-01-01", "2020-01-01")) as usgs:
        pull(usgs, workspace)
        for year in (2018, 2019, 2020):
            usgs.set_day(A, f"{year}-01-01", 0)
        assert not pull(usgs, workspace).failed
    assert cfs(workspace)[::365] == [0, 0, 0]


def test_only_a_full_refresh_sees_a_deleted_day(workspace):
    with serving() as usgs:
        pull(usgs, workspace)
        usgs.delete_day(A, "2020-01-02")
        pull(usgs, workspace)
        assert cfs(workspace) == [1, 2, 3]
        pull(usgs, workspace, full_refresh_days=1e-9)
    assert cfs(workspace) == [1, 3]


def test_an_empty_reply_never_wipes_a_record(workspace):
    with serving() as usgs:
        pull(usgs, workspace)
        usgs.fail(200, match=DAILY, body=b'{"features": []}')
        assert "no rows in place of 3" in pull(usgs, workspace, full_refresh_days=0).failed[A]
    assert cfs(workspace) == [1, 2, 3]


def test_two_series_give_one_value_a_day(workspace):
    flows = days(gauges(1), ["2020-09-29", "2020-09-30", "2020-09-30", "2020-10-01"])
    with UsgsServer(
        gauges(1), daily=flows.assign(discharge_cfs=[5, 6, 7, 8], series_id=list("AABB"))
    ) as usgs:
        pull(usgs, workspace)
        assert cfs(workspace) == [5, 6, 8]
        usgs.set_day(A, "2020-09-30", np.nan, series_id="A")
        pull(usgs, workspace)
    assert cfs(workspace) == [5, 7, 8]


@pytest.mark.parametrize("seed", range(3))
def test_incremental_pulls_end_where_a_fresh_pull_does(workspace, tmp_path, seed):
    random, dates = np.random.default_rng(seed), THREE_DAYS
    with serving(1, dates) as usgs:
        for step in range(4):
            for _ in range(step):
                usgs.set_day(
                    A,
                    str(random.choice(dates)),
                    random.choice([np.nan, 0, 7, 9]),
                    series_id=random.choice([f"series-{A}", "other"]),
                    approval=random.choice(["Approved", "Provisional"]),
                )
            assert not pull(usgs, workspace).failed
        pull(usgs, fresh := Workspace(tmp_path / "fresh"))
    pd.testing.assert_frame_equal(store(workspace).read(A), store(fresh).read(A))


@pytest.mark.parametrize("batch_rows", [100, 2])
def test_a_server_that_ignores_last_modified_still_updates(workspace, monkeypatch, batch_rows):
    monkeypatch.setattr(batches, "BATCH_ROWS", batch_rows)  # with 2, the "changes" are too many to hold
    with serving(2, ignore=["last_modified"]) as usgs:
        pull(usgs, workspace)
        usgs.set_day(B, "2020-01-01", 8)
        assert "ignored last_modified" in pull(usgs, workspace).notes[0]
    assert (cfs(workspace, A), cfs(workspace, B)) == ([1, 2, 3], [8, 2, 3])


@pytest.mark.parametrize("ignore", [(), ["time"]])
def test_a_narrower_region_never_truncates_a_shared_record(workspace, ignore):
    with serving(1, pd.date_range("2020-01-01", periods=5), ignore=ignore) as usgs:
        pull(usgs, workspace, start="2020-01-04")
        assert cfs(workspace) == [4, 5]
        pull(usgs, workspace, start="2020-01-02", end="2020-01-02")
        assert cfs(workspace) == [2, 3, 4, 5]
        usgs.set_day(A, "2020-01-05", 50)
        for days_between_refreshes in (30, 0):
            pull(
                usgs,
                workspace,
                start="2020-01-03",
                end="2020-01-03",
                full_refresh_days=days_between_refreshes,
            )
            assert cfs(workspace) == [2, 3, 4, 50]


def test_two_regions_may_pull_at_once(workspace):
    with serving(3) as usgs, ThreadPoolExecutor(2) as pool:
        outcomes = pool.map(lambda start: pull(usgs, workspace, start=start), [None, "2020-01-03"])
        assert not any(pulled.failed for pulled in outcomes)
    assert cfs(workspace, C) == [1, 2, 3]
