import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from scipy.integrate import quad, tanhsinh
from scipy.optimize import minimize

from tests.support.worked_examples import DATA
from tsallis_models import InputError
from tsallis_models.entropy import distributions as d
from tsallis_models.entropy import escort, tsallis_entropy

VALUES = np.array([0.5, 1, 2.5, 4, 7])
FAMILIES = {
    "mean": lambda: d.given_mean(2, 0.8),
    "escort mean": lambda: d.given_escort_mean(2, 1.3),
    "variance": lambda: d.given_variance(2, 1.7, mean=1),
    "escort variance": lambda: d.given_escort_variance(2, 1.4),
    "two moments, heavy": lambda: d.given_mean_and_variance(3, 12, 0.6),
    "two moments, bounded": lambda: d.given_mean_and_variance(3, 2, 2),
    "beta prime": lambda: d.power_beta_prime(0.01, 1.5, 1.8, 0.9),
}


def integral(distribution, of, power=1):
    edges = [distribution.support()[0], distribution.median(), distribution.support()[1]]
    return tanhsinh(lambda x: of(x) * distribution.pdf(x) ** power, edges[:2], edges[1:]).integral.sum()


@pytest.mark.parametrize("name", FAMILIES)
def test_each_family_behaves_as_scipy_users_expect(name):
    family, p = pickle.loads(pickle.dumps(FAMILIES[name]())), np.array([0.01, 0.3, 0.9])
    x = family.ppf(p)
    assert family.cdf(x) == pytest.approx(p)
    assert family.isf(1 - p) == pytest.approx(x)
    assert quad(family.pdf, x[0], x[2])[0] == pytest.approx(0.89)
    assert stats.kstest(family.rvs(2000, random_state=0), family.cdf).pvalue > 0.01
    assert d.density_entropy(family, 2) == pytest.approx(1 - integral(family, lambda _: 1, 2))
    assert d.density_entropy(family, 1) == pytest.approx(-integral(family, family.logpdf), abs=1e-6)


@pytest.mark.parametrize("m", [0.8, 1, 1.4])
def test_ordinary_constraints_hold_and_the_bracket_is_a_polynomial(m):
    for family, degree, moments in (
        (d.given_mean(2, m), 1, [2]),
        (d.given_variance(3, m, mean=1), 2, [1, 4]),
        (d.given_mean_and_variance(2, 1.5, m), 2, [2, 5.5]),
    ):
        found = [integral(family, lambda x, order=order: x**order) for order in range(1, degree + 1)]
        assert found == pytest.approx(moments)
        x = family.ppf(np.linspace(0.05, 0.95, 9))
        bracket = family.logpdf(x) if m == 1 else family.pdf(x) ** (m - 1)
        assert np.polyval(np.polyfit(x, bracket, degree), x) == pytest.approx(bracket)


@pytest.mark.parametrize("m", [0.5, 1, 1.6])
def test_escort_constraints_hold(m):
    for family, order in ((d.given_escort_mean(3, m), 1), (d.given_escort_variance(3, m), 2)):
        weighted = integral(family, lambda x, order=order: x**order, m) / integral(family, lambda _: 1, m)
        assert weighted == pytest.approx(3)


@pytest.mark.parametrize(
    ("m", "expected"), [(0.8, (1.4553, -0.8811, 0.4684)), (2, (0.1710, 1.0023, -0.5085))]
)
def test_two_moments_give_the_known_coefficients(m, expected):
    x = np.array([0.5, 1, 1.5])
    bracket = d.given_mean_and_variance(1, 0.25, m).pdf(x) ** (m - 1)
    assert np.polyfit(x, bracket, 2)[::-1] == pytest.approx(expected, abs=1e-4)


