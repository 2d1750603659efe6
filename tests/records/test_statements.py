"""What a file says in its notes, labels and codes is obeyed, or else named."""

# ruff: noqa: E501 (a file a line)

import numpy as np
import pandas as pd
import pytest

from tasks.readers.options import ReadOptions
from tasks.records.read import read_daily_flow, read_gaugings, read_precipitation, read_stations
from tests.support.layouts import DAYS, FLOWS, PLAIN, RAIN, hourly, rain, rows
from tsallis_models.errors import InputError

TABLE = "date,flow_m3s\n" + PLAIN
LATER = DAYS + pd.Timedelta(days=40)
IN_SEQUENCE = (
    "where,date,flow_m3s\n" + rows("Upper weir,{d:%F},{v}") + rows("Lower weir,{d:%F},1", times=LATER)
)


def by_day(first, heading, start, cells, filler=""):
    """January and nine days of February, with a column for each day."""
    cells = [*map(str, cells), *[filler] * 22]
    lines = [
        [first, *map(heading.format, range(1, 32))],
        [start.format(1), *cells[:31]],
        [start.format(2), *cells[31:]],
    ]
    return "".join(",".join(line) + "\n" for line in lines)


def flows(path, **options):
    return read_daily_flow(path, ReadOptions(**options))


@pytest.mark.parametrize(
    ("text", "own", "other"),
    [
        ("Station: 01646500\n" + TABLE, "USGS-01646500", "01632000"),
        ("# GRDC-No.:  6335020\n# Station: REES\n" + TABLE, "6335020", "6335060"),
        ("# Station: Potomac River (01646500)\n" + TABLE, "1646500", "01632000"),
        ("#SANR4711|*|SNAMEAch|*|\n" + TABLE, "4711", "4712"),
        ("river,date,flow_m3s\n" + rows("Avon at Bath,{d:%F},{v}"), "avon", "Severn"),
        ("ref,date,flow_m3s\n" + rows("05BB001,{d:%F},{v}"), "05BB001", "05BH004"),
    ],
)  # fmt: skip
def test_the_only_station_is_not_given_as_another(saved, text, own, other):
    records = flows(saved(text), station=own)
    assert (len(records.frame), records.warnings) == (40, [])
    with pytest.raises(InputError, match=f"has no station '{other}'"):
        flows(saved(text), station=other)


def test_figures_about_a_site_are_no_ids(saved):
    assert not flows(
        saved("Location: 38.12 -78.5\nCatchment: 1200 km2\nGauge: 1985-2020\n" + TABLE), station="01632000"
    ).warnings


@pytest.mark.parametrize(
    ("text", "options", "warning"),
    [
        ("river,date,flow_m3s\n" + rows("Avon,{d:%F},{v}"), {"station": "53018"}, "is of 'Avon'"),
        (IN_SEQUENCE, {}, "read as one record"),
        ("# Units: cfs\n" + TABLE, {}, "a note says 'cfs'"),
        ("# Scale factor: 0.1\n" + TABLE, {}, "taken as they stand"),
        ("date,flow_m3s,quality\n" + rows("{d:%F},{v},201"), {}, "marked '201'"),
    ],
)  # fmt: skip
def test_what_cannot_be_settled_is_named(saved, text, options, warning):
    assert warning in " ".join(flows(saved(text), **options).warnings)


