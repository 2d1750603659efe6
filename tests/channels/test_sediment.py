import numpy as np
import pytest
from scipy.integrate import quad, solve_ivp

from tsallis_models import InputError, sediment, velocity

DEPTH, BASE, SETTLING, SHEAR = 2.0, 0.1, 0.02, 0.08
HEIGHTS = np.linspace(BASE, 1.9, 8)
DIFFUSIVITIES = {
    sediment.rouse_profile: lambda y: 0.4 * SHEAR * y * (1 - y / DEPTH),
    sediment.chang_profile: lambda y: 0.4 * SHEAR * y * np.sqrt(1 - y / DEPTH),
    sediment.lane_kalinske_profile: lambda y: SHEAR * DEPTH / 15,
}


def integrated(slope, start, first):
    return solve_ivp(slope, (start, HEIGHTS[-1]), [first], t_eval=HEIGHTS, rtol=1e-9, atol=1e-12).y[0]


@pytest.mark.parametrize("law", DIFFUSIVITIES, ids=lambda law: law.__name__)
def test_a_classical_profile_solves_the_diffusion_equation(law):
    diffusivity = DIFFUSIVITIES[law]
    expected = integrated(lambda y, c: -SETTLING * c / diffusivity(y), BASE, 5)
    assert law(5, BASE, DEPTH, sediment.rouse_number(SETTLING, SHEAR))(HEIGHTS) == pytest.approx(
        expected, rel=1e-6
    )
    general = sediment.diffusion_profile(5, BASE, DEPTH, settling=SETTLING, diffusivity=diffusivity)
    assert general(HEIGHTS) == pytest.approx(expected, rel=1e-6)
    assert general.mean == pytest.approx(quad(general, BASE, DEPTH)[0] / (DEPTH - BASE))


def test_chius_profile_follows_from_his_velocity_and_a_linear_shear():
    flow = velocity.fit_velocity_profile(1, 1.3, DEPTH)

    def slope(y, c):
        gradient = (flow(y + 1e-7) - flow(y)) / 1e-7
        return -SETTLING * c * gradient / (SHEAR**2 * (1 - y / DEPTH))

    profile = sediment.chiu_sediment_profile(
        5, DEPTH, settling=SETTLING, shear_velocity=SHEAR, max_velocity=1.3, chiu_m=flow.parameters["chiu_m"]
    )
    assert profile(HEIGHTS) == pytest.approx(integrated(slope, 0, 5), rel=1e-4)
    assert profile([0, DEPTH]) == pytest.approx([5, 0])


@pytest.mark.parametrize("n", [0.5, 1, 1.4])
def test_the_random_walk_solves_its_equation(n):
    profile = sediment.random_walk_profile(5, DEPTH, drift=0.03, diffusivity=0.02, n=n)
    assert profile(HEIGHTS) == pytest.approx(integrated(lambda _, c: -1.5 * c**n, 0, 5), rel=1e-6)


@pytest.mark.parametrize(("n", "drift"), [(0.5, 0.02), (0.5, 0.2), (1, 0.03), (1.3, 0.03)])
def test_the_random_walk_is_the_particle_height_density_of_index_two_minus_n(n, drift):
    walk = sediment.random_walk_profile(5, DEPTH, drift=drift, diffusivity=0.02, n=n)
    mean_height = quad(lambda y: y * walk(y), 0, DEPTH, points=walk.edges)[0] / (walk.mean * DEPTH)
    entropy = sediment.particle_height_profile(walk.mean, mean_height, DEPTH, m=2 - n)
    assert entropy(HEIGHTS) == pytest.approx(walk(HEIGHTS), abs=1e-6)
    assert entropy.mean == pytest.approx(walk.mean)


def test_settling_velocities_by_hand():
    assert sediment.settling_velocity([5e-5, 5e-4, 2e-3]) == pytest.approx(
        [0.002247, 0.07214, 0.1979], rel=1e-3
    )
    assert sediment.settling_velocity(5e-4, method="cheng") == pytest.approx(0.0607, rel=2e-3)


def test_the_second_moment_is_kept_above_a_surface_value():
    known = sediment.fit_concentration_profile(3, 10, 2, m=0.7, top_concentration=1)
    momentum = quad(lambda y: known(y) ** 2, 0, 2)[0] / 2 / 9
    found = sediment.fit_concentration_profile(3, 10, 2, momentum_coefficient=momentum, top_concentration=1)
    assert found.parameters["m"] == pytest.approx(0.7, rel=1e-4)
    assert found([0, 2]) == pytest.approx([10, 1])