@settings(max_examples=12)
@given(st.floats(0.4, 6), st.floats(0.01, 0.999))
def test_two_moments_are_solved_up_to_the_ceiling(m, share):
    cv = share * (min((m / (3 * m - 2)) ** 0.5, 5) if m > 2 / 3 else 5)
    family = d.given_mean_and_variance(7, (7 * cv) ** 2, m)
    assert (family.mean(), family.std()) == pytest.approx((7, 7 * cv), rel=1e-6)
    assert quad(family.pdf, *family.ppf([0.1, 0.8]))[0] == pytest.approx(0.7)


def test_with_no_index_two_moments_stay_as_near_shannon_as_they_can():
    assert d.given_mean_and_variance(1, 1).pdf([0, 2]) == pytest.approx(stats.expon.pdf([0, 2]))
    assert d.given_mean_and_variance(1, 0.01).pdf(1.1) == pytest.approx(stats.norm.pdf(1.1, 1, 0.1))
    assert d.given_mean_and_variance(1, 2.25).sf(4) == pytest.approx(d.given_mean(1, 18 / 23).sf(4))


@pytest.mark.parametrize("escort_mean", [False, True])
@pytest.mark.parametrize(("m", "mean"), [(0.5, 1.5), (1, 4.0), (2, 1.2), (3, 3.5)])
def test_a_general_optimiser_finds_no_better_discrete_probabilities(m, mean, escort_mean):
    def constraints(p):
        return [p.sum() - 1, (escort(p, m) if escort_mean else p) @ VALUES - mean]

    # From any one start the optimiser may fail to converge, depending on how the processor rounds.
    searches = [
        minimize(
            lambda p: -tsallis_entropy(p, m),
            start,
            bounds=[(1e-12, 1)] * 5,
            constraints={"type": "eq", "fun": constraints},
            tol=1e-13,
        )
        for start in [np.full(5, 0.2), *np.random.default_rng(0).dirichlet(np.full(5, 5), 7)]
    ]
    feasible = [search for search in searches if np.abs(constraints(search.x)).max() < 1e-9]
    best = min(feasible, key=lambda search: search.fun)
    family = d.on_values(VALUES, mean, m, escort_mean=escort_mean)
    found = family.pmf(VALUES)
    assert constraints(found) == pytest.approx([0, 0], abs=1e-9)
    # The optimiser stalls a little short where a probability is zero.
    assert -best.fun - 1e-8 < tsallis_entropy(found, m) < -best.fun + 0.01
    assert set(family.rvs(50, random_state=0)) <= set(VALUES)
    assert family.cdf(2.6) == pytest.approx(found[:3].sum())
    assert family.ppf(found[0] / 2) == 0.5


def test_the_beta_prime_takes_the_moments_of_real_low_flows():
    minima = pd.read_csv(DATA / "iha_annual_minima.csv").query("year < 2010")
    for _, rows in minima.groupby(["river", "period", "window_days"]):
        flows = rows["min_flow_m3_s"].to_numpy(float)
        family = d.fit_power_beta_prime(flows)
        assert [family.moment(k) for k in (1, 2, 3)] == pytest.approx([np.mean(flows**k) for k in (1, 2, 3)])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: d.given_mean(1, 0.5), "above 0.5"),
        (lambda: d.given_escort_mean(1, 2), "above 0 and below 2"),
        (lambda: d.given_variance(-1, 1), "variance must be above zero"),
        (lambda: d.given_escort_variance(1, 3), "below 3"),
        (lambda: d.given_mean_and_variance(1, 2.25, 0.9), "at most 0.7826"),
        (lambda: d.on_values([1, 2], 3, 2), "within the values"),
        (lambda: d.on_values([1, 1, 2], 1.5, 2), "distinct"),
        (lambda: d.power_beta_prime(1, 1, 11, 0.9), "c2/c1"),
        (lambda: d.fit_power_beta_prime([1, *[100] * 3, 101]), "no power-transformed"),
        (lambda: d.density_entropy(stats.cauchy(), 0.4), "does not converge"),
    ],
)
def test_impossible_constraints_are_refused(call, message):
    with pytest.raises(InputError, match=message):
        call()
