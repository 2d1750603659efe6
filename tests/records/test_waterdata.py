import pandas as pd
import pytest
from shapely import Point

from tasks.records import waterdata

CFS, FT = 0.028316846592, 0.3048
STATION = {"monitoring_location_id": "USGS-01030350"}


def reading(visit, clock, reading_type, value, **more):
    code = "00060" if reading_type == "Discharge" else "00065"
    return STATION | {
        "field_visit_id": visit,
        "time": f"2020-01-0{visit}",
        "time_of_day": clock and f"{clock}:00+00:00",
        "reading_type": reading_type,
        "parameter_code": code,
        "value": str(value),
        **more,
    }


@pytest.mark.parametrize("name", ["daily", "gauging", "channel", "station"])
def test_an_empty_reply_has_the_full_types(name):
    records = getattr(waterdata, f"{name}_records")(pd.DataFrame())
    assert records.frame.empty and records.frame.dtypes.equals(records.table.conform({}).dtypes)


def test_the_later_modified_of_two_rows_is_kept():
    day = STATION | {"time": "2020-01-01", "time_series_id": "a", "unit_of_measure": "ft^3/s"}
    rows = [
        day | {"value": "12", "last_modified": "2020-03-01T00:00:00+00:00", "qualifier": ["REVISED"]},
        day | {"value": "10", "last_modified": "2020-01-02T00:00:00.5+00:00", "qualifier": None},
    ]
    frame = waterdata.daily_records(pd.DataFrame(rows)).frame
    assert frame[["discharge_m3s", "qualifiers"]].to_numpy().tolist() == [[12 * CFS, "REVISED"]]


def test_stage_is_paired_with_discharge_per_measurement():
    rows = [
        reading("1", "10:00", "Discharge", 100, measurement_rated="Good", control_condition="Clear"),
        reading("1", "10:00", "MeanGageHeight", 1),
        reading("1", "10:00", "ReferencePrimary", 9),
        reading("1", "11:00", "Discharge", 200),
        reading("1", "11:05", "MeanGageHeight", 2),
        reading("2", None, "Discharge", 300),
        reading("2", None, "MeanGageHeight", 3),
        reading("3", None, "Discharge", 400),
        reading("3", None, "Discharge", 500),
        reading("3", None, "MeanGageHeight", 4),
        reading("4", "10:00", "Discharge", 600),
    ]
    records = waterdata.gauging_records(pd.DataFrame(rows[::-1]))
    frame = records.frame
    assert (frame["stage_m"] / FT).tolist() == pytest.approx([1, 2, 3])
    assert (frame["discharge_m3s"] / CFS).tolist() == pytest.approx([100, 200, 300])
    assert frame.loc[0, ["time", "quality", "control"]].tolist() == [
        pd.Timestamp("2020-01-01T10:00Z"),
        "good",
        "Clear",
    ]
    assert records.cleaning["USGS-01030350"] == {
        "dropped: cannot tell which stage of the visit is its own": 2,
        "dropped: no stage": 1,
    }


def test_time_may_be_a_timestamp():
    rows = [
        reading("1", None, kind, 1, time="2020-01-01T16:00:27+00:00")
        for kind in ("Discharge", "MeanGageHeight")
    ]
    assert waterdata.gauging_records(pd.DataFrame(rows)).frame["time"].tolist() == [
        pd.Timestamp("2020-01-01T16:00:27Z")
    ]


def test_channels_are_summed_per_measurement():
    def channel(number, name, flow, area, velocity):
        sizes = {
            "channel_flow": flow,
            "channel_area": area,
            "channel_width": "10",
            "channel_velocity": velocity,
        }
        when = {
            "time": f"2020-01-0{number}T10:00:00+00:00",
            "field_visit_id": number,
            "measurement_number": number,
        }
        return STATION | when | sizes | {"channel_name": name}

    rows = [
        *(channel("1", "main", "90", "30", "3"), channel("1", "side", "10", "20", "0.5")),
        *(channel("2", "main", "90", "30", "3"), channel("2", "side", "10", "", "")),
        channel("3", "main", "90", "", "2.5"),
    ]
    frame = waterdata.channel_records(pd.DataFrame(rows)).frame
    assert (frame["discharge_m3s"] / CFS).tolist() == pytest.approx([100, 100, 90])
    assert (frame["area_m2"] / FT**2).tolist() == pytest.approx([50, float("nan"), float("nan")], nan_ok=True)
    assert (frame["velocity_ms"] / FT).tolist() == pytest.approx([2, float("nan"), 2.5], nan_ok=True)


def test_official_ratings():
    ratings = {
        "USGS-01030350.exsa.rdb": pd.DataFrame({"INDEP": [2, 1], "SHIFT": [0, -0.1], "DEP": [40, 10]}),
        "USGS-01030500.exsa.rdb": pd.DataFrame({"INDEP": [1], "CORR": [0]}),
    }
    records = waterdata.rating_records(ratings)
    assert records.frame.iloc[0].tolist() == pytest.approx(["USGS-01030350", FT, 10 * CFS, -0.1 * FT])
    assert list(records.failed) == ["USGS-01030500"]


@pytest.mark.parametrize("geometry", [[-68.0, 45.9], Point(-68.0, 45.9)])
def test_stations_from_a_row_for_each_series(geometry):
    site = STATION | {"state_name": "Maine", "drainage_area": 10.0, "altitude": None, "geometry": geometry}
    rows = [
        site | {"begin": "1980-10-01T05:00:00+00:00", "end": "1990-09-30T05:00:00+00:00"},
        site | {"begin": "1989-10-01T05:00:00+00:00", "end": "2020-09-30T05:00:00.25+00:00"},
    ]
    (row,) = waterdata.station_records(pd.DataFrame(rows)).frame.to_dict("records")
    assert (row["state"], row["latitude"], row["first_date"].year, row["last_date"].year) == (
        "ME",
        45.9,
        1980,
        2020,
    )
    assert row["drainage_area_km2"] == pytest.approx(25.8998811)
