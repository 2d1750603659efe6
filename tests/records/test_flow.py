import json

import numpy as np
import pandas as pd
import pytest

from tasks.readers.options import ReadOptions
from tasks.records.read import read_daily_flow
from tasks.records.tables import DAILY_FLOW
from tsallis_models.errors import InputError

CFS = 0.028316846592
RDB = """\
# Synthetic records in the USGS RDB layout, with a "stray quote
#    USGS 01030350 FIRST RIVER NEAR TOWN, ME
#    USGS 01030500 SECOND RIVER AT MILL, ME
agency_cd|site_no|datetime|7_00060_00001|7_00060_00001_cd|8_00060_00003|8_00060_00003_cd|9_00060_00003|9_00060_00003_cd
5s|15s|20d|14n|10s|14n|10s|14n|10s
USGS|01030350|2020-09-29|99|A|5|A:e||
USGS|01030350|2020-09-30|99|A|6|A|7|A
USGS|01030350|2020-10-01|99|A|||8|P
USGS|01030350|2020-10-02|99|A|Ice|P
# The next site has other series
agency_cd|site_no|datetime|3_00010_00003|3_00010_00003_cd
5s|15s|20d|14n|10s
USGS|01030400|2020-09-29|12.5|A
agency_cd|site_no|datetime|4_00060_00003|4_00060_00003_cd
5s|15s|20d|14n|10s
USGS|01030500|2020-09-29|ZFl|P
""".replace("|", "\t")


def cfs(records):
    return (records.frame["discharge_m3s"] / CFS).round(6).tolist()


def test_sentinel_reverse_and_zero_flows(saved):
    text = "date,discharge_cfs,qualifier\n2020-01-01,10,A\n2020-01-02,-999999,Ice\n"
    text += "2020-01-03,-1500,A\n2020-01-04,0,P\n"
    records = read_daily_flow(saved(text))
    np.testing.assert_allclose(records.frame["discharge_m3s"], [0.28317, np.nan, -42.475, 0], rtol=1e-5)
    assert records.frame["qualifiers"][1] == "ICE"
    assert records.frame.dtypes.equals(DAILY_FLOW.conform({}).dtypes)
    assert records.cleaning["records"] == {
        "emptied: missing-value code, such as -999999": 1,
        "flagged: no value": 1,
        "flagged: reverse flow": 1,
        "flagged: provisional": 1,
    }


@pytest.mark.parametrize(
    "text", [RDB, RDB.replace("\t", ";"), RDB.replace("_", " ").title().replace("S\t", "s\t")], ids=range(3)
)
def test_rdb_with_several_sites_and_series(saved, text):
    records = read_daily_flow(saved(text))
    frame = records.frame
    assert frame["station_id"].tolist() == ["USGS-01030350"] * 4 + ["USGS-01030500"]
    np.testing.assert_array_equal(cfs(records), [5, 6, 8, np.nan, 0])
    assert frame["series_id"].tolist() == ["8", "8", "9", "8", "4"]
    assert frame["approval"].tolist() == ["approved"] * 2 + ["provisional"] * 3
    assert frame["qualifiers"].fillna("").tolist() == ["ESTIMATED", "", "", "ICE", "ZEROFLOW"]
    assert list(records.failed) == ["USGS-01030400"]


def test_rdb_comments_name_the_stations(saved):
    assert read_daily_flow(saved(RDB)).stations["name"][0] == "FIRST RIVER NEAR TOWN, ME"


def test_the_oldest_rdb_layout_states_its_unit_in_a_comment(saved):
    table = (
        "agency_cd\tsite_no\tdv_dt\tdv_va\tdv_cd\n5s\t15s\t10d\t12n\t3s\nUSGS\t01030350\t1900-01-01\t7\te\n"
    )
    assert cfs(read_daily_flow(saved(f"# dv_va  in cubic-feet per-second\n{table}"))) == [7]
    with pytest.raises(InputError, match="states no unit"):
        read_daily_flow(saved(table))


