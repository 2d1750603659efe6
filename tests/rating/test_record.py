"""The command with what the hydrographer knows, from logger to daily record, and its exports."""

import numpy as np
import pandas as pd
import pytest

from tasks.core.errors import Withheld
from tasks.core.subject import StationInput
from tasks.subjects.rating.official import read_official
from tasks.subjects.rating.options import RatingOptions
from tasks.subjects.rating.subject import SUBJECT
from tests.support.synthetic_gaugings import gauged, true_discharge
from tsallis_models.findings import warnings_of
from tsallis_models.rating import RatingCurve

FT = 0.3048
SI = {"stage": "stage_m", "discharge": "discharge_m3s"}


@pytest.fixture
def written(tmp_path):
    def write(frame, name="gaugings.csv"):
        frame.rename(columns=SI).to_csv(tmp_path / name, index=False)
        return tmp_path / name

    return write


def stepped(rise, first=25):
    gaugings = gauged(40)
    gaugings.loc[first:, "stage"] += rise
    return gaugings


def backwater():
    return gauged().assign(stage=lambda g: g.stage + np.random.default_rng(1).uniform(0, 1.5, 80))


def warnings_for(gaugings):
    station = StationInput("A", {"gaugings": gaugings.rename(columns=SI)})
    return " ".join(warnings_of(SUBJECT.analyse(station, RatingOptions()).findings))


def test_steps_are_named_with_their_likely_cause():
    assert "rose by 100 m" in (text := warnings_for(stepped(100, 37))) and "datum or of unit" in text
    assert "bed moved or the datum changed" in warnings_for(stepped(-0.4, 38))
    in_centimetres = gauged(40)
    in_centimetres.loc[37:, "stage"] *= 100
    assert "centimetres and metres" in warnings_for(in_centimetres) and "were mixed" not in text
    assert warnings_for(gauged(40)) == ""


def test_a_flood_end_that_only_low_flows_have_moved_is_named():
    gaugings = gauged(120).query("index < 70 or stage < 2")
    gaugings.loc[70:, "stage"] += 0.35
    assert "needs a new flood gauging" in warnings_for(gaugings)


def test_what_is_known_is_taken_in_any_unit(tsallis, written):
    flags = "--datum-change", "2003-01-20=-3", "--zero-flow-stage", "8.56CM", "--control-stage", "5"
    left_out = "--leave-out", "2000-01-01..2000-02-15", "--leave-out", "#7", "--leave-out", "2000-06-29"
    answer = tsallis("rating", written(stepped(-3 * FT)), *flags, *left_out, "--units", "us", "--json").json
    (move,) = answer["moves"]
    assert (move["end_date"], move["shift_m"]) == ("2003-01-20", pytest.approx(3 * FT, abs=0.005))
    assert answer["zero_flow_stage_m"] == pytest.approx(0.0856)
    assert any(row["stage_to_m"] == pytest.approx(5 * FT, abs=1e-3) for row in answer["equation"])
    assert [row["number"] for row in answer["gaugings"] if row["status"] != "used"] == [1, 2, 5, 7]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--leave-out", "2000-01-02"], "no gauging matches '2000-01-02'"),
        (["--leave-out", "2001"], "no gauging matches"),
        (["--leave-out", "3"], "from '#1' to '#10'"),
        (["--datum-change", "soon"], "--datum-change"),
        (["--datum-change", "0=1"], "--datum-change: must be a day"),
        (["--control-stage", "3 fathoms"], "--control-stage: must be a length"),
        (["--max-gap", "1"], "--max-gap"),
    ],
)
def test_bad_knowledge_is_explained(tsallis, written, flags, message):
    reply = tsallis("rating", written(gauged(10)), *flags)
    assert reply.code == 1 and message in reply.err