@pytest.mark.parametrize(
    ("text", "size", "options"),
    [
        (IN_SEQUENCE, 1, {"station": "Upper weir"}),
        ("date,Q_Avon,Q_Severn\n" + rows("{d:%F},1,{v}"), 1, {"station": "Severn", "flow_unit": "m3/s"}),
        ("date,parameter,value,unit\n" + rows("{d:%F},QD,{v},m3/s"), 1, {}),
        ("date,parameter,value\n" + rows("{d:%F},QD,{v}"), 1, {"flow_unit": "m3/s", "columns": {"discharge": "value"}}),
        ("measure,date,value\n" + rows("http://host/id/abc-flow-m-86400-m3s,{d:%F},{v}"), 1, {}),
        ("# Unidades: litros por segundo\ndate,flow\n" + PLAIN, 1e-3, {"flow_unit": "cfs"}),
        ("# Daily volumes in megalitres\ndate,flow\n" + PLAIN, 1 / 86.4, {}),
        ("date,Flow dm3/s\n" + PLAIN, 1e-3, {"flow_unit": "cfs"}),
        ("date,flow_m3s\n" + rows("{d:%Y-%j},{v}"), 1, {}),
        ("time,flow_m3s\n" + "".join(f"{day.timestamp():.0f},{flow}\n" for day, flow in zip(DAYS, FLOWS, strict=True)), 1, {}),
        ("date,HE,flow_m3s\n" + hourly("{d:%F,%H},{v}", FLOWS), 1, {}),
        ("date,level,qual,flow_m3s\n" + rows("{d:%F},0,255,{v}"), 1, {}),
        (by_day("YEAR,MONTH,MONTHLY_MEAN", "FLOW{0},FLOW_SYMBOL{0}", "2021,{},5", [f"{v},B" for v in FLOWS], ","), 1, {"flow_unit": "m3/s"}),
        (by_day("Data,Maxima", "Vazao{:02}", "01/0{}/2021,99", FLOWS, "-999"), 1, {"flow_unit": "m3/s", "date_order": "dmy"}),
        ("year,month,day,flow_m3s" + "".join(f",member{n}" for n in range(1, 32)) + "\n" + rows("{d:%Y,%m,%d},{v}" + ",1" * 31), 1, {}),
        ("Flow (m3/s)\nYear,Day,Jan,Feb,Mar,Apr,May,Jun,Jul,Aug,Sep,Oct,Nov,Dec\n" + "".join(f"2021,{n + 1},{FLOWS[n]},{FLOWS[n + 31] if n < 9 else -999}{',' * 10}\n" for n in range(31)), 1, {}),
    ],
)  # fmt: skip
def test_flows(saved, text, size, options):
    frame = flows(saved(text), **options).frame.dropna(subset="discharge_m3s")
    assert frame["date"].tolist() == DAYS.tolist()
    np.testing.assert_allclose(frame["discharge_m3s"], FLOWS * size)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("date,parameter_cd,value\n" + rows("{d:%F},00095,{v}"), "none is known as discharge"),
        ("date,stat_cd,flow\n" + rows("{d:%F},00001,{v}"), "only '00001'"),
        ("date,Cumulative flow (ML)\n" + PLAIN, "running total"),
        ("Gage height\ndate,01646500,01632000\n" + rows("{d:%F},1,{v}"), "holds water level"),
        ("Water level\n" + by_day("year,month", "{}", "2021,{}", FLOWS), "holds water level"),
        (by_day("year,month", "Q{}", "2021,{}", FLOWS, "4.5"), "no valid date"),
        ("# Station: A100\n" + TABLE + "# Station: B200\n" + rows("{d:%F},1", times=LATER), "'A100', 'B200'"),
    ],
)  # fmt: skip
def test_refusals(saved, text, message):
    with pytest.raises(InputError, match=message):
        flows(saved(text), flow_unit="m3/s")


@pytest.mark.parametrize("gap", ["0,255", "0,M", "0,151", "77,invalid", "555,1", "0,1,missing"])
def test_gaps_that_a_code_declares(saved, gap):
    notes, cells = (
        "# 151 - Data not available\n# 555 indicates missing data\n",
        ["4,1", gap, *["0,1", "4,1"] * 19],
    )
    for read, heading, column in (
        (read_daily_flow, "flow_m3s", "discharge_m3s"),
        (read_precipitation, "rain_mm", "precip_mm"),
    ):
        frame = read(saved(f"{notes}date,{heading},Qual,Status\n" + rows("{d:%F},{v}", cells))).frame
        assert frame.dropna(subset=column)["date"].tolist() == DAYS.delete(1).tolist()


def test_a_monthly_total_is_not_taken_for_the_days_beside_it(saved):
    text = by_day("Year,Month,Total rain (mm)", "Day {} (mm)", "2021,{},99", RAIN, "-99")
    np.testing.assert_allclose(read_precipitation(saved(text)).frame["precip_mm"], RAIN)


def test_a_total_of_the_day_is_not_summed_hour_by_hour(saved):
    with pytest.raises(InputError, match="the same rain again"):
        read_precipitation(saved("time,Rain last 24h (mm)\n" + hourly("{d:%F %R},{v}", RAIN)))
    text = "station,time,Daily rain (mm)\n" + rain("A,{d:%F} 07:00,{v}") + rain("B,{d:%F} 09:00,{v}")
    assert read_precipitation(saved(text)).frame["precip_mm"].sum() == 2 * RAIN.sum()


