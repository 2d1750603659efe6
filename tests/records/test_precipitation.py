import gzip
import json

import numpy as np
import pandas as pd
import pytest

from tasks.readers.options import ReadOptions
from tasks.records.ghcn import ghcn_inventory, ghcn_records, ghcn_stations
from tasks.records.read import read_precipitation, read_stations
from tasks.records.tables import DAILY_PRECIP, MONTHLY_PRECIP
from tasks.store.csv_export import write_csv
from tsallis_models.errors import InputError

BY_STATION = """\
US1MNHS0006,20130410,PRCP,528,,,N,0845
US1MNHS0006,20130409,DAPR,5,,,N,
US1MNHS0006,20130409,MDPR,74,,,N,
US1MNHS0006,20130404,PRCP,0,T,,N,0845
US1MNHS0006,20130404,SNOW,300,,,N,0845
US1MNHS0006,20130411,PRCP,999,,G,N,0845
"""
HUNDREDTHS = [0, 1, 2, 3, 7, 11, 14, 23, 36, 48, 55, 67, 92, 131, 264]


def dly_line(element, days, month="198202"):
    return f"USC00000001{month}{element}" + "".join(days.get(day, "-9999   ") for day in range(1, 32))


def order(values):
    rows = (
        f'"USW00000001","AIRPORT, XX US","2020-01-{day:02}","{value}"\n'
        for day, value in enumerate(values, 1)
    )
    return '"STATION","NAME","DATE","PRCP"\n' + "".join(rows)


@pytest.mark.parametrize(
    "content",
    [
        BY_STATION.encode(),
        gzip.compress(BY_STATION.encode()),
        f"ID,DATE,ELEMENT,DATA_VALUE,M_FLAG,Q_FLAG,S_FLAG,OBS_TIME\n{BY_STATION}".encode(),
        f"Rain at home\n\n{BY_STATION}".encode(),
    ],
    ids=["plain", "gzipped", "header", "title"],
)
def test_by_station_file(saved, content):
    frame = read_precipitation(saved(content)).frame
    assert frame["date"].dt.day.tolist() == [4, 9, 10, 11]
    np.testing.assert_array_equal(frame["precip_mm"], [0, np.nan, 52.8, np.nan])
    np.testing.assert_array_equal(frame["multiday_mm"], [np.nan, 7.4, np.nan, np.nan])
    assert (frame["multiday_days"][1], frame["measurement_flag"][0], frame["reported_mm"][3]) == (
        5,
        "T",
        99.9,
    )
    pd.testing.assert_frame_equal(ghcn_records(content, "reply").frame, frame)


def test_a_published_daily_table_reads_back(saved, tmp_path):
    frame = read_precipitation(saved(BY_STATION)).frame
    write_csv(tmp_path / "daily.csv", DAILY_PRECIP.to_arrow(frame))
    pd.testing.assert_frame_equal(read_precipitation(tmp_path / "daily.csv").frame, frame)


def test_a_by_station_file_that_is_cut_short(saved):
    with pytest.raises(InputError, match=r"line 7.*cut short or damaged"):
        read_precipitation(saved(BY_STATION + "US1MNHS0006,20130412,PR"))
    with pytest.raises(InputError, match="cut short"):
        ghcn_records(gzip.compress(BY_STATION.encode())[:-20], "reply")


def test_dly_fields_that_touch(saved):
    lines = [
        dly_line("TMAX", {1: "  250  0"}),
        dly_line("PRCP", {1: "   25  0", 2: "10160 G0", 28: "    0P 0"}),
    ]
    frame = read_precipitation(saved("\r\n".join(line.rstrip() for line in lines))).frame
    assert frame["date"].dt.strftime("%F").tolist() == ["1982-02-01", "1982-02-02", "1982-02-28"]
    np.testing.assert_array_equal(frame["reported_mm"], [2.5, 1016, 0])
    np.testing.assert_array_equal(frame["precip_mm"], [2.5, np.nan, 0])


