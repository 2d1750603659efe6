import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from tests.support.low_flows import plain_lows, plain_quantile
from tests.support.ungaged import carolinas, five, invented, visits
from tsallis_models import InputError, fit_regional_duration, fit_regional_flows
from tsallis_models.duration.scores import SCORED_AT
from tsallis_models.ungaged.daily import DailyKriging, Places
from tsallis_models.ungaged.records import DailyRecords, DailySeries, normal_scores
from tsallis_models.ungaged.validation import score_series


@pytest.fixture(scope="module")
def sample():
    return carolinas()


@pytest.fixture(scope="module")
def hidden(sample):
    return sample[0].iloc[::4]


@pytest.fixture(scope="module")
def region(sample, hidden):
    """Without the national model, which has seen the hidden gauges."""
    sites, flows = sample
    known = {name: flows[name] for name in flows if name not in hidden.index}
    return fit_regional_flows(sites.drop(hidden.index), known, national=False)


def curve_errors(predicted, flows, sites):
    observed = np.array([flows[name].quantile(1 - SCORED_AT) for name in sites.index])
    offset = 0.01 * np.array([[flows[name].mean()] for name in sites.index])
    return np.abs(np.log((predicted + offset) / (observed + offset))).mean(axis=1)


def test_without_measurements_the_curves_are_those_of_the_duration_model(sample, hidden, region):
    curves = fit_regional_duration(sample[0].drop(hidden.index), sample[1], national=False)
    p, nothing = [0, 0.033, 0.5, 0.97, 1], pd.DataFrame(columns=["site_id", "date", "discharge_m3s"])
    assert region.discharge(hidden, p, nothing) == pytest.approx(curves.discharge(hidden, p))
    assert np.array(region.interval(hidden, p, 0.8)) == pytest.approx(
        np.array(curves.interval(hidden, p, 0.8))
    )


def test_series_of_hidden_gauges_are_skilful_and_have_the_predicted_curve(sample, hidden, region):
    daily = region.daily(hidden)
    assert daily.columns.equals(hidden.index) and daily.index.equals(
        pd.date_range("1984-10-01", "2014-09-30")
    )
    observed = pd.DataFrame(sample[1])[hidden.index]
    assert (1 - ((daily - observed) ** 2).mean() / observed.var()).median() > 0.7
    assert daily.quantile(1 - SCORED_AT).T.to_numpy() == pytest.approx(
        region.discharge(hidden, SCORED_AT), rel=0.01
    )


def test_low_flows_of_hidden_gauges_lie_mostly_in_their_bands_and_in_order(sample, hidden, region):
    observed = np.array([plain_quantile(plain_lows(sample[1][name], 7), 10) for name in hidden.index])
    lower, upper = region.low_flow_interval(hidden)
    assert np.mean((lower <= observed) & (observed <= upper)) > 0.75
    assert np.median(np.abs(region.low_flow(hidden) / observed - 1)) < 0.4
    ordered = [region.low_flow(hidden, *pair) for pair in ((1, 20), (7, 10), (60, 2.5))]
    assert (np.diff(ordered, axis=0) >= 0).all()


def test_the_gauges_low_flows_equal_an_independent_calculation_with_zeros():
    sites, flows = invented(dry=0.12)
    found = fit_regional_flows(sites, flows).with_low_flow(3, 4).to_frame()
    for days, years in ((7, 10), (7, 2), (3, 4)):
        expected = [plain_quantile(plain_lows(series, days), years) for series in flows.values()]
        assert found[f"{days}Q{years}"].tolist() == pytest.approx(expected, rel=1e-4, abs=1e-7)
    assert (found["7Q10"] == 0).any() and (found["7Q2"] > 0).any()


def test_a_site_among_streams_that_dry_up_gets_zero_and_not_a_trickle():
    sites, flows = invented(count=12)
    flows = {row: (series - 0.3).clip(0) if row < 6 else series for row, series in flows.items()}
    low = fit_regional_flows(sites, flows).low_flow(sites.iloc[[2, 9]].eval("latitude = latitude + 0.1"))
    assert low[0] == 0 and low[1] == pytest.approx(plain_quantile(plain_lows(flows[9], 7), 10), rel=0.25)


