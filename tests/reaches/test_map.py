import numpy as np
import pandas as pd
import pytest

from tasks.subjects.ungaged.batch import predict_sites
from tests.support.browser import SCREENS, press_map

CFS, MI2 = 0.3048**3, 2.589988110336
ZOOM_TO = "(land, place) => void land.regionMap.leaflet.setView(place, 10, {animate: false})"
PAINTED = """canvas => canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height).data
    .filter((value, at) => at % 4 === 3 && value).length"""


def number(text):
    return float(text.split()[0].replace(",", ""))


def shown(page, stem):
    page.wait_for_selector("[data-flow]")
    figure, band = page.locator(f"[data-flow={stem}] dd").all_inner_texts()
    return [number(figure), *map(number, band.split(" to "))]


def tabled(row, stem):
    return [float(f"{row[f'{stem}{side}_m3s'] / CFS:.3g}") for side in ("", "_lower", "_upper")]


def painted(page, pane):
    return page.locator(f".leaflet-{pane}-pane canvas").evaluate(PAINTED)


@pytest.fixture(scope="module")
def reach(reaches):
    """One of middling size with no gauge, late in the table so that its figures are not in the first file."""
    return reaches[reaches["drainage_area_km2"].between(700, 900) & reaches["gauge_on_reach"].isna()].iloc[-3]


@pytest.mark.parametrize("width", SCREENS)
def test_a_click_on_a_stream_gives_the_tables_figures(visit, carolinas, reach, width):
    page = visit(carolinas, "index.html", **SCREENS[width])
    place = [reach["latitude"], reach["longitude"]]
    page.locator(".land").evaluate(ZOOM_TO, place)
    press_map(page, *place)
    page.get_by_role("heading", name=f"Reach {reach.name}").wait_for()
    for stem in ("q90", "mean", "low_7q10"):
        assert shown(page, stem) == tabled(reach, stem)
    donors = page.locator(".donors a").evaluate_all("links => links.map(link => link.search)")
    assert donors == [f"?id={reach[f'gauge_{rank}']}" for rank in (1, 2, 3)]
    assert page.url.endswith(f"#reach={reach.name}")
    page.wait_for_selector("#chosen .plot canvas")
    assert page.evaluate("document.documentElement.scrollWidth") == width


def test_an_address_leads_to_the_reach_its_basin_and_its_page(visit, carolinas, reaches, reach):
    page = visit(carolinas, f"index.html#reach={reach.name}&colour=mean")
    assert shown(page, "q90") == tabled(reach, "q90")
    assert "Mean flow ft³/s" in page.inner_text("#legend")
    basin, edge = {reach.name}, {reach.name}
    while edge := set(reaches.index[reaches["to_segment"].isin(edge)]):
        basin |= edge
    segments, upstream = page.evaluate("[streams.segment, streams.upstream]")
    at = segments.index(reach.name)
    assert set(segments[at : at + upstream[at] + 1]) == basin

    page.get_by_role("link", name="Page to print").click()
    page.wait_for_selector("#figures table")
    assert shown(page, "q90") == tabled(reach, "q90")
    page.emulate_media(media="print")
    assert page.locator(".leaflet-basin-pane path").bounding_box()["width"] > 10
    assert page.locator(".leaflet-streams-pane path").count() > 3


@pytest.mark.parametrize("path", ["index.html#reach=0", "reach.html?id=<b>"])
def test_an_unknown_reach_is_said_to_be_so(visit, carolinas, path):
    visit(carolinas, path).get_by_text("has no such reach").wait_for()


def test_the_keyboard_selects_a_stream_and_follows_it_down(visit, carolinas, reach):
    page = visit(carolinas, "index.html")
    page.locator(".land").evaluate(ZOOM_TO, [reach["latitude"], reach["longitude"]])
    page.locator(".land").press("Enter")
    page.get_by_role("button", name="Downstream").press("Enter")
    page.get_by_role("heading", name=f"Reach {int(reach['to_segment'])}").wait_for()


