import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support.synthetic_gaugings import calculate, gauged, true_discharge
from tsallis_models import InputError, fit_rating_curve

STAGES = np.array([1.4, 1.8, 2.5, 3.8])
TEXTBOOK = np.array([2.0, 3, 4, 5, 6]), np.array([10.0, 40, 90, 160, 250])


def fit(gaugings, **options):
    return fit_rating_curve(**gaugings, **options)


@pytest.fixture(scope="module")
def stable():
    return fit(gauged())


@pytest.fixture(scope="module")
def filled():
    """The bed rises by 0.3 between gaugings 49 and 50."""
    gaugings = gauged()
    gaugings.loc[50:, "stage"] += 0.3
    return fit(gaugings)


def test_points_on_a_power_law_give_that_law():
    rating = fit_rating_curve(*TEXTBOOK)
    assert [piece.formula for piece in rating.equation()] == ["0", "10 * (h - 1)^2"]
    assert rating.discharge([0.5, 1.5, 8]) == pytest.approx([0, 2.5, 490], rel=1e-5)
    assert not rating.flags


def test_a_zero_flow_is_counted():
    rating = fit_rating_curve([0.9, *TEXTBOOK[0]], [0, *TEXTBOOK[1]])
    assert rating.gaugings["status"].tolist() == ["zero flow"] + ["used"] * 5
    assert rating.equation()[1].formula == "10 * (h - 1)^2"


def test_zero_flows_lift_the_stage_of_zero_flow():
    wet = gauged(8).query("stage > 1.5")[["stage", "discharge"]]
    dry = pd.DataFrame({"stage": [1.15, 1.2], "discharge": 0})
    assert fit(wet).zero_flow_stage < 1.1
    assert 1.17 < fit(pd.concat([wet, dry])).zero_flow_stage < wet["stage"].min()


def test_zero_flow_lies_below_every_trickle():
    random = np.random.default_rng(0)
    depth = np.geomspace(0.002, 1, 60)
    stage = 1 + depth + random.normal(0, 0.005, 60)
    rating = fit_rating_curve(stage, 12 * depth**1.7)
    assert 0.97 < rating.zero_flow_stage < stage.min()
    assert rating.discharge([1.2, 1.9]) == pytest.approx(true_discharge([1.2, 1.9]), rel=0.04)


@pytest.mark.parametrize(("scale", "datum"), [(1, -10), (1 / 0.3048, 0), (100, 250_000)])
def test_units_and_datum_change_nothing(stable, scale, datum):
    gaugings = gauged()
    rating = fit_rating_curve(gaugings.stage * scale + datum, gaugings.discharge * scale**3, gaugings.time)
    stages = STAGES * scale + datum
    assert rating.discharge(stages) / scale**3 == pytest.approx(stable.discharge(STAGES), rel=1e-4)
    assert np.divide(rating.interval(stages), scale**3) == pytest.approx(
        np.array(stable.interval(STAGES)), rel=1e-4
    )


def test_order_of_rows_changes_nothing(stable):
    assert (fit(gauged().sample(frac=1, random_state=1)).discharge(STAGES) == stable.discharge(STAGES)).all()


def test_a_stable_control_is_recovered_with_no_moves(stable):
    assert stable.discharge(STAGES) == pytest.approx(true_discharge(STAGES), rel=0.025)
    assert stable.zero_flow_stage == pytest.approx(1, abs=0.05)
    assert stable.scatter == pytest.approx(0.03, rel=0.3)
    assert stable.moves.empty and stable.outliers.empty and not stable.flags


def test_a_flood_plain_needs_no_count_of_segments():
    stage = np.linspace(1.2, 5, 60)
    truth = 12 * (stage - 1) ** 1.5 + 80 * np.maximum(stage - 3, 0) ** 1.7
    flow = truth * np.random.default_rng(0).lognormal(0, 0.02, 60)
    assert fit_rating_curve(stage, flow).discharge(stage) == pytest.approx(truth, rel=0.06)
    assert fit_rating_curve(stage, flow, method="power_law").scatter > 0.1


