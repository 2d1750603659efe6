"""Every printed example, against its recomputed value. Each function takes a case's inputs in their order."""

import json

import numpy as np
import pytest

from tasks.core.units import M2_PER_FT2
from tests.support.hydraulics import BUNDLED, gauged_sections
from tsallis_models import sediment, velocity
from tsallis_models.entropy import BoundedDensity
from tsallis_models.sediment.concentration import published_sediment_ratio
from tsallis_models.velocity.published import published_ratio, published_shape

CASES = json.loads((BUNDLED / "worked_examples.json").read_text())


def multipliers(m, maximum, mean):
    density = BoundedDensity.from_mean(mean / maximum, m)
    star, first = velocity.lagrange_multipliers(density, maximum)
    profile = velocity.fit_velocity_profile(mean, maximum, 1, m=m)
    shape = profile.parameters["shape"]
    found = {"lambda_1": first, "lambda_star": star, "G": shape, "N": shape}
    return found | {"entropy": density.entropy(maximum), "u_at_F0_m_s": profile(0)}


def multipliers_from_G(m, shape, maximum):
    star, first = velocity.lagrange_multipliers(BoundedDensity.from_shape(shape, m), maximum)
    return {"lambda_1": first, "lambda_star": star}


def multipliers_normalised(maximum, mean, m):
    found = multipliers(m, 1, mean / maximum)
    return found | {"lambda_0": found["lambda_star"] - 1 / (m - 1)}


def m2_closed_form(m, maximum, mean):
    return multipliers(m, maximum, mean) | {"M": velocity.linear_density_parameter(mean / maximum)}


def mean_velocity_location(m, parameter):
    return {"F_at_mean": velocity.fit_velocity_profile((parameter + 12) / 24, 1, 1, m=m).height_of_mean}


def power_cdf_profile(m, shape, a, depth, maximum, heights):
    profile = velocity.fit_velocity_profile(2, maximum, depth, method="cui", m=m, shape=shape, exponent=a)
    return {"velocity_m_s": profile(heights)}


def velocity_area_discharge(_, site, left, right):
    gauged = gauged_sections(BUNDLED)[site]
    assert list(gauged.section.station[[0, -1]]) == [left, right]
    return {"discharge_m3_s": gauged.discharge, "area_m2": gauged.section.area}


def chiu_M_and_momentum_coefficient(maximum, mean):
    return {
        "M": velocity.fit_velocity_profile(mean, maximum, 1, method="chiu").parameters["chiu_m"],
        "beta_chow": velocity.chow_momentum_coefficient(mean / maximum),
        "beta_chiu": velocity.chiu_momentum_coefficient(mean / maximum),
    }


def index_from_moments(maximum, mean, beta):
    found = velocity.fit_velocity_profile(mean, maximum, 1, momentum_coefficient=beta).parameters
    return {"m": found["m"], "alpha_1": found["m"] / (found["m"] - 1), "alpha_2": 1 / found["shape"] - 1}


def marini_parameter(width, depth, maximum, mean, peak):
    section = velocity.Section.rectangle(width, depth)
    field = velocity.fit_velocity_field(
        section, mean, maximum, coordinates="marini", peak_height=peak * depth
    )
    return {"M": field.parameters["chiu_m"]}


def chiu_sediment_exponent(settling, maximum, shear, chiu_m, beta):
    profile = sediment.chiu_sediment_profile(
        1,
        1,
        settling=settling,
        shear_velocity=shear,
        max_velocity=maximum,
        chiu_m=chiu_m,
        diffusivity_ratio=beta,
    )
    return {"z": profile.parameters["exponent"]}


def choo_profile(parameter, maximum, base, top, heights):
    mean = maximum * (1 / (1 - np.exp(-parameter)) - 1 / parameter)
    return {
        "c": sediment.fit_concentration_profile(mean, maximum, top, method="choo", base_height=base)(heights)
    }


def product_of_means_discharge(depth, fastest, densest, g, n):
    """The book takes both means from the velocity quadratic."""
    flow = velocity.fit_velocity_profile(published_ratio(g) * fastest, fastest, depth)
    load = sediment.fit_concentration_profile(published_ratio(n) * densest, densest, depth)
    discharge = sediment.suspended_discharge(flow, load, method="product_of_means")
    return {"q_ft2_s_times_g_L": discharge, "q_kg_s_per_m": discharge * M2_PER_FT2}


def discharge_correction_factor(observed, computed):
    return {
        "mean_of_ratios": sediment.correction_factor(observed, computed, method="published"),
        "least_squares": sediment.correction_factor(observed, computed),
    }


def takahashi(slope, friction, density):
    return {
        "c": sediment.takahashi_concentration(
            slope, 0.756, friction=friction, relative_density=density, cap=None
        )
    }


def lien_tsai(eta, maximum, friction, density, slope):
    found = sediment.lien_tsai_concentration(
        slope, maximum, friction=friction, relative_density=density, eta=eta
    )
    return {"mean_over_max": found / maximum}


def lien_tsai_limit(eta, density, slope):
    return lien_tsai(eta, 0.756, slope, density, slope)


SOLVERS = {
    "multipliers": multipliers,
    "multipliers_from_G": multipliers_from_G,
    "power_cdf_profile": power_cdf_profile,
    "m2_closed_form": m2_closed_form,
    "mean_velocity_location": mean_velocity_location,
    "velocity_area_discharge": velocity_area_discharge,
    "chiu_M_and_momentum_coefficient": chiu_M_and_momentum_coefficient,
    "multipliers_normalised": multipliers_normalised,
    "index_from_moments": index_from_moments,
    "marini_parameter": marini_parameter,
    "chiu_sediment_exponent": chiu_sediment_exponent,
    "choo_profile": choo_profile,
    "product_of_means_discharge": product_of_means_discharge,
    "discharge_correction_factor": discharge_correction_factor,
    "takahashi": takahashi,
    "lien_tsai": lien_tsai,
    "lien_tsai_limit": lien_tsai_limit,
    "entropy_from_G": lambda m, g, top: {"entropy": BoundedDensity.from_shape(g, m).entropy(top)},
    "mean_ratio_from_G": lambda m, g: {"mean_over_max": BoundedDensity.from_shape(g, m).mean},
    "published_quadratic": lambda g, top: {"u_mean_m_s": top * published_ratio(g)},
    "published_quadratic_inverse": lambda top, mean: {"G": published_shape(mean / top)},
    "published_quadratic_sediment": lambda top, n: {"c_mean_g_L": top * published_sediment_ratio(n)},
    "power_law": lambda n, depth, top, y: {"velocity_ft_s": velocity.power_law(top, depth, n)(y)},
    "random_walk": lambda top, mean: (
        sediment.fit_concentration_profile(mean, top, 1, method="random_walk").parameters
    ),
    "ou_mizuyama_as_printed": lambda top, slope: {
        "c": sediment.ou_mizuyama_concentration(slope, top, cap=None)
    },
}


@pytest.mark.parametrize("case", CASES, ids=[case["id"] for case in CASES])
def test_worked_example(case):
    found = SOLVERS[case["method"]](*case["inputs"].values())
    # Marini's M is the root of a double integral, and the recomputed value's own is good to four decimals.
    slack = 2e-4 if case["method"] == "marini_parameter" else 0
    for name, expected in case["recomputed"].items():
        assert found[name] == pytest.approx(expected, rel=1e-5, abs=slack), name