@pytest.mark.parametrize(("heading", "percent"), [("± %", 5), ("U95 (%)", 10), ("2-sigma (%)", 10)])
def test_gaugings(saved, heading, percent):
    text = f"stage,unit,flow,unit,{heading}\n" + "".join(
        f"{pair},L/s,{percent}\n" for pair in ("50,cm,2000", "9999,cm,1", "60,cm,-99")
    )
    frame = read_gaugings(saved(text)).frame
    np.testing.assert_allclose(frame[["stage_m", "discharge_m3s", "discharge_sigma_m3s"]], [[0.5, 2, 0.1]])


@pytest.mark.parametrize(
    ("headings", "cells"),
    [
        ("lat,NS,lon,EW", "38.1,S,78.5,W"),
        ("lat_S,lon_W", "38.1,78.5"),
        ("lat_deg,lat_min,lon_deg,lon_min", "-38,6,-78,30"),
        ("lat,lon", "380600S,0783000W"),
        ("lat,lon", "38.1 South,78.5 West"),
        ("lat,lat_min,lon", "-38.1,37,-78.5"),
    ],
)
def test_coordinates(saved, headings, cells):
    frame = read_stations(saved(f"site,{headings}\nA,{cells}\n")).frame
    np.testing.assert_allclose(frame[["latitude", "longitude"]], [[-38.1, -78.5]])


@pytest.mark.parametrize(
    "text",
    [
        "station,id,39001\ndataType,units,m3/s\ndataType,parameter,Flow\n" + PLAIN,
        "dataType,units,m3/s\ndataType,parameter,Flow\n" + rows("{d:%F},{v},"),
        "River,Avon\nUnits,m3/s\nVariable,daily,discharge\n" + PLAIN,
        "River,Avon\ndate,flow_m3s,remark\n" + PLAIN,
        "River,Avon\nwhen,flow_m3s,remark\n" + PLAIN,
    ],
)
def test_a_wide_line_above_the_data_is_the_header_only_if_it_heads_them(saved, text):
    assert flows(saved(text)).frame["discharge_m3s"].tolist() == pytest.approx(FLOWS)


def test_an_empty_column_of_values_is_named(saved):
    (warning,) = flows(saved("Time zone,UTC,flow\n" + PLAIN), flow_unit="m3/s").warnings
    assert "'flow' was taken as the discharge, but its cells are empty" in warning


def test_a_vague_heading_does_not_win_in_silence(saved):
    path = saved("Reading,date,Thames\n" + rows("39001,{d:%F},{v}"))
    with pytest.raises(InputError, match="'Reading' holds only '39001', like an id"):
        flows(path, flow_unit="m3/s")
    chosen = flows(path, flow_unit="m3/s", columns={"discharge": "Thames"})
    assert chosen.frame["discharge_m3s"].tolist() == pytest.approx(FLOWS)
    (warning,) = flows(saved("date,Oxford,Reading\n" + rows("{d:%F},1{v},{v}")), flow_unit="m3/s").warnings
    assert "'Reading' was taken as the discharge, and not 'Oxford'" in warning


@pytest.mark.parametrize(
    ("heading", "count"),
    [("Avon (m3/s)", 1), ("Flow Avon (m3/s)", 1), ("Severn at Bewdley (m3/s)", 0), ("Daily Mean Flow (m3/s)", 0)],
)  # fmt: skip
def test_a_heading_that_may_name_another_station_is_named(saved, heading, count):
    warnings = flows(saved(f"date,{heading}\n" + PLAIN), station="Severn").warnings
    assert [f"'{heading}' was read as 'Severn'" in warning for warning in warnings] == [True] * count


@pytest.mark.parametrize("note", ["missing value = 0", "Missing data are coded as 0.", "0 = no data"])
def test_an_ordinary_number_that_a_note_calls_missing_is_named(saved, note):
    assert flows(saved(f"# {note}\n" + TABLE)).warnings == []
    path = saved(f"# {note}\n" + TABLE + f"{LATER[0]:%F},0\n")
    (warning,) = flows(path).warnings
    assert "--missing-values 0" in warning
    obeyed = flows(path, missing_values=(0,))
    assert (obeyed.frame["discharge_m3s"].count(), obeyed.warnings) == (40, [])
