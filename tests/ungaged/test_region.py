import json

import numpy as np
import pandas as pd
import pytest

from tests.support.duration import synthetic_region, virginia
from tsallis_models import InputError, fit_regional_duration
from tsallis_models.ungaged import RegionalDuration
from tsallis_models.ungaged.validation import _folds, summarise_scores

METHODS = ("default", "nearest", "regression", "published")
P = np.array([0.01, 0.1, 0.5, 0.9, 0.99])
SITES, FLOWS = synthetic_region(130)
GAUGED, NEW = SITES[:70], SITES[70:]


def log_error(region, sites):
    observed = np.array([np.quantile(FLOWS[name], 1 - P) for name in sites.index])
    return np.abs(np.log((region.discharge(sites, P) + 0.01 * observed[:, 2:3]) / observed)).mean()


def test_on_real_gauges_the_default_beats_the_others_and_its_bands_hold():
    table = summarise_scores(fit_regional_duration(*virginia()).cross_validate())
    assert table["log_error"].sort_values().index.tolist() == list(METHODS)
    assert table.at["default", "error_ratio"] < 0.8
    assert table.loc["default", ["band_coverage", "low_flow_coverage"]].between(0.86, 0.94).all()


def test_bands_hold_gauges_that_the_model_never_saw():
    sites, flows = virginia()
    sites, inside = sites.dropna(subset=["latitude", "drainage_area_km2"]), []
    for fold in range(4):
        hidden = sites[fold::4]
        lower, upper = fit_regional_duration(sites.drop(hidden.index), flows).interval(hidden, P)
        observed = np.array([np.quantile(flows[name], 1 - P) for name in hidden.index])
        inside.extend((lower <= observed) & (observed <= upper))
    assert 0.86 <= np.mean(inside) <= 0.94


def test_precipitation_and_attributes_each_help_where_they_matter():
    region = fit_regional_duration(GAUGED, FLOWS, attributes=["karst"])
    errors = [
        log_error(region, NEW.drop(columns=unknown)) for unknown in ([], ["karst"], ["karst", "precip_mm_yr"])
    ]
    assert errors[0] < 0.7 * errors[1] < 0.5 * errors[2]


def test_a_site_is_predicted_the_same_whatever_else_is_in_the_batch():
    region = fit_regional_duration(GAUGED, FLOWS)
    mixed = NEW.assign(precip_mm_yr=NEW["precip_mm_yr"].mask(np.arange(len(NEW)) % 2 == 0))
    assert region.discharge(mixed, P)[1::2] == pytest.approx(region.discharge(NEW[1::2], P))
    without = fit_regional_duration(GAUGED.drop(columns="precip_mm_yr"), FLOWS)
    assert region.discharge(mixed, P)[::2] == pytest.approx(without.discharge(NEW[::2], P))
    assert region.discharge(NEW[:0], P).shape == region.interval(NEW[:0], P)[0].shape == (0, 5)


def test_gaps_in_the_gauges_precipitation_are_filled_unless_most_lack_it():
    def with_gaps(count):
        return fit_regional_duration(GAUGED.assign(precip_mm_yr=GAUGED["precip_mm_yr"][count:]), FLOWS)

    assert "precip_unused" in with_gaps(50).flags and "precip_unused" not in with_gaps(5).flags
    assert log_error(with_gaps(5), NEW) < 0.8 * log_error(with_gaps(50), NEW)


@pytest.mark.parametrize("method", METHODS)
def test_a_gauges_own_flows_do_not_reach_its_validation(method):
    def predicted(factor):
        region = fit_regional_duration(SITES[:10], {**FLOWS, "gauge 3": FLOWS["gauge 3"] ** factor})
        folds = _folds(region._model.estimators, method)
        return next(estimate.curves for hidden, _, estimate in folds if 3 in hidden)

    usual, changed = predicted(1), predicted(2)
    assert usual[3] == pytest.approx(changed[3], rel=1e-9)
    assert usual != pytest.approx(changed, rel=0.01)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("count", [3, 40])
def test_curves_never_rise_or_go_below_zero_even_far_outside_the_region(method, count):
    drying = {
        name: np.maximum(flows - np.quantile(flows, len(name) % 2 * 0.4), 0) for name, flows in FLOWS.items()
    }
    region = fit_regional_duration(SITES[:count], drying, method=method)
    wild = pd.DataFrame(
        {
            "latitude": [-80, 37],
            "longitude": [100, -78],
            "drainage_area_km2": [1e-4, 5e6],
            "precip_mm_yr": [9000, 1],
        }
    )
    result = region.predict(pd.concat([NEW, wild]), np.linspace(0, 1, 201))
    for flows in (result.lower, result.discharge, result.upper):
        assert np.isfinite(flows).all() and flows.min() >= 0 and (np.diff(flows) <= 0).all()
    assert (result.lower <= result.discharge).all() and (result.discharge <= result.upper).all()
    assert result.flags["far_from_gauges"][-2] and result.flags["drainage_area_km2_out_of_range"][-2:].all()


def test_the_nearest_gauge_is_scaled_by_area():
    site = GAUGED[5:6].assign(drainage_area_km2=lambda row: 2 * row["drainage_area_km2"])
    result = fit_regional_duration(GAUGED, FLOWS, method="nearest").predict(site, P)
    assert result.discharge[0] == pytest.approx(2 * np.quantile(FLOWS["gauge 5"], 1 - P, method="weibull"))


