"""A logger is compared with every gauging, its odd shapes are questioned, and it is corrected on request."""

import numpy as np
import pandas as pd
import pytest

from tsallis_models import InputError, fit_rating_curve
from tsallis_models.rating import check_logger

HOURS = pd.date_range("2022-04-01", periods=24 * 180, freq="h")
VISITS = np.arange(12, len(HOURS), 24 * 16)
DAYS = np.arange(len(HOURS)) / 24
# A storm every 23 days, rising for a day and receding for a week.
SINCE_STORM = (DAYS + 6) % 23
STAGE = 0.45 + 0.0002 * DAYS + SINCE_STORM**2 * np.exp(-SINCE_STORM * 1.2) + 0.25 * np.sin(DAYS / 25) ** 2
RIVER = pd.Series(STAGE.round(3), HOURS)
GAUGINGS = pd.DataFrame({"time": HOURS[VISITS], "stage_m": RIVER.to_numpy()[VISITS]}).assign(
    discharge_m3s=lambda rows: 12 * (rows["stage_m"] - 0.2) ** 2
)


def rated(gaugings=GAUGINGS, per_metre=1, unit="m"):
    stage = gaugings["stage_m"] * per_metre
    return fit_rating_curve(stage, gaugings["discharge_m3s"], gaugings["time"], stage_unit=unit)


@pytest.fixture(scope="module")
def rating():
    return rated()


def spoiled(first, last, change):
    stages = RIVER.copy()
    stages[first:last] = change(stages[first:last])
    return stages


def codes(check):
    return [finding.code for finding in check.findings]


SLIPPED = spoiled("2022-08-20", None, lambda stages: stages + 0.09)


def test_a_sound_logger_raises_nothing_at_any_interval(rating):
    for stages in (RIVER, RIVER[::6], RIVER.resample("D").mean(), RIVER.round(2), RIVER[::-1]):
        check = check_logger(rating, stages)
        assert (codes(check), len(check.visits)) == ([], len(VISITS))


def test_gaugings_that_have_only_a_day_are_compared_with_all_of_it():
    dated = rated(GAUGINGS.assign(time=GAUGINGS["time"].dt.normalize()))
    assert codes(check_logger(dated, RIVER)) == []
    assert "logger_offset" in codes(check_logger(dated, SLIPPED))


@pytest.mark.parametrize(
    ("stages", "code", "first", "last"),
    [
        (
            spoiled("2022-06-02 18:00", "2022-06-09", lambda h: h.iloc[0]),
            "logger_flat_line",
            "06-02",
            "06-09",
        ),
        (spoiled("2022-07-05 03:00", "2022-07-05 04:00", lambda h: h + 1), "logger_spike", "07-05", "07-05"),
        (spoiled("2022-07-05 03:00", "2022-07-05 09:00", lambda h: 0), "logger_spike", "07-05", "07-05"),
        # No gauging is late enough to show it.
        (spoiled("2022-09-25 12:00", None, lambda h: h - 0.2), "logger_jump", "09-25", "09-27"),
        # Between the last gauging that agrees and the record's end.
        (RIVER + np.clip(DAYS - 145, 0, None) * 0.005, "logger_offset", "08-23", "09-27"),
    ],
)
def test_a_fault_is_named_and_just_its_days_are_marked(rating, stages, code, first, last):
    check = check_logger(rating, stages)
    assert codes(check) == [code]
    assert HOURS[check.suspect][[0, -1]].strftime("%m-%d").tolist() == [first, last]


def test_one_gauging_is_enough_and_lengths_are_judged_in_the_ratings_unit():
    rating = rated(per_metre=100, unit="cm")
    bump = np.interp(DAYS, [66, 80, 94], [0, 1, 0])
    assert codes(check_logger(rating, 100 * RIVER + bump)) == []
    (finding,) = check_logger(rating, 100 * RIVER + 10 * bump).findings
    assert (finding.code, finding.place) == ("logger_offset", "2022-06-20")
    assert "0.0964 m higher" in finding.message and "0.316 ft higher" in finding.render("us")


