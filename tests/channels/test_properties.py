"""One suite for every profile that is fitted to a mean and a maximum."""

import pickle
from functools import partial

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import simpson

from tsallis_models import InputError
from tsallis_models.sediment import fit_concentration_profile, fit_debris_profile
from tsallis_models.velocity import chiu_momentum_coefficient, fit_velocity_profile


def dipped(mean, maximum, depth, *, peak, **options):
    return fit_velocity_profile(mean, maximum, depth, peak_height=peak * depth, **options)


def raised(mean, maximum, depth, **options):
    return fit_concentration_profile(mean, maximum, depth, base_height=0.05 * depth, **options)


def with_floor(mean, maximum, depth, **options):
    return raised(mean, maximum, depth, top_concentration=0.3 * mean, **options)


def with_moments(fit, mean, maximum, depth, **options):
    momentum = 1 + 0.9 * (chiu_momentum_coefficient(mean / maximum) - 1)
    return fit(mean, maximum, depth, momentum_coefficient=momentum, **options)


WITH_INDEX = {
    "velocity": fit_velocity_profile,
    "velocity, Chiu's dip": partial(dipped, peak=0.7, coordinates="chiu"),
    "velocity, Chiu's peak over the water": partial(dipped, peak=1.5, coordinates="chiu"),
    "velocity, Marini's dip": partial(dipped, peak=0.6),
    "sediment": raised,
    "sediment with a surface value": with_floor,
    "debris": fit_debris_profile,
}
ANY = (0.08, 0.95)
PROFILES = {
    **{name: (fit, ANY) for name, fit in WITH_INDEX.items()},
    **{f"{name}, m = 0.6": (partial(fit, m=0.6), ANY) for name, fit in WITH_INDEX.items()},
    **{
        f"velocity, {method}": (partial(fit_velocity_profile, method=method), ANY)
        for method in ("chiu", "chow", "cui", "log", "power")
    },
    **{
        f"sediment, {method}": (partial(raised, method=method), ANY)
        for method in ("choo", "cui", "random_walk", "rouse", "lane_kalinske", "chang")
    },
    "velocity, published": (partial(fit_velocity_profile, method="published"), (0.57, 0.95)),
    "velocity, moments": (partial(with_moments, fit_velocity_profile), ANY),
    "velocity, constrained": (partial(with_moments, fit_velocity_profile, method="constrained"), ANY),
    "sediment, published": (partial(raised, method="published"), (0.08, 0.52)),
    "sediment, moments": (partial(with_moments, raised), ANY),
}


def dense_mean(profile):
    """Simpson's rule on points crowded towards both ends of each smooth piece."""
    edges = np.array(profile.edges)[:, None]
    s = np.linspace(0, 1, 501)
    heights = edges[:-1] + np.diff(edges, axis=0) * s**4 / (s**4 + (1 - s) ** 4)
    slope = np.diff(edges, axis=0) * 4 * s**3 * (1 - s) ** 3 / (s**4 + (1 - s) ** 4) ** 2
    return simpson(profile(heights) * slope, x=s).sum() / np.ptp(edges)


@pytest.mark.parametrize("name", PROFILES)
@settings(max_examples=6)
@given(share=st.floats(0, 1), maximum=st.floats(0.01, 0.9), depth=st.floats(0.01, 40))
def test_a_profile_keeps_its_bounds_maximum_and_mean(name, share, maximum, depth):
    fit, (low, high) = PROFILES[name]
    mean = maximum * (low + share * (high - low))
    profile = fit(mean, maximum, depth)
    heights, values = profile.sample()
    assert values.min() >= 0
    assert values.max() == pytest.approx(maximum, rel=1e-9)
    assert dense_mean(profile) == pytest.approx(mean, rel=1e-4)
    assert np.trapezoid(values, heights) / np.ptp(heights) == pytest.approx(mean, rel=1e-3)
    assert (np.diff(values) * np.sign(profile.peak_height - (heights[1:] + heights[:-1]) / 2) >= -1e-12).all()
    assert profile(profile.height_of_mean) == pytest.approx(mean, rel=1e-4)
    assert "mean_not_kept" not in profile.flags


@pytest.mark.parametrize("name", WITH_INDEX)
@pytest.mark.parametrize("ratio", [0.15, 0.5, 0.85])
def test_the_index_passes_smoothly_through_one(name, ratio):
    at_one = WITH_INDEX[name](ratio * 0.7, 0.7, 2, m=1)
    heights = np.linspace(at_one.edges[0], 2, 30)
    for m in (1 - 1e-7, 1 + 1e-7):
        assert WITH_INDEX[name](ratio * 0.7, 0.7, 2, m=m)(heights) == pytest.approx(at_one(heights), abs=1e-5)


@pytest.mark.parametrize("parameter", [-6, 0.4, 5])
def test_at_one_the_profiles_are_those_of_chiu_and_choo(parameter):
    ratio, t = 1 / (1 - np.exp(-parameter)) - 1 / parameter, np.linspace(0, 1, 15)
    chiu = np.log1p(np.expm1(parameter) * t) / parameter
    choo = np.log(np.exp(parameter) - np.expm1(parameter) * t) / parameter
    assert fit_velocity_profile(ratio, 1, 1)(t) == pytest.approx(chiu, abs=1e-9)
    assert fit_concentration_profile(ratio, 1, 1)(t) == pytest.approx(choo, abs=1e-9)
    assert fit_debris_profile(0.6 * ratio, 0.6, 1)(t) == pytest.approx(0.6 * choo, abs=1e-9)


@pytest.mark.parametrize("name", WITH_INDEX)
@pytest.mark.parametrize(("ratio", "flag"), [(0.1, "maximum_not_reached"), (0.97, "zero_not_reached")])
def test_an_index_of_three_keeps_the_mean_and_says_which_end_it_lost(name, ratio, flag):
    profile = WITH_INDEX[name](ratio * 0.7, 0.7, 2, m=3)
    assert dense_mean(profile) == pytest.approx(ratio * 0.7, rel=1e-5)
    assert profile.flags == (flag,)
    assert (profile.maximum < 0.69) == (flag == "maximum_not_reached")


@pytest.mark.parametrize("name", PROFILES)
def test_a_profile_can_go_to_another_process(name):
    fit, limits = PROFILES[name]
    profile = fit(0.5 * np.mean(limits), 0.5, 2)
    assert pickle.loads(pickle.dumps(profile))(1.3) == profile(1.3)


@pytest.mark.parametrize("name", WITH_INDEX)
@pytest.mark.parametrize(
    ("mean", "maximum", "depth", "cause"),
    [
        (0.6, 0.5, 1, "below the maximum"),
        (0.3, 0.5, -1, "depth"),
        (0, 0.5, 1, "above zero"),
        (np.nan, 0.5, 1, "finite"),
    ],
)
def test_impossible_input_is_refused(name, mean, maximum, depth, cause):
    with pytest.raises(InputError, match=cause):
        WITH_INDEX[name](mean, maximum, depth)
