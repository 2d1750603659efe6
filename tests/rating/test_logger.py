"""Faults of a logger's file, which must never pass unremarked into a daily record."""

import numpy as np
import pandas as pd
import pytest

from tests.support.synthetic_gaugings import gauged, true_discharge

SITE = "01646500"
GAUGINGS = gauged(20).rename(columns={"stage": "stage_m", "discharge": "discharge_m3s"})


@pytest.fixture
def rate(tsallis, saved):
    def run(logger, *flags, gaugings=GAUGINGS):
        source = saved(gaugings.assign(station_id=SITE).to_csv(index=False))
        text = logger if isinstance(logger, str) else logger.to_csv(index=False)
        return tsallis("rating", source, "--stages", saved(text, "logger.txt"), "--json", *flags)

    return run


def sound_logger():
    """Every three hours for 100 days, and agreeing with the three gaugings made in them."""
    times = pd.date_range("2000-01-01", periods=800, freq="3h")
    return pd.DataFrame(
        {"time": times, "stage_m": np.interp(range(800), [0, 360, 720], GAUGINGS.stage_m[:3])}
    )


def with_stages(rows, value):
    return sound_logger().assign(stage_m=lambda logger: logger.stage_m.mask(logger.index.isin(rows), value))


def test_a_sound_logger_gets_no_warning(rate):
    assert rate(sound_logger()).json["warnings"] == []


@pytest.mark.parametrize(
    ("logger", "warning"),
    [
        (sound_logger().eval("stage_m = stage_m + 0.2"), "reads 0.2 m higher"),
        (sound_logger().eval("stage_m = stage_m * 3.28"), "check the logger's unit and datum"),
        (with_stages([20], 99.99), "The highest, 99.99 m on 2000-01-03"),
        (with_stages(range(20, 30), 0), "10 stages at or below the stage of zero flow"),
        (with_stages(range(17, 22), np.nan), "no daily mean for 1 of 100 days, the first on 2000-01-03"),
        (pd.concat([sound_logger(), with_stages([20], 3)]), "1 time with two different stages"),
        (sound_logger().assign(time=lambda h: h.time + pd.DateOffset(years=8)), "more than a year outside"),
    ],
)
def test_a_faulty_logger_is_named(rate, logger, warning):
    assert warning in " ".join(rate(logger).json["warnings"])


@pytest.mark.parametrize(
    ("logger", "message"),
    [
        (sound_logger().assign(station_id="01594440"), "is of 01594440, but the gaugings are of"),
        (sound_logger().assign(stage_m=-999), "every value of 'stage_m' is missing"),
    ],
)
def test_a_useless_logger_is_refused(rate, logger, message):
    reply = rate(logger)
    assert reply.code == 1 and message in reply.err


def test_usgs_gage_heights_are_in_feet_and_are_not_rated_under_ice(rate):
    head = "agency_cd\tsite_no\tdatetime\ttz_cd\t69929_00065\t69929_00065_cd\n5s\t15s\t20d\t6s\t14n\t10s\n"
    rows = [
        f"USGS\t{SITE}\t2001-01-01 0{hour}:00\tEST\t8.20\t{code}\n"
        for hour, code in enumerate(["A", "P:Ice"])
    ]
    answer = rate(head + "".join(rows)).json
    flows = [row["discharge_m3s"] for row in answer["rated_stages"]]
    assert flows == [pytest.approx(true_discharge(2.5), rel=0.05), None]
    assert any("1 stage under ice" in warning for warning in answer["warnings"])


def test_daily_stages_stay_daily_when_a_gap_is_bridged(rate):
    logger = pd.DataFrame({"date": ["2001-01-01", "2001-01-02", "2001-01-04"], "stage_m": [1.5, 3, 2]})
    flows = [row["discharge_m3s"] for row in rate(logger, "--max-gap", 48).json["rated_daily"]]
    assert flows == pytest.approx(true_discharge(np.array([1.5, 3, 2.5, 2])), rel=0.05)


@pytest.mark.parametrize("zone", ["Etc/GMT+8", "Etc/GMT-12"])
def test_the_day_of_a_large_change_of_datum_gets_no_false_mean(rate, zone):
    times = pd.date_range("2001-02-25", "2001-03-05", freq="h", tz=zone)
    logger = pd.DataFrame({"time": times, "stage_m": 2 + 100 * (times >= "2001-03-01 10:00")})
    gaugings = GAUGINGS.assign(stage_m=GAUGINGS.stage_m + 100 * (GAUGINGS.time >= "2001-03-01"))
    daily = rate(logger, "--datum-change", "2001-03-01=100", gaugings=gaugings).json["rated_daily"]
    assert [row["discharge_m3s"] for row in daily] == pytest.approx([true_discharge(2)] * 6, rel=0.05)