def test_a_dry_bed_and_daily_turbines_are_not_faults(rating):
    early = RIVER[:"2022-04-16"]
    dry = early.mask(early.index > "2022-04-03", np.linspace(0.6, -1, len(early)).clip(0.1))
    peaking = RIVER + 0.4 * HOURS.hour.isin([17, 18, 19, 20])
    assert "logger_flat_line" not in codes(check_logger(rating, dry))
    assert codes(check_logger(rating, peaking)) == []


def test_a_drift_is_corrected_in_proportion_to_time(rating):
    drift = np.interp(DAYS, DAYS[VISITS[[4, -1]]], [0, 0.1])
    check = check_logger(rating, RIVER + drift, correct=True)
    assert check.stages.to_numpy() == pytest.approx(RIVER.to_numpy())
    assert check.visits["correction"].to_numpy() == pytest.approx(-drift[VISITS])
    assert codes(check) == []


def test_a_misread_staff_corrects_nothing():
    misread = rated(GAUGINGS.assign(stage_m=GAUGINGS["stage_m"] + (GAUGINGS.index == 5)))
    check = check_logger(misread, RIVER, correct=True)
    assert check.correction.abs().max() < 1e-9 and codes(check) == ["logger_offset"]


@pytest.mark.parametrize("stages", [[1, 2], pd.Series([1.0, 2]), RIVER * np.nan])
def test_stages_without_times_are_refused(rating, stages):
    with pytest.raises(InputError):
        check_logger(rating, stages)


@pytest.fixture
def command(tsallis, saved):
    logger = saved(SLIPPED.rename("stage_m").rename_axis("time").to_csv(), "logger.csv")
    return lambda *flags: tsallis("rating", saved(GAUGINGS.to_csv(index=False)), "--stages", logger, *flags)


def test_the_command_names_a_slip_and_marks_its_days(command):
    answer = command("--json").json
    assert "logger_offset" in [suspect["check"] for suspect in answer["suspects"]]
    marked = [row["date"] for row in answer["rated_daily"] if row["suspect"]]
    assert (marked[0], marked[-1]) == ("2022-08-07", "2022-09-27")


def test_the_command_corrects_on_request_and_lists_the_corrections(command, tmp_path):
    answer = command("--correct-stages", "--json", "--out", tmp_path / "out").json
    truth = (12 * (RIVER - 0.2) ** 2).resample("D").mean()
    daily = pd.DataFrame(answer["rated_daily"]).set_index("date")
    assert daily["discharge_m3s"]["2022-08-24":].tolist() == pytest.approx(truth["2022-08-24":], rel=0.01)
    assert daily.index[daily["suspect"]][[0, -1]].tolist() == ["2022-08-07", "2022-08-23"]
    listed = pd.read_csv(tmp_path / "out/stage_corrections.csv")
    assert listed["correction_m"].tolist() == pytest.approx([0] * 9 + [-0.09] * 3)


def test_tables_in_feet_are_written_on_request_and_never_left_stale(command, tmp_path):
    out = tmp_path / "out"
    for flags in (["--units", "us"], ["--correct-stages"]):
        assert command("--out", out, *flags).code == 0
        si, us = (pd.read_csv(out / f"rated_daily{ending}.csv") for ending in ("", "_us"))
        assert us["discharge_cfs"].to_numpy() == pytest.approx(si["discharge_m3s"] * 35.3147, rel=1e-4)
    (out / "rated_daily_us.csv").write_text("my own notes")
    assert command("--out", out, "--units", "us").code == 1
    assert (out / "rated_daily_us.csv").read_text() == "my own notes"


def test_fdc_says_which_days_are_extrapolated_or_suspect(command, tsallis, tmp_path):
    command("--out", tmp_path / "out")
    daily = pd.read_csv(tmp_path / "out/rated_daily.csv")
    findings = tsallis("fdc", tmp_path / "out/rated_daily.csv", "--json").json["findings"]
    days = {finding["code"]: finding["values"].get("days") for finding in findings}
    assert days["extrapolated_days"] == daily["extrapolated"].sum() > 0
    assert days["days_of_suspect_stages"] == daily["suspect"].sum() > 0