def test_a_move_is_dated_and_measured(filled):
    times = gauged()["time"]
    (move,) = filled.moves.itertuples()
    assert (move.start, move.end) == (times[49], times[50])
    assert move.shift == pytest.approx(-0.3, abs=0.03)
    assert filled.discharge(STAGES + 0.3) == pytest.approx(true_discharge(STAGES), rel=0.04)
    assert filled.discharge(STAGES, "2003-01-01") == pytest.approx(true_discharge(STAGES), rel=0.04)


def test_bands_widen_where_the_date_of_a_move_is_unknown_and_after_the_last_gauging(filled):
    def width(day):
        lower, upper = filled.curve_interval(2.5, day)
        return np.log(upper / lower)

    assert width(gauged()["time"][49] + pd.Timedelta(days=22)) > 3 * width("2003-01-01")
    assert width("2030-01-01") > width("2012-01-01") > width(None)
    assert filled.discharge(2.5, "2030-01-01") == filled.discharge(2.5)


@pytest.mark.parametrize("row", ["middle", "highest", "lowest", "last"])
@pytest.mark.parametrize("slip", [0.1, 1000])
def test_a_slip_of_the_pen_is_listed_and_resisted(row, slip):
    gaugings = gauged()
    row = {"middle": 40, "highest": gaugings.stage.idxmax(), "lowest": gaugings.stage.idxmin(), "last": 79}[
        row
    ]
    gaugings.loc[row, "discharge"] *= slip
    rating = fit(gaugings)
    assert rating.outliers.index.tolist() == [row]
    assert rating.discharge(STAGES) == pytest.approx(true_discharge(STAGES), rel=0.04)


@pytest.mark.parametrize("code", [-9999, 1e9])
def test_a_code_in_place_of_a_stage_is_an_outlier(code):
    gaugings = gauged(25)
    gaugings.loc[7, "stage"] = code
    rating = fit(gaugings)
    assert rating.outliers.index.tolist() == [7]
    assert rating.discharge(STAGES) == pytest.approx(true_discharge(STAGES), rel=0.06)


@pytest.mark.parametrize("weighing", ["sigma", "quality"])
def test_better_gaugings_count_for_more(weighing):
    gaugings = gauged(noise=0.005).drop(columns="time")
    poor = gaugings.index % 2 == 0
    gaugings.loc[poor, "discharge"] *= 1.08
    weights = {
        "sigma": gaugings.discharge * np.where(poor, 0.08, 0.01),
        "quality": np.where(poor, "Poor", "Excellent"),
    }
    assert np.mean(fit(gaugings).discharge(STAGES) / true_discharge(STAGES)) > 1.025
    weighed = fit(gaugings, **{weighing: weights[weighing]})
    assert np.mean(weighed.discharge(STAGES) / true_discharge(STAGES)) < 1.012


def test_unusable_gaugings_are_listed_and_have_no_effect():
    gaugings = gauged(20).assign(control="Clear", used="Yes")
    gaugings.loc[:5, "discharge"] = [1, 1, 1, -1, np.nan, 1]
    gaugings.loc[[0, 1, 6, 7], "control"] = ["IceCover", "Shore ice", "Sluice", "ice-free"]
    gaugings.loc[2, "used"], gaugings.loc[5, "time"] = "No", pd.NaT
    rating = fit(gaugings)
    reasons = ["ice", "ice", "marked unused", "reverse flow", "missing value", "no date", "used", "used"]
    assert rating.gaugings["status"][:8].tolist() == reasons
    assert (rating.discharge(STAGES) == fit(gaugings[6:]).discharge(STAGES)).all()


