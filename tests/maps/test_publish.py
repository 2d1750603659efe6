import json
from concurrent.futures import ThreadPoolExecutor
from xml.etree import ElementTree

import numpy as np
import pytest
import shapely
from PIL import Image
from pyproj import Geod, Proj

from tasks.core.errors import Withheld
from tasks.maps.outlines import state_outlines
from tasks.maps.publish import publish_map
from tasks.maps.tables import MAP_VALIDATION, errors_in_units
from tests.support.map_layers import layer_of, stations_in, true_value
from tsallis_models.atlas.grids import elevation_m

SVG = "{http://www.w3.org/2000/svg}"


def lettering(folder, published):
    return [text.text or "" for text in ElementTree.parse(folder / published.files["svg"]).iter(f"{SVG}text")]


def features(folder, published, kind):
    collection = json.loads((folder / published.files[kind]).read_text())
    assert collection["type"] == "FeatureCollection"
    return collection["features"]


def grid_cells(folder, published):
    """Longitude, latitude and value of each filled cell, going by the GeoTIFF tags alone."""
    with Image.open(folder / published.files["grid"]) as image:
        values, tags = np.asarray(image), dict(image.tag_v2)
    keys = {
        key: tags[34736][value] if place else value
        for key, place, _, value in np.reshape(tags[34735], (-1, 4))[1:]
    }
    assert (keys[3075], keys[2048]) == (10, 4326)
    rows, columns = np.nonzero(~np.isnan(values))
    x, y = tags[33922][3] + (columns + 0.5) * tags[33550][0], tags[33922][4] - (rows + 0.5) * tags[33550][1]
    projection = Proj(proj="laea", lon_0=keys[3088], lat_0=keys[3089], datum="WGS84")
    return *projection(x, y, inverse=True), values[rows, columns]


@pytest.fixture(scope="module")
def texas(tmp_path_factory):
    folder = tmp_path_factory.mktemp("texas")
    return folder, *publish_map(layer_of(stations_in("Texas", 60), with_uncertainty=True), folder, "si")


def test_a_map_and_its_uncertainty_have_every_file(texas):
    folder, rain, errors = texas
    assert (rain.name, errors.name) == ("rain", "rain_uncertainty")
    assert set(rain.files) == set(errors.files) == {"png", "svg", "contours", "bands", "stations", "grid"}
    assert {path.name for path in folder.iterdir()} == {*rain.files.values(), *errors.files.values()}
    assert set(rain.skill) == set(MAP_VALIDATION.schema.names)
    assert rain.skill["r2"] > rain.skill["idw_r2"]
    assert 0 < np.median(grid_cells(folder, errors)[2]) < 20
    assert (folder / rain.files["svg"]).stat().st_size < 300_000


def test_the_picture_states_what_it_shows(texas):
    texts = lettering(*texas[:2])
    assert {"Rain", "1991-2020", "Rain (mm)", "TEXAS", "OKLAHOMA", "200 km", "100°W"} <= set(texts)
    assert texts.count("2,000") > 1, "on the colour bar and on its line"
    assert "Leave-one-out R²" in " ".join(texts)


def test_the_grid_holds_the_true_field_and_stops_at_the_border(texas):
    east, north, values = grid_cells(*texas[:2])
    assert np.median(np.abs(values - true_value(north))) < 0.5
    assert shapely.contains_xy(state_outlines()["Texas"].buffer(0.01), east, north).all()


def test_contours_lie_where_the_true_field_has_their_value(texas):
    lines = features(*texas[:2], "contours")
    assert len(lines) >= 5
    for line in lines:
        latitudes = np.array(line["geometry"]["coordinates"])[:, 1]
        assert np.median(true_value(latitudes)) == pytest.approx(line["properties"]["value"], abs=10)


def test_bands_hold_the_cells_of_their_values(texas):
    east, north, values = grid_cells(*texas[:2])
    covering = np.zeros(len(values))
    for band in features(*texas[:2], "bands"):
        inside = shapely.contains_xy(shapely.geometry.shape(band["geometry"]), east, north)
        lower, upper = band["properties"]["lower"] or -np.inf, band["properties"]["upper"] or np.inf
        assert ((lower - 1 < values[inside]) & (values[inside] < upper + 1)).all()
        covering += inside
    assert (covering == 1).mean() > 0.995


def test_us_units_reach_the_picture_and_the_gis_files_but_not_the_table(texas, tmp_path):
    points = stations_in("Texas", 60)
    (inches,) = publish_map(layer_of(points), tmp_path, "us")
    assert {"Rain (in)", "200 mi"} <= set(lettering(tmp_path, inches))
    first = features(tmp_path, inches, "stations")[0]
    assert first["geometry"]["coordinates"] == pytest.approx(points.iloc[0, :2].tolist())
    assert (first["properties"]["station_id"], first["properties"]["unit"]) == ("0000", "in")
    assert first["properties"]["value"] == pytest.approx(points["value"].iloc[0] / 25.4)
    assert inches.skill["unit"] == "mm"
    assert inches.skill["rmse"] == pytest.approx(texas[1].skill["rmse"], rel=1e-2)


def test_the_same_layer_gives_the_same_bytes_from_any_thread(texas, tmp_path):
    layers = [layer_of(stations_in("Texas", 60)), layer_of(stations_in("Ohio", 20), name="other")]
    with ThreadPoolExecutor(2) as pool:
        (again,), _ = pool.map(lambda layer: publish_map(layer, tmp_path), layers)
    for name in again.files.values():
        assert (tmp_path / name).read_bytes() == (texas[0] / name).read_bytes()