def waterml(statistic):
    values = [{"value": value, "qualifiers": ["P", "e"], "dateTime": f"2020-01-0{day}T00:00:00.000"}
              for day, value in ((1, "10"), (2, "-999999"))]  # fmt: skip
    series = {
        "sourceInfo": {
            "siteName": "FIRST RIVER",
            "siteCode": [{"value": "01030350"}],
            "geoLocation": {"geogLocation": {"latitude": 45.9, "longitude": -68.0}},
        },
        "variable": {
            "variableCode": [{"value": "00060"}],
            "unit": {"unitCode": "ft3/s"},
            "options": {"option": [{"name": "Statistic", "optionCode": statistic}]},
        },
        "values": [{"value": values, "method": [{"methodID": 7}]}],
    }
    return json.dumps({"value": {"timeSeries": [series]}})


def test_waterml(saved):
    records = read_daily_flow(saved(waterml("00003")))
    np.testing.assert_array_equal(cfs(records), [10, np.nan])
    assert records.frame.loc[0, ["approval", "qualifiers"]].tolist() == ["provisional", "ESTIMATED"]
    assert records.stations.loc[0, ["name", "latitude"]].tolist() == ["FIRST RIVER", 45.9]


def test_water_data_json_and_csv(saved):
    shared = {"monitoring_location_id": "USGS-01030350", "statistic_id": "00003", "time": "2020-01-01"}
    rows = [
        shared | {"parameter_code": "00060", "value": "10", "qualifier": ["ICE", "ESTIMATED"]},
        shared | {"parameter_code": "00065", "value": "2.5", "unit_of_measure": "ft", "qualifier": None},
    ]
    features = [{"id": str(i), "properties": row, "geometry": None} for i, row in enumerate(rows)]
    page = read_daily_flow(saved(json.dumps({"features": features, "links": [{"rel": "next"}]})))
    assert (cfs(page), page.frame["qualifiers"][0]) == ([10], "ICE,ESTIMATED")
    assert "one page of a longer reply" in page.warnings[0]
    without_zeros = pd.DataFrame(rows).to_csv().replace(",0000", ",").replace(",000", ",")
    pd.testing.assert_frame_equal(read_daily_flow(saved(without_zeros)).frame, page.frame)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("Date,Daily mean flow (cfs),Max flow (cfs)\n2020-01-31,7,9\n", {}),
        ("year,month,day,time,cfs\n2020,Jan,31,09:00,7\n", {}),
        (",Q [ft3/s]\n2020-01-31 00:00:00+01:00,7\n", {}),
        ("id,date,value,unit\n1,2020-01-31,7,cfs\n", {}),
        ("date  flow (cfs)\n2020-01-31     7\n", {}),
        ("date,flow_cfs,flag,temperature,flag\n2020-01-31,7,,4,e\n", {}),
        ("MILL\n2020-01-31,7\n", {"flow_unit": "cfs"}),
        ("2020-01-31,7\n", {"flow_unit": "cfs"}),
        (
            "Tag;Abfluss\n31.1.2020;7\n",
            {"flow_unit": "cfs", "columns": {"date": "tag", "discharge": "Abfluss"}},
        ),
    ],
)
def test_plain_layouts(saved, text, options):
    records = read_daily_flow(saved(text, "mill creek.csv"), ReadOptions(**options))
    assert records.frame.loc[0, ["station_id", "date"]].tolist() == ["mill creek", pd.Timestamp("2020-01-31")]
    assert cfs(records) == [7]


def test_a_column_for_each_gauge(saved):
    records = read_daily_flow(
        saved("date,01030350,USGS-01030500\n2020-01-01,1,2\n"), ReadOptions(flow_unit="cfs")
    )
    assert (records.frame["station_id"].tolist(), cfs(records)) == (
        ["USGS-01030350", "USGS-01030500"],
        [1, 2],
    )


def test_three_spellings_of_an_id_are_one_station(saved):
    text = "site,date,flow_cfs\nUSGS-01030350,2020-01-01,1\n01030350,2020-01-02,2\n1030350,2020-01-03,3\n"
    assert read_daily_flow(saved(text)).frame["station_id"].tolist() == ["USGS-01030350"] * 3


