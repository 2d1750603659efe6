import numpy as np
import orjson
import pandas as pd
import pytest

from tasks.core.errors import Withheld
from tasks.core.subject import StationInput
from tasks.records.read import read_gaugings
from tasks.store.files import to_json
from tasks.subjects.rating.options import RatingOptions
from tasks.subjects.rating.subject import SUBJECT
from tests.support.synthetic_gaugings import calculate, gauged, true_discharge
from tests.support.synthetic_networks import gauges
from tests.support.usgs_server import UsgsServer

FT = 0.3048


def in_si(gaugings):
    return gaugings.rename(columns={"stage": "stage_m", "discharge": "discharge_m3s"})


def analyse(gaugings, options=None, **records):
    station = StationInput("A", {"gaugings": in_si(gaugings), **records})
    return SUBJECT.analyse(station, options or RatingOptions())


@pytest.fixture
def filled(tmp_path):
    gaugings = gauged()
    gaugings.loc[50:, "stage"] += 0.3
    in_si(gaugings).to_csv(tmp_path / "filled.csv", index=False)
    return tmp_path / "filled.csv"


@pytest.mark.parametrize("zero", ["", "0.9,0\n"])
def test_the_textbook_rating_in_feet(tsallis, tmp_path, zero):
    (tmp_path / "weir.csv").write_text(f"stage_ft,discharge_cfs\n{zero}2,10\n3,40\n4,90\n5,160\n6,250\n")
    printed = tsallis("rating", tmp_path / "weir.csv", "--units", "us", "--step", 0.5).out
    assert "10 * (h - 1)^2" in printed
    assert ["3.5", "62.5"] in [line.split()[:2] for line in printed.splitlines()]
    answer = tsallis("rating", tmp_path / "weir.csv", "--json").json
    assert answer["n_zero_flow"] == bool(zero)
    assert answer["zero_flow_stage_m"] == pytest.approx(FT)


@pytest.mark.parametrize(("units", "unit"), [("si", 1), ("us", FT)])
def test_equation_and_listed_shifts_reproduce_the_table_of_any_date(tsallis, filled, units, unit):
    day = "2006-02-01"  # in the middle of the move
    answer = tsallis("rating", filled, "--json", "--units", units, "--date", day).json
    shifts, table = pd.DataFrame(answer["shifts"]), pd.DataFrame(answer["table"])
    days = (pd.to_datetime(shifts["date"]) - pd.Timestamp(day)).dt.days
    shift, factor = (
        np.interp(0, days, shifts["shift_m"]),
        np.exp(np.interp(0, days, np.log(shifts["factor"]))),
    )
    assert 0.05 < shift < 0.25 and (shift, factor) == pytest.approx((answer["shift_m"], answer["factor"]))
    pieces = [(row["stage_to_m"] and row["stage_to_m"] / unit, row["formula"]) for row in answer["equation"]]
    worked = factor * calculate(pieces, (table["stage_m"] + shift) / unit) * unit**3
    assert worked == pytest.approx(table["discharge_m3s"].to_numpy(), rel=1e-4, abs=1e-6)


def test_a_series_of_stages_uses_the_rating_of_each_day(tsallis, filled, tmp_path):
    (tmp_path / "h.csv").write_text(
        "time,stage (cm)\n2002-01-01,250\n2009-01-01,280\n2009-01-02,\n2009-01-03,900\n"
    )
    reply = tsallis(
        "rating", filled, "--stages", tmp_path / "h.csv", "--out", tmp_path, "--plot", tmp_path / "r.png"
    )
    rated = pd.read_csv(tmp_path / "rated_stages.csv")
    assert rated["discharge_m3s"][:2].tolist() == pytest.approx([true_discharge(2.5)] * 2, rel=0.03)
    assert np.isnan(rated["discharge_m3s"][2]) and rated["extrapolated"].tolist() == [False] * 3 + [True]
    assert "1 stage beyond the gaugings" in reply.err and (tmp_path / "r.png").stat().st_size > 10_000


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--step", 0], "above zero"),
        (["--step", 1e-9], "more than 100,000 rows"),
        (["--extension", 9], "--extension"),
        (["--stages", "absent.csv"], "absent.csv"),
    ],
)
def test_bad_flags_are_explained(tsallis, filled, flags, message):
    reply = tsallis("rating", filled, *flags)
    assert reply.code == 1 and message in reply.err


