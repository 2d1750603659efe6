import numpy as np
import pytest
from pyproj import Geod

from tsallis_models import InputError
from tsallis_models.spatial import sphere


def test_distances_agree_with_proj():
    random = np.random.default_rng(0)
    east, north = random.uniform(-180, 180, 50), random.uniform(-90, 90, 50)
    metres = Geod(a=1000 * sphere.EARTH_RADIUS_KM, f=0).inv(east[:25], north[:25], east[25:], north[25:])[2]
    points = sphere.unit_vectors(east, north)
    assert np.diag(sphere.distances_km(points[:25], points[25:])) == pytest.approx(metres / 1000)
    assert np.array(sphere.longitude_latitude(3 * points)) == pytest.approx(np.array([east, north]))


def test_the_nearest_station_may_lie_across_the_antimeridian():
    distances, rows = sphere.nearest(
        sphere.unit_vectors([175, -179.5], 0), sphere.unit_vectors([179.5], [0]), 5
    )
    assert rows.tolist() == [[1, 0]]
    assert distances[0, 0] == pytest.approx(111.195, abs=1e-3)


def test_a_station_is_never_its_own_neighbour_even_among_twins():
    rows = sphere.nearest_others(sphere.unit_vectors([0, 0, 0, 0, 1], 0), 2)[1]
    assert rows.shape == (5, 2)
    assert (rows != np.arange(5)[:, None]).all()


def test_stations_within_ten_metres_share_a_spot():
    spots, spot_of = sphere.distinct_spots(sphere.unit_vectors([10, 10.00005, 10.001, 180, -180], 0))
    assert len(spots) == 3
    assert spot_of[0] == spot_of[1] != spot_of[2]
    assert spot_of[3] == spot_of[4]


@pytest.mark.parametrize(
    ("longitude", "latitude", "message"),
    [(40, -105, "latitude must be in degrees"), (5e5, 40, "longitude must be"), ([1, 2], [1, 2, 3], "shape")],
)
def test_bad_coordinates_are_named(longitude, latitude, message):
    with pytest.raises(InputError, match=message):
        sphere.unit_vectors(longitude, latitude)
