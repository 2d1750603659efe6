import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from tests.support.duration import fish_river
from tsallis_models import InputError, fit_duration_curve
from tsallis_models.entropy import BoundedDensity

METHODS = ("default", "published", "shannon", "empirical")
FINE = (np.arange(100_000) + 0.5) / 100_000
P = np.array([0.01, 0.05, 0.2, 0.5, 0.8, 0.95, 0.99])
RANDOM = np.random.default_rng(4)
AWKWARD = {
    "ephemeral": RANDOM.lognormal(0, 2, 4000) * (RANDOM.random(4000) < 0.07),
    "near constant": 12 + RANDOM.normal(0, 0.01, 2000),
    "fixed release with spills": np.r_[np.full(1900, 3.0), 3 + RANDOM.exponential(40, 100)],
    "capped": np.minimum(RANDOM.lognormal(0, 1, 3000), 2),
    "two releases": np.repeat([1.0, 30.0], 500),
    "tidal": RANDOM.normal(0.5, 3, 1000),
    "one flood": np.r_[np.zeros(999), 50],
    "a week": np.array([3, 4, 9, 7, 5, 4, 3.5]),
    "one day": np.array([2.0]),
    "constant": np.full(400, 0.1),
    "dry": np.zeros(400),
}


def test_the_default_follows_a_real_river_and_the_published_curve_does_not():
    flows = fish_river().to_numpy()
    default, published = fit_duration_curve(flows), fit_duration_curve(flows, method="published")
    assert default.discharge(P) == pytest.approx(np.quantile(flows, 1 - P), rel=0.1)
    assert default.discharge(0.001) == pytest.approx(np.quantile(flows, 0.999), rel=0.1)
    assert default.discharge(0) == pytest.approx(flows.max())
    assert default.flags == ()
    assert published.flags == ("poor_fit", "cut_off")


def test_the_default_recovers_a_curve_of_its_own_family():
    density = BoundedDensity.from_mean(0.2, 0.6)
    curve = fit_duration_curve(2 + 300 * density.ppf(FINE) ** 1.4)
    assert curve.discharge(P) == pytest.approx(2 + 300 * density.ppf(1 - P) ** 1.4, rel=0.01)
    assert curve.parameters["m"] == pytest.approx(0.6, abs=0.06)


def test_the_parameters_describe_the_shared_bounded_density():
    curve = fit_duration_curve(fish_river())
    fitted = curve.parameters
    shape = -np.expm1(-fitted["rate"] * (fitted["m"] - 1) / fitted["m"])
    unit = BoundedDensity.from_shape(shape, fitted["m"]).ppf(1 - P / fitted["share_above_least"])
    expected = fitted["lower"] + (fitted["upper"] - fitted["lower"]) * unit ** fitted["power"]
    assert curve.discharge(P) == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("method", METHODS[:3])
@pytest.mark.parametrize("name", AWKWARD)
def test_awkward_records_keep_their_mean_and_their_order(name, method):
    flows = AWKWARD[name]
    curve = fit_duration_curve(flows, method=method).discharge(FINE)
    assert curve.mean() == pytest.approx(flows.mean(), rel=1e-3, abs=1e-12)
    assert np.diff(curve).max() <= 1e-12
    assert curve.min() >= flows.min()


@given(st.integers(0, 2**32), st.floats(0.01, 3), st.floats(0, 0.9), st.integers(2, 3000))
def test_any_record_gives_a_falling_curve_within_its_range(seed, spread, dry, days):
    random = np.random.default_rng(seed)
    flows = random.lognormal(0, spread, days) * (random.random(days) >= dry)
    curve = fit_duration_curve(flows).discharge(FINE)
    assert np.diff(curve).max() <= 1e-12 * flows.max()
    assert flows.min() <= curve.min() <= curve.max() <= flows.max() * (1 + 1e-12)
    assert curve.mean() == pytest.approx(flows.mean(), rel=2e-3)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("factor", [1e-9, 35.3147, 8.64e7])
