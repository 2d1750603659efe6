"""The regional model with the atlas."""

import json
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import approx_fprime

from tasks.store.files import write_json
from tasks.subjects.ungaged.batch import predict_sites
from tasks.subjects.ungaged.model import UngagedModel
from tasks.subjects.ungaged.options import UngagedOptions
from tasks.subjects.ungaged.regional import regionalise
from tests.support.duration import synthetic_region, virginia, virginia_region
from tests.support.releases import with_manifest
from tsallis_models import InputError, fit_regional_duration
from tsallis_models.atlas import river_segments
from tsallis_models.ungaged import RegionalDuration
from tsallis_models.ungaged.gaussian_process import _Likelihood, covariance, noise, own_variance

P = [0.05, 0.5, 0.95]
PLACE = ["latitude", "longitude", "drainage_area_km2"]
# On the North Fork Shenandoah, from upstream.
COOTES_STORE, MOUNT_JACKSON, STRASBURG = "01632000", "01633000", "01634000"
# On the Jackson River, just below Gathright Dam and at Covington.
BELOW_DAM, COVINGTON = "02011800", "02013100"
BERN = pd.DataFrame({"latitude": [46.9], "longitude": [7.4], "drainage_area_km2": [100.0]})


@cache
def fitted(*hidden, **options):
    sites, flows = virginia()
    return fit_regional_duration(sites.drop(list(hidden)), flows, **options)


def places(*names):
    return virginia()[0].loc[list(names), PLACE]


def test_the_atlas_lowers_the_error_on_real_gauges():
    with_atlas, without = (fitted(atlas=atlas).cross_validate()["log_error"] for atlas in (True, False))
    assert with_atlas["default"].median() < 0.9 * without["default"].median()
    assert with_atlas["nearest"].equals(without["nearest"])


def test_the_gauges_up_and_downstream_are_named():
    basin = fitted(MOUNT_JACKSON).predict(places(MOUNT_JACKSON), P).basins.iloc[0]
    assert (basin["upstream_gauge"], basin["downstream_gauge"]) == (COOTES_STORE, STRASBURG)


def test_a_site_just_below_a_gauge_gets_nearly_that_gauges_flows():
    observed = np.quantile(virginia()[1][BELOW_DAM], 1 - np.array(P))
    site = places(BELOW_DAM) * [1, 1, 1.01]
    near, plain = (np.abs(np.log(fitted(atlas=a).discharge(site, P) / observed)).max() for a in (True, False))
    assert near < 0.1 < plain


def test_a_regulated_gauge_warns_sites_below_it_even_if_the_model_leaves_it_out():
    sites, flows = virginia()
    sites = sites.assign(regulated=sites.index == BELOW_DAM).drop(columns="regulation_class")
    region = fit_regional_duration(sites, {name: flows[name] for name in flows if name != BELOW_DAM})
    result = region.predict(places(COVINGTON, STRASBURG), P)
    assert result.flags["regulated_upstream"].tolist() == [True, False]
    assert result.basins["regulated_gauge"].iloc[0] == BELOW_DAM


def test_outside_the_atlas_a_site_is_predicted_as_without_it():
    result = fitted().predict(pd.concat([BERN, places(STRASBURG)]), P)
    assert result.flags["outside_atlas"].tolist() == [True, False]
    assert result.discharge[0] == pytest.approx(fitted(atlas=False).discharge(BERN, P)[0])


def test_gauges_outside_the_atlas_can_share_a_region_with_those_inside():
    (sites, flows), (abroad, their_flows) = virginia(), synthetic_region(8, west=10)
    region = fit_regional_duration(pd.concat([sites[:30], abroad]), flows | their_flows)
    assert region.uses_atlas and np.isfinite(region.cross_validate()["log_error"]).all()
    assert "area" in region.to_dict()["covariance"]


def test_the_atlas_is_not_used_where_many_gauges_fit_no_stream():
    sites, flows = virginia()
    region = fit_regional_duration(sites.assign(drainage_area_km2=100 * sites["drainage_area_km2"]), flows)
    assert "atlas_unused" in region.flags and not region.uses_atlas


