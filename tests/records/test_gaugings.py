import pandas as pd
import pytest

from tasks.readers.options import ReadOptions
from tasks.records.read import read_gaugings
from tsallis_models.errors import InputError

RDB = """\
# Synthetic records in the USGS measurement layout, with a row for each channel
agency_cd|site_no|measurement_nu|measurement_dt|tz_cd|q_meas_used_fg|gage_height_va|discharge_va|measured_rating_diff|control_type_cd|chan_discharge
5s|15s|6s|19d|12s|1s|12s|12s|12s|21s|14s
USGS|01030350|1|1955-09-29||Yes|-1.00|100|Unspecified|Clear|100
USGS|01030350|2|2000-02-15 10:00:00|EST|No|10.00|1000|Poor|IceCover|600
USGS|01030350|2|2000-02-15 10:00:00|EST|No|10.00|1000|Poor|IceCover|400
USGS|01030350|3|2000-03-15 10:00:00|EST|Yes||50|Good||50
""".replace("|", "\t")


def test_usgs_measurements(saved):
    records = read_gaugings(saved(RDB))
    frame = records.frame
    assert frame["stage_m"].tolist() == pytest.approx([-0.3048, 3.048])
    assert frame["discharge_m3s"].tolist() == pytest.approx([2.8316847, 28.316847])
    assert frame["time"].tolist() == [pd.Timestamp("1955-09-29", tz="UTC"), pd.Timestamp("2000-02-15T15:00Z")]
    assert frame.loc[1, ["quality", "control", "used", "measurement_id"]].tolist() == [
        "poor",
        "IceCover",
        False,
        "2",
    ]
    assert pd.isna(frame["quality"][0])
    assert records.cleaning["USGS-01030350"] == {
        "dropped: no stage": 1,
        "dropped: repeated row": 1,
        "flagged: rated poor": 1,
        "flagged: ice at the control": 1,
        "flagged: not used by the source": 1,
    }


def test_undated_gaugings_keep_their_order_and_their_repeats(saved):
    frame = read_gaugings(saved("h (m),Q (m3/s)\n3,40\n0.9,0\n3,40\n")).frame
    assert frame["stage_m"].tolist() == [3, 0.9, 3] and frame["time"].isna().all()


def test_date_time_and_zone_in_three_columns(saved):
    text = "Date,Time,TZ,Gage (ft),Flow (cfs),Sigma (%),Quality\n6/15/2020,1:30 PM,UTC-07:00,2,100,5,Good.\n"
    row = read_gaugings(saved(text)).frame.iloc[0]
    assert (row["station_id"], row["time"], row["quality"]) == (
        "records",
        pd.Timestamp("2020-06-15T20:30Z"),
        "good",
    )
    assert row["discharge_sigma_m3s"] == pytest.approx(0.05 * row["discharge_m3s"])


def test_names_tell_stations_apart_where_there_is_no_id(saved):
    frame = read_gaugings(saved("river,stage_m,flow_m3s\nUpper,1,2\nLower,1,3\n")).frame
    assert frame["station_id"].tolist() == ["Lower", "Upper"]


def test_each_unit_is_asked_for(saved):
    path = saved("stage,discharge\n2,10\n")
    with pytest.raises(InputError, match="--stage-unit"):
        read_gaugings(path, ReadOptions(flow_unit="cfs"))
    with pytest.raises(InputError, match="--flow-unit"):
        read_gaugings(path, ReadOptions(stage_unit="ft"))
    assert read_gaugings(path, ReadOptions(stage_unit="cm", flow_unit="L/s")).frame["stage_m"][0] == 0.02


def test_a_rating_table_is_not_gaugings(saved):
    with pytest.raises(InputError, match="a rating table"):
        read_gaugings(saved("INDEP\tDEP\n16N\t16N\n1.0\t5\n"))
