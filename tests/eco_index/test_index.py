import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support.worked_examples import DATA, cases_of, check_case
from tsallis_models import InputError
from tsallis_models.ecology import classes, eco_index, ordered_weights


def owa_weights(n, orness, m):
    weights = ordered_weights(n, orness, m=m)
    # At m = 2 the weights lie on the line (lambda_star + lambda_1 x)/2.
    multipliers = {"lambda_star": 2 * weights[-1], "lambda_1": 2 * (weights[0] - weights[-1])}
    return {**multipliers, "first_and_last_weight": weights[[0, -1]], "weights": weights}


def eco_index_orness_060(nsl_sabine, nsl_trinity, m, orness):
    sabine, trinity = eco_index([nsl_sabine, nsl_trinity], orness=orness, m=m)
    return {"sabine": sabine, "trinity": trinity}


SOLVERS = {
    "owa-weights": owa_weights,
    "eco-index-orness-066": eco_index_orness_060,
    "eco-index-orness-060": eco_index_orness_060,
}


@pytest.mark.parametrize("name", cases_of("ecology"))
def test_worked_example(name):
    check_case(name, SOLVERS[name])


@given(st.integers(2, 40), st.floats(0, 1), st.floats(0.1, 10))
def test_weights_have_the_orness_asked_for(count, orness, m):
    weights = ordered_weights(count, orness, m=m)
    assert weights.min() >= 0
    assert weights.sum() == pytest.approx(1)
    assert weights @ np.linspace(1, 0, count) == pytest.approx(orness, abs=1e-9)


def test_weights_reach_zero_where_the_straight_line_would_go_negative():
    limit = 0.5 + 32 / (6 * 30)
    assert ordered_weights(31, limit - 0.001).min() > 0
    assert ordered_weights(31, limit + 0.001).min() == 0


def test_orness_runs_from_the_least_level_through_the_mean_to_the_largest():
    levels = [0.1, np.nan, 0.6, 0.2]
    assert [eco_index(levels, orness=orness) for orness in (0, 0.5, 1)] == pytest.approx([0.1, 0.3, 0.6])
    assert eco_index([[0.4, np.nan], [0.4, 0.2]], orness=0.75) == pytest.approx([0.4, 0.35])


@pytest.mark.parametrize(("levels", "orness"), [([0.1], 1.2), ([-0.1], 0.6), ([], 0.6), ([np.nan], 0.6)])
def test_unusable_levels_and_orness_are_refused(levels, orness):
    with pytest.raises(InputError):
        eco_index(levels, orness=orness)


def test_equal_width_classes_come_near_the_printed_entropies():
    minima = pd.read_csv(DATA / "iha_annual_minima.csv")
    printed = pd.read_csv(DATA / "iha_nonsatisfaction.csv", index_col=["river", "parameter"])
    errors = []
    for (river, period, days), rows in minima.groupby(["river", "period", "window_days"]):
        flows = rows["min_flow_m3_s"].to_numpy(float)
        entropy = classes.class_entropy(flows, classes.equal_width_bounds(flows), 2)
        errors.append(entropy - printed.loc[(river, f"Min{days}D"), f"entropy_{period}_dimensionless"])
    assert len(errors) == 16
    assert np.sqrt(np.mean(np.square(errors))) < 0.045


def test_quintile_bounds_agree_with_numpy_where_years_are_missing():
    values = np.random.default_rng(0).lognormal(size=(6, 23))
    values[values > 2.5] = np.nan
    expected = np.nanquantile(values, [0.2, 0.4, 0.6, 0.8], axis=1).T
    np.testing.assert_allclose(classes.quintile_bounds(values), expected)