def test_the_unit_does_not_matter(method, factor):
    flows = fish_river().to_numpy()
    expected = factor * fit_duration_curve(flows, method=method).discharge(P)
    assert fit_duration_curve(factor * flows, method=method).discharge(P) == pytest.approx(expected, rel=1e-6)


def test_zero_flows():
    observed = fit_duration_curve([0, 0, 5, 10], method="empirical")
    assert observed.zero_share == 0.5
    assert observed.exceedance(10) == pytest.approx(0.2)
    assert observed.discharge(0.9) == fit_duration_curve([0, 0, 5, 10]).discharge(0.9) == 0
    for method in METHODS:
        curve = fit_duration_curve([0, 0, 5, 10], method=method)
        assert np.isfinite([*curve.discharge([0, 0.5, 1]), *curve.statistics.values()]).all()


def test_flags_name_what_is_unusual():
    assert "near_constant" in fit_duration_curve(AWKWARD["near constant"]).flags
    assert "poor_fit" not in fit_duration_curve(AWKWARD["near constant"]).flags
    assert fit_duration_curve(AWKWARD["ephemeral"]).flags == ("zero_flows",)
    assert "reverse_flow" in fit_duration_curve(AWKWARD["tidal"]).flags
    assert "short_record" in fit_duration_curve(AWKWARD["a week"]).flags
    assert (
        "poor_fit" in fit_duration_curve(np.r_[RANDOM.normal(1, 0.1, 600), RANDOM.normal(99, 9, 400)]).flags
    )


def test_missing_days_are_in_no_denominator():
    flows = fish_river().to_numpy()
    missing = np.arange(len(flows)) % 10 == 0
    expected = fit_duration_curve(flows[~missing], method="empirical")
    for gappy in (
        np.where(missing, np.nan, flows),
        np.ma.array(flows, mask=missing),
        pd.Series(flows, dtype="Float64").mask(missing),
    ):
        curve = fit_duration_curve(gappy, method="empirical")
        assert (curve.n_days, curve.exceedance(20)) == (expected.n_days, expected.exceedance(20))


def test_the_empirical_and_shannon_curves_match_numpy_and_scipy():
    flows = fish_river().to_numpy()
    assert fit_duration_curve(flows, method="empirical").discharge(P) == pytest.approx(
        np.quantile(flows, 1 - P, method="weibull")
    )
    assert fit_duration_curve(flows, method="shannon").discharge(P) == pytest.approx(
        stats.expon(*stats.expon.fit(flows)).isf(P)
    )


def test_statistics_follow_their_definitions():
    flows = fish_river().to_numpy()
    p = np.array([1, 2, 5, 10, 20, 30, 40, 50, 60, 70, 80, 90, 95, 98, 99]) / 100
    curve = fit_duration_curve(flows, method="shannon")
    fitted, observed = curve.discharge(p), np.quantile(flows, 1 - p, method="weibull")
    logs = np.log((fitted + flows.mean() / 100) / (observed + flows.mean() / 100))
    assert curve.statistics == pytest.approx(
        {
            "nse": 1 - np.mean((fitted - observed) ** 2) / observed.var(),
            "log_nse": 1 - np.mean(logs**2) / np.log(observed + flows.mean() / 100).var(),
            "log_error": np.abs(logs).mean(),
            "r2": stats.pearsonr(fitted, observed).statistic ** 2,
            "bias": np.mean(fitted - observed),
            "rmse": np.linalg.norm(fitted - observed) / np.sqrt(15),
        }
    )


