import pandas as pd
import pytest

from tasks.core.station_ids import match_ids, plain_id, usgs_id
from tasks.readers.options import ReadOptions
from tasks.records.read import read_stations
from tsallis_models.errors import InputError


@pytest.mark.parametrize(
    "text",
    ["USGS-01030350", "01030350", "1030350", "1030350.0", " usgs 01030350 ", "'01030350", '="01030350"'],
)
def test_spellings_of_a_usgs_id(text):
    assert usgs_id(text) == "USGS-01030350"


def test_other_ids_stay():
    assert [usgs_id(text) for text in ("4101", "Mill Creek", "MD007-3848")] == [
        "4101",
        "Mill Creek",
        "MD007-3848",
    ]
    assert [plain_id(text) for text in ("028468", "01030350", "GHCND:usc00200230")] == [
        "028468",
        "01030350",
        "USC00200230",
    ]


def test_ids_match_after_lost_zeros_only_where_that_is_unambiguous():
    ids = ["28468", "5", "7", "07", "USGS-204288771"]
    known = ["028468", "05", "005", "007", "USGS-0204288771"]
    assert list(match_ids(ids, known).values()) == ["028468", "5", "7", "07", "USGS-0204288771"]
    assert match_ids(["012", "12"], ["12"]) == {"012": "012", "12": "12"}


def test_the_sample_list(sample):
    frame = read_stations(sample / "virginia_gauges.csv").frame
    row = frame.iloc[0]
    assert (row["station_id"], row["huc"], row["regulated"]) == ("USGS-01613900", "02070004", False)
    assert row["drainage_area_km2"] == pytest.approx(41.18, abs=0.01)
    assert (frame["regulated"].sum(), (~frame["regulated"]).sum()) == (35, 54)


def test_further_numbers_are_kept_and_bad_rows_reported(saved):
    text = (
        "Site,State,Lat,Long (°W),Area (km2),Precip (in/yr),Aridity Index,Notes\n"
        "A,virginia,37.5,78.5,10,40,0.7,fine\n"
        "B,VA,137.5,78.5,10,40,0.8,\n"
        "C,VA,37.5,78.5,-10,40,0.9,\n"
        "D,VA,37.5,78.5,10,40,0.9,\n"
        "D,VA,37.5,78.5,20,40,0.9,\n"
        ",VA,37.5,78.5,20,40,0.9,\n"
    )
    records = read_stations(saved(text))
    row, repeated = records.frame.to_dict("records")
    assert repeated["drainage_area_km2"] == 10
    assert "line 6: lists D again with another drainage_area_km2" in records.warnings[0]
    assert (row["state"], row["longitude"], row["precip_mm_yr"], row["aridity_index"]) == (
        "VA",
        -78.5,
        1016,
        0.7,
    )
    assert "notes" not in row
    assert {station: cause.split(", ", 1)[1] for station, cause in records.failed.items()} == {
        "B": "line 3: '137.5' in 'Lat' is not a latitude in degrees",
        "C": "line 4: '-10' in 'Area (km2)' is negative",
        "line 7": "line 7: has no station id",
    }


def test_a_usgs_site_file_with_a_row_for_each_series(saved):
    text = (
        "agency_cd|site_no|station_nm|dec_lat_va|dec_long_va|alt_va|drain_area_va|parm_cd|stat_cd|begin_date|end_date\n"
        "5s|15s|50s|16s|16s|8s|8s|5s|5s|20d|20d\n"
        "USGS|01030350|FIRST RIVER|45.9|-68.0| 100|10|00010|00003|1950-01-01|2024-01-01\n"
        "USGS|01030350|FIRST RIVER|45.9|-68.0| 100|10|00060|00003|1980-01-01|2020-01-01\n"
    )
    (row,) = read_stations(saved(text.replace("|", "\t"))).frame.to_dict("records")
    assert (row["elevation_m"], row["drainage_area_km2"]) == pytest.approx((30.48, 25.8998811))
    assert (row["first_date"], row["last_date"]) == (pd.Timestamp("1980"), pd.Timestamp("2020"))


def test_an_area_needs_its_unit_and_an_elevation_is_left_out_without(saved):
    path = saved("station,area,elevation\nA,100,50\n")
    with pytest.raises(InputError, match=r"--area-unit.*area_unit = "):
        read_stations(path)
    records = read_stations(path, ReadOptions(area_unit="ha"))
    assert records.frame["drainage_area_km2"][0] == 1 and records.frame["elevation_m"].isna().all()
    assert "'elevation' was left out" in records.warnings[0]


def test_records_are_not_a_station_list(saved):
    with pytest.raises(InputError, match="is not a list of stations"):
        read_stations(saved("station,year,month,precip_in\nA,1990,1,2\nA,1990,2,3\n"))