def test_a_dly_line_that_is_cut_short(saved):
    with pytest.raises(InputError, match=r"line 2: is not a whole \.dly line"):
        read_precipitation(saved(f"{dly_line('PRCP', {})}\n{dly_line('PRCP', {}, '198203')[:100]}"))


def test_a_station_without_precipitation(saved):
    content = dly_line("TMAX", {1: "  250  0"}).encode()
    pd.testing.assert_frame_equal(ghcn_records(content, "reply").frame, DAILY_PRECIP.conform({}))
    with pytest.raises(InputError, match="has no precipitation"):
        read_precipitation(saved(content))


@pytest.mark.parametrize(
    ("values", "unit"),
    [([f"{h / 100:.2f}" for h in HUNDREDTHS], "inches"), ([f"{h * 0.254:.1f}" for h in HUNDREDTHS], "mm")],
)
def test_web_orders_are_read_on_firm_evidence(saved, values, unit):
    records = read_precipitation(saved(order(values)))
    np.testing.assert_allclose(records.frame["precip_mm"], np.multiply(HUNDREDTHS, 0.254), atol=0.051)
    assert f"was read as {unit}" in records.warnings[0]


@pytest.mark.parametrize(
    "text",
    [
        order(["0.0", "0.3", "1.5"]),
        order(["0", "3", "15"]),
        order([f"{h * 0.254:.2f}" for h in HUNDREDTHS]),
        order([f"{h / 100:.2f}" for h in HUNDREDTHS]).replace("USW00000001", "Home"),
    ],
    ids=["few values", "whole numbers", "converted by hand", "not NOAA's"],
)
def test_without_firm_evidence_the_unit_is_asked_for(saved, text):
    with pytest.raises(InputError, match=r'--precip-unit mm\|in.*precip_unit = "mm"'):
        read_precipitation(saved(text))
    assert len(read_precipitation(saved(text), ReadOptions(precip_unit="mm")).frame) >= 3


def test_the_users_unit_is_followed_but_doubted(saved):
    records = read_precipitation(
        saved(order([f"{h / 100:.2f}" for h in HUNDREDTHS])), ReadOptions(precip_unit="mm")
    )
    assert records.frame["precip_mm"].max() == 2.64 and "looks like inches" in records.warnings[0]


def test_wide_archive_file(saved):
    text = (
        "STATION,DATE,LATITUDE,LONGITUDE,ELEVATION,NAME,PRCP,PRCP_ATTRIBUTES,MDPR,MDPR_ATTRIBUTES,DAPR\n"
        'USC00000001,2020-01-01,30.5,-97.5,100,"TOWN, TX US","   99",",,7,0700",,,\n'
        'USC00000001,2020-01-02,30.5,-97.5,100,"TOWN, TX US","  500",",X,7",,,\n'
        'USC00000001,2020-01-05,30.5,-97.5,100,"TOWN, TX US",,,"   74",",,7","    3"\n'
        'USC00000001,2020-01-09,30.5,-97.5,100,"TOWN, TX US",,,"   80",",L,7","    2"\n'
    )
    records = read_precipitation(saved(text))
    np.testing.assert_array_equal(records.frame["precip_mm"], [9.9, np.nan, np.nan])
    assert records.frame.loc[2, ["multiday_mm", "multiday_days"]].tolist() == [7.4, 3]
    assert records.stations.loc[0, ["name", "longitude"]].tolist() == ["TOWN, TX US", -97.5]
    with_units = text.replace("PRCP,", "PRCP (0.1 mm),").replace("MDPR,", "MDPR (0.1 mm),")
    pd.testing.assert_frame_equal(read_precipitation(saved(with_units)).frame, records.frame)


