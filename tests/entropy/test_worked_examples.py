import numpy as np
import pytest
from scipy.integrate import quad

from tests.support.worked_examples import CASES, SUBJECTS, cases_of, check_case
from tsallis_models import entropy as e
from tsallis_models.entropy import distributions as d


def entropy_gain(p, m):
    return {"gain": [e.information_gain(p, index) for index in m]}


def entropy_two_state(p_first_state, m):
    return {"H": [e.tsallis_entropy([[p, 1 - p] for p in p_first_state], index) for index in m]}


def entropy_concavity(P, Q, G, a, m):
    return {"H_P_Q_G": [e.tsallis_entropy([P, Q, G], index) for index in m]}


def entropy_independent(A, B, m):
    parts, shannon = (e.tsallis_entropy([A, B], index) for index in (m, 1))
    bits = e.combined_entropy(shannon, 1) / np.log(2)
    return {
        "H_A": parts[0],
        "H_B": parts[1],
        "H_joint": e.combined_entropy(parts, m),
        "shannon_joint_bits": bits,
    }


def entropy_grouping(groups, m):
    between, within = e.grouped_entropy(groups, m)
    whole = between + np.array([sum(group) for group in groups]) ** m @ within
    return {"H": whole, "H_between": between, "H_within": within}


def entropy_normalised(p, m):
    return {"H": e.tsallis_entropy(p, m), "H_normalised": e.normalised_entropy(p, m)}


def entropy_maximum(N, m):
    return {"H": e.m_log(N, m)}


def relative_bregman(p, r, m):
    return {"J": e.bregman_divergence(p, r, m), "K_csiszar": e.relative_entropy(p, r, m)}


def maxent_variance_targets(mean, cv):
    families = [d.given_mean_and_variance(mean, (each * mean) ** 2) for each in cv]
    return {"variance": [f.var() for f in families], "raw_second_moment": [f.moment(2) for f in families]}


def maxent_mean_pareto(mean, m, alpha0):
    family = d.given_mean(mean, m)
    shape = {"beta": 1 / family.pdf(0), "k": family.args[0]}
    return {**shape, "pdf_at_1": family.pdf(1), "H": d.density_entropy(family, m)}


def maxent_m_gaussian(sigma, m):
    families = [d.given_escort_variance(sigma**2, index) for index in m]

    def escort_moment(family, index, order):
        return quad(lambda x: x**order * family.pdf(x) ** index, *family.support())[0]

    pairs = zip(families, m, strict=True)
    return {
        "variance": [family.var() for family in families],
        "pdf_at_0": [family.pdf(0) for family in families],
        "escort_variance": [escort_moment(*pair, 2) / escort_moment(*pair, 0) for pair in pairs],
    }


def printed_beta_prime(a0, a1, c1, c2, m):
    """Our normalised density, and the factor by which the book's a0 scales it."""
    k = (1 - m) / m
    family = d.power_beta_prime(k * a1 / (1 + k * a0), c1, c2, m)
    return family, (1 + k * (a0 + a1)) ** (-1 - 1 / k) / family.pdf(1)


def beta_prime_density(x_m3_s, **parameters):
    family, integral = printed_beta_prime(**parameters)
    moments = {"mean": family.mean(), "second_moment": family.moment(2)}
    return {"pdf": integral * family.pdf(x_m3_s), "integral": integral, **moments}


def beta_prime_normalisation(**parameters):
    family, integral = printed_beta_prime(**parameters)
    return {"integral": integral, "mean": family.mean()}


def iha_moments_30_day(river, years, min_30_day_m3_s):
    family = d.fit_power_beta_prime(min_30_day_m3_s)
    return {"M": [family.moment(order) for order in (1, 2, 3)]}


SOLVERS = {
    "entropy-gain": entropy_gain,
    "entropy-two-state": entropy_two_state,
    "entropy-concavity": entropy_concavity,
    "entropy-independent": entropy_independent,
    "entropy-grouping": entropy_grouping,
    "entropy-normalised": entropy_normalised,
    "entropy-maximum": entropy_maximum,
    "relative-bregman": relative_bregman,
    "maxent-variance-targets": maxent_variance_targets,
    "maxent-mean-pareto": maxent_mean_pareto,
    "maxent-m-gaussian": maxent_m_gaussian,
    "iha-moments-30-day": iha_moments_30_day,
    "beta-prime-density": beta_prime_density,
    "beta-prime-normalisation": beta_prime_normalisation,
}


@pytest.mark.parametrize("name", cases_of("entropy"))
def test_worked_example(name):
    check_case(name, SOLVERS[name])


def test_every_case_belongs_to_one_subject():
    assert sorted(name for subject in SUBJECTS for name in cases_of(subject)) == sorted(CASES)
