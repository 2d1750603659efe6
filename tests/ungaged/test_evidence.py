"""Measured low flows against a region that is far wrong."""

from functools import cache

import numpy as np
import pandas as pd
import pytest

from tasks.core.units import KM2_PER_MI2, M3S_PER_CFS
from tests.support.ungaged import carolinas
from tsallis_models import InputError, fit_regional_flows
from tsallis_models.ungaged.curves import TABULATED_SCORES
from tsallis_models.ungaged.updating import Gaussian, update

# The North Fork Shenandoah at Cootes Store, 01632000, which nearly dries while its neighbours flow.
SITE = pd.DataFrame(
    {"latitude": 38.63706, "longitude": -78.8528, "drainage_area_km2": 210 * KM2_PER_MI2}, index=["site"]
)
DROUGHT = {"2010-07-02": 16.4, "2010-08-16": 1.06, "2010-09-13": 0.47}
PUBLISHED_7Q10 = 0.81 * M3S_PER_CFS


@cache
def region(national=True):
    return fit_regional_flows(*carolinas(), national=national)


def measured(cfs, **columns):
    flows = np.array(list(cfs.values())) * M3S_PER_CFS
    return pd.DataFrame({"site_id": "site", "date": list(cfs), "discharge_m3s": flows, **columns})


@pytest.mark.parametrize("national", [True, False])
@pytest.mark.parametrize("cfs", [DROUGHT, {"2010-09-13": 0.47}])
def test_real_drought_flows_outweigh_the_region(national, cfs):
    before, after = (region(national).predict(SITE, 0.5, rows) for rows in (None, measured(cfs)))
    assert before.low_flows["7Q10"].item() > 5 * PUBLISHED_7Q10
    assert after.measurements["left_out"].isna().all()
    assert after.low_flows_lower["7Q10"].item() <= PUBLISHED_7Q10 <= after.low_flows_upper["7Q10"].item()
    assert after.low_flows["7Q10"].item() < 2 * PUBLISHED_7Q10
    assert after.zero_chance > before.zero_chance
    # The river's mean flow is 5.6 m3/s, whatever it does in a drought.
    assert after.mean_lower < 5.6 < after.mean_upper


@pytest.mark.parametrize("cfs", [{"1900-01-01": 1}, DROUGHT, {"2012-08-14": 12}])
def test_the_harmonic_mean_is_that_of_the_curve_beside_it(cfs):
    result = region().predict(SITE, (np.arange(20_000) + 0.5) / 20_000, measured(cfs))
    flowing = result.discharge[result.discharge > 0].clip(0.01 * M3S_PER_CFS)
    expected = len(flowing) ** 2 / 20_000 / (1 / flowing).sum()
    assert result.low_flows["harmonic_mean"].item() == pytest.approx(expected, rel=0.2)


def test_one_low_flow_is_an_outlier_if_other_visits_in_as_dry_weather_contradict_it():
    visits = {"2010-08-30": 0.02, "2010-09-06": 25, "2010-09-13": 22, "2010-09-20": 21}
    result = region().predict(SITE, 0.5, measured(visits))
    assert result.measurements["left_out"].tolist() == ["outlier", None, None, None]
    assert "low_flow_above_measured" in [finding.code for finding in result.findings]


def test_a_visit_in_a_flood_cannot_rule_out_a_basin_that_fails_in_a_drought():
    logs = np.append(TABULATED_SCORES, 0)
    histories = 2 + np.random.default_rng(0).normal(0, 0.05, (300, 1))
    spread = np.sqrt(
        np.diag(update(Gaussian(logs, 1e-4 * np.eye(len(logs))), np.array([2.0]), histories).curve.covariance)
    )
    # Eight basins in a hundred have a further spread of 1.2 at low flow, and none at high flow.
    assert spread[-2] == pytest.approx(1.2 * 0.08**0.5, rel=0.05) and spread[0] < 0.02


def test_a_visit_can_be_forced_in():
    visits = {"2008-03-20": 300, "2009-05-20": 200, "2011-06-15": 80, "2012-08-14": 4000}
    usual, forced = (
        region().predict(SITE, 0.8, measured(visits, force=[None, False, None, force]))
        for force in (False, True)
    )
    assert usual.measurements["left_out"].tolist() == [None, None, None, "outlier"]
    assert forced.measurements["left_out"].isna().all() and forced.discharge > 2 * usual.discharge
    assert forced.flags["measurements_disagree"].all()
    with pytest.raises(InputError, match="force of the measurements"):
        region().predict(SITE, 0.5, measured(visits, force="no"))


def test_a_7q10_above_a_measured_flow_is_said_to_be_so_even_if_no_gauge_ran_that_day():
    high, low = (region().predict(SITE, 0.5, measured({"2024-09-01": cfs})) for cfs in (100, 0.5))
    assert not high.flags["low_flow_above_measured"].any()
    assert ("low_flow_above_measured", "site") in [(each.code, each.place) for each in low.findings]
    with pytest.warns(UserWarning) as caught:
        region().low_flow(SITE, measurements=measured({"2024-09-01": 0.5}))
    assert "7Q10 lies above a flow that was measured" in str(caught[-1].message)