def test_the_users_precipitation_and_centroid_win():
    site, region = places(MOUNT_JACKSON), fitted(MOUNT_JACKSON)
    usual, wet = region.predict(site, P), region.predict(site.assign(precip_mm_yr=1400), P)
    assert wet.basins["precip_mm_yr"].item() == 1400 and wet.mean > 1.4 * usual.mean
    moved = region.predict(site.assign(centroid_latitude=37.0, centroid_longitude=-81.0), P)
    assert moved.basins["centroid_latitude"].item() == pytest.approx(37) and moved.mean != usual.mean


def test_the_atlas_fills_in_precipitation_of_the_gauges_own_kind():
    sites, flows = virginia()
    higher = fit_regional_duration(
        sites.assign(precip_mm_yr=1.2 * fitted().to_frame()["precip_mm_yr"]), flows
    )
    site = places(STRASBURG).assign(latitude=38.0)
    assert higher.discharge(site, P) == pytest.approx(fitted().discharge(site, P))


def test_segments_can_be_predicted_directly():
    segments = river_segments().query("37 < latitude < 38 and -80 < longitude < -79")
    result = fitted().predict(segments, P)
    assert result.basins["atlas_segment"].tolist() == segments.index.tolist()
    with pytest.raises(InputError, match="atlas_segment 0 is not a segment"):
        fitted().predict(segments.assign(atlas_segment=0), P)


def test_the_covariance_along_rivers_is_valid_and_its_gradient_right():
    estimators = fitted()._model.estimators
    kriging = estimators.kriging(estimators.predictors)._krigings[0]
    points, parameters = kriging.points[:60], kriging.parameters
    matrix = covariance(parameters, points, points) + np.diag(noise(parameters, points))
    assert np.diag(matrix) == pytest.approx(own_variance(parameters, points))
    river_only = np.append(parameters[:-1], 1e6)
    assert np.linalg.eigvalsh(covariance(river_only, points, points)).min() > -1e-6
    likelihood = _Likelihood(points, (kriging.values - kriging.centre)[:60])
    numerical = approx_fprime(np.log(parameters), lambda logs: likelihood(np.exp(logs))[0], 1e-6)
    assert likelihood(parameters)[1] == pytest.approx(numerical, abs=1e-3)


def test_a_stored_model_keeps_its_atlas_and_refuses_another_edition():
    stored, sites = (
        json.loads(json.dumps(fitted().to_dict(), allow_nan=False)),
        places(COVINGTON) * [1, 1, 1.1],
    )
    before, after = fitted().predict(sites, P), RegionalDuration.from_dict(stored).predict(sites, P)
    assert after.lower == pytest.approx(before.lower, rel=1e-12) and after.basins.equals(before.basins)
    with pytest.raises(InputError, match="edition 2"):
        RegionalDuration.from_dict(stored | {"atlas": 2})


def test_the_first_releases_model_predicts_as_it_did():
    """The expected flows are those that the first release's code gave."""
    region = UngagedModel.read(
        Path(__file__).parents[1] / "data/format_1/workspace/published/old/latest"
    ).region
    result = region.predict(BERN.assign(latitude=38.1, longitude=-78.5), P)
    assert not region.uses_atlas
    assert result.discharge[0] == pytest.approx(
        [2.202109338106745, 0.33866266136319734, 0.11027286978605078], rel=1e-9
    )


def test_a_batch_shows_each_basin_and_warns(tmp_path):
    region = virginia_region()
    regulated = region.stations["streamflow"].query("regulated").dropna(subset=PLACE).iloc[0]
    model = regionalise(region, UngagedOptions(exclude_regulated=True)).models["ungaged"]
    write_json(tmp_path / "models" / "ungaged.json", model)
    rows = [regulated[PLACE].tolist(), [38.1, -78.5, 9000], [38.1, -78.5, 1], [35.5, -73.5, 100]]
    pd.DataFrame(rows, columns=PLACE).to_csv(tmp_path / "sites.csv", index=False)
    predict_sites(tmp_path / "sites.csv", with_manifest(tmp_path), tmp_path / "out")
    table = pd.read_parquet(tmp_path / "out" / "predictions.parquet")
    assert table["basin_match"].tolist() == ["found", "no_fit", "small", "outside"]
    assert table["precip_source"].fillna("none").tolist() == ["atlas", "atlas", "atlas", "none"]
    assert table["regulated_gauge"][0] == regulated.name
    for row, words in {0: "regulated", 1: "No stream near", 3: "outside the atlas"}.items():
        assert words in table["warnings"][row]