def test_the_station_option_names_or_picks(saved):
    options = ReadOptions(station="1030500")
    named = read_daily_flow(saved("date,flow_cfs\n2020-01-01,1\n"), options)
    picked = read_daily_flow(saved(RDB), options)
    assert named.frame["station_id"].tolist() == picked.frame["station_id"].tolist() == ["USGS-01030500"]
    assert not picked.failed
    with pytest.raises(InputError, match="has no station 'X', only 'USGS-01030350'"):
        read_daily_flow(saved(RDB), ReadOptions(station="X"))


def test_a_stated_unit_beats_the_option_with_a_warning(saved):
    records = read_daily_flow(saved("date,flow_cfs\n2020-01-01,1\n"), ReadOptions(flow_unit="m3/s"))
    assert cfs(records) == [1] and "was not applied" in records.warnings[0]


def test_one_bad_station_leaves_the_others(saved):
    text = "site,date,flow_cfs\nA,2020-01-01,1\nB,2020-01-01,2\nB,2020-01-02,lots\n"
    text += "C,,3\nD,2020-01-01,4\n,2020-01-02,5\n"
    records = read_daily_flow(saved(text))
    assert records.frame["station_id"].tolist() == ["A"]
    causes = {station: cause.split(", ", 1)[1] for station, cause in records.failed.items()}
    assert {station: cause.split(". To leave such rows out")[0] for station, cause in causes.items()} == {
        "B": "line 4: 'lots' in 'flow_cfs' is not a number",
        "C": "line 5: has a value but no valid date",
        "D": "line 7: has no station id",
    }


def test_the_users_own_missing_values(saved):
    path = saved("date,flow_cfs\n2020-01-01,-1\n2020-01-02,Gap\n2020-01-03,2\n")
    records = read_daily_flow(path, ReadOptions(missing_values=(-1, "gap")))
    np.testing.assert_array_equal(cfs(records), [np.nan, np.nan, 2])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("date,flow\n2020-01-01,1\n", r'--flow-unit cfs\|m3/s \(in a region file: flow_unit = "cfs"\)'),
        ("date,flow (mm/day)\n2020-01-01,1\n", "is in 'mm/day'"),
        ("date,flow_1000_cfs\n2020-01-01,1\n", "has no discharge column"),
        ("date,peak flow (cfs)\n2020-01-01,1\n", "has no discharge column"),
        ("date,flow_cfs\nunknown,n/a\n2020-01-02,5\n", "line 2: 'unknown' in 'date' is not a date"),
        ("flow_cfs\n1\n2\n", "has no date column"),
        ("year,month,day,flow_cfs\n2021,2,29,1\n", "line 2: has a value but no valid date"),
        ("year,month,flow_cfs\n2020,1,5\n", "monthly or yearly flows"),
        ("date,flow_cfs\n2020-01-31,1\n2020-02-29,2\n2020-03-31,3\n", "30 days apart, like monthly means"),
        ("time,flow_cfs\n2020-01-01 00:00,1\n2020-01-01 00:15,1\n", "line 2.*not daily.*cover no day"),
        (
            "date,flow_cfs\n2020-01-01,1\n2020-01-02,2\n2020-01-01,3\n",
            "line 2 and .*line 4.*2020-01-01.*--duplicates",
        ),
        ("site_no\tpeak_dt\tpeak_va\n01030350\t2020-01-01\t9\n", "annual peaks"),
        (waterml("00001"), "only '00001'"),
        ('{"errorCode": 400, "errorMessage": "Bad Request"}', "error reply"),
        ('{"features": [{"properties": {"time"', "cut short"),
        ("<!DOCTYPE html><html>Busy</html>", "web page"),
    ],
)
def test_refusals(saved, text, message):
    with pytest.raises(InputError, match=message):
        read_daily_flow(saved(text))


def test_weekly_values_come_with_a_warning(saved):
    text = "date,flow_cfs\n" + "".join(f"2020-01-{day:02},1\n" for day in range(1, 31, 7))
    assert "typically 7 days apart" in read_daily_flow(saved(text)).warnings[0]


def test_readings_within_a_day_can_be_averaged(saved):
    path = saved("time,flow_cfs\n2020-01-01 00:00,1\n2020-01-01 08:00,1\n2020-01-01 16:00,4\n")
    assert cfs(read_daily_flow(path)) == [2]