def test_climate_data_online_reply(saved):
    row = {"date": "2013-09-03T00:00:00", "datatype": "PRCP", "station": "GHCND:USC00000001", "value": 25}
    frame = read_precipitation(saved(json.dumps({"results": [row | {"attributes": ",,7,1800"}]}))).frame
    assert frame.loc[0, ["station_id", "precip_mm", "source_flag"]].tolist() == ["USC00000001", 2.5, "7"]


def test_a_typed_diary(saved):
    text = "Date,Rain (in),Quality flag\n2020-01-01,T,good\n2020-01-02,M,\n"
    text += "2020-01-03,99.99,\n2020-01-04,-99,\n2020-01-05,2,G\n"
    records = read_precipitation(saved(text))
    assert records.frame["precip_mm"].tolist() == [0, 50.8]
    assert records.frame["measurement_flag"][0] == "T"
    assert list(records.cleaning["records"].values()) == [3]


@pytest.mark.parametrize(
    "text",
    [
        "station,year,month,precip_mm\n"
        + "".join(f"028468,1990,{month},{month}\n" for month in range(1, 13)),
        "station,month,rain (mm/month)\n"
        + "".join(f"028468,1990-{month:02},{month}\n" for month in range(1, 13)),
        "station,date,precip_mm\n"
        + "".join(f"028468,{day:%F},{day.month}\n" for day in pd.date_range("1990", "1991", freq="ME")),
        "station,Year,Jan,Feb,Mar,Apr,May,Jun,Jul,Aug,Sep,Oct,Nov,Dec,Annual\n028468,1990,1,2,3,4,5,6,7,8,9,10,11,12,78\n",
    ],
    ids=["year and month", "months", "month ends", "a column a month"],
)
def test_monthly_layouts(saved, text):
    records = read_precipitation(saved(text), ReadOptions(precip_unit="mm"))
    expected = {"station_id": ["028468"] * 12, "date": pd.date_range("1990", periods=12, freq="MS")}
    assert records.table is MONTHLY_PRECIP
    pd.testing.assert_frame_equal(
        records.frame, MONTHLY_PRECIP.conform(expected | {"precip_mm": range(1, 13)})
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("time,rain_mm\n2020-01-01 01:00,0\n2020-01-01 02:00,0\n", "cover no day"),
        ("date,time,rain_mm\n2020-01-01,01:00,2\n2020-01-01,02:00,2\n", "only the times with rain"),
        ("date,rain_mm\n2018-01-01,700\n2019-01-01,800\n2020-01-01,900\n", "one value a year"),
        ("year,month,rain (mm/day)\n2020,1,3\n", "is in 'mm/day'"),
        ("date,snow_mm\n2020-01-01,3\n", "has no precip column"),
    ],
)
def test_refusals(saved, text, message):
    with pytest.raises(InputError, match=message):
        read_precipitation(saved(text))


def test_station_list_and_inventory(saved):
    listing = (
        b"USC00000001  30.5000  -97.5000  100.0 TX TOWN #2                                72565\n"
        b"AE000000002 -25.3330   55.5170 -999.9    FAR AWAY\n"
    )
    stations = ghcn_stations(listing)
    assert stations.loc[0, ["name", "state", "longitude", "elevation_m"]].tolist() == [
        "TOWN #2",
        "TX",
        -97.5,
        100,
    ]
    assert stations.loc[1, ["state", "elevation_m"]].isna().all()
    from_file = read_stations(saved(listing), usgs_ids=False).frame
    pd.testing.assert_frame_equal(from_file, stations[::-1].reset_index(drop=True))
    inventory = (
        b"USC00000001  30.5000  -97.5000 TMAX 1950 1960\nUSC00000001  30.5000  -97.5000 PRCP 1901 2020\n"
    )
    assert ghcn_inventory(inventory).to_numpy().tolist() == [["USC00000001", 1901, 2020]]
    with pytest.raises(InputError, match="fixed-width"):
        ghcn_inventory(listing)