def test_least_squares_recovers_known_parameters():
    heights = np.r_[HEIGHTS, DEPTH]
    rouse = sediment.measured_concentration(heights, sediment.rouse_profile(5, BASE, DEPTH, 0.8)(heights))
    found = sediment.fit_measured_concentration(rouse, method="rouse", by_least_squares=True)
    assert found.parameters["rouse_number"] == pytest.approx(0.8, rel=1e-4)
    known = sediment.fit_concentration_profile(
        1, 5, DEPTH, method="cui", base_height=BASE, shape=-2, exponent=0.3
    )
    cui = sediment.measured_concentration(heights, known(heights))
    found = sediment.fit_measured_concentration(cui, method="cui", by_least_squares=True)
    assert found.parameters == pytest.approx(known.parameters, rel=1e-2)


@pytest.mark.parametrize("flow_method", ["tsallis", "log", "cui"])
@pytest.mark.parametrize("load_method", ["tsallis", "rouse", "random_walk"])
def test_discharge_is_the_integral_and_the_shortcut_runs_high(flow_method, load_method):
    flow = velocity.fit_velocity_profile(1, 1.3, DEPTH, method=flow_method)
    load = sediment.fit_concentration_profile(1, 5, DEPTH, method=load_method, base_height=0.01)
    expected = quad(lambda y: flow(y) * load(y), 0.01, DEPTH, limit=200)[0]
    assert sediment.suspended_discharge(flow, load, correction=1.2) == pytest.approx(1.2 * expected, rel=1e-6)
    shortcut = sediment.suspended_discharge(flow, load, method="product_of_means")
    assert shortcut == pytest.approx(DEPTH - 0.01)
    assert shortcut > expected


def test_the_shortcut_with_the_log_law_is_the_corrected_closed_form():
    flow = velocity.log_law(0.9, DEPTH, SHEAR)
    zero = flow.parameters["zero_velocity_height_m"]
    found = sediment.suspended_discharge(
        flow, sediment.fit_concentration_profile(3, 9, DEPTH), method="product_of_means"
    )
    assert found == pytest.approx(3 * SHEAR / 0.4 * (DEPTH * np.log(DEPTH / zero) - DEPTH + zero))


@pytest.mark.parametrize("slope", [0.05, 0.4, 0.62, 0.64, 1.5])
def test_lien_and_tsais_concentration_is_the_root_below_the_packing(slope):
    margin = 0.63 - slope
    chi, b = slope / (0.7 * 1.6 * margin), 0.04 / (0.7 * margin * np.cos(np.arctan(slope)))
    (root,) = (x for x in np.roots([1, -(1 + chi + b), chi]) if 0 <= x <= 1)
    assert sediment.lien_tsai_concentration(slope, 0.7) == pytest.approx(0.7 * root)


def test_takahashis_concentration_balances_the_stresses():
    concentration = sediment.takahashi_concentration(0.3, 0.756)
    assert sediment.debris_bed_stress(concentration, 0.3, 1, friction=0.756) == pytest.approx(0, abs=1e-9)
    assert sediment.debris_bed_stress(0, 0.75, 2) == pytest.approx(1000 * 9.80665 * 2 * 0.6)


def test_no_equilibrium_formula_passes_the_packing():
    slopes = np.linspace(0, 3, 61)
    for found in (
        sediment.takahashi_concentration(slopes, 0.6),
        sediment.ou_mizuyama_concentration(slopes, 0.6),
        sediment.ou_mizuyama_concentration(slopes, 0.6, bounded=True, cap=None),
        sediment.lien_tsai_concentration(slopes, 0.6),
    ):
        assert found[0] == 0
        assert (np.diff(found) >= 0).all()
        assert found[-1] < 0.6


@pytest.mark.parametrize(
    ("build", "cause"),
    [
        (lambda: sediment.fit_concentration_profile(1, 5, 2, method="rouse"), "infinite at the bed"),
        (lambda: sediment.fit_concentration_profile(1, 5, 2, base_height=2), "below the top"),
        (lambda: sediment.fit_concentration_profile(1, 5, 2, top_concentration=2), "below the mean"),
        (lambda: sediment.fit_concentration_profile(4, 5, 2, method="published"), "at most 0.589"),
        (
            lambda: sediment.fit_measured_concentration(sediment.measured_concentration([1, 2], [1, 2])),
            "must fall",
        ),
        (lambda: sediment.fit_debris_profile(30, 75, 1), "volume fraction"),
        (lambda: sediment.settling_velocity(1e-3, relative_density=0.9), "above 1"),
        (
            lambda: sediment.suspended_discharge(
                velocity.power_law(1, 1, 6), sediment.rouse_profile(1, 0.1, 2, 1)
            ),
            "only to 1 m",
        ),
    ],
)
def test_impossible_input_is_refused(build, cause):
    with pytest.raises(InputError, match=cause):
        build()
