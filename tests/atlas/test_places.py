import numpy as np
import pandas as pd
import pytest

from tests.atlas.test_network import site
from tsallis_models import InputError
from tsallis_models.atlas import river_segments
from tsallis_models.atlas.dams import place_dams
from tsallis_models.atlas.gazetteer import towns, usgs_gauges
from tsallis_models.atlas.network import network
from tsallis_models.atlas.places import describe_places, nearby_streams, other_unit_fits, segment_names
from tsallis_models.atlas.river_names import gauge_marks
from tsallis_models.atlas.storage import carried_storage
from tsallis_models.atlas.stream_names import name_key, stream_name

MI2 = 2.589988110336
# Between Hyco Lake and the gauge at Denniston, and the Shenandoah's North Fork, which has no large dam.
HYCO, COOTES_STORE, STRASBURG = (36.56, -78.95, 650), (38.637, -78.853, 544), (38.977, -78.336, 1994)


def described(*place, dams=None, **more):
    return describe_places(site(*place, **more), dams).iloc[0]


def inventory(*dams):
    """Invented dams: name, latitude, longitude, drainage area, storage and, if it matters, river."""
    columns = ["name", "latitude", "longitude", "drainage_area_km2", "storage_m3", "river"]
    return place_dams(pd.DataFrame([dict(zip(columns, dam, strict=False)) for dam in dams]))


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("HYCO R BL ABAY D NR MCGEHEES MILL, NC", "Hyco River"),
        ("S F SOUTH BRANCH POTOMAC RIVER AT BRANDYWINE, WV", "South Fork South Branch Potomac River"),
        ("SB Tunkhannock Creek near Montdale, PA", "South Branch Tunkhannock Creek"),
        ("BLACKSMITH F AB MILL C NR HYRUM UT", "Blacksmith Fork"),
        ("ROANOKE (STAUNTON) RIVER NEAR CLOVER, VA", "Roanoke River"),
        ("RIO GRANDE AT OTOWI BRIDGE, NM", "Rio Grande"),
        ("McKamey Ck at Preston Rd, Dallas, TX", "McKamey Creek"),
        ("SAINT JOE CREEK AT PINELLAS PARK FL", "St. Joe Creek"),
        ("PIT R A CANBY CA", "Pit River"),
        ("Santa Ynez Rv      ", "Santa Ynez River"),
        *[
            (text, "")
            for text in ("COLD C TRIB NR MALIBU BEACH CA", "TR-CHICKEN CREEK", "BAD RIVER-TR", "NONE")
        ],
        *[
            (text, "")
            for text in ("HAY CREEK - OFFSTREAM", "CAMPS CANAL NEAR ROCHELLE, FL", "", "<b>X</b> RIVER")
        ],
    ],
)
def test_a_stream_is_read_from_a_name(text, name):
    assert stream_name(text) == name


def test_the_tables_hold_the_published_figures():
    hyco = usgs_gauges().loc["02077500"]
    assert (hyco["dams"], hyco["storage_mm"], hyco["storage_days"]) == (14, 179.57, 200.3)
    assert np.isnan(usgs_gauges().loc["02078000", "storage_mm"])
    assert towns().iloc[0][["name", "state"]].tolist() == ["New York City", "NY"]


def test_the_packed_rivers_are_those_that_the_code_gives():
    """If not, run benchmarks.places_data again."""
    some = usgs_gauges().iloc[::20]
    assert some["river"].tolist() == some["name"].map(stream_name).tolist()


def test_storage_is_carried_down_the_hyco_river():
    place = described(*HYCO)
    assert place["river"] == "Hyco River" and place["regulated"]
    assert place["storage_m3"] == pytest.approx(243 * 523e3, rel=0.06)
    assert not described(*COOTES_STORE)["regulated"]


def test_storage_never_falls_downstream_and_branches_add():
    segments = river_segments()
    storage = describe_places(segments)["storage_m3"].fillna(0)
    inflow = storage.groupby(segments["to_segment"]).sum().reindex(segments.index, fill_value=0)
    assert (storage >= inflow - 1).all() and (inflow > 0).sum() > 10_000
    # Gauges on one river must not add up: all the country's reservoirs hold about 1,000 km3.
    assert carried_storage()[0].max() < 6e11


def test_a_gauge_is_known_by_its_id_unless_it_is_elsewhere():
    sites = pd.DataFrame({"station_id": ["02077500", "02077500", "mine"], "latitude": [np.nan, 47, np.nan]})
    places = describe_places(sites)
    assert places["gauge_storage_days"].tolist()[0] == 200.3
    assert places["regulated"].tolist() == [True, False, False]
    assert places["storage_m3"].iloc[1:].isna().all()


