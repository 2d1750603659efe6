import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import approx_fprime

from tsallis_models import InputError, fit_surface
from tsallis_models.entropy import effective_number
from tsallis_models.spatial import _kriging
from tsallis_models.spatial.skill import inverse_distance, r_squared
from tsallis_models.spatial.sphere import distances_km, unit_vectors
from tsallis_models.spatial.variogram import Variogram, _deviance

TRUE = Variogram(nugget=0.1, rough_sill=1.0, rough_range_km=400, smooth_sill=3.0, smooth_range_km=700)


def random_field(count, seed=0):
    """A Gaussian field with the variogram TRUE, over the width of a continent."""
    random = np.random.default_rng(seed)
    east, north = random.uniform(-120, -75, count), random.uniform(28, 48, count)
    points = unit_vectors(east, north)
    covariance = 4.1 - TRUE.semivariance(distances_km(points, points)) + 0.1 * np.eye(count)
    return east, north, 20 + np.linalg.cholesky(covariance) @ random.normal(size=count)


def textbook_kriging(variogram, stations, values, targets):
    """The ordinary kriging system written with semivariances and a Lagrange multiplier."""
    count = len(values)
    system = np.ones((count + 1, count + 1))
    system[:count, :count] = variogram.semivariance(distances_km(stations, stations))
    np.fill_diagonal(system, 0)
    wanted = np.vstack([variogram.semivariance(distances_km(stations, targets)), np.ones(len(targets))])
    weights = np.linalg.solve(system, wanted)
    return values @ weights[:count], (weights * wanted).sum(axis=0)


@pytest.mark.parametrize("kind", [_kriging.GlobalKriging, _kriging.LocalKriging])
def test_both_solvers_give_the_textbook_answer(kind):
    east, north, values = random_field(30)
    points = unit_vectors(east, north)
    kriging = kind(points[:25], values[:25], np.full(25, TRUE.nugget), TRUE)
    estimate, variance = textbook_kriging(TRUE, points[:25], values[:25], points[25:])
    assert kriging.estimate(points[25:]) == pytest.approx(estimate)
    assert kriging.variance(points[25:]) == pytest.approx(variance)
    without_first = textbook_kriging(TRUE, points[1:25], values[1:25], points[:1])
    assert np.array(kriging.leave_one_out)[:, :1] == pytest.approx(np.array(without_first))


def test_the_likelihood_gradient_matches_finite_differences():
    east, north, values = random_field(30)
    points = unit_vectors(east, north)
    data, logs = (distances_km(points, points)[None] / 4000, values[None]), np.log([0.2, 2, 0.1, 0.3])
    numeric = approx_fprime(logs, lambda at: _deviance(at, *data)[0], 1e-6)
    assert _deviance(logs, *data)[1] == pytest.approx(numeric, abs=1e-3)


def test_a_known_variogram_is_recovered():
    lags = [30, 100, 300]
    fitted = [fit_surface(*random_field(600, seed)).variogram.semivariance(lags) for seed in range(3)]
    assert np.mean(fitted, axis=0) == pytest.approx(TRUE.semivariance(lags), rel=0.2)


@pytest.mark.parametrize("most_at_once", [1500, 100])
def test_a_continent_is_predicted_nearly_as_well_as_with_the_true_variogram(monkeypatch, most_at_once):
    monkeypatch.setattr(_kriging, "MOST_STATIONS_AT_ONCE", most_at_once)
    east, north, values = random_field(1200)
    points = unit_vectors(east, north)
    surface = fit_surface(east[:800], north[:800], values[:800])
    misses = surface.predict(east[800:], north[800:]) - values[800:]
    best = textbook_kriging(TRUE, points[:800], values[:800], points[800:])[0] - values[800:]
    assert np.mean(misses**2) < 1.04 * np.mean(best**2)
    assert surface.skill.rmse == pytest.approx(np.sqrt(np.mean(misses**2)), rel=0.1)
    covered = np.abs(misses) < 1.645 * surface.standard_error(east[800:], north[800:])
    assert covered.mean() == pytest.approx(0.9, abs=0.04)
    assert surface.flags == ()


