import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad

from tsallis_models import InputError
from tsallis_models.soil import effective_saturation, fit_moisture_profile, moisture_course, moisture_profile

COLUMN = {"length": 55, "porosity": 0.485, "initial_content": 0.043}
WET = [15, 25, 35, 45], [0.86, 0.803, 0.509, 0]


@given(st.floats(0.02, 0.98), st.floats(0.3, 1), st.booleans())
def test_a_profile_keeps_its_ends_and_its_mean(share, m, wetting):
    ends = [0.9, 0.2] if wetting else [0.2, 0.9]
    profile = moisture_profile([1, 3], ends, 0.2 + 0.7 * share, m=m)
    assert profile.phase == ("wetting" if wetting else "drying")
    assert profile.saturation([1, 3]) == pytest.approx(ends)
    nodes, weights = np.polynomial.legendre.leggauss(200)
    assert weights @ profile.saturation(2 + nodes) / 2 == pytest.approx(0.2 + 0.7 * share, abs=1e-3)


@pytest.mark.parametrize("m", [0.75, 2])
def test_multipliers_give_a_density_with_the_mean_and_the_entropy(m):
    (layer,) = moisture_profile([0, 1], [0.13, 0.775], 0.374, m=m).layers
    star, slope = layer.multipliers

    def density(theta):
        return ((m - 1) / m * (star + slope * theta)) ** (1 / (m - 1))

    assert quad(density, 0.13, 0.775)[0] == pytest.approx(1)
    assert quad(lambda theta: theta * density(theta), 0.13, 0.775)[0] == pytest.approx(0.374)
    assert layer.entropy == pytest.approx(1 / (m - 1) - (star + slope * 0.374) / m)


def test_readings_are_averaged_over_depth_unless_told_otherwise():
    means = [
        fit_moisture_profile(*WET, **how).profile.mean for how in ({}, {"method": "published"}, {"mean": 0.6})
    ]
    assert means == pytest.approx([0.581, 0.543, 0.6], abs=5e-4)


def test_held_out_scores_use_no_part_of_the_reading():
    (depths, values), errors = np.array(WET), []
    for out in (1, 2):
        others = fit_moisture_profile(np.delete(depths, out), np.delete(values, out))
        errors.append(others.profile.saturation(depths[out]) - values[out])
    fit = fit_moisture_profile(depths, values)
    assert fit.held_out_rmse == pytest.approx(np.sqrt(np.mean(np.square(errors))))
    assert fit.straight_line_rmse == pytest.approx(np.hypot(0.803 - 0.6845, 0.509 - 0.4015) / np.sqrt(2))


@pytest.mark.parametrize("values", [[0.3, 0.5, 0.8, 0.4, 0.2], [0.8, 0.4, 0.2, 0.5, 0.7]])
def test_a_profile_turns_at_a_peak_or_a_dry_middle(values):
    profile = fit_moisture_profile([50, 40, 30, 20, 10], values).profile
    assert profile.phase == "mixed"
    assert [layer.depths for layer in profile.layers] == [(10, 30), (30, 50)]


def test_layered_readings_are_flagged():
    assert fit_moisture_profile(range(7), [0.9, 0.2, 0.8, 0.2, 0.8, 0.8, 0.1]).flags


def test_each_profile_in_time_holds_the_water_added():
    water = np.array([0, 2.4, 9.6, 19.2, 30])
    course = moisture_course([0, 1, 4, 8, 12], water, **COLUMN, surface=0.9, conductivity=2.1)
    depths = np.linspace(0, 55, 4001)
    held = np.trapezoid(course.saturation(depths), depths) * (0.485 - 0.043)
    assert held + course.surplus == pytest.approx(water, abs=1e-3)
    assert list(course.surplus > 0) == [False] * 4 + [True]
    assert course.front_depth[3] * 0.9 * (0.485 - 0.043) == pytest.approx(2.1 * 8)


def test_effective_saturation():
    assert effective_saturation([0.1, 0.2, 0.5], 0.5, 0.1) == pytest.approx([0, 0.25, 1])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: moisture_profile([0, 1], [0.8, 0.2], 0.9), "strictly between"),
        (lambda: moisture_profile([0, 1], [1, 0], 0.3, m=2), "33% to 67% .* not 30%"),
        (lambda: moisture_profile([1, 0], [1, 0], 0.3), "below the one before"),
        (lambda: moisture_profile([0, 1, 2], [0, 1, 0], 0.3), "a mean between each two"),
        (lambda: moisture_profile([0, 1], [1, 0], 0.3).saturation(2), "from 0 to 1"),
        (lambda: fit_moisture_profile([1, 1, 2], [0.3, 0.2, 0.1]), "1 has more"),
        (lambda: effective_saturation(0.6, 0.5), "from 0 to 0.5"),
        (lambda: moisture_course([1], [1], length=5, porosity=48, initial_content=4), "porosity"),
        (lambda: moisture_course([1, 2], [1], **COLUMN), "for each time"),
    ],
)
def test_unusable_input_is_refused(call, message):
    with pytest.raises(InputError, match=message):
        call()