@pytest.mark.parametrize("method", METHODS[:3])
def test_exceedance_inverts_discharge(method):
    curve = fit_duration_curve(fish_river(), method=method)
    assert curve.exceedance(curve.discharge(P)) == pytest.approx(P, rel=2e-3)
    assert curve.exceedance([0, 1e9, np.nan]) == pytest.approx([1, 0, np.nan], nan_ok=True)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: fit_duration_curve([]), "no valid value"),
        (lambda: fit_duration_curve([np.nan]), "no valid value"),
        (lambda: fit_duration_curve([1, np.inf]), "finite"),
        (lambda: fit_duration_curve([1, -999999]), "not a code"),
        (lambda: fit_duration_curve(["ice"]), "must be numbers"),
        (lambda: fit_duration_curve(np.ones((3, 2))), "one series"),
        (lambda: fit_duration_curve([1, 2], ["2020-01-01"]), "time has 1 values"),
        (lambda: fit_duration_curve([1, 2], [1, 2]), "not numbers"),
        (lambda: fit_duration_curve([1, 2], method="best"), "one of default"),
        (lambda: fit_duration_curve([1, 2], m=2), "published method only"),
        (lambda: fit_duration_curve([1, 2], method="published", m=0), "above zero"),
        (lambda: fit_duration_curve([1, 2]).discharge(90), "between 0 and 1"),
        (lambda: fit_duration_curve([1, 2]).interval(0.5), "needs the flows' dates"),
        (lambda: fit_duration_curve(fish_river()["1990":"1991"]).interval(0.5), "at least 3 years"),
    ],
)
def test_unusable_input_is_named(call, message):
    with pytest.raises(InputError, match=message):
        call()


@pytest.mark.parametrize(("year", "most"), [("1995", 0.1), ("2003", 0.08)])
def test_a_year_whose_highest_flows_level_off_does_not_stall_the_search(year, most):
    curve = fit_duration_curve(fish_river().loc[year])
    assert curve.statistics["log_error"] < most and not curve.flags


def test_dates_are_not_taken_for_flows():
    with pytest.raises(InputError, match="discharge must be numbers, not dates"):
        fit_duration_curve(fish_river().index, fish_river())


@pytest.mark.filterwarnings("error")
def test_a_wild_trial_of_the_search_does_not_underflow():
    flows = 1e6 + np.random.default_rng(28).lognormal(0, 6, 30)
    assert fit_duration_curve(flows).discharge(FINE).mean() == pytest.approx(flows.mean(), rel=0.01)


def test_a_curve_that_scores_well_but_misses_low_flows_is_flagged():
    flows = fish_river()
    diverted = flows.where(flows > flows.quantile(0.12), flows / 3)
    curve = fit_duration_curve(diverted)
    assert curve.statistics["log_nse"] > 0.95
    assert curve.discharge(0.9) > 1.25 * diverted.quantile(0.1)
    assert curve.flags == ("poor_low_flow_fit",)
    assert fit_duration_curve(diverted, method="empirical").flags == ()


def test_days_given_twice_count_once():
    flows = fish_river()
    with pytest.warns(UserWarning, match="365 of the 10,957 dates .* first being 1990-01-01"):
        curve = fit_duration_curve(pd.concat([flows, flows["1990":"1990"]]), method="empirical")
    assert (curve.n_days, curve.flags) == (len(flows), ("repeated_dates",))
    assert curve.discharge(P) == pytest.approx(np.quantile(flows, 1 - P, method="weibull"))


def test_hourly_readings_become_daily_means():
    hourly = pd.Series(np.arange(240.0), pd.date_range("2020-01-01", periods=240, freq="h"))
    with pytest.warns(UserWarning, match="more than one discharge"):
        curve = fit_duration_curve(hourly, method="empirical")
    assert curve.n_days == 10 and "short_record" in curve.flags
    assert curve.discharge([1, 0]) == pytest.approx(hourly.resample("D").mean().iloc[[0, -1]].to_numpy())


def test_the_default_has_a_descriptive_name():
    named, default = (fit_duration_curve(fish_river(), method=name) for name in ("tsallis_power", "default"))
    assert (named.method, named.parameters) == (default.method, default.parameters)


def test_a_frame_keeps_the_index_of_a_series():
    curve = fit_duration_curve(fish_river())
    frame = curve.to_frame(pd.Series({"median": 0.5, "low": 0.9}))
    assert frame.at["low", "observed"] == pytest.approx(np.quantile(fish_river(), 0.1, method="weibull"))
    assert frame.at["low", "lower"] < frame.at["low", "discharge"] < frame.at["low", "upper"]
