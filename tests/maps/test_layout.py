import io
from itertools import combinations

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.patches import PathPatch
from matplotlib.text import Text
from PIL import Image
from pyproj import Geod

from tasks.maps.colours import class_mark, ramp
from tasks.maps.drawing import draw_map
from tasks.maps.interpolation import map_contents
from tasks.maps.labels import Labeller
from tasks.maps.lettering import Lettering
from tasks.maps.levels import choose_levels, entropy_texts, level_texts
from tasks.maps.outlines import state_outlines
from tasks.maps.png import encode_png
from tests.support.map_layers import layer_of, stations_in

EARTH = Geod(ellps="WGS84")


def content_of(points, **changes):
    return map_contents(layer_of(points, **changes), "si")[0][0]


def is_coloured(content, longitude, latitude):
    place = content.base.projection.forward(np.array([[longitude, latitude]]))[0]
    return content.base.covered.contains(shapely.Point(place))


def test_outlines_have_the_census_areas():
    outlines = state_outlines()
    assert len(outlines) == 56
    assert all(outline.is_valid for outline in outlines.values())
    for name, square_km in (("Colorado", 269_601), ("Kansas", 213_100)):
        assert abs(EARTH.geometry_area_perimeter(outlines[name])[0]) / 1e6 == pytest.approx(
            square_km, rel=0.01
        )
    assert shapely.contains_xy(outlines["Alaska"], [-147.7, 172.95], [64.8, 52.9]).all()


def test_a_state_without_stations_is_coloured_only_between_states_with_them():
    points = stations_in((-95, 35, -80, 44), 150)
    points = points[
        ~shapely.contains_xy(state_outlines()["Indiana"], points["longitude"], points["latitude"])
    ]
    points = points[
        shapely.contains_xy(shapely.union_all([*state_outlines().values()]), *points.to_numpy().T[:2])
    ]
    content = content_of(points)
    assert is_coloured(content, -86.2, 39.8), "Indianapolis"
    assert not is_coloured(content, -87.0, 43.0), "Lake Michigan"
    assert not is_coloured(content, -81.3, 43.0), "Ontario"


def test_stations_that_cannot_be_mapped_are_named():
    points = stations_in("Iowa", 30)
    points.iloc[0, 0] *= -1
    points.iloc[1, 1] = points.iloc[2, 2] = np.nan
    content = content_of(points)
    for remark in ("too far from the rest: 0000", "no usable position: 0001", "no value: 0002"):
        assert remark in " ".join(content.notes)
    assert content.base.grid.columns * content.base.grid.cell < 700_000


@pytest.mark.parametrize(("lowest", "scale"), [(1, "log"), (0, "square root"), (-1, "linear")])
def test_a_scale_that_cannot_take_the_values_gives_way(lowest, scale):
    points = stations_in("Kansas", 20)
    points["value"] += lowest - points["value"].min()
    points.loc[points["value"].idxmin(), "value"] = lowest
    assert map_contents(layer_of(points, transform="log"), "si")[1]["scale"] == scale


def test_the_scale_bar_is_true_and_all_lettering_is_on_the_page():
    content = content_of(stations_in("Texas", 30), title="A title that runs on and on " * 4, entropy_index=3)
    figure = draw_map(content, "si")
    FigureCanvasAgg(figure).draw()
    texts = figure.findobj(Lettering)
    for text in texts:
        assert figure.bbox.count_contains(text.get_window_extent().corners()) == 4, text.get_text()
    assert "200 km" in [text.get_text() for text in texts]
    two_halves = [box for box in figure.artists if getattr(box, "get_height", int)() == 4]
    ends = np.array([[-100, 31], EARTH.fwd(-100, 31, 90, 200_000)[:2]])
    pixels = figure.findobj(PathPatch)[0].get_transform().transform(content.base.projection.forward(ends))
    bar = sum(box.get_window_extent().width for box in two_halves)
    assert bar == pytest.approx(np.linalg.norm(pixels[1] - pixels[0]), rel=0.005)


def test_labels_avoid_each_other_and_stations():
    contours = [[shapely.LineString([(0, y), (400, y)])] for y in range(100, 140, 8)]
    stations = np.random.default_rng(0).uniform([0, 90], [400, 140], (30, 2))
    labeller = Labeller(shapely.box(0, 0, 400, 400), stations, 3, 1.0)
    labels = labeller.along_lines(contours, [list("12345")], 8, shapely.GeometryCollection())
    assert {label.text for label in labels} == set("12345")
    assert not any(first.box.intersects(second.box) for first, second in combinations(labels, 2))
    assert not any(shapely.contains_xy(label.box, *stations.T).any() for label in labels)


@given(st.floats(-1e4, 1e4), st.floats(1e-3, 1e5), st.booleans())
def test_levels_lie_inside_the_range_and_read_differently(low, span, skewed):
    levels = choose_levels(np.linspace(low, low + span, 50), skewed)
    assert 2 <= len(levels) <= 9
    assert (np.diff(np.r_[low - 1e-9, levels, low + span + 1e-9]) > 0).all()
    written = [float(text.replace(",", "").replace("−", "-")) for text in level_texts(levels)]
    assert written == pytest.approx(levels, rel=1e-12)


def test_skewed_values_get_a_ladder_and_entropies_enough_digits():
    assert choose_levels(np.array([7.0, 900.0]), skewed=True).tolist() == [10, 20, 50, 100, 200, 500]
    assert entropy_texts(np.array([40.0, 45.0]), 3) == ["0.49969", "0.49975"]


@pytest.mark.parametrize("palette", ["water", "entropy", "variability", "uncertainty"])
def test_lightness_alone_orders_the_colours(palette):
    lightness = 116 * np.cbrt(ramp(palette, 9) ** 2.2 @ [0.2126, 0.7152, 0.0722]) - 16
    assert (np.diff(lightness) < -4).all()


def test_no_two_classes_look_alike():
    assert len({class_mark(position) for position in range(40)}) == 40


def test_rivers_are_drawn_where_they_run_and_not_abroad():
    base = content_of(stations_in("Missouri", 30)).base
    st_louis = shapely.Point(base.projection.forward(np.array([[-90.18, 38.63]]))[0])
    assert base.rivers.distance(st_louis) < 5000
    assert content_of(stations_in((5, 45, 12, 50), 30)).base.rivers.is_empty


@pytest.mark.parametrize("style", [{}, {"ha": "center", "rotation": 30}, {"ha": "right", "weight": "bold"}])
def test_lettering_lands_where_matplotlib_would_put_it(style):
    def inked(text):
        figure = Figure(figsize=(3, 1.5), dpi=200)
        figure.add_artist(text)
        canvas = FigureCanvasAgg(figure)
        canvas.draw()
        rows, columns = np.nonzero(np.asarray(canvas.buffer_rgba())[..., 0] < 128)
        return rows.min(), rows.max(), columns.min(), columns.max()

    ours = Lettering(0.5, 0.4, "Rain 1,200 mm", 8, "black", **style)
    theirs = Text(0.5, 0.4, "Rain 1,200 mm", size=8, rotation_mode="anchor", **style)
    assert inked(ours) == pytest.approx(inked(theirs), abs=4)


def test_a_png_opens_with_the_same_pixels():
    pixels = np.random.default_rng(0).integers(256, size=(7, 5, 4), dtype=np.uint8)
    picture = Image.open(io.BytesIO(encode_png(pixels, 216)))
    assert (np.asarray(picture) == pixels[..., :3]).all()
    assert picture.info["dpi"] == pytest.approx((216, 216), abs=0.1)
