"""The curve and the solver against slower, independent calculations."""

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.linalg import block_diag

from tests.support.synthetic_gaugings import calculate
from tsallis_models.rating._smoother import Observations, smooth
from tsallis_models.rating.curve import EntropyCurve


def compound(shape):
    return EntropyCurve(-0.5, 4.0, np.log([3.0, 20, 100]), np.array([2.5, 1.4, 2.0]), shape)


@pytest.mark.parametrize("shape", [-1.5, 0.0, 0.6])
class TestCurve:
    def test_the_cdf_of_discharge_is_a_power_of_depth(self, shape):
        def mass(upper):
            return quad(lambda w: (1 - shape + shape * w) ** -4, 0, upper)[0]

        curve = EntropyCurve(1.0, 2.0, np.log([50.0]), np.array([1.6]), shape)
        for stage in (1.1, 2.0, 2.9):
            share = curve.discharge(np.array(stage)) / 50
            assert mass(share) / mass(1) == pytest.approx(((stage - 1) / 2) ** 1.6)

    def test_the_equation_gives_the_curve(self, shape):
        curve, stages = compound(shape), np.linspace(-1, 6, 50)
        worked = calculate([(piece.upper, piece.formula) for piece in curve.pieces()], stages)
        assert worked == pytest.approx(curve.discharge(stages), rel=2e-4)

    def test_derivatives_match_differences(self, shape):
        curve, log_flows = compound(shape), np.log([0.01, 10, 60, 300])
        depth, dh_dlnq, design = curve.linearised(log_flows)
        assert np.log(curve.discharge(depth - 0.5)) == pytest.approx(log_flows)
        assert dh_dlnq == pytest.approx((curve.depth(log_flows + 1e-6) - depth) / 1e-6, rel=1e-4)
        for column, nudge in zip(design.T, 1e-6 * np.eye(6), strict=True):
            moved = curve.with_parameters(curve.parameters + nudge)
            change = moved.zero_flow_stage + moved.depth(log_flows) - (depth - 0.5)
            assert column == pytest.approx(change / 1e-6, rel=1e-3, abs=1e-6)


def test_the_banded_solver_matches_a_dense_one():
    random = np.random.default_rng(0)
    epoch = np.sort(random.choice([0, 1, 2, 4, 5, 8, 9], 20))  # some epochs have no observation
    design, loading, value = random.normal(size=(20, 3)), random.normal(size=(20, 2)), random.normal(size=20)
    variance, steps, prior_mean = random.uniform(0.5, 2, 20), random.uniform(0.1, 1, (11, 2)), np.ones(3)
    posterior = smooth(Observations(value, variance, design, loading, epoch), steps, prior_mean, np.eye(3))

    def placed(at, weights):
        return (np.eye(11)[at][:, :, None] * weights[:, None, :]).reshape(20, 22)

    rows, difference = np.hstack([design, placed(epoch, loading)]), np.eye(22) - np.eye(22, k=-2)
    prior = block_diag(np.eye(3), difference.T @ np.diag(1 / steps.ravel()) @ difference)
    covariance = np.linalg.inv(prior + rows.T @ (rows / variance[:, None]))
    mean = covariance @ (rows.T @ (value / variance) + np.append(prior_mean, np.zeros(22)))
    assert np.append(posterior.parameters, posterior.states) == pytest.approx(mean)
    assert posterior.steps()[1].ravel() == pytest.approx(
        np.diag(difference @ covariance[3:, 3:] @ difference.T)
    )
    at = np.minimum(epoch, 9)
    between = np.hstack([design, placed(at, loading) + placed(at + 1, loading[::-1])])
    expected = np.diag(between @ covariance @ between.T)
    assert posterior.variance(design, at, loading, loading[::-1]) == pytest.approx(expected)
