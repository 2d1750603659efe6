"""Extended records, against the days that were withheld from them."""

import numpy as np
import pandas as pd
import pytest

from tests.support.ungaged import carolinas
from tsallis_models import InputError, fit_regional_flows
from tsallis_models.duration import low_flow
from tsallis_models.duration.record import FlowRecord
from tsallis_models.duration.scores import SCORED_AT
from tsallis_models.monitoring.extension import extend_record

DAYS = pd.date_range("1991-04-01", "2011-03-31")
SITES = pd.DataFrame(
    {"latitude": [46.0, 46.1, 46.2, 46.3], "longitude": 7.0, "drainage_area_km2": 50.0}, list("abcd")
)


def weather(seed):
    """Logarithms of flow that last for weeks, with a dry first decade."""
    noise = pd.Series(np.random.default_rng(seed).normal(size=len(DAYS)), DAYS).ewm(alpha=0.1).mean()
    return noise / noise.std() * 0.7 - 0.5 * (DAYS.year < 2001)


def rivers(own_share=0.15):
    return {
        name: np.exp(weather(0) + own_share * (weather(seed + 1) + 0.5 * (DAYS.year < 2001)))
        for seed, name in enumerate("abcd")
    }


def quantiles(flows):
    return np.quantile(flows, 1 - SCORED_AT, method="weibull")


def test_a_wet_record_gets_the_dry_years_that_it_missed():
    flows = rivers()
    extended = fit_regional_flows(SITES, flows | {"a": flows["a"]["2008":]}).extend("a")
    assert np.median(quantiles(flows["a"]["2008":]) / quantiles(flows["a"])) > 1.2
    assert extended.discharge(SCORED_AT) == pytest.approx(quantiles(flows["a"]), rel=0.08)
    assert extended.low_flow(7, 10) == pytest.approx(low_flow(flows["a"]), rel=0.1)
    days = extended.to_frame()
    assert list(days.index) == list(DAYS) and list(days["estimated"]) == list(DAYS.year < 2008)
    assert days["discharge_m3s"]["2008":].to_numpy() == pytest.approx(
        flows["a"]["2008":].to_numpy(), rel=1e-6
    )
    assert [finding.code for finding in extended.findings] == ["extended"] and set(extended.donors) == set(
        "bcd"
    )


def test_an_unlike_river_gets_nothing_and_is_told_why():
    extended = fit_regional_flows(SITES, rivers() | {"a": np.exp(weather(9))["2008":]}).extend("a")
    assert extended.flags == ("no_correlated_neighbour",) and not extended.to_frame()["estimated"].any()
    for ask in (lambda: extended.discharge([0.5]), extended.low_flow, lambda: extended.interval(0.5)):
        with pytest.warns(UserWarning, match="not extended: its best correlation"):
            assert np.isnan(ask()).all()


def test_a_long_or_unknown_gauge_is_not_extended():
    region = fit_regional_flows(SITES, rivers())
    assert region.extend("a").flags == ("no_longer_neighbour",)
    with pytest.raises(InputError, match="station z is not among the region's gauges"):
        region.extend("z")


def test_estimated_days_are_never_passed_on():
    """b could be extended from c, and a from b. But a shares no day with c, so it gets only b's own."""
    flows = rivers()
    given = {
        "a": flows["a"]["2009":],
        "b": flows["b"]["2003":],
        "c": flows["c"][:"2006"],
        "d": flows["d"][:"2006"],
    }
    region = fit_regional_flows(SITES, given)
    assert region.extend("b").to_frame().index[0] == DAYS[0]
    extended = region.extend("a")
    assert extended.to_frame().index[0] == pd.Timestamp("2003-01-01") and extended.donors == ("b",)
    assert extended.flags == ("extended_too_short",) and np.isnan(extended.low_flow())


def test_days_without_a_fit_donor_stay_missing_and_one_donor_keeps_the_spread():
    flows = rivers()
    given = {
        "a": flows["a"]["2007":],
        "b": flows["b"]["1996":],
        "c": flows["c"]["2001":],
        "d": np.exp(weather(9)),
    }
    days = fit_regional_flows(SITES, given).extend("a").to_frame()["discharge_m3s"]
    assert days.index[0] == pd.Timestamp("1996-01-01")
    assert np.log(days[:"2000"]).std() == pytest.approx(np.log(flows["a"]["1996":"2000"]).std(), rel=0.1)


def test_an_intermittent_stream_keeps_its_dry_days():
    flows = rivers()
    whole = (flows["a"] - flows["a"].quantile(0.4)).clip(lower=0)
    days = fit_regional_flows(SITES, flows | {"a": whole["2007":]}).extend("a").to_frame()
    assert (days["discharge_m3s"] == 0).mean() == pytest.approx(0.4, abs=0.04)


def test_a_summer_record_is_warned():
    flows = rivers()
    summers = flows["a"][DAYS.month.isin([6, 7, 8, 9]) & (DAYS.year > 2004)]
    assert "extended_across_seasons" in fit_regional_flows(SITES, flows | {"a": summers}).extend("a").flags


def test_real_gauges_cut_to_three_years_gain_and_their_bands_hold():
    sites, flows = carolinas()
    cut = [name for name in list(flows)[::2] if len(flows[name]) > 10_000]
    starts = np.random.default_rng(0).integers(0, 8900, len(cut))
    short = {name: flows[name].iloc[start : start + 1096] for name, start in zip(cut, starts, strict=True)}
    region, rows = fit_regional_flows(sites, flows | short, national=False), []
    for name in cut:
        if (extended := region.extend(name)).n_estimated:
            truth, (lower, upper) = quantiles(flows[name]), extended.interval(SCORED_AT)
            offset, (least, most) = 0.01 * flows[name].mean(), extended.low_flow_interval()
            errors = [
                np.abs(np.log((curve + offset) / (truth + offset))).mean()
                for curve in (extended.discharge(SCORED_AT), quantiles(short[name]))
            ]
            rows.append(
                [
                    *errors,
                    np.mean((lower <= truth) & (truth <= upper)),
                    least <= low_flow(flows[name]) <= most,
                ]
            )
    extended, recorded, curve_band, low_band = np.transpose(rows)
    assert len(rows) >= 20 and np.median(extended) < 0.55 * np.median(recorded)
    assert 0.83 < curve_band.mean() < 0.97 and low_band.mean() > 0.75


def test_a_tidal_record_gets_nothing_as_its_reverse_flows_would_be_lost():
    flows = rivers()
    tidal = FlowRecord.of((flows["a"] - flows["a"]["2008":].quantile(0.2))["2008":])
    extended = extend_record(tidal, {"b": FlowRecord.of(flows["b"])}, pd.Series({"b": 10.0}))
    assert extended.flags == ("reversed_not_extended",) and not extended.n_estimated
