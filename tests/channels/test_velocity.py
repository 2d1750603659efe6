import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.integrate import quad

from tests.support.hydraulics import band_covers, default_errors
from tsallis_models import InputError, velocity
from tsallis_models.velocity import fit_velocity_profile


def test_the_defaults_meet_their_targets_on_the_measured_sets(data):
    errors = default_errors(data)
    assert len(errors) == 6
    assert {name: error for name, (error, target) in errors.items() if error > target} == {}


@pytest.mark.parametrize(("ratio", "m"), [(0.8, 0.4), (0.8, 1), (0.8, 3), (0.3, 0.7), (0.3, 1.1)])
@pytest.mark.parametrize("peak_height", [None, 1.5])
def test_the_index_is_recovered_from_the_momentum(ratio, m, peak_height):
    known = fit_velocity_profile(ratio, 1, 2, m=m, peak_height=peak_height)
    momentum = quad(lambda y: known(y) ** 2, 0, 2)[0] / 2 / ratio**2
    found = fit_velocity_profile(ratio, 1, 2, momentum_coefficient=momentum, peak_height=peak_height)
    assert found.parameters["m"] == pytest.approx(m, rel=1e-4)


@pytest.mark.parametrize("peak_height", [None, 1.5])
def test_a_momentum_out_of_reach_is_flagged_and_the_maximum_is_kept(peak_height):
    profile = fit_velocity_profile(0.2, 1, 2, momentum_coefficient=1.01, peak_height=peak_height)
    assert profile.flags == ("momentum_not_kept",)
    assert (profile.maximum, profile.mean) == pytest.approx((1, 0.2))


def test_chows_coefficient_has_no_index_at_a_low_ratio():
    assert "momentum_not_kept" in fit_velocity_profile(0.66, 1, 1, method="chow").flags
    assert fit_velocity_profile(0.8, 1, 1, method="chow").flags == ()


def test_two_constraints_at_an_index_of_one_give_a_truncated_normal():
    normal = stats.truncnorm(-0.8 / 0.25, 0.2 / 0.25, loc=0.8, scale=0.25)
    momentum = normal.moment(2) / normal.mean() ** 2
    profile = fit_velocity_profile(normal.mean(), 1, 1, method="constrained", momentum_coefficient=momentum)
    t = np.linspace(0, 1, 21)
    assert profile(t) == pytest.approx(normal.ppf(t), abs=1e-5)


def test_two_constraints_at_an_index_of_two_give_a_clipped_parabola():
    parabola = stats.beta(2, 2, loc=0.3, scale=0.6)
    momentum = parabola.moment(2) / 0.6**2
    profile = fit_velocity_profile(0.6, 1, 1, method="constrained", m=2, momentum_coefficient=momentum)
    t = np.linspace(0, 1, 21)
    assert profile(t) == pytest.approx(parabola.ppf(t), abs=1e-3)
    assert profile.flags == ("zero_not_reached", "maximum_not_reached")


@pytest.mark.parametrize("m", [0.6, 1, 2, 3])
def test_three_constraints_are_all_kept(m):
    target = velocity.power_law(1, 1, 4)
    wanted = {
        "momentum_coefficient": target.momentum_coefficient,
        "energy_coefficient": target.energy_coefficient,
    }
    u = fit_velocity_profile(0.8, 1, 1, method="constrained", m=m, **wanted)(
        (np.arange(50_000) + 0.5) / 50_000
    )
    assert [np.mean(u**order) for order in (1, 2, 3)] == pytest.approx([4 / 5, 4 / 6, 4 / 7], rel=1e-5)


def test_the_dips_follow_their_printed_maps():
    y = np.array([0.2, 1.0, 1.4, 1.9])
    s = (y / 4) ** (np.log(2) / np.log(2 / 0.7))
    for coordinates, level in {"chiu": y / 1.4 * np.exp(1 - y / 1.4), "marini": 4 * (s - s**2)}.items():
        profile = fit_velocity_profile(0.85, 1, 2, peak_height=1.4, coordinates=coordinates)
        parameter = profile.parameters["chiu_m"]
        assert profile(y) == pytest.approx(np.log1p(np.expm1(parameter) * level) / parameter)


