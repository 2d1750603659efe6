"""Lists of sites, and the flows measured at them."""

import openpyxl
import pytest

from tasks.subjects.ungaged.measurements import read_measurements
from tasks.subjects.ungaged.sites import read_sites

SITE = "site,name,latitude,longitude,drainage_area_km2\nupper,Mill Run,38.1,-78.5,66\n"


@pytest.fixture
def visits(tmp_path):
    def read(text, sites=SITE):
        (tmp_path / "sites.csv").write_text(sites)
        (tmp_path / "visits.csv").write_text(text)
        return read_measurements(
            tmp_path / "visits.csv", None, read_sites(tmp_path / "sites.csv", None, []).sites
        )

    return read


@pytest.mark.parametrize(
    ("heading", "time", "place", "day"),
    [
        ("time", "2017-08-15T00:40:00Z", "38.1,-78.5", 14),
        ("time", "2017-08-15T04:10:00Z", "38.1,-78.5", 15),  # summer time
        ("time", "2017-08-15T06:40:00Z", "38.5,-121.5", 14),
        ("time", "2017-08-15T02:40:00+02:00", "38.1,-78.5", 14),
        ("time (UTC)", "2017-08-15 00:40", "38.1,-78.5", 14),
        ("time,tz", "2017-08-15 00:40,GMT", "38.1,-78.5", 14),
        ("time", "2017-08-15 00:40", "38.1,-78.5", 15),
        ("time", "2017-08-15T00:00:00Z", "38.1,-78.5", 15),  # a plain date
    ],
)
def test_a_visit_falls_on_the_sites_own_day(visits, heading, time, place, day):
    read = visits(f"{heading},flow_m3s\n{time},1\n", SITE.replace("38.1,-78.5", place))
    assert read.usable()["date"].dt.day.tolist() == [day]


@pytest.mark.parametrize(
    ("headings", "own", "other"),
    [
        ("location,date", "upper,2017-08-14", "lower,2017-08-15"),
        ("Ort,date", "Upper,2017-08-14", "lower,2017-08-15"),
        ("place,date", "Mill Run,2017-08-14", "Dry Run,2017-08-15"),
        ("lat,lon,date", "38.101,-78.5,2017-08-14", "38.2,-78.5,2017-08-15"),
        ("date", "2017-08-14", "Sep 2017"),
        ("date,used", "2017-08-14,yes", "2017-08-15,no"),
        ("date,provenance", "2017-08-14,observed", "2017-08-15,predicted"),
    ],
)
def test_only_the_first_is_a_measurement_at_the_site(visits, headings, own, other):
    read = visits(f"{headings},flow_m3s\n{own},1\n{other},2\n")
    assert read.usable()["discharge_m3s"].tolist() == [1]
    assert read.rows["problem"][1].startswith("visits.csv, line 3: ")


def test_notes_that_name_another_place_are_heeded(visits):
    assert "says that it is of 'lower'" in visits("Station: lower\ndate,flow_m3s\n2017-08-14,1\n").warnings[0]


def test_each_spelling_of_an_id_matches_and_a_visit_can_be_forced(visits):
    text = "site,date,flow_m3s,force\n2099901,2017-08-14,1,yes\nUSGS-02099901,2017-08-15,2,\n"
    assert visits(text, SITE.replace("upper", "02099901")).usable()["force"].tolist() == [True, False]


def test_one_table_of_sites_and_visits(visits):
    text = "site,lat,lon,area_km2,date,flow_m3s\nA,38,-78,5,2017-08-14,1\nA,38,-78,5,2017-08-15,2\n"
    assert len(visits(text, text).usable()) == 2


def test_one_workbook_of_sites_and_visits(tmp_path):
    book = openpyxl.Workbook(write_only=True)
    for lines in (
        [("site", "date", "flow_m3s"), (12.345, "2017-08-14", 1.234)],
        [("site", "lat", "lon", "Area (ha)", "DA (km2)"), (12.345, 38, -78, 200, 25)],
    ):
        sheet = book.create_sheet()
        for line in lines:
            sheet.append(line)
    book.save(path := tmp_path / "both.xlsx")
    sites = read_sites(path, None, []).sites
    assert sites[["site_id", "drainage_area_km2"]].to_numpy().tolist() == [["12.345", 25]]
    assert read_measurements(path, None, sites).usable()["discharge_m3s"].tolist() == [1.234]