def test_a_flagged_rating_shows_why_and_can_be_accepted(tsallis, written, tmp_path):
    path = written(backwater())
    reply = tsallis("rating", path, "--plot", tmp_path / "r.png", "--out", tmp_path / "out")
    assert reply.code == 1 and not reply.out and "Gaugings far from the curve" in reply.err
    assert (tmp_path / "r.png").stat().st_size > 10_000
    assert [each.name for each in (tmp_path / "out").iterdir()] == ["rating_gaugings.csv"]
    accepted = tsallis("rating", path, "--accept", "not_single_valued", "--json").json
    assert accepted["table"] and "No single-valued relation" in accepted["warnings"][0]


def test_a_region_accepts_a_flag_for_one_gauge_only():
    options = RatingOptions(known={"1646500": {"accept": ["not_single_valued"]}})
    records = {"gaugings": backwater().rename(columns=SI)}
    assert SUBJECT.analyse(StationInput("01646500", records), options).tables["rating_table"]
    with pytest.raises(Withheld, match="The farthest: #"):
        SUBJECT.analyse(StationInput("01646501", records), options)


def test_far_gaugings_at_low_water_alone_do_not_stop_a_rating():
    gaugings = gauged(200, noise=0.15).drop(columns="time")
    gaugings.loc[gaugings.query("stage < 1.8").index[:14], "discharge"] /= 3
    assert "Look for ice, weed or backwater" in warnings_for(gaugings)


def test_a_logger_becomes_a_daily_record_that_fdc_reads(tsallis, written, tmp_path):
    # Readings crowd into each day's one high hour, which a plain mean would count for half the day.
    clock = pd.to_timedelta([0, 300, 600, 601, 610, 620, 630, 640, 660, 661, 900, 1200], "min")
    times = (pd.date_range("2001-01-01", periods=400).to_numpy()[:, None] + clock.to_numpy()).ravel()
    stages = pd.DataFrame({"time": times, "stage": np.tile([1.5] * 3 + [3.5] * 6 + [1.5] * 3, 400)})
    tsallis("rating", written(gauged()), "--stages", written(stages, "h.csv"), "--out", tmp_path / "out")
    daily = pd.read_csv(tmp_path / "out/rated_daily.csv")
    mean = (true_discharge(3.5) + 23 * true_discharge(1.5)) / 24
    assert daily["discharge_m3s"][:399].to_numpy() == pytest.approx(mean, rel=0.03)
    assert (daily["curve_lower_m3s"][:399] < mean).all() and (daily["curve_upper_m3s"][:399] > mean).all()
    curve = tsallis("fdc", tmp_path / "out/rated_daily.csv", "--json").json
    assert curve["mean_m3s"] == pytest.approx(daily["discharge_m3s"].mean())


def test_days_are_the_loggers_own_and_long_gaps_are_bridged_only_on_request(tsallis, written):
    times = ["2001-01-01T00:00+10:00", "2001-01-04T00:00+10:00", "2001-01-04T01:00+10:00"]
    flags = written(gauged()), "--stages", written(pd.DataFrame({"time": times, "stage": 2.0}), "h.csv")
    assert "--max-gap" in tsallis("rating", *flags).err
    daily = tsallis("rating", *flags, "--max-gap", 72, "--json").json["rated_daily"]
    assert [row["date"] for row in daily] == ["2001-01-01", "2001-01-02", "2001-01-03"]


def test_no_flow_is_given_while_the_datum_is_unknown(tsallis, written):
    stages = pd.DataFrame({"time": ["2002-12-01", "2003-01-10", "2003-02-10"], "stage": [2, 2, 102]})
    answer = tsallis("rating", written(stepped(100)), "--stages", written(stages, "h.csv"), "--json").json
    twelve = pytest.approx(12, rel=0.05)
    assert [row["discharge_m3s"] for row in answer["rated_stages"]] == [twelve, None, twelve]


def test_daily_flows_date_a_move(tsallis, written):
    flows = pd.DataFrame({"date": pd.date_range("2002-01-01", "2003-12-31"), "discharge": 10.0})
    flows.loc[flows["date"] == "2003-01-20", "discharge"] = 200
    answer = tsallis("rating", written(stepped(0.3)), "--flows", written(flows, "q.csv"), "--json").json
    assert [(move["end_date"], move["cause"]) for move in answer["moves"]] == [("2003-01-20", "flood")]


