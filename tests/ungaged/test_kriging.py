import numpy as np
import pytest
from scipy.optimize import approx_fprime
from scipy.stats import multivariate_normal

from tsallis_models.spatial.sphere import unit_vectors
from tsallis_models.ungaged import gaussian_process
from tsallis_models.ungaged.gaussian_process import Kriging, Points, _Likelihood, covariance, noise

PARAMETERS = np.array([0.8, 1 / 200, 0.2, 1 / 30, 0.05, 0.1, 0.2, 0.4, 0.1, 0.3])


def field(count):
    random = np.random.default_rng(count)
    position = unit_vectors(random.uniform(-90, -80, count), random.uniform(32, 40, count))
    points = Points(
        position, random.normal(size=(count, 2)), random.uniform(0.5, 2, count), random.uniform(1, 30, count)
    )
    matrix = covariance(PARAMETERS, points, points) + np.diag(noise(PARAMETERS, points))
    return points, np.linalg.cholesky(matrix) @ random.normal(size=(count, 1)), matrix


def test_the_likelihood_and_its_slopes_match_scipy():
    points, values, matrix = field(40)
    likelihood = _Likelihood(points, values)
    value, slopes = likelihood(PARAMETERS)
    assert -value - 20 * np.log(2 * np.pi) == pytest.approx(
        multivariate_normal(cov=matrix).logpdf(values[:, 0])
    )
    numerical = approx_fprime(np.log(PARAMETERS), lambda logs: likelihood(np.exp(logs))[0], 1e-6)
    assert slopes == pytest.approx(numerical, abs=1e-4)


def test_holding_out_in_closed_form_equals_deleting_the_gauge():
    points, values, _ = field(30)
    held_out, variance = Kriging(points, values, np.zeros(1), 1.0, PARAMETERS).held_out()
    for row in (0, 17):
        others = np.arange(30) != row
        alone = Kriging(points[others], values[others], np.zeros(1), 1.0, PARAMETERS).predict(points[[row]])
        assert (alone.values[0, 0], alone.variance[0]) == pytest.approx((held_out[row, 0], variance[row]))


def test_tiles_come_close_to_one_whole_solution(monkeypatch):
    points, values, _ = field(1000)
    gauges, sites = np.arange(800), np.arange(800, 1000)

    def predicted():
        return Kriging(points[gauges], values[gauges], np.zeros(1), 1.0, PARAMETERS).predict(points[sites])

    tiled = predicted()
    monkeypatch.setattr(gaussian_process, "_TILE_SIZE", 800)
    whole = predicted()
    assert 0 < np.sqrt(np.mean((tiled.values - whole.values) ** 2)) < 0.1 * np.sqrt(whole.variance.mean())
    assert np.mean(tiled.donors[:, 0] == whole.donors[:, 0]) > 0.95
