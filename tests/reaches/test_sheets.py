"""The two sheets that go with a permit."""

import re
from importlib.metadata import version

import pandas as pd
import pytest

from flows.cli.demo import SAMPLE
from tasks.core.answer import Listing, Shown
from tasks.store.releases import Release
from tasks.subjects.ungaged.batch import predict_sites
from tasks.subjects.ungaged.page import write_page
from tests.support.tile_server import TileServer

SITES = """site,name,lat,lon,area_mi2
hyco,Denniston intake,36.5879,-78.8986,288
cootes,<i>Cootes Store</i>,38.637,-78.853,210
bad,,x,0,1
"""
VISITS = "site,date,discharge_cfs\ncootes,2010-07-02,16.4\ncootes,2020-09-13,4\n"
MI2, CFS = 2.589988110336, 0.3048**3


def pages(page, paper):
    return len(re.findall(rb"/Type\s*/Page\b", page.pdf(format=paper)))


def as_printed(page):
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    return page.inner_text("body")


@pytest.fixture(scope="module")
def out(carolinas, tmp_path_factory):
    folder = tmp_path_factory.mktemp("sheets")
    (folder / "sites.csv").write_text(SITES)
    (folder / "visits.csv").write_text(VISITS)
    predict_sites(
        folder / "sites.csv", carolinas, folder / "out", units="us", measurements=folder / "visits.csv"
    )
    return folder / "out"


def test_a_site_prints_on_two_sheets_with_its_own_findings_alone(visit, out, carolinas):
    page = visit(out, "index.html")
    assert [pages(page, paper) for paper in ("Letter", "A4")] == [2, 2]
    assert page.is_visible("#sites")
    text = as_printed(page)
    for wanted in (
        *("Hyco River, near", "36.5879, -78.8986", "Reach 5778", "The river is regulated", "Not checked"),
        *("SANDY RIVER NEAR DANVILLE", "1984-2014, 30 years", "Sheet 2 of 2", "02077500 is or was"),
        *(Release.at(carolinas).id, f"tsallis-water {version('tsallis-water')}"),
    ):
        assert wanted in text
    assert not any(other in text for other in ("Cootes", "visits.csv", "could not be predicted"))
    assert page.locator(".leaflet-basin-pane path").bounding_box()["width"] > 50


def test_the_nearest_gauge_is_scaled_by_area(visit, out):
    flows = pd.read_parquet(SAMPLE / "carolinas_daily_flow.parquet").query("station_id == '02074500'")
    mean_cfs = flows.filter(like="discharge").iloc[:, 0].mean() / (1 if "discharge_cfs" in flows else CFS)
    row = (
        visit(out, "index.html").locator("#figures tr", has_text="Mean flow").locator("td").all_inner_texts()
    )
    assert float(row[3]) == pytest.approx(mean_cfs * 288 / 111, rel=0.01)


def test_a_sites_measurements_are_listed(visit, out):
    page = visit(out, "index.html#site=cootes")
    assert page.inner_text("#site-title h2") == "cootes: <i>Cootes Store</i>"
    used, late = page.locator("[aria-label=Measurements] tbody tr").all_inner_texts()
    assert used.startswith("2010-07-02\t16.4\t") and used.endswith("Yes")
    assert "No. visits.csv, line 3" in late


def test_a_crowded_national_site_still_takes_two_sheets(visit, tmp_path):
    (tmp_path / "sites.csv").write_text(SITES)
    predict_sites(tmp_path / "sites.csv", None, tmp_path / "out")
    predictions = pd.read_parquet(tmp_path / "out" / "predictions.parquet")
    predictions["warnings"] = "A long finding goes on and on. " * 60
    months = Listing("By month", [Shown("Month", list(range(1, 13))), Shown("Mean", [CFS] * 12, "m³/s")])
    write_page(
        tmp_path / "index.html",
        "a",
        predictions,
        pd.DataFrame({"problem": []}),
        None,
        [],
        [],
        "us",
        {},
        listings={0: [months] * 8},
    )
    page = visit(tmp_path, "index.html")
    assert pages(page, "Letter") == 2
    text = as_printed(page)
    assert "national model, edition" in text and "HYCO RIVER NEAR DENNISTON" in text and "12\t1\n" in text
    assert "Scaled gauge" not in text and "July to December" in text


def test_a_reach_prints_on_two_sheets(visit, carolinas):
    page = visit(carolinas, "reach.html?id=5778")
    page.wait_for_selector("#figures table")
    assert pages(page, "Letter") == 2
    text = as_printed(page)
    assert "Hyco River, reach 5778" in text and "The river is regulated" in text and "Scaled gauge" in text


def test_the_sheet_takes_the_topographic_map_on_request(visit, tmp_path, monkeypatch):
    (tmp_path / "sites.csv").write_text(SITES)
    with TileServer() as server:
        monkeypatch.setenv("TSALLIS_TILES_URL", server.url)
        predict_sites(tmp_path / "sites.csv", None, tmp_path / "out")
        page = visit(tmp_path / "out", "index.html", allowed=[server.url])
        assert pages(page, "A4") == 2 and server.count() == 0
        page.get_by_role("button", name="Topographic map").click()
        page.wait_for_selector(".topographic .leaflet-tile-loaded")
        assert "National Geospatial Program" in as_printed(page)
