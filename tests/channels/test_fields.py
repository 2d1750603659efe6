import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support.hydraulics import grid_discharge
from tsallis_models import InputError
from tsallis_models.velocity import Section, fit_gauged_field, fit_velocity_field, gauge_section

SHAPES = {
    "flume": Section.rectangle(0.6, 0.4),
    "triangle": Section.from_soundings([0, 3, 12], [0, 2, 0]),
    "two channels": Section.from_soundings([-20, -15, -6, -2, 4, 30], [0, 1, 0, 0, 3, 0]),
    "deep by a wall": Section.from_soundings([0, 10], [2, 0]),
}
MAPS = [
    {},
    {"m": 0.6},
    {"coordinates": "chiu"},
    {"coordinates": "chiu", "peak_height": 0.3},
    {"coordinates": "marini", "peak_height": 0.3},
    {"peak_height": 0.25},
]


@pytest.mark.parametrize("options", [*MAPS, {"m": 3}], ids=str)
@settings(max_examples=6)
@given(shape=st.sampled_from(list(SHAPES)), ratio=st.floats(0.3, 0.92))
def test_a_field_integrates_to_its_discharge(options, shape, ratio):
    field = fit_velocity_field(SHAPES[shape], 2 * ratio, 2, **options)
    assert grid_discharge(field, 250) == pytest.approx(2 * ratio * SHAPES[shape].area, rel=0.005)
    if not field.flags:
        assert field(field.peak_station, field.peak_height) == pytest.approx(2)


@pytest.mark.parametrize(
    ("site", "published"), [("santa_lucia", 96.53), ("rosciano", 131.2), ("ponte_felcino", 399.16)]
)
def test_a_fitted_flood_returns_its_published_discharge(gaugings, site, published):
    assert grid_discharge(fit_gauged_field(gaugings[site]), 250) == pytest.approx(published, rel=0.005)


def test_the_published_recipe_keeps_the_discharge_or_is_flagged():
    assert grid_discharge(fit_velocity_field(SHAPES["flume"], 0.7, 1, method="published")) == pytest.approx(
        0.168, rel=0.005
    )
    assert fit_velocity_field(SHAPES["flume"], 0.95, 1, method="published").flags == ("mean_not_kept",)


@pytest.mark.parametrize("options", MAPS, ids=str)
@pytest.mark.parametrize("shape", ["flume", "triangle"])
def test_an_isovel_has_its_velocity_all_along(options, shape):
    field = fit_velocity_field(SHAPES[shape], 0.7, 1, **options)
    for speed in (0.5, 0.99):
        station, height = field.isovel(speed)
        wet = ~np.isnan(height)
        assert wet.sum() > 40
        assert field(station[wet], height[wet]) == pytest.approx(speed, abs=1e-4)
        assert np.isnan(height).any() <= np.isclose(height, field.section.depth_at(station)).any()
    assert field.isovel(1.2)[0].size == 0


@pytest.mark.parametrize(("coordinates", "peak_height"), [("cui", None), ("chiu", 1.4), ("marini", 1.4)])
def test_the_shape_is_recovered_from_a_dense_gauging(coordinates, peak_height):
    section = Section.from_soundings([0, 5, 15, 20], [0, 2, 2, 0])
    known = fit_velocity_field(
        section, 0.7, 1, coordinates=coordinates, peak_height=peak_height, lateral_exponent=0.6
    )
    station = np.repeat(np.arange(1.0, 20), 21)
    depth = section.depth_at(station)
    height = depth * np.tile(np.linspace(0, 1, 21) ** 2, 19)
    gauged = gauge_section(station, depth, height, known(station, height), banks=(0, 20))
    found = fit_gauged_field(gauged, coordinates=coordinates)
    assert found.parameters["lateral_exponent"] == pytest.approx(0.6, rel=0.1)
    assert found.peak_height == pytest.approx(known.peak_height, rel=0.05)


def test_there_is_no_velocity_out_of_the_water():
    field = fit_velocity_field(SHAPES["triangle"], 0.7, 1)
    assert np.isnan(field([-1, 3, 3, 13], [0, 2.5, -0.1, 0])).all()
    assert field([0, 3, 12], 0) == pytest.approx(0)


def test_a_gauging_by_hand_with_banks_as_dry_rows():
    gauged = gauge_section([0, 2, 2, 6], [0, 2, 2, 0], [0, 0.4, 1.6, 0], [0, 1, 2, 0])
    assert (gauged.section.area, gauged.discharge) == pytest.approx((6, 1.5 * 6))


@pytest.mark.parametrize(
    ("build", "cause"),
    [
        (lambda: gauge_section([1, 2], [1, 1], [0.5, 0.5], [1, 1]), "both banks"),
        (lambda: gauge_section([1, 2], [1, 1], [0.5, 0.5], [1, 1], banks=(1.5, 3)), "both banks"),
        (lambda: gauge_section([1, 1], [1, 2], [0.5, 0.5], [1, 1], banks=(0, 3)), "more than one depth"),
        (lambda: Section.from_soundings([0, 1, 1], [0, 1, 0]), "listed once"),
        (lambda: fit_velocity_field(SHAPES["two channels"], 0.7, 1, peak_station=-4), "in the water"),
    ],
)
def test_impossible_sections_are_refused(build, cause):
    with pytest.raises(InputError, match=cause):
        build()