def test_the_nearest_method_scales_the_nearest_gauges_low_flow(sample, region):
    name = region.duration.gauges.index[0]
    twice = sample[0].loc[[name]].eval("drainage_area_km2 = 2 * drainage_area_km2")
    expected = 2 * plain_quantile(plain_lows(sample[1][name], 7), 10)
    assert region.with_method("nearest").low_flow(twice)[0] == pytest.approx(expected, rel=1e-4)


def test_more_measurements_lower_the_error_and_narrow_the_bands(sample, hidden, region):
    flows = sample[1]
    cases = None, visits(flows, hidden, five), visits(flows, hidden, lambda series: series["2001":"2005"])
    results = [region.predict(hidden, SCORED_AT, measured) for measured in cases]
    errors = [curve_errors(result.discharge, flows, hidden).mean() for result in results]
    widths = [np.log(result.upper[:, 7] / result.lower[:, 7]).mean() for result in results]
    assert errors[2] < 0.9 * errors[1] and errors[1] < 0.9 * errors[0] and widths[2] < widths[1] < widths[0]
    for result in results:
        assert (np.diff(result.discharge) <= 0).all()
        assert ((result.lower <= result.discharge) & (result.discharge <= result.upper)).all()


def test_a_dry_year_at_the_site_is_not_taken_for_the_long_term(sample, hidden, region):
    flows = sample[1]
    updated = region.discharge(
        hidden, SCORED_AT, visits(flows, hidden, lambda series: series["2001-09":"2002-08"])
    )
    as_it_is = np.array([flows[name]["2001-09":"2002-08"].quantile(1 - SCORED_AT) for name in hidden.index])
    assert curve_errors(updated, flows, hidden).mean() < 0.3 * curve_errors(as_it_is, flows, hidden).mean()


@pytest.mark.parametrize("choose", [five, lambda series: series.loc["2005"]])
@pytest.mark.parametrize("factor", [1000, 0.001])
def test_one_wrong_measurement_is_left_out_and_changes_little(sample, hidden, region, choose, factor):
    sound = visits(sample[1], hidden, choose)
    wrong = sound.index.isin(sound.groupby("site_id")["discharge_m3s"].idxmax())
    spoiled = sound.assign(discharge_m3s=sound["discharge_m3s"] * np.where(wrong, factor, 1))
    result = region.predict(hidden, SCORED_AT, spoiled)
    assert (result.measurements["left_out"][wrong] == "outlier").mean() > 0.8
    assert np.median(np.abs(result.discharge / region.discharge(hidden, SCORED_AT, sound[~wrong]) - 1)) < 0.02
    assert region.daily(hidden, spoiled).mean().to_numpy() == pytest.approx(result.mean, rel=0.15)


@pytest.mark.parametrize("choose", [five, lambda series: series.loc["2005"]])
def test_measurements_in_a_wrong_unit_are_never_followed_in_silence(sample, hidden, region, choose):
    in_cfs = visits(sample[1], hidden, choose).eval("discharge_m3s = 35.3 * discharge_m3s")
    flags = region.predict(hidden, 0.5, in_cfs).flags
    assert (flags["measurements_disagree"] | flags["measurement_left_out"]).all()


def test_measurements_that_agree_with_each_other_overrule_the_region(sample, hidden, region):
    third = visits(sample[1], hidden, lambda series: series.iloc[::1000] / 3)
    true = np.array([sample[1][name].median() / 3 for name in hidden.index])
    assert np.median(region.discharge(hidden, 0.5, third)[:, 0] / true) == pytest.approx(1, abs=0.15)


def test_a_sites_result_depends_neither_on_the_other_sites_nor_on_the_order_of_rows(sample, hidden, region):
    measured, last = visits(sample[1], hidden, five), hidden.tail(1)
    own = measured[measured["site_id"] == last.index[0]][::-1]
    assert region.low_flow(last, measurements=own) == pytest.approx(
        region.low_flow(hidden, 7, 10, measured)[-1:]
    )
    copy = pickle.loads(pickle.dumps(region))
    pd.testing.assert_frame_equal(copy.daily(last, own), region.daily(hidden, measured)[last.index])


