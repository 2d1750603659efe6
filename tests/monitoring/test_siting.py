"""Places for new gauges, against conditioning done the long way."""

import numpy as np
import pandas as pd
import pytest

from tests.support.ungaged import carolinas
from tsallis_models import InputError, fit_regional_duration
from tsallis_models.monitoring.siting import rank_candidates


def line(count, seed):
    return pd.DataFrame({"longitude": np.random.default_rng(seed).uniform(0, 5, count), "latitude": 0.0})


def covariance(sites):
    along = sites["longitude"].to_numpy()
    return np.exp(-np.abs(along - along[:, None])) + 0.1 * np.eye(len(along))


def variance_left(gauged, targets):
    whole, count = covariance(pd.concat([gauged, targets])), len(gauged)
    shared = whole[:count, count:]
    return np.trace(whole[count:, count:] - shared.T @ np.linalg.solve(whole[:count, :count], shared))


@pytest.mark.parametrize("seed", range(3))
def test_each_choice_leaves_the_least_variance(seed):
    candidates, targets = line(12, seed), line(7, seed + 10)
    best, before = rank_candidates(candidates, targets, 4, covariance), np.trace(covariance(targets))
    for count in range(1, 5):
        earlier = list(best.index[: count - 1])
        left = {
            row: variance_left(candidates.loc[[*earlier, row]], targets)
            for row in candidates.index.drop(earlier)
        }
        assert best.index[count - 1] == min(left, key=left.get)
        assert best["cumulative"].iloc[count - 1] == pytest.approx(1 - min(left.values()) / before)


def test_a_lonely_site_gets_no_credit_for_itself():
    sites = pd.DataFrame({"longitude": [0, 0.1, 0.2, 50], "latitude": 0.0}, list("abcz"))
    best = rank_candidates(sites, None, 9, covariance)
    assert best.index[0] == "b" and len(best) == 4 and best.loc["z", "variance_removed"] == pytest.approx(0)
    with pytest.raises(InputError, match="count must be"):
        rank_candidates(sites, None, 0, covariance)


def test_new_gauges_go_to_the_targets_and_not_beside_old_ones():
    sites, flows = carolinas()
    north = sites.nlargest(20, "latitude")
    region, others = (
        fit_regional_duration(north, {name: flows[name] for name in north.index}),
        sites.drop(north.index),
    )
    targets = others.nsmallest(5, "longitude")
    candidates = pd.concat([others.drop(targets.index), north.rename(index="beside {}".format)])
    best = region.rank_new_gauges(candidates, targets, 3)
    assert candidates.loc[best.index[0], "longitude"] < -82 and not best.index.str.startswith("beside").any()
    assert 0 < best["cumulative"].iloc[-1] < 1


def test_the_order_of_the_targets_changes_nothing():
    sites = line(8, 0)
    usual, turned = (
        rank_candidates(sites, targets, 3, covariance)
        for targets in (sites, sites[::-1].reset_index(drop=True))
    )
    pd.testing.assert_frame_equal(usual, turned)
