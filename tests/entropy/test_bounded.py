import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad

from tsallis_models import InputError
from tsallis_models.entropy import BoundedDensity

indices = st.floats(0.3, 8) | st.sampled_from([0.5, 1.0, 1 - 1e-9, 1 + 1e-9, 1 + 1e-15, 2.0, 3.0])
means = st.floats(0.03, 0.97) | st.sampled_from([0.5, 0.5 + 1e-9, 0.4, 0.6, 1 / 3])


def integral(function, low, high):
    crowded_ends = low + (high - low) * np.array([1e-6, 1e-4, 1e-2, 0.5, 1 - 1e-2, 1 - 1e-4, 1 - 1e-6])
    return quad(function, low, high, points=crowded_ends, limit=300)[0]


@given(means, indices, st.floats(0.02, 0.98))
def test_normalisation_mean_and_quantile_agree_with_quadrature(mean, m, probability):
    density = BoundedDensity.from_mean(mean, m)
    low, high = density.support
    assert integral(density.pdf, low, high) == pytest.approx(1, abs=1e-7)
    assert integral(lambda w: w * density.pdf(w), low, high) == pytest.approx(mean, abs=1e-7)
    quantile = density.ppf(probability)
    assert integral(density.pdf, low, quantile) == pytest.approx(probability, abs=1e-7)
    assert density.cdf(quantile) == pytest.approx(probability, abs=1e-10)


@pytest.mark.parametrize("m", [0.4, 0.75, 2, 3])
@pytest.mark.parametrize("mean", [0.1, 0.45, 0.8])
def test_entropy_agrees_with_quadrature(mean, m):
    density = BoundedDensity.from_mean(mean, m)
    power = integral(lambda w: (density.pdf(w) / 2.5) ** m * 2.5, *density.support)
    assert density.entropy(width=2.5) == pytest.approx((1 - power) / (m - 1), abs=1e-7)


@pytest.mark.parametrize(
    ("mean", "m", "expected"),
    [
        (0.45, 3, [0.0796727, 0.4279280, 0.8611740]),
        (0.1, 3, [0.0169576, 0.0925099, 0.1961391]),
        (0.1, 0.75, [0.0077138, 0.0559207, 0.2429552]),
    ],
)
def test_check_values(mean, m, expected):
    assert BoundedDensity.from_mean(mean, m).ppf([0.1, 0.5, 0.9]) == pytest.approx(expected, abs=1e-7)


def test_cut_off_is_reported_with_its_support():
    density = BoundedDensity.from_mean([0.1, 0.4, 0.55, 0.8], 3)
    assert density.cut_off.tolist() == [True, False, False, True]
    np.testing.assert_allclose(density.support, [[0, 0, 0, 0.5], [0.25, 1, 1, 1]], atol=1e-12)
    assert density.pdf(0.3)[[0, 3]].tolist() == [0, 0]


@pytest.mark.parametrize("m", [1, 1 - 1e-12, 1 + 1e-12])
def test_index_one_is_chius_law(m):
    chiu, probability = 4.2, np.linspace(0, 1, 11)
    density = BoundedDensity.from_mean(1 / (1 - np.exp(-chiu)) - 1 / chiu, m)
    assert density.log_density_ratio == pytest.approx(chiu)
    assert density.ppf(probability) == pytest.approx(np.log1p(np.expm1(chiu) * probability) / chiu, abs=1e-10)


@pytest.mark.parametrize(("g", "m"), [(0.487, 3), (-2, 3), (1.6, 3), (0.9, 0.75), (-5, 0.25)])
def test_shape_follows_the_printed_formulas(g, m):
    k, s = m / (m - 1), max(1 - g, 0)
    mean = 1 - 1 / g + k * (1 - s ** (k + 1)) / ((k + 1) * g * (1 - s**k))
    density = BoundedDensity.from_shape(g, m)
    assert density.mean == pytest.approx(mean)
    assert density.ppf(0.3) == pytest.approx(1 - (1 - (s**k + (1 - s**k) * 0.3) ** (1 / k)) / g)
    assert BoundedDensity.from_mean(mean, m).shape == pytest.approx(g)


def test_extreme_parameters_keep_the_mean_and_match_scalar_calls():
    mean, m = np.meshgrid([1e-9, 1e-3, 0.3, 0.5, 0.999999], [1e-3, 0.05, 0.5, 1, 1.0001, 50, 1e4])
    density = BoundedDensity.from_mean(mean, m)
    np.testing.assert_allclose(density.mean, mean, rtol=1e-9)
    quantiles = density.ppf(np.linspace(0, 1, 50)[:, None, None])
    assert (np.diff(quantiles, axis=0) >= -1e-15).all()
    one_by_one = [BoundedDensity.from_mean(r, i).ppf(0.7) for r, i in zip(mean.flat, m.flat, strict=True)]
    np.testing.assert_allclose(density.ppf(0.7).ravel(), one_by_one, atol=1e-9)


@pytest.mark.parametrize(("mean", "m"), [(0, 3), (1.2, 3), (np.nan, 3), (0.5, 0), (0.5, np.inf)])
def test_impossible_parameters_are_refused(mean, m):
    with pytest.raises(InputError, match="must be"):
        BoundedDensity.from_mean(mean, m)
