import hashlib
from importlib.resources import files

import numpy as np
import pandas as pd
import pytest

from benchmarks.duration_data import virginia
from tsallis_models import InputError, national_model
from tsallis_models.atlas import river_segments
from tsallis_models.duration.scores import SCORED_AT

MODEL = national_model()
DAYS_IN_MONTH = np.array([31, 28.25, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])


def sites(*rows, **columns):
    return pd.DataFrame(rows, columns=["latitude", "longitude", "drainage_area_km2"]).assign(**columns)


@pytest.fixture(scope="module")
def anywhere():
    """Reaches across the country, and places near them with any area from 0.01 to 100,000 km2."""
    random, reaches = np.random.default_rng(0), river_segments().iloc[::100]
    reaches = reaches[["latitude", "longitude", "drainage_area_km2"]].reset_index(drop=True)
    others = reaches.assign(drainage_area_km2=10 ** random.uniform(-2, 5, len(reaches)))
    return pd.concat([reaches, others], ignore_index=True).query("latitude < 49")


def test_an_edition_never_changes_and_is_small():
    stored = files("tsallis_models.national").joinpath("data", "edition_1.npz").read_bytes()
    assert hashlib.sha256(stored).hexdigest()[:16] == "4c61309eba4b2e73"
    assert len(stored) < 5e6
    with pytest.raises(InputError, match="edition 99 of the national model; upgrade"):
        national_model(99)


def test_the_bands_hold_virginias_year_which_was_not_trained_on():
    gauges, flows = virginia()
    gauges = gauges.loc[list(flows)].dropna(subset=["latitude", "drainage_area_km2"])
    observed = np.array([np.quantile(flows[name], 1 - SCORED_AT) for name in gauges.index])
    lower, upper = MODEL.interval(gauges, SCORED_AT[6:])
    # 2017 was a dry year, so its middle flows fall short of the long term's. Its low flows tell less of that.
    assert 0.7 < np.mean((lower <= observed[:, 6:]) & (observed[:, 6:] <= upper)) < 0.97
    assert 0.6 < np.median(observed[:, 6:] / MODEL.discharge(gauges, SCORED_AT[6:]).clip(1e-6)) < 1.2


def test_the_fish_river_is_given_its_own_regime():
    """The river is a training gauge, so this checks units and bookkeeping, and not skill."""
    site = sites((47.2375, -68.58278, 2253))
    months = MODEL.monthly_means(site).iloc[0]
    assert MODEL.mean(site)[0] == pytest.approx(42, rel=0.1)
    assert months.idxmax() in ("apr", "may") and months["may"] > 3 * months["feb"]
    assert MODEL.low_flow(site)[0] == pytest.approx(3, rel=0.4)


def test_every_figure_is_finite_ordered_and_inside_its_band(anywhere):
    result = MODEL.with_low_flow(90, 20).predict(anywhere, np.linspace(0, 1, 41))
    for lower, middle, upper in (
        (result.lower, result.discharge, result.upper),
        (result.mean_lower, result.mean, result.mean_upper),
        (result.low_flows_lower, result.low_flows, result.low_flows_upper),
        (result.monthly_lower, result.monthly, result.monthly_upper),
    ):
        lower, middle, upper = map(np.asarray, (lower, middle, upper))
        assert ((lower >= 0) & (lower <= middle * (1 + 1e-12)) & (middle <= upper * (1 + 1e-12))).all()
        assert np.isfinite(upper).all()
    assert (np.diff(result.discharge) <= 0).all()
    assert (result.low_flows_upper["7Q10"] < 1.03 * result.mean_upper).all()
    lows = result.low_flows
    assert ((lows["1Q10"] <= lows["7Q10"]) & (lows["7Q10"] <= lows["7Q2"])).all()
    assert (lows["harmonic_mean"] < 1.1 * result.mean).all() and (result.mean < result.annual_max).all()
    assert (result.monthly @ DAYS_IN_MONTH / 365.25).to_numpy() == pytest.approx(result.mean)