def test_errors_are_larger_where_stations_disagree():
    random = np.random.default_rng(0)
    east, north = random.uniform(-120, -80, 600), random.uniform(30, 48, 600)
    surface = fit_surface(east, north, north + np.where(east < -100, 2.0, 0.5) * random.normal(size=600))
    for longitude, noise in ((-112, 2.0), (-88, 0.5)):
        assert surface.standard_error(longitude, np.arange(32, 47)).mean() == pytest.approx(noise, abs=0.3)


def test_kriging_beats_inverse_distance_for_effective_months_in_colorado(sample):
    months = pd.read_parquet(sample / "colorado_monthly_precip.parquet").query("year >= 1968")
    years = months.pivot_table(index=["station_id", "year"], columns="month", values="precip_mm").dropna()
    years = years[years.sum(axis=1) > 0]
    by_station = pd.Series(effective_number(years, 3), years.index).groupby("station_id")
    values = by_station.mean()[by_station.size() >= 10]
    places = pd.read_csv(sample / "colorado_stations.csv", dtype={"station_id": str}).set_index("station_id")
    skill = fit_surface(places["longitude"][values.index], places["latitude"][values.index], values).skill
    assert skill.r2 > skill.idw_r2 > 0.7


def test_real_precipitation_across_the_continent(reference_data):
    gauges = pd.read_csv(reference_data / "streamflow" / "gauges.csv")
    known, new = gauges[gauges.index % 5 > 0], gauges[::5]
    surface = fit_surface(known["longitude"], known["latitude"], known["precip_mm_yr"])
    assert (
        r_squared(new["precip_mm_yr"].to_numpy(), surface.predict(new["longitude"], new["latitude"])) > 0.86
    )


def test_inverse_distance_by_hand():
    estimates = inverse_distance(unit_vectors([0, 1, 2], 0), np.array([7.0, 10.0, 20.0]))
    assert estimates == pytest.approx([(10 + 20 / 4) / 1.25, 13.5, (10 + 7 / 4) / 1.25])


def test_gross_errors_are_flagged_and_do_not_spread():
    east, north, values = random_field(300)
    spoilt = values.copy()
    spoilt[[3, 50, 200]] = -9999, 1e6, 200
    surface = fit_surface(east, north, spoilt)
    assert np.flatnonzero(surface.outliers).tolist() == [3, 50, 200]
    assert surface.flags == ("outliers",)
    assert (
        np.abs(surface.predict(east, north) - fit_surface(east, north, values).predict(east, north)).max()
        < 1.5
    )
    assert surface.skill.r2 < 0.1 < 0.6 < surface.skill.r2_without_outliers


def test_stations_at_a_sharp_front_are_no_outliers():
    east, north, _ = random_field(500)
    surface = fit_surface(east, north, (east > -95) + np.random.default_rng(0).normal(0, 0.02, 500))
    assert not surface.outliers.any()
    assert surface.skill.r2 > 0.95


def test_twins_are_averaged_and_left_out_together():
    east, north, values = random_field(40)
    single = fit_surface(east, north, values)
    twins = fit_surface(np.tile(east, 2), np.tile(north, 2), np.r_[values - 1, values + 1])
    assert twins.predict(-100, 40) == pytest.approx(single.predict(-100, 40))
    assert twins.leave_one_out == pytest.approx(np.tile(single.leave_one_out, 2))


def test_neither_order_nor_unit_nor_meridian_matters():
    east, north, values = random_field(100)
    moved = fit_surface(((east + 280 + 180) % 360 - 180)[::-1], north[::-1], (1e6 + 1e-3 * values)[::-1])
    expected = fit_surface(east, north, values).predict([-100, -90], [40, 35])
    assert (moved.predict([180, -170], [40, 35]) - 1e6) * 1e3 == pytest.approx(expected, abs=1e-3)


def test_a_plane_without_noise_is_reproduced_but_not_followed_round_the_world():
    east, north, _ = random_field(400)
    surface = fit_surface(east, north, north)
    assert surface.predict([-100, -90], [40, 33]) == pytest.approx([40, 33], abs=0.01)
    assert 23 <= surface.predict(-100, 80) <= 53


