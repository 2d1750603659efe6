from importlib.resources import files

import numpy as np
import pandas as pd
import pytest

from tests.support.duration import virginia
from tsallis_models import InputError
from tsallis_models.atlas import find_basins, river_segments
from tsallis_models.atlas.network import _unpacked, network, packed


def site(latitude, longitude, area, **more):
    return pd.DataFrame([{"latitude": latitude, "longitude": longitude, "drainage_area_km2": area, **more}])


def test_the_atlas_is_small_and_credited():
    folder = files("tsallis_models.atlas")
    assert sum(len(file.read_bytes()) for file in (folder / "data").iterdir()) < 7e6
    assert all(file.name in (folder / "CREDITS.md").read_text() for file in (folder / "data").iterdir())


def test_packing_loses_nothing():
    numbers = np.random.default_rng(0).integers(-(10**7), 10**7, 1000)
    assert (_unpacked(packed(numbers)) == numbers).all()


def test_a_basin_is_its_own_land_and_the_basins_that_flow_into_it():
    segments, rivers = river_segments(), network()
    inflow = segments.groupby("to_segment")["drainage_area_km2"].sum().reindex(segments.index, fill_value=0)
    own = pd.Series(rivers.local_area, rivers.segment)[segments.index]
    assert np.allclose(own + inflow, segments["drainage_area_km2"], rtol=0, atol=0.05)
    assert segments.notna().all(axis=None)


def test_real_gauges_are_found_with_their_published_areas():
    sites = virginia()[0].dropna(subset=["latitude", "drainage_area_km2"]).query("drainage_area_km2 > 100")
    basins = find_basins(sites)
    assert (basins["basin_match"] == "found").mean() > 0.95
    assert (basins["atlas_area_km2"] / sites["drainage_area_km2"] - 1).abs().median() < 0.02


def test_the_area_tells_a_river_from_its_tributary():
    """At Harpers Ferry the Shenandoah comes from the south-west, and the Potomac from the west."""
    shenandoah, potomac = (find_basins(site(39.32, -77.74, area)).iloc[0] for area in (7900, 16400))
    assert shenandoah["centroid_latitude"] < 38.8 < 39.2 < potomac["centroid_latitude"]


@pytest.mark.parametrize(
    ("place", "match"),
    [
        ((38.1, -78.5, 0.5), "small"),
        ((38.1, -78.5, 200_000), "no_fit"),
        ((38.1, 281.5, 0.5), "small"),
        ((46.9, 7.4, 100), "outside"),
        ((61.2, -149.9, 100), "outside"),
        ((33.0, -72.0, 100), "outside"),
    ],
)
def test_a_basin_that_is_not_found_says_why(place, match):
    basin = find_basins(site(*place)).iloc[0]
    assert basin["basin_match"] == match and pd.isna(basin["atlas_segment"])
    assert np.isnan(basin["precip_mm_yr"]) if match == "outside" else 1000 < basin["precip_mm_yr"] < 1300


def test_the_users_values_win():
    segment = river_segments().iloc[1000]
    basin = find_basins(site(38.1, -78.5, 50, atlas_segment=segment.name, slope_pct=77)).iloc[0]
    assert (basin["atlas_segment"], basin["slope_pct"]) == (segment.name, 77)
    assert basin["elev_m"] == pytest.approx(segment["elev_m"])


@pytest.mark.parametrize(
    ("sites", "message"),
    [
        (site(138, -78, 5), "latitude"),
        (site(38, -78, 0), "drainage_area_km2"),
        (site(38, -78, 5, atlas_segment=0), "atlas_segment"),
        (site(38, -78, 5, atlas_segment=1e9), "atlas_segment"),
        (site(38, -78, 5, sand_pct="much"), "sand_pct"),
        (site(38, -78, 5).drop(columns="longitude"), "longitude"),
    ],
)
def test_unusable_sites_are_named(sites, message):
    with pytest.raises(InputError, match=message):
        find_basins(sites)


def test_closed_basins_do_not_swell_the_colorado():
    """Its basin above Yuma is about 630,000 km2, and the largest closed one of the Great Basin far less."""
    segments = river_segments()
    area, west = segments["drainage_area_km2"], segments["longitude"].between(-121, -111)
    assert area[west & segments["latitude"].between(32, 34)].max() == pytest.approx(630_000, rel=0.05)
    assert area[west & segments["latitude"].between(38, 41.5)].max() < 100_000