def test_a_day_is_missing_only_if_no_donor_reports():
    sites, flows = invented(count=20, years=2)
    for row, series in flows.items():
        series["2001-01-10"] = np.nan
        series["2001-02-10"] = series["2001-02-10"] if row == 14 else np.nan
    region = fit_regional_flows(sites, flows)
    daily = region.daily(sites[:1])[0]
    assert daily.index[daily.isna()].astype(str).tolist() == ["2001-01-10"]
    measured = pd.DataFrame(
        {"site_id": 0, "date": ["2001-01-10", "1990-01-01", "2030-01-01"], "discharge_m3s": 9.0}
    )
    result = region.predict(sites[:1], 0.5, measured)
    assert (result.measurements["left_out"] == "no_gauge").all() and result.flags[
        "measurement_left_out"
    ].all()
    assert result.discharge == pytest.approx(region.discharge(sites[:1], 0.5))
    assert np.isnan(region.low_flow(sites)).all() and "no_low_flows" in region.flags


@pytest.mark.parametrize("dry", [0, 1.5])
@pytest.mark.parametrize("method", ["default", "nearest", "regression", "published"])
@pytest.mark.parametrize("days", [1, 4, 21, 400])
@pytest.mark.filterwarnings("ignore:.*measurements:UserWarning")
def test_a_site_that_is_found_dry_gets_finite_lower_flows(dry, method, days):
    sites, flows = invented(count=3, dry=dry)
    region, site = fit_regional_flows(sites, flows, method=method), sites[:1]
    measured = pd.DataFrame({"site_id": 0, "date": flows[0].index[::7][:days], "discharge_m3s": 0.0})
    before, after = (region.predict(site, SCORED_AT, rows) for rows in (None, measured))
    assert np.isfinite([after.lower, after.upper]).all() and (after.low_flows >= 0).all(axis=None)
    assert after.discharge[0, 7] <= before.discharge[0, 7] * 1.01
    assert (region.daily(site, measured) >= 0).all(axis=None)
    assert np.isfinite(region.cross_validate()[0]["nse"]).all()


def test_faults_in_the_measurements_are_warned_of_or_refused():
    sites, flows = invented(years=1)
    region, sites = fit_regional_flows(sites, flows), sites.set_axis([*"abcdee"])
    rows = {"site_id": [*"axeaa"], "date": ["2000-06-01"] * 4 + [None], "discharge_m3s": [1, 1, 1, -1, 1]}
    outcome = region.predict(sites, 0.5, pd.DataFrame(rows)).measurements["left_out"]
    assert outcome.tolist() == [None, "unknown_site", "ambiguous_site", "no_discharge", "no_date"]
    with pytest.warns(UserWarning, match="4 of 5 measurements .* site x"):
        region.discharge(sites, 0.5, pd.DataFrame(rows))
    for change, message in (
        ({"date": 2000}, "not a number"),
        ({"date": "1/2/2000"}, "text like"),
        ({"discharge_m3s": "a"}, "numbers"),
    ):
        with pytest.raises(InputError, match=message):
            region.daily(sites, pd.DataFrame(rows | change))
    with pytest.raises(InputError, match="station 0 must be a pandas Series indexed by date"):
        fit_regional_flows(sites.reset_index(), {row: series.to_numpy() for row, series in flows.items()})