def test_the_gauge_just_upstream_counts_most():
    region = fit_regional_duration(GAUGED, FLOWS)
    result = region.predict(GAUGED[5:6].assign(latitude=lambda row: row["latitude"] + 0.001), P)
    assert region.gauges.index[result.donors[0, 0]] == "gauge 5"
    assert not any(holds[0] for holds in result.flags.values())


def test_the_power_laws_of_the_pee_dee():
    """Singh, Cui and Byrd 2014, Tables 1 and 2: area, then mean, greatest and least flow."""
    table = [
        (19684, 187.41, 498.08, 77.83), (134, 1.13, 2.97, 0.40), (280, 3.76, 14.26, 0.96),
        (448, 5.35, 17.01, 1.67), (1114, 9.45, 22.50, 4.08), (22870, 301.17, 1172.95, 43.07),
        (22922, 32.57, 101.31, 7.08), (1748, 18.28, 91.13, 4.47), (2668, 25.98, 140.09, 5.15),
        (7226, 76.81, 357.46, 12.82), (36519, 219.61, 551.85, 189.30), (3243, 24.06, 194.14, 1.84),
        (11, 0.17, 1.36, 0.03),
    ]  # fmt: skip
    sites = pd.DataFrame({"latitude": 34, "longitude": -79, "drainage_area_km2": [row[0] for row in table]})
    flows = {
        at: [high, low, *[(365 * mean - high - low) / 363] * 363]
        for at, (_, mean, high, low) in enumerate(table)
    }
    area = np.array([10.0, 7726.0])
    result = fit_regional_duration(sites, flows, method="published").predict(
        sites[:2].assign(drainage_area_km2=area), 1
    )
    assert result.mean == pytest.approx(0.0218 * area**0.8785, rel=0.004)
    assert result.annual_max == pytest.approx(0.1342 * area**0.8186, rel=0.004)
    assert result.discharge[:, 0] == pytest.approx(0.0043 * area**0.9089, rel=0.012)


@pytest.mark.parametrize("method", METHODS)
def test_identical_gauges_on_one_spot_give_their_own_curve(method):
    sites = pd.DataFrame(
        {"latitude": 40, "longitude": -100, "drainage_area_km2": 50.0, "precip_mm_yr": 600}, index=range(6)
    )
    region = fit_regional_duration(sites, dict.fromkeys(sites.index, FLOWS["gauge 0"]), method=method)
    assert region.predict(sites[:1], P).mean == pytest.approx(FLOWS["gauge 0"].mean())
    assert np.isfinite(region.cross_validate()["log_error"]).all()


def test_neither_the_antimeridian_nor_the_order_of_gauges_nor_the_flow_unit_matters():
    expected = fit_regional_duration(GAUGED, FLOWS).discharge(NEW, P)
    moved, _ = synthetic_region(130, west=178)
    in_litres = {name: 1000 * flows for name, flows in FLOWS.items()}
    assert fit_regional_duration(moved[69::-1], in_litres).discharge(moved[70:], P) == pytest.approx(
        1000 * expected, rel=1e-4
    )


def test_a_stored_model_predicts_the_same():
    region = fit_regional_duration(GAUGED.assign(karst=GAUGED["karst"][2:]), FLOWS, attributes=["karst"])
    restored = RegionalDuration.from_dict(json.loads(json.dumps(region.to_dict(), allow_nan=False)))
    assert np.array(restored.interval(NEW, P)) == pytest.approx(np.array(region.interval(NEW, P)), rel=1e-12)


def test_unusable_gauges_are_listed_and_the_rest_go_on():
    sites = SITES[:12].copy()
    sites.loc["gauge 0", "drainage_area_km2"], sites.loc["gauge 1", "latitude"] = np.nan, 137
    flows = {name: FLOWS[name] for name in SITES.index[:11]} | {"stray": [1.0] * 20}
    flows |= {
        "gauge 2": [np.nan],
        "gauge 3": np.zeros(99),
        "gauge 4": np.linspace(-1, 5, 99),
        "gauge 5": [1, 2],
    }
    region = fit_regional_duration(sites, flows)
    reasons = [
        "is missing",
        "cannot be 137",
        "no valid value",
        "no flow on average",
        "reversed",
        "fewer than",
    ]
    assert all(reason in region.left_out[f"gauge {at}"] for at, reason in enumerate(reasons))
    assert {"gauge 11", "stray"} < set(region.left_out) and len(region.gauges) == 5
    assert "few_gauges" in region.flags


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: fit_regional_duration(SITES[:2], FLOWS), "at least 3 gauges; got 2"),
        (lambda: fit_regional_duration(SITES, {}), "at least 3 gauges; got 0"),
        (lambda: fit_regional_duration(SITES.drop(columns="latitude"), FLOWS), "no column latitude"),
        (
            lambda: fit_regional_duration(pd.concat([SITES, SITES[:1]]), FLOWS),
            "gauge 0 is in sites more than once",
        ),
        (lambda: fit_regional_duration(SITES, FLOWS, attributes=["slope"]), "no attribute 'slope'"),
        (lambda: fit_regional_duration(SITES, FLOWS, attributes=["mean_m3s"]), "comes from a gauge's flows"),
        (lambda: fit_regional_duration(SITES, FLOWS, method="best"), "one of default"),
        (
            lambda: fit_regional_duration(SITES, FLOWS).discharge(NEW.assign(drainage_area_km2=0), P),
            "site gauge 70",
        ),
        (lambda: fit_regional_duration(SITES, FLOWS).interval(NEW, P, 90), "level"),
        (lambda: RegionalDuration.from_dict({}), "not a stored regional model"),
    ],
)
def test_unusable_input_is_named(call, message):
    with pytest.raises(InputError, match=message):
        call()