@pytest.mark.parametrize(
    ("year", "flags", "reason"),
    [(1980, [], "no day within the gauged period"), (2002, ["--no-follow-shifts"], "does not move in time")],
)
def test_flows_that_date_nothing_are_named(tsallis, written, year, flags, reason):
    flows = written(pd.DataFrame({"date": pd.date_range(str(year), periods=99), "discharge": 1.0}), "q.csv")
    assert reason in tsallis("rating", written(gauged(20)), "--flows", flows, *flags).err


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--datum-change", "2030-01-01=1"], "none confirms its size"),
        (["--datum-change", "1990-01-01=1"], "comes before every gauging"),
        (["--shift-date", "2030-01-01"], "its size is unknown"),
    ],
)
def test_a_change_outside_the_gauged_period_is_named(tsallis, written, flags, message):
    reply = tsallis("rating", written(gauged(20)), *flags)
    assert reply.code == 0 and message in reply.err


def test_a_contradicted_rating_names_the_files_that_it_did_not_replace(tsallis, written, tmp_path):
    flags = written(gauged(20)), "--out", tmp_path / "out"
    assert "earlier run" not in tsallis("rating", *flags).err
    reply = tsallis("rating", *flags, "--datum-change", "2001-01-01=1")
    assert reply.code == 1 and "--accept contradicted" in reply.err
    assert "rating.rdb, rating.json from an earlier run" in reply.err
    assert tsallis("rating", *flags, "--datum-change", "2001-01-01=1", "--accept", "contradicted").code == 0


def test_another_gauges_rating_or_another_kind_of_file_is_not_official(tsallis, written, tmp_path):
    ours, theirs = (written(gauged(20).assign(station_id=n), f"{n}.csv") for n in ("01646500", "01594440"))
    tsallis("rating", theirs, "--out", tmp_path)
    assert "is of 01594440" in tsallis("rating", ours, "--official", tmp_path / "rating.rdb").err
    assert "is not a USGS rating" in tsallis("rating", ours, "--official", theirs).err


def test_exports_agree_with_each_other(tsallis, written, tmp_path):
    path, out = written(stepped(0.3)), tmp_path / "out"
    tsallis("rating", path, "--out", out, "--date", "2001-01-01")
    feet = pd.read_csv(out / "rating_table_ft.csv")
    rdb = pd.read_csv(out / "rating.rdb", sep="\t", comment="#")[1:]
    assert rdb["INDEP"].astype(float).tolist() == feet["stage_ft"].tolist()
    assert rdb["DEP"].astype(float).to_numpy() == pytest.approx(feet["discharge_cfs"].to_numpy(), rel=1e-4)
    at_seven_feet = feet.set_index("stage_ft")["discharge_cfs"][7] * FT**3
    assert at_seven_feet == pytest.approx(true_discharge(7 * FT), rel=0.05)
    stored = RatingCurve.from_json((out / "rating.json").read_text())
    assert stored.discharge(7 * FT, "2001-01-01") == pytest.approx(at_seven_feet)
    again = tsallis("rating", path, "--date", "2001-01-01", "--official", out / "rating.rdb", "--json").json
    assert again["official_difference_percent"] == pytest.approx(0, abs=0.01)


def test_a_base_rating_is_joined_on_logarithmic_axes(tmp_path):
    header = '# //RATING EXPANSION="logarithmic"\n# //RATING OFFSET1=1.000000E+00\n'
    (tmp_path / "base.rdb").write_text(f"{header}INDEP\tDEP\tSTOR\n16N\t16N\t1S\n2\t10\t*\n6\t250\t*\n")
    feet = read_official(tmp_path / "base.rdb", "A") / [FT, FT**3]
    assert feet["discharge_m3s"].to_numpy() == pytest.approx(10 * (feet["stage_m"].to_numpy() - 1) ** 2)