def test_kriged_scores_equal_a_direct_solution_for_each_day():
    random = np.random.default_rng(0)
    places = Places(random.normal(0, 40, (7, 3)), random.normal(size=(7, 2)), np.tile([-1, -1, 50.0], (7, 1)))
    scores = (random.normal(size=200) + random.normal(0, 0.4, (6, 200))).astype(np.float32)
    scores[random.random(scores.shape) < 0.1] = np.nan
    records = DailyRecords([DailySeries(np.datetime64("2000-01-01"), values) for values in scores])
    kriging, scores = DailyKriging(places[1:], records), records.scores
    kriged, matrix = kriging.krige(places[:1]), kriging.correlation(places, places)
    np.fill_diagonal(matrix, 1)
    for day, values in enumerate(scores.T):
        rows = 1 + np.flatnonzero(np.isfinite(values))
        weights = np.linalg.solve(matrix[np.ix_(rows, rows)], matrix[0, rows])
        expected = weights @ values[rows - 1], 1 - weights @ matrix[0, rows]
        assert (kriged.mean[day], kriged.variance[day]) == pytest.approx(expected, abs=1e-5)


def test_a_short_donor_from_dry_years_does_not_make_them_look_usual():
    sites, flows = invented()
    driest = flows[0].groupby(flows[0].index.year).median()[1:-1].idxmin()
    region = fit_regional_flows(sites, flows | {0: flows[0].loc[str(driest)]})
    year = region.records.dates.year == driest
    means = [np.nanmean(region._model.daily_kriging.scores_of(gauge)[year]) for gauge in (0, 1)]
    assert means[0] == pytest.approx(means[1], abs=0.05) and means[1] < -0.2


def test_scores_follow_their_definitions():
    values = np.array([0, 0, 3, np.nan, 1, 0])
    expected = stats.norm.ppf(stats.rankdata(values, nan_policy="omit") / 6)
    assert normal_scores(values) == pytest.approx(expected, nan_ok=True)
    observed, predicted = np.random.default_rng(0).lognormal(size=(2, 50))
    parts = (
        stats.pearsonr(predicted, observed)[0],
        predicted.std() / observed.std(),
        predicted.mean() / observed.mean(),
    )
    nse = 1 - np.sum((predicted - observed) ** 2) / np.sum((observed - observed.mean()) ** 2)
    kge = 1 - np.sqrt(np.sum((np.array(parts) - 1) ** 2))
    assert score_series(predicted[None], observed)[0, [0, 2]] == pytest.approx([nse, kge])


@pytest.mark.parametrize(
    ("change", "count", "message"),
    [
        ({"discharge_m3s": lambda rows: rows["discharge_m3s"] * 35.3}, 5, "Check their unit"),
        ({"discharge_m3s": lambda rows: rows["discharge_m3s"] * 1000}, 1, "Check their unit"),
        ({"date": "2040-01-01"}, 1, "No gauge near the site"),
    ],
)
def test_an_array_comes_with_a_warning_of_doubtful_measurements(
    sample, hidden, region, change, count, message
):
    site = hidden[:1]
    measured = visits(sample[1], site, five)[:count].assign(**change)
    for method in (region.low_flow, region.daily):
        with pytest.warns(UserWarning) as caught:
            method(site, measurements=measured)
        assert message in str(caught[-1].message) and caught[-1].filename == __file__


def test_an_integer_id_is_matched_after_a_blank_has_made_it_a_float():
    sites, flows = invented(years=1)
    rows = pd.DataFrame({"site_id": [1, None], "date": "2000-06-01", "discharge_m3s": flows[1]["2000-06-01"]})
    assert fit_regional_flows(sites, flows).predict(sites[:2], 0.5, rows).measured_days.tolist() == [0, 1]


def test_the_limits_of_low_flows_are_in_the_order_of_the_flows(sample, region):
    result = region.predict(sample[0].assign(latitude=sample[0]["latitude"] + 0.3), 0.95)
    for lows in (result.low_flows_lower, result.low_flows, result.low_flows_upper):
        assert (np.diff(lows[["1Q10", "7Q10", "7Q2"]]) >= 0).all()
    assert (result.low_flows["7Q10"] <= result.discharge[:, 0]).all()


@pytest.mark.parametrize("least", [0, -1])
def test_flows_in_single_precision_have_the_same_scores(least):
    flows = (least + np.random.default_rng(0).lognormal(0, 3, 2000).round(2)).astype(np.float32)
    flows[::50] = np.nan
    np.testing.assert_array_equal(normal_scores(flows), normal_scores(flows.astype(float)))
