"""A region that starts from the national model."""

import json
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest

from tasks.subjects.ungaged.options import UngagedOptions
from tasks.subjects.ungaged.regional import regionalise
from tests.support.duration import virginia_region
from tests.support.ungaged import carolinas, invented
from tsallis_models import InputError, fit_regional_duration, fit_regional_flows, national_model
from tsallis_models.atlas import river_segments
from tsallis_models.national import EDITION, shipped_prior
from tsallis_models.ungaged import RegionalDuration

P = [0.05, 0.5, 0.95]
COLUMNS = ["latitude", "longitude", "drainage_area_km2"]
FAR = pd.DataFrame([[31.5, -100.2, 300], [44.2, -122.3, 80], [44.5, -89.3, 150]], columns=COLUMNS)
NEAR = pd.DataFrame([[38.1, -78.75, 65], [35.5, -82.5, 280]], columns=COLUMNS)
BERN = pd.DataFrame([[46.9, 7.4, 100]], columns=COLUMNS)


@cache
def region(national=True):
    return fit_regional_flows(*carolinas(), national=national)


def test_far_from_its_gauges_a_region_answers_as_the_national_model_does():
    ours, theirs = (model.predict(FAR, P, level=0.8) for model in (region(), national_model()))
    for part in ("discharge", "lower", "upper", "mean", "mean_lower", "mean_upper", "zero_chance"):
        assert getattr(ours, part) == pytest.approx(getattr(theirs, part), rel=1e-6), part
    for part in ("low_flows", "low_flows_lower", "low_flows_upper"):
        assert getattr(ours, part)["7Q10"].tolist() == pytest.approx(getattr(theirs, part)["7Q10"].tolist())
    assert (
        ours.flags["mostly_national"].all() and not region().predict(NEAR, P).flags["mostly_national"].any()
    )
    assert ours.low_flows["7Q10"][0] == 0 < region(False).low_flow(FAR)[0]


def test_a_region_learns_how_its_gauges_depart_from_the_national_model():
    sites, flows = carolinas()
    doubled = fit_regional_duration(sites, {name: 2 * series for name, series in flows.items()})
    assert doubled.discharge(NEAR, P) == pytest.approx(2 * region().discharge(NEAR, P), rel=0.05)
    assert doubled.discharge(FAR, P) == pytest.approx(region().discharge(FAR, P))


def test_outside_the_country_nothing_changes():
    ours, plain = (model.predict(pd.concat([BERN, NEAR]), P) for model in (region(), region(False)))
    assert ours.upper[0] == pytest.approx(plain.upper[0], rel=1e-12)
    assert ours.upper[1] != pytest.approx(plain.upper[1], rel=0.01)
    assert ours.low_flows.iloc[0].tolist() == pytest.approx(plain.low_flows.iloc[0].tolist())
    assert "national" not in fit_regional_duration(*invented()).to_dict()


def test_what_the_national_model_learnt_at_the_gauges_does_not_flatter_their_validation():
    prior = shipped_prior()
    unlearnt = fit_regional_flows(*carolinas(), national=replace(prior, corrections=prior.corrections // 2))
    assert unlearnt.discharge(NEAR, P) != pytest.approx(region().discharge(NEAR, P), rel=0.01)
    pd.testing.assert_frame_equal(unlearnt.duration.cross_validate(), region().duration.cross_validate())
    pd.testing.assert_frame_equal(unlearnt.cross_validate()[1], region().cross_validate()[1])


def test_a_stored_model_names_its_edition_and_one_without_goes_on_as_it_was():
    stored = json.loads(json.dumps(region().duration.to_dict()))
    restored = RegionalDuration.from_dict(stored)
    assert stored["national"] == restored.national_edition == EDITION
    assert restored.interval(NEAR, P)[0] == pytest.approx(region().interval(NEAR, P)[0], rel=1e-12)
    with pytest.raises(InputError, match="edition 99 of the national model"):
        RegionalDuration.from_dict(stored | {"national": 99})
    del stored["national"]
    earlier = RegionalDuration.from_dict(stored)
    assert earlier.national_edition is None
    assert earlier.interval(FAR, P)[0] == pytest.approx(region(False).interval(FAR, P)[0], rel=1e-12)


@pytest.mark.parametrize("national", [True, False])
def test_a_release_records_the_edition_unless_its_region_does_without(national):
    stored = regionalise(virginia_region(), UngagedOptions(national=national, reaches=False)).models[
        "ungaged"
    ]
    assert stored["region"].get("national") == (EDITION if national else None)
    assert ("national model" in stored["skill"][0]["description"]) == national


def test_small_streams_of_the_coastal_plain_may_dry_up_and_those_of_the_mountains_hardly():
    rows = [[35.3, -77.3, 15], [36.6, -77.0, 20], [33.7, -79.9, 20], [35.3, -82.8, 100]]
    result = region().predict(pd.DataFrame(rows, columns=COLUMNS), P)
    assert result.zero_chance[:3].min() > 0.15 and result.zero_chance[3] < 0.03
    assert (result.low_flows_lower["7Q10"] == 0).tolist() == [True, True, True, False]
    assert np.array_equal(result.low_flows["7Q10"] == 0, result.zero_chance >= 0.5)


def test_gauges_that_all_flow_do_not_keep_every_stream_among_them_flowing():
    segments = river_segments().query("34.5 < latitude < 37 and -80 < longitude < -77")
    result = region().predict(segments, ())
    assert (region().gauge_low_flows["7Q10"] > 0).all()
    assert 0 < np.mean((result.low_flows["7Q10"] == 0) & ~result.flags["mostly_national"]) < 0.2
