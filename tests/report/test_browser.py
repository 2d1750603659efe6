import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest
from scipy.special import ndtri

from tests.support.browser import on_screen
from tests.support.releases import demo_release
from tests.support.synthetic_release import FORMULA, MARKUP, ODD_ID, snow_release, written

PHONE = {"viewport": {"width": 360, "height": 740}, "has_touch": True, "is_mobile": True}

# The pixels of a canvas that are in colour: its axes and text are grey.
COLOURED_PIXELS = """canvas => {
    const pixels = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height).data;
    let count = 0;
    for (let i = 0; i < pixels.length; i += 4) count += Math.abs(pixels[i] - pixels[i + 2]) > 100;
    return count;
}"""


def listed(page):
    return page.locator("#stations tbody a").all_text_contents()


def drawn(page, chart, dataset):
    """Where a chart's points are on its canvas."""
    read = "(canvas, i) => Chart.getChart(canvas).getDatasetMeta(i).data.map(p => p.skip ? null : [p.x, p.y])"
    return page.locator("canvas").nth(chart).evaluate(read, dataset)


@pytest.fixture(scope="module")
def demo(browser, tmp_path_factory):
    workspace = tmp_path_factory.mktemp("demo")
    return {name: demo_release(name, workspace) for name in ("virginia", "rockies")}


@pytest.mark.parametrize(
    ("region", "search", "name", "result"),
    [
        ("virginia", "cootes", "N F SHENANDOAH RIVER AT COOTES STORE, VA", "duration"),
        ("rockies", "050848", "BOULDER", "precipitation"),
        ("rockies", "09261000", "GREEN RIVER NEAR JENSEN, UT", "rating"),
    ],
)
def test_a_reader_finds_a_station_of_the_demo_and_sees_its_charts(visit, demo, region, search, name, result):
    page = visit(demo[region], "index.html")
    widths = page.locator(".map img").evaluate_all("images => images.map(image => image.naturalWidth)")
    assert len(widths) >= 3
    assert min(widths) > 500
    page.get_by_role("searchbox").fill(search)
    page.keyboard.press("Enter")
    page.locator("#stations tbody a").click()
    page.wait_for_selector(f"#{result} canvas")
    assert page.locator("h1").text_content().upper() == name
    assert all(canvas.evaluate(COLOURED_PIXELS) > 20 for canvas in page.locator("canvas").all())


def test_no_page_of_the_demo_is_wider_than_a_phone(visit, demo):
    page = visit(demo["rockies"], "index.html", **PHONE)
    for path in sorted(demo["rockies"].glob("*.html")):
        page.goto(f"{path.as_uri()}?id=050848")
        page.wait_for_selector("h1")
        page.evaluate("document.querySelectorAll('details').forEach(details => details.open = true)")
        assert page.evaluate("document.documentElement.scrollWidth") == PHONE["viewport"]["width"], path.name
        assert page.locator(".masthead nav").evaluate("menu => menu.scrollWidth <= menu.clientWidth")


def test_names_stay_text_on_every_page(visit, snow_site):
    page = visit(snow_site, "stations.html")
    assert {MARKUP, FORMULA} < set(listed(page))
    page.get_by_role("link", name=FORMULA).first.click()
    assert page.locator(".about dd").first.text_content() == ODD_ID
    assert page.locator("h1").text_content() == FORMULA
    for path in ("index.html", "left-out.html", "changes.html", "station.html?id=A2"):
        page.goto(f"{snow_site.as_uri()}/{path}")
        page.wait_for_selector("h1")
        assert MARKUP in page.locator("main").inner_text()
        assert page.locator("main script, main img:not(.leaflet-image-layer)").count() == 0
        assert page.title() != "ran"


def test_search_filter_and_sort_by_keyboard(visit, snow_site):
    page = visit(snow_site, "stations.html")
    page.get_by_role("button", name="Depth").press("Enter")
    assert listed(page) == [MARKUP, "Río Alto", FORMULA, "A4"]
    page.keyboard.press("Enter")
    assert listed(page) == [FORMULA, "Río Alto", MARKUP, "A4"]
    page.get_by_label("Show").select_option("none")
    assert listed(page) == ["A4"]
    page.get_by_label("Show").select_option("snow")
    page.get_by_label("Search").fill("alto RIO")
    assert page.get_by_role("status").text_content() == "1 of 4 stations"
    page.keyboard.press("Enter")
    assert page.locator(".headline dd").first.text_content() == "100 in"
    page.go_back()
    page.reload()
    assert listed(page) == ["Río Alto"]


