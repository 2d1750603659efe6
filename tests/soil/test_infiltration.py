import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad
from scipy.special import lambertw

from tests.support.worked_examples import DATA
from tsallis_models import InputError
from tsallis_models.soil import GreenAmpt, Holtan, Horton, Overton, fit_infiltration
from tsallis_models.soil.infiltration import EQUATIONS, build_equation

SOIL = {"initial_rate": 11.6, "steady_rate": 4.4, "retention": 3.12}
HOURS = np.linspace(0.05, 2, 14)
# Each rate's density, from Singh 2016, with its limits.
DENSITIES = {
    "horton": (lambda i: 1 / 7.2, 0, 7.2),
    "kostiakov": (lambda i: 4.4 / i**2, 4.4, np.inf),
    "philip": (lambda i: 2.2 / i**2, 2.2, np.inf),
    "green-ampt": (lambda i: 4.4 / i**2, 4.4, np.inf),
    "overton": (lambda i: 1 / (2 * np.sqrt(7.2 * i)), 0, 7.2),
    "holtan": (lambda i: i ** (-1 / 3) / (1.5 * 7.2 ** (2 / 3)), 0, 7.2),
}


@pytest.mark.parametrize("name", EQUATIONS)
@given(st.floats(0.1, 50), st.floats(1.01, 30), st.floats(0.5, 50), st.floats(0.3, 3))
def test_depth_is_the_integral_of_a_falling_rate(name, steady, ratio, retention, exponent):
    equation = build_equation(
        name, steady_rate=steady, initial_rate=steady * ratio, retention=retention, exponent=exponent
    )
    step = 1e-6
    assert equation.depth(0) == 0
    assert (np.diff(equation.rate(HOURS)) <= 0).all()
    slope = (equation.depth(HOURS + step) - equation.depth(HOURS - step)) / (2 * step)
    assert slope == pytest.approx(equation.rate(HOURS), rel=1e-4)
    assert equation.rate(0) == pytest.approx(getattr(equation, "initial_rate", np.inf))


@pytest.mark.parametrize("name", EQUATIONS)
@pytest.mark.parametrize("m", [0.8, 1, 1.5])
def test_entropy_agrees_with_quadrature(name, m):
    density, *limits = DENSITIES[name]

    def integrand(rate):
        f = density(rate)
        return -f * np.log(f) if m == 1 else (f - f**m) / (m - 1)

    assert build_equation(name, **SOIL).entropy(m) == pytest.approx(quad(integrand, *limits)[0], rel=1e-6)


def test_entropy_that_diverges_is_infinite():
    assert Overton(**SOIL).entropy(2) == -np.inf
    assert build_equation("kostiakov", **SOIL).entropy(0.5) == np.inf


@pytest.mark.parametrize("name", ["kostiakov", "philip", "green-ampt", "overton", "holtan"])
def test_the_retention_is_full_at_the_filling_time(name):
    equation = build_equation(name, **SOIL, exponent=0.6)
    time = equation.filling_time
    apart = {"philip": 2.2, "holtan": 4.4}.get(name, 0) * time
    assert equation.depth(time) - apart == pytest.approx(3.12)


def test_green_ampt_agrees_with_lambert_and_goes_on_where_it_underflows():
    equation, times = GreenAmpt(steady_rate=1, retention=1), np.logspace(-4, 2, 20)
    assert equation.depth(times) == pytest.approx(-1 - lambertw(-np.exp(-1 - times), -1).real)
    assert equation.depth(1e6) - np.log1p(equation.depth(1e6)) == pytest.approx(1e6, rel=1e-14)
    assert equation.depth(1e-14) == pytest.approx(np.sqrt(2e-14), rel=1e-6)


def test_holtan_at_one_is_horton_and_overton_stays_steady():
    assert Holtan(**SOIL, exponent=1).depth(HOURS) == pytest.approx(Horton(**SOIL).depth(HOURS))
    assert Overton(**SOIL).rate([1, 5, 50]).tolist() == [4.4] * 3


@pytest.mark.parametrize("name", EQUATIONS)
@pytest.mark.parametrize("measured", ["rate", "depth"])
def test_a_fit_recovers_the_curve_behind_noisy_readings(name, measured):
    true = build_equation(name, **SOIL)
    exact = getattr(true, measured)(HOURS)
    fit = fit_infiltration(
        HOURS, exact + np.random.default_rng(0).normal(0, 0.01, 14), name, measured=measured
    )
    assert fit.equation.coefficients == pytest.approx(true.coefficients, rel=0.15)
    assert getattr(fit.equation, measured)(HOURS) == pytest.approx(exact, abs=0.02)
    assert fit.rmse < fit.held_out_rmse < 0.05
    assert fit.flags == fit.undetermined == ()


def test_a_given_steady_rate_is_held_and_a_reading_at_zero_does_no_harm():
    times = np.array([0, *HOURS])
    fit = fit_infiltration(times, Horton(**SOIL).rate(times), "green-ampt", steady_rate=3)
    assert fit.equation.steady_rate == 3
    assert np.isfinite(fit.held_out_rmse)


def test_the_troup_sand_fixes_a_steady_rate_and_nothing_else():
    test = pd.read_csv(DATA / "infiltration_troup_sand.csv")
    fit = fit_infiltration(test["time_min"] / 60, test["rate_cm_h"], "horton")
    assert fit.equation.steady_rate == pytest.approx(test["rate_cm_h"][1:].mean(), rel=0.01)
    assert set(fit.undetermined) == {"initial_rate", "retention"}


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Horton(initial_rate=4, steady_rate=4, retention=1), "above the steady rate"),
        (lambda: GreenAmpt(steady_rate=4, retention=0), "retention must be above zero"),
        (lambda: Horton(**SOIL).rate(-1), "time must be zero or more"),
        (lambda: fit_infiltration(HOURS, HOURS, "darcy"), "one of horton"),
        (lambda: fit_infiltration([1, 2], [2, 1], "horton"), "5 or more times"),
        (lambda: fit_infiltration(HOURS, 0 * HOURS, "horton"), "no water"),
        (lambda: fit_infiltration(HOURS, 1 / HOURS, "horton", measured="depth"), "cumulative"),
    ],
)
def test_unusable_input_is_refused(call, message):
    with pytest.raises(InputError, match=message):
        call()