def test_what_was_not_checked_is_not_zero():
    for place in ((38.1, -78.5, 0.5), (46.9, 7.4, 100)):
        assert np.isnan(described(*place)["storage_m3"])
    assert described(38.1, -78.5, 0.5, dams=inventory(("Near", 38.3, -78.5, 5, 1e5)))["storage_m3"] == 0
    assert np.isnan(described(38.1, -78.5, 0.5, dams=inventory(("Far", 40, -90, 5, 1e5)))["storage_m3"])


def test_an_inventory_adds_the_dams_upstream_and_names_the_largest():
    dams = inventory(
        ("Pond", 38.7, -78.9, np.nan, 2e6),
        ("Big", *COOTES_STORE, 2e8),
        ("Big's dike", 38.64, -78.86, np.nan, 2e8),
        ("Downstream", 39.28, -77.79, 7880, 9e8),
        ("Over the ridge", 38.32, -78.75, 2795, 2e8),
        ("Nowhere", np.nan, np.nan, 5, 1e9),
    )
    place = described(*STRASBURG, dams=dams)
    assert place["storage_m3"] == 2.02e8 and place["regulated"]
    assert dams.table["name"][list(place["largest_dams"])].tolist() == ["Big", "Pond"]
    # An inventory that lacks a basin's dams takes nothing from what the gauges know.
    assert described(*HYCO, dams=dams)["regulated"]
    with pytest.raises(InputError, match="storage_m3"):
        place_dams(pd.DataFrame({"name": [], "latitude": [], "longitude": []}))


def test_a_small_stream_counts_only_the_dam_just_above_it():
    dams = inventory(
        ("Above", 38.103, -78.5, 2.4, 5e5), ("Near", 38.11, -78.51, 0.3, 1e5), ("Below", 38.09, -78.5, 9, 9e6)
    )
    place = described(38.1, -78.5, 3, dams=dams)
    assert (place["storage_m3"], place["possible_m3"], place["regulated"]) == (5e5, 6e5, True)


def test_a_hidden_gauges_river_is_nearly_always_right():
    marks = gauge_marks()
    each = np.arange(len(marks.names))
    given = marks.between(marks.spots, np.stack([each - 1, each + 1]))
    right = [name_key(name) == name_key(true) for name, true in zip(given, marks.names, strict=True) if name]
    assert len(right) > 4000 and np.mean(right) > 0.93


def test_the_area_tells_the_rivers_at_a_confluence_apart():
    assert [described(39.32, -77.74, area)["river"] for area in (7900, 16400)] == [
        "Shenandoah River",
        "Potomac River",
    ]
    assert pd.isna(described(39.32, -77.74, 2)["river"])
    assert {"Shenandoah River", "Potomac River"} <= set(nearby_streams(39.32, -77.74)["river"])
    assert nearby_streams(46.9, 7.4).empty


def test_dams_name_a_river_only_between_two_that_agree():
    segments = river_segments()
    unnamed = segments[describe_places(segments)["river"].isna() & (segments["drainage_area_km2"] > 3000)]
    upper = unnamed[unnamed["to_segment"].map(unnamed["to_segment"]).isin(unnamed.index)].iloc[40]
    middle = unnamed.loc[int(upper["to_segment"])]
    ends = [
        end[["latitude", "longitude", "drainage_area_km2"]]
        for end in (upper, unnamed.loc[int(middle["to_segment"])])
    ]
    rows = network().rows_of(np.array([float(middle.name)]))
    for lower, expected in (("TEST R", "Test River"), ("OTHER CREEK", None)):
        dams = inventory(("A", *ends[0], 1e5, "Test River"), ("B", *ends[1], 2e5, lower))
        assert segment_names(rows, dams).tolist() == [expected]


def test_an_area_in_the_other_unit_is_noticed():
    latitude, longitude, area = STRASBURG
    fits = other_unit_fits(
        pd.concat([site(latitude, longitude, area * factor) for factor in (1, 1 / MI2, MI2)])
    )
    np.testing.assert_allclose(fits["factor"], [np.nan, MI2, 1 / MI2])
    assert fits["river"].tolist()[1:] == ["North Fork Shenandoah River"] * 2


def test_a_reservoir_beyond_a_wrong_link_of_the_network_is_still_suspected():
    """Lake Berryessa holds about 2 km3 above Davis, but the network sends its water another way."""
    assert described(38.52, -121.8, 1650)["possible_m3"] > 1.5e9
