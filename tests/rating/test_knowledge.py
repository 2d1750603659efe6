"""Steps of datum, what the hydrographer knows, floods, and storing a rating."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from tests.support.synthetic_gaugings import calculate, gauged, true_discharge
from tsallis_models import InputError, fit_rating_curve
from tsallis_models.rating import RatingCurve

STAGES = np.array([1.4, 1.8, 2.5, 3.8])
TRUE = true_discharge(STAGES)
# Between gaugings 24 and 25, of 2002-12-16 and 2003-01-30.
EVE, DAY = "2003-01-19", "2003-01-20"


def stepped(rise, first=25, count=40, seed=0):
    gaugings = gauged(count, seed)
    gaugings.loc[first:, "stage"] += rise
    return gaugings


def logger():
    """Two years of stages with small freshets, and one flood on DAY."""
    days = pd.date_range("2002-01-01", "2003-12-31")
    stage = pd.Series(1.5 + 0.2 * np.sin(np.arange(len(days)) / 4), days)
    stage[DAY] = 5
    return stage


@pytest.mark.parametrize("rise", [0.3, -0.6, 5, 100, -2500])
@pytest.mark.parametrize("last", [2, 3, 5, 20])
def test_a_step_that_two_gaugings_show_is_followed(rise, last):
    gaugings = stepped(rise, 40 - last, seed=last)
    rating = fit_rating_curve(**gaugings)
    (move,) = rating.moves.itertuples()
    assert (move.start, move.end) == tuple(gaugings.time[39 - last : 41 - last])
    assert move.shift == pytest.approx(-rise, abs=0.06)
    assert rating.discharge(STAGES[2:] + rise) == pytest.approx(TRUE[2:], rel=0.07)
    assert rating.discharge(STAGES, "2001-01-01") == pytest.approx(TRUE, rel=0.05)


def test_sound_records_have_no_steps():
    assert all(fit_rating_curve(**gauged(20, seed)).moves.empty for seed in range(12))


def test_two_late_blunders_that_disagree_are_no_step():
    gaugings = gauged(40)
    gaugings.loc[38:, "stage"] += [1, -0.8]
    rating = fit_rating_curve(**gaugings)
    assert rating.outliers.index.tolist() == [38, 39] and rating.moves.empty


@pytest.mark.parametrize(
    ("rise", "known", "cause"),
    [
        (0.3, {"shift_dates": [DAY]}, "stated shift"),
        (100, {"datum_changes": [DAY]}, "stated datum change"),
        (100, {"datum_changes": {DAY: 100}}, "stated datum change"),
        (0.3, {"stage_record": logger()}, "flood"),
        (0.3, {"flow_record": true_discharge(logger()) * pd.Series(1, logger().index)}, "flood"),
    ],
)
def test_a_move_falls_on_its_day(rise, known, cause):
    rating = fit_rating_curve(**stepped(rise), **known)
    (move,) = rating.moves.itertuples()
    assert (move.start, move.end, move.cause) == (pd.Timestamp(EVE), pd.Timestamp(DAY), cause)
    assert rating.discharge(STAGES, EVE) == pytest.approx(TRUE, rel=0.07)
    assert rating.discharge(STAGES + rise, DAY) == pytest.approx(TRUE, rel=0.07)
    assert rating.inside_move(2 + rise, [EVE, DAY, "2003-01-21"]).tolist() == [False, True, False]


def test_without_a_date_the_days_inside_a_move_are_marked():
    days = ["2002-12-16", "2002-12-17", "2003-01-29", "2003-01-30", None]
    assert fit_rating_curve(**stepped(0.3)).inside_move(2, days).tolist() == [False, True, True, False, False]


def test_no_flood_is_blamed_for_a_huge_step():
    (move,) = fit_rating_curve(**stepped(100), stage_record=logger()).moves.itertuples()
    assert (move.end - move.start).days == 45


def test_one_gauging_is_enough_after_a_stated_shift():
    rating = fit_rating_curve(**stepped(0.3, count=26), shift_dates=DAY)
    assert rating.moves["shift"].item() == pytest.approx(-0.3, abs=0.08)


def test_changes_after_the_last_gauging():
    gaugings, plain = gauged(20), fit_rating_curve(**gauged(20))
    raised = fit_rating_curve(**gaugings, datum_changes={DAY: 2})
    assert raised.discharge(STAGES + 2) == pytest.approx(plain.discharge(STAGES), rel=1e-3)
    shifted = fit_rating_curve(**gaugings, shift_dates=[DAY])
    assert np.ptp(shifted.curve_interval(2, DAY)) > 5 * np.ptp(shifted.curve_interval(2, EVE))


@pytest.mark.parametrize("method", ["default", "power_law"])
def test_a_surveyed_zero_flow_mends_the_low_end(method):
    errors = []
    for seed in range(4):
        high = gauged(30, seed).query("stage > 2")
        surveyed = fit_rating_curve(**high, method=method, zero_flow_stage=1)
        assert surveyed.zero_flow_stage == 1
        ratings = surveyed, fit_rating_curve(**high, method=method)
        errors.append([abs(rating.discharge(1.2) / true_discharge(1.2) - 1) for rating in ratings])
    with_survey, without = np.mean(errors, axis=0)
    assert with_survey < min(0.15, without / 2)


def test_the_rating_bends_at_a_stated_change_of_control():
    def truth(stage):
        return np.where(stage < 3, 12 * (stage - 1) ** 1.5, 12 * 2**1.5 * ((stage - 1) / 2) ** 3.5)

    stage = np.array([1.3, 1.5, 1.8, 2.1, 2.4, 2.6, 3.5, 4, 4.5, 5])
    flow = truth(stage) * np.random.default_rng(0).lognormal(0, 0.01, 10)
    told, untold = fit_rating_curve(stage, flow, control_stages=[3]), fit_rating_curve(stage, flow)
    assert min(abs(piece.upper - 3) for piece in told.equation()) < 1e-3
    assert told.discharge(3) == pytest.approx(truth(3), rel=0.04)
    assert untold.discharge(3) != pytest.approx(truth(3), rel=0.04)


@pytest.mark.parametrize(
    ("known", "message"),
    [
        ({"shift_dates": ["soon"]}, "shift_dates: time must be dates"),
        ({"shift_dates": [DAY], "follow_shifts": False}, "need dated gaugings"),
        ({"shift_dates": [DAY], "method": "power_law"}, "cannot use shifts"),
        ({"datum_changes": ["2030-01-01"]}, "give the size"),
        ({"datum_changes": {DAY: "high"}}, "must be numbers"),
        ({"zero_flow_stage": 5}, "must be below"),
        ({"zero_flow_stage": 1, "method": "published"}, "cannot use a stage of zero flow"),
        ({"stage_record": [1, 2, 3]}, "indexed by time"),
    ],
)
def test_knowledge_that_cannot_be_used_is_refused(known, message):
    with pytest.raises(InputError, match=message):
        fit_rating_curve(**gauged(40), **known)


@pytest.mark.parametrize(
    ("known", "message"),
    [
        ({"datum_changes": {DAY: -0.5}}, "show -1 times"),
        ({"datum_changes": {DAY: 0.5 * 0.3048}}, "show 3.3 times"),
        ({"datum_changes": {"2001-06-01": 0.5}}, "show 0 times"),
        ({"zero_flow_stage": 2.0}, "too high"),
        ({"zero_flow_stage": -30}, "too low"),
        ({"datum_changes": {DAY: 0.5}, "zero_flow_stage": 1.5}, None),
        ({"datum_changes": {DAY: 0.1}, "shift_dates": [DAY]}, None),
        ({"zero_flow_stage": 2.0, "shift_dates": ["2005-01-01"]}, None),
    ],
)
def test_what_is_stated_is_held_against_the_gaugings(known, message):
    flags = fit_rating_curve(**stepped(0.5), **known).flags
    assert message in flags["contradicted"] if message else not flags


def test_the_equation_holds_above_the_gaugings_in_other_units():
    rating, stages = fit_rating_curve(**stepped(0.3)), np.linspace(3, 12, 30)
    pieces = [
        (piece.upper, piece.formula) for piece in rating.equation(stage_factor=100, discharge_factor=10)
    ]
    assert calculate(pieces, 100 * stages) == pytest.approx(10 * rating.discharge(stages), rel=1e-4)


@pytest.mark.parametrize("method", ["default", "published", "power_law_plus_constant"])
def test_a_stored_rating_is_the_same_rating(method):
    gaugings = stepped(0.3)
    gaugings.loc[3, "discharge"], gaugings.loc[4, "time"] = np.nan, pd.NaT
    rating = fit_rating_curve(**gaugings, method=method)
    loaded = RatingCurve.from_json(rating.to_json())
    pd.testing.assert_frame_equal(loaded.table([*STAGES, 9], DAY), rating.table([*STAGES, 9], DAY))
    pd.testing.assert_frame_equal(loaded.gaugings, rating.gaugings)
    assert (loaded.equation(), loaded.flags, repr(loaded)) == (rating.equation(), rating.flags, repr(rating))


def test_a_rating_stored_in_the_first_format_opens():
    """The file holds a fit to synthetic gaugings, and is never regenerated."""
    rating = RatingCurve.from_json((Path(__file__).parent / "rating_format_1.json").read_bytes())
    lower, upper = rating.curve_interval(STAGES, "2000-03-01")
    assert (lower < TRUE).all() and (upper > TRUE).all() and (upper < 1.3 * TRUE).all()


@pytest.mark.parametrize("text", ["", "[]", '{"rating_format": 2}', '{"rating_format": 1, "rating": {}}'])
def test_other_json_is_not_a_rating(text):
    with pytest.raises(InputError, match="not a stored rating"):
        RatingCurve.from_json(text)


def test_a_dated_series_keeps_its_index_and_its_days():
    stages = pd.Series([2.5, 2.8], pd.to_datetime(["2001-01-01", "2004-01-01"]))
    frame = fit_rating_curve(**stepped(0.3)).to_frame(stages)
    assert frame.index.equals(stages.index)
    assert frame["discharge"].tolist() == pytest.approx([true_discharge(2.5)] * 2, rel=0.04)
