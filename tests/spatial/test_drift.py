import numpy as np
import pandas as pd
import pytest

from tsallis_models import fit_surface
from tsallis_models.atlas.grids import elevation_m, precipitation_mm
from tsallis_models.atlas.rivers import main_rivers
from tsallis_models.spatial import _kriging
from tsallis_models.spatial.skill import r_squared
from tsallis_models.spatial.sphere import distances_km, unit_vectors
from tsallis_models.spatial.variogram import Variogram


def in_the_rockies(count, seed=0):
    """Positions, and a field that falls by 6 for each km of height, with noise of 0.5."""
    random = np.random.default_rng(seed)
    east, north = random.uniform(-109, -103, count), random.uniform(37, 41, count)
    return east, north, 30 - 0.006 * elevation_m(east, north) + np.sin(east) + random.normal(0, 0.5, count)


def test_the_grids_agree_with_surveyed_stations_and_known_climates(sample):
    stations = pd.read_csv(sample / "colorado_stations.csv")
    errors = elevation_m(stations["longitude"], stations["latitude"]) - stations["elevation_m"]
    assert errors.abs().median() < 40
    seattle, phoenix, miami = precipitation_mm([-122.31, -112.0, -80.3], [47.45, 33.43, 25.8])
    assert (seattle, phoenix, miami) == pytest.approx((1000, 185, 1700), rel=0.1)
    assert elevation_m(255, 39.7) == pytest.approx(elevation_m(-105, 39.7))
    assert np.isnan(elevation_m([10, -70, -150, -100, np.nan], [45, 30, 62, 90, 40])).all()


def test_the_largest_rivers_pass_memphis():
    vertices = np.concatenate([river.course for river in main_rivers() if river.rank <= 2])
    assert distances_km(unit_vectors([-90.07], [35.14]), unit_vectors(*vertices.T)).min() < 10


def test_a_drift_gives_the_textbook_universal_kriging():
    east, north, values = in_the_rockies(30)
    spots, height = unit_vectors(east, north), elevation_m(east, north) / 1000
    variogram = Variogram(nugget=0.2, rough_sill=1, rough_range_km=80, smooth_sill=1, smooth_range_km=200)
    gamma = variogram.semivariance(distances_km(spots, spots)) * (1 - np.eye(30))
    design = np.column_stack([np.ones(30), height])
    wanted = np.r_[gamma[1:, 0], design[0]]
    weights = np.linalg.solve(
        np.block([[gamma[1:, 1:], design[1:]], [design[1:].T, np.zeros((2, 2))]]), wanted
    )
    expected = pytest.approx([weights[:29] @ values[1:], weights @ wanted])

    points, noise = np.column_stack([spots, height]), np.full(30, 0.2)
    rest = _kriging.GlobalKriging(points[1:], values[1:], noise[1:], variogram)
    assert [rest.estimate(points[:1])[0], rest.variance(points[:1])[0]] == expected
    assert np.array(_kriging.GlobalKriging(points, values, noise, variogram).leave_one_out)[:, 0] == expected


@pytest.mark.parametrize("most_at_once", [1500, 100])
def test_skill_and_bands_with_a_drift_hold_at_new_stations(monkeypatch, most_at_once):
    monkeypatch.setattr(_kriging, "MOST_STATIONS_AT_ONCE", most_at_once)
    surface, (east, north, values) = fit_surface(*in_the_rockies(200)), in_the_rockies(1000, seed=1)
    residuals = surface.predict(east, north) - values
    assert surface.drifts == ("elevation",)
    assert residuals.std() < 0.6
    assert surface.skill.rmse == pytest.approx(residuals.std(), rel=0.12)
    assert np.mean(np.abs(residuals) < 1.645 * surface.standard_error(east, north)) == pytest.approx(
        0.9, abs=0.05
    )


def test_off_the_grid_a_surface_is_the_one_without_the_atlas():
    east, north, values = in_the_rockies(80)
    east[0], north[0] = -110, 27  # In Mexico.
    surface, plain = fit_surface(east, north, values), fit_surface(east, north, values, atlas=False)
    assert (surface.drifts, plain.drifts) == (("elevation",), ())
    assert surface.r2_without_drift == plain.skill.r2 < surface.skill.r2
    assert surface.leave_one_out[0] == plain.leave_one_out[0]
    assert surface.predict(-105, 25) == plain.predict(-105, 25)
    assert surface.standard_error(-105, 25) == plain.standard_error(-105, 25)


def test_a_grid_that_has_nothing_to_do_with_the_values_is_seldom_kept():
    kept = 0
    for seed in range(30):
        east, north, _ = in_the_rockies(40, seed)
        values = np.sin(north) + np.random.default_rng(seed + 100).normal(0, 0.2, 40)
        kept += bool(fit_surface(east, north, values, precipitation_grid=True).drifts)
    assert kept <= 2


def test_a_gross_error_neither_hides_the_drift_nor_spreads():
    east, north, values = in_the_rockies(100)
    surface = fit_surface(east, north, np.r_[-9999, values[1:]])
    assert (surface.drifts, np.flatnonzero(surface.outliers).tolist()) == (("elevation",), [0])
    assert np.abs(surface.predict(east, north) - values).max() < 2


def test_colorados_precipitation_follows_elevation_and_by_default_never_the_grid_made_from_it(sample):
    months = pd.read_parquet(sample / "colorado_monthly_precip.parquet").query("year >= 1968")
    years = (
        months.groupby(["station_id", "year"])["precip_mm"].sum(min_count=12).dropna().groupby("station_id")
    )
    places = pd.read_csv(sample / "colorado_stations.csv", dtype={"station_id": str}).set_index("station_id")
    stations = places.assign(total=years.mean()[years.size() >= 10]).dropna(subset="total")
    known, new = stations.drop(stations.index[::3]), stations[::3]
    fitted = known["longitude"], known["latitude"], known["total"]
    surface = fit_surface(*fitted, transform="log")
    held_out = r_squared(np.log(new["total"]), np.log(surface.predict(new["longitude"], new["latitude"])))
    assert surface.drifts == ("elevation",)
    assert min(held_out, surface.skill.r2) > 0.77 > 0.6 > surface.r2_without_drift
    assert "precipitation" in fit_surface(*fitted, transform="log", precipitation_grid=True).drifts