def test_another_gauges_stages_are_refused(tsallis, filled, tmp_path):
    (tmp_path / "h.csv").write_text("station_id,stage_m\nA,2\nB,3\n")
    assert "holds 2 stations" in tsallis("rating", filled, "--stages", tmp_path / "h.csv").err


def test_the_input_is_never_overwritten(tsallis, filled):
    source = filled.rename(filled.with_name("rating_gaugings.csv"))
    assert "would overwrite it" in tsallis("rating", source, "--out", source.parent).err


def test_the_published_curve_is_shown_with_its_cut_off(tsallis, sample):
    flags = "--station", "09261000", "--method", "published", "--json"
    answer = tsallis("rating", sample / "utah_gaugings.csv", *flags).json
    assert any("cut off" in warning for warning in answer["warnings"])


def test_every_sample_gauge_gets_a_rating_that_fits_the_catalogue(sample):
    for _, gaugings in read_gaugings(sample / "utah_gaugings.csv").frame.groupby("station_id"):
        result = analyse(gaugings)
        stored = orjson.loads(to_json(result.tables))
        tables = {table.name: table.conform(stored[table.name]) for table in SUBJECT.tables}
        assert len(tables["rating_gaugings"]) == len(gaugings)
        assert tables["rating_summary"]["scatter_percent"].item() < 8
        assert len(result.charts) == 4


def test_the_difference_from_the_official_rating():
    stages = np.linspace(1, 3.5, 251)
    official = pd.DataFrame({"stage_m": stages, "discharge_m3s": true_discharge(stages) / 1.2})
    result = analyse(gauged(), official_ratings=official)
    assert result.tables["rating_summary"]["official_difference_percent"][0] == pytest.approx(20, abs=2)
    assert np.isnan(result.tables["rating_table"]["official_m3s"][-1])
    assert [finding.code for finding in result.findings] == ["far_from_official"]


def test_a_station_id_brings_gaugings_and_the_official_rating(tsallis, monkeypatch):
    stations = gauges(1)
    station = stations["station_id"].item()
    measured = gauged(30).rename(columns={"stage": "stage_ft", "discharge": "discharge_cfs"})
    measured = measured.assign(station_id=station, control=["IceCover"] + ["Clear"] * 29)
    official = pd.DataFrame({"station_id": station, "stage_ft": np.arange(1, 5, 0.01)})
    official["discharge_cfs"] = true_discharge(official["stage_ft"])
    with UsgsServer(stations, gaugings=measured, ratings=official) as server:
        monkeypatch.setenv("TSALLIS_USGS_URL", server.url)
        answer = tsallis("rating", station, "--json").json
    assert (answer["n_gaugings"], answer["n_left_out"]) == (29, 1)
    assert answer["official_difference_percent"] == pytest.approx(0, abs=3)


def test_ice_in_a_qualifier_and_an_unconfirmed_move_are_reported():
    gaugings = gauged(40).assign(qualifiers=["ESTIMATED,ICE"] + [None] * 39)
    gaugings.loc[39, "stage"] += 1
    warnings = " ".join(finding.message for finding in analyse(gaugings).findings)
    assert "ice (1)" in warnings and "latest gauging is an outlier" in warnings


@pytest.mark.parametrize(("count", "least"), [(1, 5), (4, 5), (9, 10)])
def test_too_few_gaugings_are_withheld(count, least):
    with pytest.raises(Withheld, match="too few gaugings"):
        analyse(gauged(count), RatingOptions(min_gaugings=least))


def test_a_real_backwater_gauge_gets_a_reason_and_its_neighbour_a_rating(tsallis, reference_data):
    backwater = tsallis("rating", reference_data / "raw/usgs/measurements_03319885.rdb")
    assert backwater.code == 1 and "no single-valued relation" in backwater.err and not backwater.out
    assert tsallis("rating", reference_data / "raw/usgs/measurements_03320000.rdb", "--json").json["table"]