def test_bands_hold_new_gaugings_and_the_true_curve():
    new, held, curve_held = gauged(2000, seed=99), [], []
    for seed in range(6):
        rating = fit(gauged(60, seed))
        held.append(new.discharge.between(*rating.interval(new.stage, "2004-01-01")).mean())
        curve_held.append(true_discharge(new.stage) >= rating.curve_interval(new.stage, "2004-01-01")[0])
    assert 0.93 < np.mean(held) < 0.995
    assert np.mean(curve_held) > 0.93


def test_extension_is_marked_and_its_bands_widen(stable):
    table = stable.table([1.1, 2, 3.9, 5, 7, 10])
    assert table["extrapolated"].tolist() == [True, False, False, True, True, True]
    width = table["curve_upper"] / table["curve_lower"]
    assert width[2:].is_monotonic_increasing and min(width[0], width[3]) > 1.2 * max(width[1:3])


@pytest.mark.parametrize(
    ("change", "flag"),
    [
        (lambda g: g[:4], "too_few_gaugings"),
        (
            lambda g: g.assign(stage=g.stage + np.random.default_rng(1).uniform(0, 1.5, 80)),
            "not_single_valued",
        ),
        (lambda g: g.assign(discharge=g.discharge.where(g.index % 6 > 0, -5)), "not_single_valued"),
        (lambda g: g.assign(stage=-g.stage), "not_single_valued"),
    ],
    ids=["few", "backwater", "tide", "falling"],
)
def test_a_poor_fit_is_returned_with_its_reason(change, flag):
    assert list(fit(change(gauged())).flags) == [flag]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"stage": [], "discharge": []}, "too few gaugings"),
        ({"discharge": [0, 0, 0, 0, 3]}, "zero flow: 4"),
        ({"discharge": [1, 2]}, "one value for each of the 5 stages"),
        ({"time": [1, 2, 3, 4, 5]}, "not numbers"),
        ({"time": ["soon"] * 5}, "time must be dates"),
        ({"sigma": [-1] * 5}, "sigma must be zero or more"),
        ({"method": "spline"}, "method must be one of"),
    ],
)
def test_unusable_input_raises(arguments, message):
    with pytest.raises(InputError, match=message):
        fit_rating_curve(**{"stage": TEXTBOOK[0], "discharge": TEXTBOOK[1], **arguments})


def test_shapes_zones_and_missing_stages(filled):
    assert isinstance(filled.discharge(2), float)
    assert filled.interval(np.full((2, 3), 2.0))[1].shape == (2, 3)
    assert filled.discharge([]).shape == filled.interval([])[0].shape == (0,)
    assert np.isnan([filled.discharge(np.nan), *filled.interval(np.nan)]).all()
    zoned = pd.Series(pd.to_datetime(["2003-01-01 23:00-05:00", None]))
    assert filled.discharge(2, zoned).tolist() == [filled.discharge(2, "2003-01-02"), filled.discharge(2)]