@pytest.mark.parametrize("coordinates", ["chiu", "marini"])
def test_the_height_of_the_maximum_is_recovered_from_readings(coordinates):
    heights = 2 * np.linspace(0, 1, 40) ** 2
    known = fit_velocity_profile(0.85, 1, 2, peak_height=1.3, coordinates=coordinates)
    measured = velocity.measured_velocity(heights, known(heights))
    assert velocity.fit_peak_height(measured, coordinates=coordinates) == pytest.approx(1.3, abs=0.02)


def test_the_log_law_from_depth_and_slope():
    shear = velocity.shear_velocity(2, 0.001)
    assert shear == pytest.approx(0.14005, abs=1e-5)
    zero = 2 * np.exp(-0.4 * 1.5 / shear)
    assert velocity.log_law(1.5, 2, shear)([zero / 2, 0.5]) == pytest.approx(
        [0, shear / 0.4 * np.log(0.5 / zero)]
    )


def test_the_power_exponent_is_recovered_from_the_mean_logarithm():
    assert velocity.power_law_exponent(velocity.power_law(2, 3, 6.5)) == pytest.approx(6.5)


def test_the_recipe_as_printed_misses_the_mean_and_says_so():
    profile = fit_velocity_profile(0.8, 1, 1, method="published", exponent=1)
    assert profile.mean < 0.6
    assert profile.flags == ("mean_not_kept",)


def test_readings_are_sorted_averaged_and_carried_to_the_bed_and_surface():
    measured = velocity.measured_velocity([2, 1, 1], [3, 1, 3], depth=3)
    assert measured.mean == pytest.approx((1 + 2.5 + 3) / 3)
    assert measured.momentum_coefficient == pytest.approx((4 / 3 + 19 / 3 + 9) / 3 / measured.mean**2)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"method": "log", "m": 2}, "takes no m"),
        ({"method": "spline"}, "no method"),
        ({"m": 2, "momentum_coefficient": 1.05}, "not both"),
        ({"momentum_coefficient": 1.3}, "below maximum/mean"),
        ({"method": "constrained"}, "needs the momentum"),
        (
            {"method": "constrained", "momentum_coefficient": 1.05, "energy_coefficient": 1.01},
            "found no profile",
        ),
        ({"peak_height": 3}, "above the surface"),
        ({"peak_height": 1, "coordinates": "cui"}, "for a dip"),
        ({"m": 0}, "above zero"),
    ],
)
def test_options_that_cannot_hold_are_refused(options, cause):
    with pytest.raises(InputError, match=cause):
        fit_velocity_profile(0.8, 1, 2, **options)


def test_a_height_out_of_the_water_is_refused():
    with pytest.raises(InputError, match="between 0 and 2"):
        fit_velocity_profile(0.8, 1, 2)(2.1)


def test_the_ratio_and_its_held_out_errors_match_refitting():
    maximum, mean = np.array([1.0, 2, 3, 4]), np.array([0.7, 1.2, 2.1, 2.5])
    fit = velocity.fit_velocity_ratio(mean, maximum)
    assert fit.discharge(2, 10) == pytest.approx(20 * np.linalg.lstsq(maximum[:, None], mean)[0][0])
    without_first = velocity.fit_velocity_ratio(mean[1:], maximum[1:])
    assert fit.held_out_errors[0] == pytest.approx(np.log(0.7 / without_first.ratio))


def test_the_band_holds_real_gaugings_that_it_did_not_see(data):
    sites = pd.read_csv(data / "mean_max_velocity.csv").groupby("site")
    inside = np.concatenate([band_covers(*rows.iloc[:, [2, 1]].to_numpy().T) for _, rows in sites])
    assert 0.92 < inside.mean() < 0.98


def test_an_uncertain_area_widens_the_band():
    fit = velocity.fit_velocity_ratio([0.6, 1.2, 1.8], [1, 2, 3])
    assert fit.interval(2, 10) == pytest.approx((12, 12))
    assert fit.interval(2, 10, area_error=0.05)[1] == pytest.approx(12 * np.exp(0.05 * stats.t.ppf(0.975, 2)))