def test_across_the_antimeridian_and_abroad(tmp_path):
    points = stations_in((176, -22, 184, -16), 40)
    (fiji,) = publish_map(layer_of(points), tmp_path)
    assert "colour may cover water" in fiji.caption
    lines = [np.array(line["geometry"]["coordinates"]) for line in features(tmp_path, fiji, "contours")]
    assert max(np.abs(np.diff(line[:, 0])).max() for line in lines) < 1
    assert (np.concatenate(lines)[:, 0].min(), np.concatenate(lines)[:, 0].max()) == (-180, 180)


def test_ground_far_from_every_station_is_blank(tmp_path):
    points = stations_in((0, 40, 20, 44), 300).query("longitude < 4 or longitude > 16")
    (published,) = publish_map(layer_of(points), tmp_path)
    east, north, _ = grid_cells(tmp_path, published)
    pairs = np.broadcast_arrays(east[::9, None], north[::9, None], points["longitude"], points["latitude"])
    farthest_km = Geod(ellps="WGS84").inv(*pairs)[2].min(axis=1).max() / 1000
    stated_km = float(published.caption.split("beyond about ")[1].split()[0])
    assert 0.5 * stated_km < farthest_km < 1.2 * stated_km < 200


def test_isoentropy_lines_carry_both_numbers(tmp_path):
    points = stations_in("Kansas", 40).eval("value = 5 * (latitude - 33.5)")
    (published,) = publish_map(layer_of(points, unit="days", entropy_index=3), tmp_path)
    for line in features(tmp_path, published, "contours"):
        assert line["properties"]["entropy"] == pytest.approx((1 - line["properties"]["value"] ** -2) / 2)
    assert any(text.startswith("20 (0.4987") for text in lettering(tmp_path, published))


def test_users_text_stays_text(tmp_path):
    awkward = '<script>$x_$ & d="1.23456"'
    points = stations_in("Iowa", 30).rename(index={"0000": awkward + "\x01"})
    points.iloc[0, 2] = 1e6
    (published,) = publish_map(layer_of(points, name="../=up", title=awkward), tmp_path)
    assert all((tmp_path / name).parent == tmp_path for name in published.files.values())
    assert awkward in lettering(tmp_path, published)
    assert b"<script" not in (tmp_path / published.files["svg"]).read_bytes()
    first = features(tmp_path, published, "stations")[0]["properties"]
    assert (first["station_id"], first["outlier"]) == (awkward + "\x01", True)


def test_classes_are_drawn_by_station(tmp_path):
    points = stations_in("Ohio", 12).assign(value=[0, 0, 1] * 4)
    (published,) = publish_map(layer_of(points, classes=["Wet", "Dry", "Other"]), tmp_path)
    assert (set(published.files), published.skill) == ({"png", "svg", "stations"}, None)
    assert {"Wet (8)", "Dry (4)", "Other (0)"} <= set(lettering(tmp_path, published))
    assert features(tmp_path, published, "stations")[2]["properties"]["class"] == "Dry"


@pytest.mark.parametrize(
    ("count", "values", "reason"),
    [
        (5, np.arange(5), "10 places or more"),
        (20, 3.0, "all with the value 3"),
        (40, np.random.default_rng(2).normal(size=40), "no better than the regional mean"),
    ],
)
def test_stations_stand_alone_where_no_surface_is_justified(tmp_path, count, values, reason):
    layer = layer_of(stations_in("Ohio", count).assign(value=values), with_uncertainty=True)
    (published,) = publish_map(layer, tmp_path)
    assert set(published.files) == {"png", "svg", "stations"}
    assert reason in published.caption
    assert published.skill is None or not published.skill["interpolated"]


@pytest.mark.parametrize(
    "change", [{"longitude": -83.0, "latitude": 40.0}, {"latitude": np.nan}, {"value": np.nan}]
)
def test_no_map_is_made_of_fewer_than_three_places(tmp_path, change):
    with pytest.raises(Withheld, match="3 places or more"):
        publish_map(layer_of(stations_in("Ohio", 20).assign(**change)), tmp_path)
    assert not list(tmp_path.iterdir())


def test_a_drift_is_named_credited_and_drawn(tmp_path):
    points = stations_in("Colorado", 60)
    points["value"] += elevation_m(points["longitude"], points["latitude"])
    (published,) = publish_map(layer_of(points), tmp_path)
    assert "with elevation as a drift" in published.caption
    assert "same few stations" in published.caption
    credit = "PRISM Group, Oregon State University, https://prism.oregonstate.edu, accessed 2026-12-20"
    assert credit in " ".join(lettering(tmp_path, published))
    assert published.skill["drift"] == "elevation"
    east, north, values = grid_cells(tmp_path, published)
    assert np.median(np.abs(values - true_value(north) - elevation_m(east, north))) < 5


def test_a_report_converts_each_error_by_its_own_unit():
    rows = MAP_VALIDATION.conform({"rmse": [50.8, 2.0], "idw_rmse": [76.2, 3.0], "unit": ["mm", "days"]})
    shown = errors_in_units(rows, "us")
    assert shown["unit"].tolist() == ["in", "days"]
    assert shown[["rmse", "idw_rmse"]].to_numpy() == pytest.approx(np.array([[2, 3], [2, 3]]))