@pytest.mark.parametrize("count", [1, 30])
def test_a_constant_field(count):
    surface = fit_surface(*random_field(count)[:2], np.full(count, 0.1))
    assert surface.predict([0, 10], [0, 10]).tolist() == [0.1, 0.1]
    assert "constant" in surface.flags
    assert surface.skill is None
    assert np.isnan(surface.standard_error(0, 0)) == (count == 1)


def test_poor_fits_are_flagged():
    east, north, values = random_field(40)
    assert "few_stations" in fit_surface(east[:4], north[:4], values[:4]).flags
    noise = np.random.default_rng(0).normal(size=(50, 40))
    assert sum("no_skill" in fit_surface(east, north, row).flags for row in noise) >= 43


def test_missing_values_are_skipped_and_keep_their_place():
    east, north, values = random_field(30)
    surface = fit_surface(np.r_[np.nan, east], np.r_[np.nan, north], np.r_[np.nan, values])
    assert "missing_values" in surface.flags
    assert np.isnan(surface.leave_one_out[0])
    assert surface.leave_one_out[1:] == pytest.approx(fit_surface(east, north, values).leave_one_out)


def test_a_log_scale_is_kriging_of_logarithms():
    east, north, logs = random_field(60)
    plain, logged = fit_surface(east, north, logs), fit_surface(east, north, np.exp(logs), transform="log")
    assert logged.predict(-100, 40) == pytest.approx(np.exp(plain.predict(-100, 40)))
    relative_error = logged.standard_error(-100, 40) / logged.predict(-100, 40)
    assert relative_error == pytest.approx(np.sinh(plain.standard_error(-100, 40)))


def test_answers_take_the_shape_of_the_question_also_after_pickling():
    surface = pickle.loads(pickle.dumps(fit_surface(*random_field(20))))
    for shape in ((), (0,), (3,), (2, 3)):
        assert surface.predict(np.full(shape, -100.0), 40).shape == shape
        assert surface.standard_error(np.full(shape, -100.0), 40).shape == shape


@given(
    st.lists(
        st.tuples(
            st.floats(-180, 180), st.floats(-90, 90), st.floats(-1e9, 1e9) | st.sampled_from([0.0, 1.0])
        ),
        min_size=2,
        max_size=40,
    ),
    st.sampled_from([1, 1e-2, 1e-5]),
)
def test_any_stations_give_finite_estimates_near_their_range(stations, shrink):
    east, north, values = np.array(stations).T
    surface = fit_surface(shrink * east, shrink * north, values)
    estimates = surface.predict(np.r_[shrink * east, 77], np.r_[shrink * north, -12])
    assert (np.abs(estimates - values.mean()) <= 1.26 * np.ptp(values) + 1e-6).all()


@pytest.mark.parametrize(
    ("arguments", "transform", "message"),
    [
        (([], [], []), "none", "at least one station"),
        (([1, 2], [1, 2], [1]), "none", "one length"),
        (([1, 2], [1, 2], [1, np.inf]), "none", "values must be finite"),
        (([1, np.nan], [1, 2], [1, 2]), "none", "longitude must be finite"),
        (([1, 2], [1, 2], ["a", "b"]), "none", "values must be numbers"),
        (([1, 2], [1, 2], [0, 1]), "log", "log scale must be above zero"),
        (([1, 2], [1, 2], [1, 2]), "cube", "one of none, log, sqrt"),
    ],
)
def test_unusable_input_is_named(arguments, transform, message):
    with pytest.raises(InputError, match=message):
        fit_surface(*arguments, transform=transform)


def test_a_masked_station_is_skipped():
    surface = fit_surface([0, 1, 2], [0, 0, 0], np.ma.masked_greater([1, 3, 1e36], 1e30))
    assert surface.predict(0.5, 0) == pytest.approx(2) and "missing_values" in surface.flags


@pytest.mark.parametrize("seed", range(10))
def test_a_vast_outlier_leaves_every_error_finite(seed):
    east, north = np.random.default_rng(seed).uniform(0, 2, (2, 12))
    surface = fit_surface(east, north, np.r_[1e9, (east + north)[1:]])
    assert np.isfinite(surface.leave_one_out_error).all()