def test_7q10_is_zero_just_where_that_is_likelier_and_its_band_reaches_zero_in_time(anywhere):
    chance, lower = MODEL.zero_chance(anywhere), MODEL.low_flow_interval(anywhere)[0]
    assert ((MODEL.low_flow(anywhere) == 0) == (chance >= 0.5)).all()
    assert (lower[chance > 0.05] == 0).all() and (lower > 0).any()
    desert, mountains = MODEL.zero_chance(sites((32.0, -112.0, 200), (35.3, -83.6, 200)))
    assert desert > 0.9 and mountains < 0.02


def test_the_short_methods_agree_with_predict(anywhere):
    some, p = anywhere[::20], [0.03, 0.5, 0.97]
    result = MODEL.predict(some, p, level=0.8)
    assert MODEL.discharge(some, p) == pytest.approx(result.discharge)
    assert MODEL.interval(some, p, level=0.8)[1] == pytest.approx(result.upper)
    assert MODEL.low_flow(some, 30, 5) == pytest.approx(result.low_flows["30Q5"].to_numpy())
    assert MODEL.discharge(some[3:4], p) == pytest.approx(result.discharge[3:4])
    assert (MODEL.interval(some, p, level=0.999)[1] > MODEL.interval(some, p, level=0.99)[1]).all()
    assert MODEL.curve_parameters(some)["log_error"].median() < 0.05
    assert MODEL.discharge(some[:0], p).shape == (0, 3) and len(MODEL.predict(some[:0], p).mean) == 0


@pytest.mark.parametrize(
    ("site", "codes"),
    [
        (sites((38.977, -78.336, 1994)), set()),
        (sites((38.977, -78.336, 1994), precip_mm_yr=2000), {"precip_differs"}),
        (sites((38.1, -78.75, 2)), {"small_basin", "off_network"}),
        (sites((38.1, -78.75, 20000)), {"area_fits_no_stream"}),
        (sites((36.865, -111.588, 289600)), {"large_basin", "dry_country", "low_flow_above_month"}),
        (sites((25.8, -80.3, 30)), {"beyond_network"}),
        (sites((25.7, -100.3, 200)), {"outside_country"}),
        (sites((46.9, 7.4, 100)), {"outside_country"}),
        (sites((61.2, -149.9, 100)), {"outside_country"}),
    ],
)
def test_weak_places_have_findings(site, codes):
    assert {finding.code for finding in MODEL.predict(site, [0.5]).findings} == codes


def test_a_low_flow_above_the_driest_month_is_never_given_in_silence(anywhere):
    result = MODEL.predict(anywhere, [0.5])
    clashing = anywhere.index[result.low_flows["7Q2"] > result.monthly.min(axis=1)]
    warned = [each.place for each in result.findings if each.code == "low_flow_above_month"]
    assert len(clashing) > 0 and warned == list(map(str, clashing))


def test_a_foreign_site_gets_no_figure_and_does_not_disturb_the_others():
    both = sites((46.9, 7.4, 100), (38.977, -78.336, 1994)).set_axis(["Bern", "Strasburg"])
    result = MODEL.predict(both, [0.5])
    assert np.isnan([*result.upper[0], *result.low_flows.loc["Bern"], result.zero_chance[0]]).all()
    assert result.discharge[1:] == pytest.approx(MODEL.discharge(both[1:], [0.5]))
    with pytest.raises(InputError, match="site Bern: The site is outside the conterminous"):
        MODEL.low_flow(both)


def test_a_low_flow_beyond_what_was_learnt_is_refused():
    with pytest.raises(InputError, match="days from 1 to 183; got 300"):
        MODEL.low_flow(sites((38.1, -78.75, 65)), days=300)
    assert [finding.code for finding in MODEL.findings] == ["national_years"]