def test_coordinates_list_the_reaches_nearby_by_area(visit, carolinas, reach):
    page = visit(carolinas, "index.html")
    box = page.get_by_label("latitude and longitude")
    for text, answer in [("xyzzy", "No river, town or gauge"), ("36.2, 80.8", "west is negative")]:
        box.fill(text)
        box.press("Enter")
        assert answer in page.inner_text("#nearby")
    box.fill(f"{reach['latitude']}, {reach['longitude']}")
    box.press("Enter")
    areas = [number(text) for text in page.locator("#nearby td:nth-child(2)").all_inner_texts()]
    assert len(areas) > 3
    assert areas == sorted(areas, reverse=True)
    assert pytest.approx(reach["drainage_area_km2"] / MI2, rel=0.005) in areas
    page.get_by_role("button", name=f"Reach {reach.name}").click()
    assert shown(page, "q90") == tabled(reach, "q90")

    read = "texts => texts.map(parsePosition).map(place => place && [place.lat, place.lng])"
    sound = ["36.5 -80.25", "36.5N, 80.25W", "80.25 w 36.5 n", "36°30'N 80°15'0\"W", "36.5; −80.25"]
    assert page.evaluate(read, sound) == [[36.5, -80.25]] * len(sound)
    assert page.evaluate(read, ["36,5 -80,25", "36.5", "96, 10", "36°70'N 80°W", "36N 80S"]) == [None] * 5


def test_every_colouring_is_drawn_with_its_legend(visit, carolinas):
    page = visit(carolinas, "index.html")
    options = page.locator("#colour option").evaluate_all("all => all.map(each => [each.value, each.text])")
    assert {"q90_depth", "low_7q10", "mean_runoff"} <= {name for name, _ in options}
    for name, title in options:
        page.select_option("#colour", name)
        page.locator("#legend strong", has_text=title).wait_for()
        assert page.locator(".boxes > span").count() >= 3
    page.wait_for_function(
        f"() => ({PAINTED})(document.querySelector('.leaflet-surface-pane canvas')) > 20000"
    )
    assert painted(page, "streams") > 5000


@pytest.mark.parametrize("width", SCREENS)
def test_the_prediction_page_maps_sites_and_shows_their_charts(visit, carolinas, tmp_path, width):
    sites = "site,lat,lon,area_km2\nbad,x,0,1\nelkin,36.2411,-80.8469,2250\nluray,38.65,-78.53,3560\n"
    (tmp_path / "sites.csv").write_text(sites)
    (tmp_path / "visits.csv").write_text("site,date,discharge_m3s\nluray,2012-08-14,11\n")
    out = tmp_path / "out"
    predict_sites(
        tmp_path / "sites.csv", carolinas, out, units="us", daily=True, measurements=tmp_path / "visits.csv"
    )
    table = pd.read_parquet(out / "predictions.parquet").set_index("site_id")
    page = visit(out, "index.html", **SCREENS[width])
    assert shown(page, "q90") == tabled(table.loc["elkin"], "q90")
    assert "before and after" not in page.inner_text("#curve")

    page.get_by_role("button", name="Whole region").click()
    press_map(page, 38.65, -78.53)
    page.get_by_role("heading", name="luray").wait_for()
    assert shown(page, "low_7q10") == tabled(table.loc["luray"], "low_7q10")
    assert "before and after" in page.inner_text("#curve")
    assert page.locator("#charts canvas").count() == 2
    assert page.locator(".map-label.rank").count() == 3
    assert page.evaluate("document.documentElement.scrollWidth") == width
    us = pd.read_csv(out / page.get_by_role("link", name="predictions_us.csv").get_attribute("href"))
    np.testing.assert_allclose(us["q90_cfs"], table["q90_m3s"] / CFS, rtol=1e-5)


@pytest.mark.parametrize("width", SCREENS)
def test_a_river_is_found_by_its_name(visit, carolinas, reaches, width):
    page = visit(carolinas, "index.html", **SCREENS[width])
    box = page.get_by_label("River, town")
    box.fill("hyco")
    box.press("Enter")
    page.get_by_role("button", name="Hyco River", exact=True).click()
    page.locator("#nearby tr", has_text="289").get_by_role("button").click()
    assert page.locator("#chosen h2", has_text="Hyco River").inner_text() == "Hyco River, reach 5778"
    assert shown(page, "q90") == tabled(reaches.loc[5778], "q90")
    assert "Hyco River" in page.locator(".river-name").all_inner_texts()

    box.fill("02077500")
    box.press("Enter")
    page.locator("#nearby").get_by_role("button", name="Hyco River, reach 5778").wait_for()
    assert page.evaluate("document.documentElement.scrollWidth") == width
