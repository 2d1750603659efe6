from html.parser import HTMLParser
from urllib.parse import unquote, urlsplit

import numpy as np
import pytest

from tasks.report.site.cells import figure
from tasks.report.site.ground import box_around, ground, near_longitudes
from tasks.report.site.wording import by_reason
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


@pytest.mark.parametrize(
    ("value", "digits", "text"),
    [(0.9611, 2, "0.96"), (0.9962, 2, "0.996"), (1.234, 2, "1.23"), (0.9, 2, "0.9"), (12345.6, 3, "12,300")],
)
def test_scores_and_flows_keep_fewer_figures(value, digits, text):
    assert figure(value, digits) == text


def test_a_region_across_the_date_line_stays_in_one_piece():
    longitude = near_longitudes(np.array([175.0, -170.0, np.nan]))
    west, _, east, _ = box = box_around(longitude, np.array([52.0, 54.0, 1.0]))
    assert east - west == 15
    (alaska,) = ground(box, "si")["states"]
    vertices = np.concatenate([ring.reshape(-1, 2).cumsum(axis=0) for ring in alaska["rings"]]) / 1000
    assert np.ptp(vertices[:, 0]) < 60
    assert west - 5 < vertices[:, 0].min() < east


@pytest.mark.parametrize(
    ("spoils_the_map", "heading"), [(True, "Before you use"), (False, "Stations in doubt")]
)
def test_only_a_suspect_that_may_spoil_the_map_is_named_above_it(tmp_path, spoils_the_map, heading):
    note = "Suspect A2: A spike."
    release = snow_release(notes=[note], station_notes=[] if spoils_the_map else [note])
    text = Page(written(tmp_path, release) / "index.html").text
    assert heading in text
    assert (text.index("A spike.") < text.index("Select a station")) == spoils_the_map


def test_reasons_with_one_code_are_counted_together():
    reasons = [
        "It is tidal.",
        "Only 1 valid day since 2017-01-01; 300 are needed.",
        "Only 1,200 valid days since 2016-03-04; 300 are needed.",
        "Only 45 valid days since 2017-01-01; 300 are needed.",
    ]
    assert by_reason([None, "few_days", "few_days", "few_days"], reasons) == [
        (f"For example: {reasons[1]}", [1, 2, 3]),
        ("It is tidal.", [0]),
    ]