def test_every_kind_of_axis_puts_points_where_they_belong(visit, snow_site):
    page = visit(snow_site, "station.html?id=A1")
    (x1, y100), (x10, y10), (x50, y1), zero = drawn(page, 0, 2)
    assert (x50 - x10) / (x50 - x1) == pytest.approx(ndtri(0.1) / ndtri(0.01), abs=0.002)
    assert y1 - y10 == pytest.approx(y10 - y100)
    assert y100 < y1
    assert zero is None
    ticks = page.locator("canvas").first.evaluate("c => Chart.getChart(c).scales.y.ticks.map(t => t.label)")
    assert {"0.1", "1", "10", "100"} <= set(ticks)

    (early, shallow), (late, deep) = drawn(page, 1, 0)
    assert drawn(page, 1, 1)[0][0] == pytest.approx((early + late) / 2, abs=0.5)
    assert shallow < deep
    assert all(canvas.evaluate(COLOURED_PIXELS) > 20 for canvas in page.locator("canvas").all())


def test_series_can_be_hidden_and_read_as_numbers(visit, snow_site):
    chart = visit(snow_site, "station.html?id=A1").locator("figure").first
    before = chart.locator("canvas").evaluate(COLOURED_PIXELS)
    chart.get_by_role("button", name="Range").press("Space")
    assert chart.locator("canvas").evaluate(COLOURED_PIXELS) < before / 2
    chart.get_by_text("Values").click()
    assert chart.locator("tbody tr").first.inner_text().split("\t") == ["Range", "1", "10 to 100"]


@pytest.mark.parametrize(("station", "text"), [("A1", "1952-03-01"), ("A2", "301 rows")])
def test_short_tables_are_shown_and_long_ones_left_to_the_downloads(visit, snow_site, station, text):
    table = visit(snow_site, f"station.html?id={station}").locator("details", has_text="Snow surveys")
    table.click()
    table.get_by_role("link").wait_for()
    assert text in table.inner_text()


@pytest.mark.parametrize(
    ("name", "values", "texts"),
    [
        ("depth_mm", [5, 12345.6, 0.0123456, None], ["5", "12,346", "0.01235", "–"]),
        ("entropy", [0.499993], ["0.5000"]),
        ("entropy", [0.499993, 0.495795], ["0.499993", "0.495795"]),
        ("stage_m", [1234.561], ["1234.56"]),
    ],
)
def test_numbers_keep_the_digits_that_matter(visit, snow_site, name, values, texts):
    page = visit(snow_site, "stations.html")
    assert page.evaluate("([v, name]) => columnTexts(v, {name, kind: 'number'})", [values, name]) == texts


def test_the_map_leads_to_a_station_by_mouse_and_by_touch(visit, snow_site):
    for device in ({}, PHONE):
        page = visit(snow_site, "stations.html?q=alto", **device)
        centre = on_screen(page, 40, -105)
        if device:
            page.touchscreen.tap(*centre)
            page.locator(".leaflet-popup-content a").tap()
        else:
            page.mouse.click(*centre)
        page.wait_for_selector(".about")
        assert page.locator("h1").text_content() == "Río Alto"


@pytest.mark.parametrize("station", ["nowhere", "../list"])
def test_an_unknown_station_is_said_to_be_so(visit, snow_site, station):
    page = visit(snow_site, f"station.html?id={station}", expected_error="ERR_FILE_NOT_FOUND")
    assert page.locator("h1").text_content() == "Station not found"


def test_a_long_list_is_shown_a_page_at_a_time_from_a_web_server(visit, tmp_path):
    written(tmp_path / "water", snow_release(extra_stations=120))
    with ThreadingHTTPServer(
        ("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=tmp_path)
    ) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            page = visit(f"http://127.0.0.1:{server.server_port}/water", "stations.html?q=course")
            assert len(listed(page)) == 50
            page.get_by_role("button", name="Show more").click()
            assert listed(page) == [f"Course {i}" for i in range(100)]
            page.keyboard.press("Enter")
            page.wait_for_selector("canvas")
            assert page.locator("h1").text_content() == "Course 50"
        finally:
            server.shutdown()