@settings(max_examples=20)
@given(st.integers(0, 10**6), st.integers(3, 40), st.sampled_from([0.001, 0.05, 2.0]), st.booleans())
def test_any_rating_rises_lies_within_its_bands_and_matches_its_equation(seed, count, noise, dated):
    gaugings = gauged(count, seed, noise)
    rating = fit(gaugings, follow_shifts=dated)
    stages = np.linspace(0, 6, 61)
    table = rating.table(stages, gaugings.time[count // 2])
    assert (np.diff(table.discharge[table.discharge > 0]) > 0).all()
    limits = table[["gauging_lower", "curve_lower", "discharge", "curve_upper", "gauging_upper"]]
    assert (np.diff(limits, axis=1) >= 0).all()
    worked = calculate([(piece.upper, piece.formula) for piece in rating.equation()], stages)
    assert worked == pytest.approx(rating.discharge(stages), rel=2e-4, abs=1e-5)


def few_gaugings(seed, count=8):
    random = np.random.default_rng(seed)
    depth = random.lognormal(0, 0.6, count)
    return 1 + depth, 10 * depth**2.2 * random.lognormal(0, 0.04, count)


@pytest.mark.parametrize("seed", range(8))
def test_one_huge_discharge_among_few_gaugings_is_listed_and_resisted(seed):
    stage, flow = few_gaugings(seed)
    rating = fit_rating_curve(stage, np.r_[999_999, flow[1:]])
    assert rating.outliers.index.tolist() == [0]
    assert rating.discharge(stage[1:]) == pytest.approx(flow[1:], rel=0.2)


@pytest.mark.parametrize(("seed", "count"), [(29, 14), (49, 10)])
def test_a_fit_that_two_huge_discharges_lead_astray_is_flagged(seed, count):
    stage, flow = few_gaugings(seed, count)
    rating = fit_rating_curve(stage, np.r_[1000 * flow[:2], flow[2:]])
    assert rating.flags or rating.discharge(stage[2:]) == pytest.approx(flow[2:], rel=0.3)


def test_masked_values_are_missing():
    stage, flow = TEXTBOOK
    rating = fit_rating_curve([*stage, 7], np.ma.masked_greater([*flow, 1e36], 1e30))
    assert rating.gaugings["status"].iloc[-1] == "missing value"
    assert rating.discharge(np.ma.masked_equal([3, 99], 99)) == pytest.approx([40, np.nan], nan_ok=True)


def test_any_datetime64_is_a_time(filled):
    assert filled.discharge(2.5, np.datetime64("NaT")) == filled.discharge(2.5)
    assert filled.discharge(2.5, np.datetime64("2002-01-01", "15m")) == filled.discharge(2.5, "2002-01-01")


def rough_stream(seed, count=14):
    random = np.random.default_rng(seed)
    depth = np.exp(random.uniform(np.log(0.08), np.log(0.6), count))
    return 0.4 + depth, 5 * depth**2.2 * random.lognormal(0, 0.35, count)


def test_rough_gaugings_get_a_rating_whose_bands_hold_new_ones():
    held, rough = [], 0
    for seed in range(12):
        rating = fit_rating_curve(*rough_stream(seed))
        assert not rating.flags
        rough += "rough_gaugings" in [finding.code for finding in rating.findings]
        stage, flow = rough_stream(100 + seed, 50)
        lower, upper = rating.interval(stage)
        held += list((lower <= flow) & (flow <= upper))
    assert rough >= 4 and 0.9 < np.mean(held) < 0.995


def test_a_refusal_counts_the_far_gaugings_of_the_ratings_own_table():
    rating = fit(gauged().assign(stage=lambda g: g.stage + np.random.default_rng(1).uniform(0, 1.5, 80)))
    far = (~rating.gaugings["residual"].between(-np.log(2), np.log(2))).sum()
    assert f": {far} of 80 gaugings differ" in rating.flags["not_single_valued"]


@pytest.mark.parametrize(
    ("per_metre", "unit", "size"),
    [(1, None, "3 (in the unit of stage)"), (1, "m", "9.84 ft"), (100, "cm", "9.84 ft")],
)
def test_the_library_finds_a_change_of_datum_and_stores_it(per_metre, unit, size):
    gaugings = gauged(40, noise=0.001)
    gaugings.loc[25:, "stage"] += 3
    rating = fit(gaugings.assign(stage=gaugings.stage * per_metre), stage_unit=unit, control_stages=[9999])
    move, control = rating.findings
    assert (move.code, control.code, rating.flags) == ("large_move", "control_not_gauged", {})
    assert f"rose by {size}" in move.render("us") and "datum" in move.message
    assert type(rating).from_json(rating.to_json()).findings == rating.findings


def test_a_move_is_large_by_its_length_and_not_by_its_number():
    gaugings = gauged(40)
    gaugings.loc[25:, "stage"] += 0.6
    assert not fit(gaugings.assign(stage=gaugings.stage / 0.3048), stage_unit="ft").findings
