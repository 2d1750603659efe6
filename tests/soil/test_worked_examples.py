import numpy as np
import pytest

from tests.support.worked_examples import cases_of, check_case
from tsallis_models import soil


def curves(equation, hours):
    return {"rate_cm_h": equation.rate(hours), "cumulative_cm": equation.depth(hours)}


def infiltration_horton(I0_cm_h, Ic_cm_h, t_h, S_cm):
    equation = soil.Horton(initial_rate=I0_cm_h, steady_rate=Ic_cm_h, retention=S_cm)
    return {"k_h": equation.coefficients["k"], **curves(equation, t_h)}


def infiltration_horton_entropy(I0_cm_h, Ic_cm_h, m):
    return {"H": soil.Horton(initial_rate=I0_cm_h, steady_rate=Ic_cm_h, retention=1).entropy(m)}


def infiltration_kostiakov(Ic_cm_h, S_cm, t_h, m):
    equation = soil.Kostiakov(steady_rate=Ic_cm_h, retention=S_cm)
    return {**equation.coefficients, "H": equation.entropy(m), "rate_cm_h": equation.rate(t_h)}


def infiltration_philip(Ic_cm_h, a_over_Ic, S_cm, t_h):
    equation = soil.Philip(steady_rate=Ic_cm_h, retention=S_cm, gravity_share=a_over_Ic)
    return {**equation.coefficients, "rate_cm_h": equation.rate(t_h)}


def infiltration_green_ampt(Ic_cm_h, S_cm, t_h):
    equation = soil.GreenAmpt(steady_rate=Ic_cm_h, retention=S_cm)
    return {"a_cm2_h": equation.coefficients["a"], **curves(equation, t_h)}


def infiltration_overton(I0_cm_h, Ic_cm_h, t_h, S_cm):
    equation = soil.Overton(initial_rate=I0_cm_h, steady_rate=Ic_cm_h, retention=S_cm)
    return {"a": equation.coefficients["a"], "tc_h": equation.coefficients["tc"], **curves(equation, t_h)}


def infiltration_holtan(I0_cm_h, Ic_cm_h, t_h, S_cm, n):
    equation = soil.Holtan(initial_rate=I0_cm_h, steady_rate=Ic_cm_h, retention=S_cm, exponent=n)
    return {"a": equation.coefficients["a"], **curves(equation, t_h)}


def infiltration_holtan_entropy(I0_cm_h, Ic_cm_h, n, m):
    return {"H": soil.Holtan(initial_rate=I0_cm_h, steady_rate=Ic_cm_h, retention=1, exponent=n).entropy(m)}


def infiltration_philip_least_squares(time_min, rate_cm_h):
    return soil.fit_infiltration(np.array(time_min) / 60, rate_cm_h, "philip").equation.coefficients


def soil_wet_profile(theta_top, theta_bottom, theta_mean, m, depth_cm):
    profile = soil.moisture_profile([depth_cm[0], depth_cm[-1]], [theta_top, theta_bottom], theta_mean, m=m)
    return {"theta": profile.saturation(depth_cm)}


def soil_multipliers(cases, theta_low, theta_high, theta_mean, m):
    layers = [
        soil.moisture_profile([0, 1], [low, high], mean, m=m).layers[0]
        for low, high, mean in zip(theta_low, theta_high, theta_mean, strict=True)
    ]
    star, slope = np.transpose([layer.multipliers for layer in layers])
    return {"lambda_star": star, "lambda_1": slope}


def soil_mixed_profile(
    depth_cm, peak_depth_cm, theta_top, theta_peak, theta_bottom, mean_upper, mean_lower, m
):
    depths, values = [depth_cm[0], peak_depth_cm, depth_cm[-1]], [theta_top, theta_peak, theta_bottom]
    return {
        "theta": soil.moisture_profile(depths, values, [mean_upper, mean_lower], m=m).saturation(depth_cm)
    }


def soil_mean_from_rain(w_cm, L_cm, porosity, initial_moisture):
    course = soil.moisture_course(8, w_cm, length=L_cm, porosity=porosity, initial_content=initial_moisture)
    return {"theta_mean": course.mean_saturation}


SOLVERS = {
    "infiltration-horton": infiltration_horton,
    "infiltration-horton-entropy": infiltration_horton_entropy,
    "infiltration-kostiakov": infiltration_kostiakov,
    "infiltration-philip": infiltration_philip,
    "infiltration-green-ampt": infiltration_green_ampt,
    "infiltration-overton": infiltration_overton,
    "infiltration-holtan": infiltration_holtan,
    "infiltration-holtan-entropy": infiltration_holtan_entropy,
    "infiltration-philip-least-squares": infiltration_philip_least_squares,
    "soil-wet-profile": soil_wet_profile,
    "soil-dry-profile": soil_wet_profile,
    "soil-multipliers": soil_multipliers,
    "soil-mixed-profile": soil_mixed_profile,
    "soil-mean-from-rain": soil_mean_from_rain,
}


@pytest.mark.parametrize("name", cases_of("soil"))
def test_worked_example(name):
    check_case(name, SOLVERS[name])
