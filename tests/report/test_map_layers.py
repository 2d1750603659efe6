from dataclasses import replace

import pandas as pd
import pytest

from tasks.core.schema import Column, Table
from tests.support.browser import SCREENS, press_map
from tests.support.synthetic_release import MARKUP, snow_release, written
from tests.support.tile_server import TileServer, tile_at
from tsallis_models import InputError

VIEW = "(land, [place, zoom]) => void land.regionMap.leaflet.setView(place, zoom, {animate: false})"
DOTS = """land => Object.values(land.regionMap.leaflet._layers).filter(layer => layer.getRadius).length"""


def test_tiles_are_asked_for_only_after_the_click(visit, tmp_path, monkeypatch):
    with TileServer() as server:
        monkeypatch.setenv("TSALLIS_TILES_URL", server.url)
        page = visit(
            written(tmp_path, snow_release()), "index.html", allowed=[server.url], expected_error="503"
        )
        page.locator(".land").evaluate(VIEW, [[39.5, -106], 9])
        page.wait_for_load_state("networkidle")
        assert server.count() == 0

        page.get_by_role("button", name="Topographic map").click()
        page.wait_for_selector(".topographic .leaflet-tile-loaded")
        assert "U.S. Geological Survey, National Geospatial Program" in page.inner_text(".land")
        page.locator(".land").evaluate(VIEW, [[39.5, -106], 17])
        page.wait_for_selector(".leaflet-tile-loaded[src*='/16/{}/{}']".format(*tile_at(39.5, -106, 16)))
        assert server.count(status=404) == 0

        server.fail(503)
        page.locator(".land").evaluate(VIEW, [[39, -105], 12])
        page.get_by_text("could not be loaded").wait_for()
        page.get_by_role("button", name="Topographic map").click()
        assert page.locator(".leaflet-tile").count() == 0


def test_a_mirror_of_the_tiles_cannot_change_the_pages_policy(tmp_path, monkeypatch):
    monkeypatch.setenv("TSALLIS_TILES_URL", "http://127.0.0.1; script-src *")
    with pytest.raises(InputError, match="TSALLIS_TILES_URL"):
        written(tmp_path, snow_release())


def test_towns_are_drawn_and_found_with_the_stations(visit, snow_site):
    page = visit(snow_site, "index.html")
    assert "Denver" in page.locator(".town").all_inner_texts()
    for text in ("gunnison co", "rio alto"):
        page.get_by_label("latitude and longitude").fill(text)
        page.get_by_role("button", name="Find", exact=True).click()
        page.wait_for_selector(
            ".sought :text('Gunnison, CO')" if "gun" in text else "#chosen :text('Río Alto')"
        )


def test_a_crowd_of_stations_is_thinned_until_the_map_is_close(visit, tmp_path):
    page = visit(written(tmp_path, snow_release(5000)), "index.html", **SCREENS[375])
    assert 50 < page.locator(".land").evaluate(DOTS) < 1000
    assert page.is_visible("#thinned")
    page.locator(".land").evaluate(VIEW, [[38, -107], 10])
    assert not page.is_visible("#thinned")
    press_map(page, 38, -107)
    assert page.inner_text("#chosen h2") == f"Course {22 * 70 + 20}"


def test_a_ranked_table_is_marked_on_the_map(visit, tmp_path):
    kinds = {"rank": "integer", "latitude": "number", "longitude": "number", "why": "text"}
    columns = tuple(Column(name, kind, name.title(), "") for name, kind in kinds.items())
    table = Table("new_courses", "New courses", "Where to survey next.", columns)
    rows = [
        dict(zip(kinds, row, strict=True)) for row in [(2, 39.2, -105.5, MARKUP), (1, 38.6, -106.5, "High")]
    ]
    content = snow_release()
    content = replace(content, tables={**content.tables, table.name: (table, table.from_rows(rows))})
    page = visit(written(tmp_path, content), "index.html")
    assert page.locator(".map-label.ranked").count() == 0
    page.get_by_role("link", name="Show on the map").click()
    page.wait_for_selector(".map-label.ranked span")
    press_map(page, 39.2, -105.5)
    assert page.inner_text("#chosen h2") == "New courses: no. 2" and MARKUP in page.inner_text("#chosen")


def test_a_release_in_us_units_has_its_tables_in_them(snow_site):
    twin = pd.read_csv(snow_site / "tables" / "snow_summary_us.csv")
    assert twin["depth_in"].tolist() == [100, 10, 500]
    assert not (snow_site / "tables" / "warnings_us.csv").exists()
