from html.parser import HTMLParser
from urllib.parse import unquote, urlsplit

import numpy as np
import pandas as pd
import pyproj
import pytest

from tasks.report.site.cells import figure
from tasks.report.site.locator import locate
from tests.support.synthetic_release import FORMULA, MARKUP, snow_release, written


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.links, self.words = [], []
        self.feed(path.read_text(encoding="utf-8"))
        self.text = " ".join(" ".join(self.words).split())

    def handle_starttag(self, tag, attributes):
        self.links += [value for name, value in attributes if name in ("href", "src", "action")]

    def handle_data(self, data):
        self.words.append(data)


def test_every_link_leads_to_a_file_of_the_release(snow_site):
    links = {urlsplit(link) for path in snow_site.glob("*.html") for link in Page(path).links}
    assert len(links) > 20
    assert not [link for link in links if link.scheme or link.netloc or link.path.startswith("/")]
    assert not [link for link in links if not (snow_site / unquote(link.path)).exists()]


def test_markup_in_users_text_is_in_no_page_or_script(snow_site):
    for path in [*snow_site.glob("*.html"), *snow_site.glob("data/**/*.js")]:
        assert "<script>" not in path.read_text(encoding="utf-8"), path
    assert MARKUP in Page(snow_site / "left-out.html").text
    assert f"'{FORMULA}" in (snow_site / "tables" / "stations.csv").read_text(encoding="utf-8")


def test_an_id_that_looks_like_a_path_stays_in_its_folder(snow_site):
    assert len(list(snow_site.glob("data/stations/*.js"))) == 4


def test_validation_and_changes_are_in_the_reports_units(snow_site):
    assert f"Method Depth in {MARKUP} 2 " in Page(snow_site / "index.html").text
    changes = Page(snow_site / "changes.html")
    assert "release of 2 March 2026" in changes.text
    assert "A2 Depth (in) 5 10" in changes.text
    assert "gone Removed" in changes.text
    assert "station.html?id=gone" not in changes.links


def test_the_data_dictionary_gives_the_files_own_units(snow_site):
    assert "depth_mm number, mm Mean depth of snow." in Page(snow_site / "downloads.html").text


def test_a_first_release_with_nothing_in_it_still_has_its_pages(tmp_path):
    tables = {name: (table, frame[:0]) for name, (table, frame) in snow_release().tables.items()}
    written(tmp_path, snow_release(tables=tables, previous_created_at=None))
    assert "This is the first release" in Page(tmp_path / "changes.html").text
    assert "No station was left out" in Page(tmp_path / "left-out.html").text


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (5.0, "5"),
        (0.499993, "0.5000"),
        (999.97, "1,000"),
        (12345.6, "12,346"),
        (-0.25, "-0.25"),
        (np.nan, "–"),
    ],
)
def test_figures(value, text):
    assert figure(value) == text


@pytest.mark.parametrize("longitudes", [(-106.0, -94.0), (175.0, -170.0)])
def test_the_finders_map_keeps_distances_even_across_the_date_line(longitudes):
    found = locate(pd.DataFrame({"longitude": [*longitudes, np.nan], "latitude": [50.0, 54.0, 1.0]}))
    west, east, unplaced = found["points"]
    metres = pyproj.Geod(ellps="WGS84").inv(longitudes[0], 50, longitudes[1], 54)[2]
    assert np.hypot(*(east - west)) * found["metres_per_unit"] == pytest.approx(metres, rel=0.005)
    assert 0 < west[0] < east[0] < found["width"]
    assert 0 < east[1] < west[1] < found["height"]
    assert np.isnan(unplaced).all()
