import numpy as np
import pytest
from matplotlib.figure import Figure

from tests.support.duration import fish_river
from tsallis_models import InputError, fit_duration_curve, fit_rating_curve, fit_surface
from tsallis_models.plotting import plot_duration_curve, plot_rating_curve, plot_surface


def legend(ax):
    ax.figure.draw_without_rendering()
    return [text.get_text() for text in ax.get_legend().get_texts()]


def test_a_duration_curve_is_drawn_on_the_axes_given():
    flows, ax = fish_river(), Figure().subplots()
    assert plot_duration_curve(fit_duration_curve(flows), ax, observed=flows) is ax
    plot_duration_curve(fit_duration_curve(flows, method="published"), ax, level=None)
    assert legend(ax) == [
        "Default curve",
        "95% confidence interval",
        "Observed",
        "Published curve (poor fit)",
    ]
    percent, points = ax.lines[1].get_data()
    assert points == pytest.approx(np.quantile(flows, 1 - percent / 100, method="weibull"))
    assert np.interp(90, *ax.lines[0].get_data()) == pytest.approx(flows.quantile(0.1), rel=0.05)
    assert ax.get_yscale() == "log"


def test_dry_days_stay_in_sight_when_another_curve_is_added():
    ax = plot_duration_curve(fit_duration_curve([0, 0, 0, 1, 5, 9], method="empirical"))
    plot_duration_curve(fit_duration_curve([1, 2, 3], method="empirical"), ax, label="Wet")
    assert (ax.get_yscale(), legend(ax)) == ("linear", ["Empirical curve", "Wet"])


def test_a_level_in_percent_is_refused():
    with pytest.raises(InputError, match="level"):
        plot_duration_curve(fit_duration_curve(fish_river()), level=95)


def test_a_rating_is_drawn_over_its_gaugings_and_marks_those_left_out():
    stage = np.linspace(1, 4, 25)
    discharge = 5 * (stage - 0.5) ** 2 * np.random.default_rng(0).lognormal(0, 0.02, 25)
    ax = plot_rating_curve(fit_rating_curve(stage, discharge, used=np.arange(25) != 7))
    x, y = ax.lines[0].get_data()
    assert (x[0], x[-1]) == pytest.approx((1, 4)) and y == pytest.approx(5 * (x - 0.5) ** 2, rel=0.05)
    assert stage[7] in ax.lines[2].get_xdata() and stage[7] not in ax.lines[1].get_xdata()
    assert "95% prediction interval" in legend(ax)


@pytest.mark.parametrize("west", [-106, 178])
def test_a_surface_spans_its_stations_even_across_the_180th_meridian(west):
    east, lat = np.random.default_rng(0).uniform([0, 50], [4, 54], (40, 2)).T
    lon = (west + east + 180) % 360 - 180
    ax = plot_surface(fit_surface(lon, lat, 100 * east), lon, lat)
    contours = ax.collections[0]
    assert (contours.zmin, contours.zmax) == pytest.approx((0, 400), abs=40)
    assert np.ptp(ax.get_xlim()) < 5


def test_stations_on_a_line_enclose_nothing():
    lon, lat = np.arange(12.0), np.full(12, 40.0)
    with pytest.raises(InputError, match="one line"):
        plot_surface(fit_surface(lon, lat, lon), lon, lat)
