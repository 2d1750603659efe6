import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from tsallis_models import InputError
from tsallis_models import entropy as e

counts = st.lists(st.integers(1, 50), min_size=4, max_size=4).map(np.array)
indices = st.sampled_from([0.3, 0.8, 1, 1.05, 2, 3.5])
P, R = np.array([0.2, 0.3, 0.5]), np.array([0.4, 0.4, 0.2])
JOINT = np.array([[0.3, 0.1, 0.05], [0.05, 0.2, 0.3]])


@pytest.mark.parametrize("m", [0.5, 1.5, 3])
def test_measures_agree_with_their_plain_formulas(m):
    def normalised(p):
        return (1 / np.sum(p**m) - 1) / (m - 1)

    of_x = normalised(JOINT.sum(axis=1))
    given_x = (normalised(JOINT) - of_x) / (1 + (m - 1) * of_x)
    assert e.conditional_entropy(JOINT, m) == pytest.approx(given_x)
    assert e.mutual_information(JOINT, m) == pytest.approx(normalised(JOINT.sum(axis=0)) - given_x)
    assert e.relative_entropy(P, R, m) == pytest.approx((np.sum(P**m * R ** (1 - m)) - 1) / (m - 1))
    bregman = P @ (P ** (m - 1) - R ** (m - 1)) / (m - 1) - (P - R) @ R ** (m - 1)
    assert e.bregman_divergence(P, R, m) == pytest.approx(bregman)
    assert e.partial_entropy(P, m) == pytest.approx((P - P**m) / (m - 1))
    assert e.partial_entropy(P, m, peak=R) == pytest.approx((m * P * R ** (m - 1) - P**m) / (m - 1))
    assert e.escort(P, m) == pytest.approx(P**m / np.sum(P**m))


@pytest.mark.parametrize("m", [1, 1 - 1e-12, 1 + 1e-12])
def test_the_limit_at_one_is_shannons(m):
    information = stats.entropy(JOINT.sum(0)) + stats.entropy(JOINT.sum(1)) - stats.entropy(JOINT.ravel())
    assert [e.relative_entropy(P, R, m), e.bregman_divergence(P, R, m)] == pytest.approx(
        [stats.entropy(P, R)] * 2
    )
    assert [e.mutual_information(JOINT, m), e.dependence(JOINT, m)] == pytest.approx([information] * 2)
    assert e.normalised_entropy(P, m) == pytest.approx(stats.entropy(P))
    assert e.m_exp(0.7, m) == pytest.approx(np.exp(0.7))


@pytest.mark.parametrize("divergence", [e.relative_entropy, e.bregman_divergence])
@pytest.mark.parametrize("m", [0.5, 1, 2])
def test_empty_states_give_the_limit(divergence, m):
    assert divergence([1, 1, 0, 0], [1, 2, 1, 0], m) == pytest.approx(divergence([1, 1, 1e-30], [1, 2, 1], m))
    at_zero, near, nearer = (divergence([1, 2, 1], [1, 1, tiny], m) for tiny in (0, 1e-30, 1e-60))
    assert at_zero == (pytest.approx(near) if np.isclose(near, nearer) else np.inf)


@given(counts, counts, indices)
def test_independent_systems(a, b, m):
    joint = np.outer(a, b)
    parts = [e.tsallis_entropy(a, m), e.tsallis_entropy(b, m)]
    assert e.combined_entropy(parts, m) == pytest.approx(e.tsallis_entropy(joint.ravel(), m))
    assert [e.dependence(joint, m), e.mutual_information(joint, m)] == pytest.approx([0, 0], abs=1e-9)


@given(counts, counts, indices)
def test_divergences_are_not_negative_and_dependence_is_symmetric(a, b, m):
    assert min(e.relative_entropy(a, b, m), e.bregman_divergence(a, b, m)) >= -1e-12
    assert e.dependence([a, b], m) == pytest.approx(e.dependence(np.transpose([a, b]), m), abs=1e-12)


@given(counts, indices)
def test_inverses(a, m):
    assert e.m_exp(e.m_log(a, m), m) == pytest.approx(a)
    assert e.escort(e.escort(a, m), 1 / m) == pytest.approx(a / a.sum())


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: e.m_exp(1, 2), "below 1/"),
        (lambda: e.information_gain(0, 2), "above zero"),
        (lambda: e.combined_entropy([0.6], 3), "at most"),
        (lambda: e.relative_entropy([1, 2], [1, 2, 3], 2), "same states"),
        (lambda: e.dependence([1, 2], 2), "rows and columns"),
    ],
)
def test_unusable_input_is_refused(call, message):
    with pytest.raises(InputError, match=message):
        call()
