"""Training on synthetic gauges, whose flows follow a known law of the atlas's attributes."""

import io
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.special import ndtri

from benchmarks import national_gauges as columns
from benchmarks.national_fitting import Kriging, Regression
from benchmarks.national_training import Training
from tsallis_models.atlas import river_segments
from tsallis_models.duration.record import TABULATED_PERCENTS
from tsallis_models.national import INDEX_DEPARTURES, NationalPrior, shipped_prior
from tsallis_models.national.departures import Places
from tsallis_models.national.prior import places_read
from tsallis_models.ungaged import NationalModel


@pytest.fixture(scope="module")
def gauges():
    """Log-normal flows. Runoff grows with precipitation, steep basins are steadier, and both have noise."""
    random, reaches = np.random.default_rng(1), river_segments().query("drainage_area_km2 > 30").iloc[::40]
    table = reaches[columns.PLACE].set_axis(reaches.index.astype(str))
    precip, slope = reaches["atlas_precip_mm_yr"].to_numpy(), reaches["slope_pct"].to_numpy()
    mean = table[columns.AREA].to_numpy() * precip**2 / 1e8 * random.lognormal(0, 0.15, len(table))
    spread = (1.5 - 0.2 * np.log(slope + 0.3)) * random.lognormal(0, 0.05, len(table))

    def flow(score):
        return mean * np.exp(spread * score - spread**2 / 2)

    flows = dict(zip(columns.QUANTILE_COLUMNS, map(flow, -ndtri(TABULATED_PERCENTS / 100)), strict=True))
    flows |= {name: mean * random.lognormal(0, 0.1, len(table)) for name in columns.MONTH_COLUMNS}
    flows |= {"annual_max_m3s": flow(2.7), "annual_min_m3s": flow(-2), "low_7q10_m3s": flow(-2.5)}
    flows |= {"mean_m3s": mean, "low_point_m3s": flow(-2), "low_point_fraction_below": 0.023}
    return table.join(pd.DataFrame(flows | dict.fromkeys(columns.DESIGN_COLUMNS, -2.5), table.index))


def places_of(gauges):
    return Places.of(columns.basins_of(gauges), gauges[columns.AREA].to_numpy())


def test_hidden_gauges_are_predicted_to_their_noise_with_bands_that_hold(gauges):
    hidden, seen = gauges[::4], gauges.drop(gauges.index[::4])
    # A third of the gauges have only a mean and a low point, as most real ones do.
    seen.loc[seen.index[::3], [*columns.QUANTILE_COLUMNS, *columns.MONTH_COLUMNS, "low_7q10_m3s"]] = np.nan
    seen.loc[seen.index[::3], ["annual_max_m3s", "annual_min_m3s"]] = np.nan
    result = NationalModel(Training(seen).prior(places_read(places_of(hidden))[0])).predict(
        hidden, [0.1, 0.9]
    )
    observed = hidden[["q10_m3s", "q90_m3s"]].to_numpy()
    assert np.log(result.mean / hidden["mean_m3s"]).std() < 0.2
    assert np.median(result.low_flows["7Q10"] / hidden["low_7q10_m3s"]) == pytest.approx(1, abs=0.08)
    assert 0.85 < np.mean((result.lower <= observed) & (observed <= result.upper)) < 0.95
    assert 0.85 < hidden["mean_m3s"].between(result.mean_lower, result.mean_upper).mean() < 0.95


def test_kriging_without_a_gauge_equals_solving_without_it(gauges):
    places, values = places_of(gauges[:20]), np.random.default_rng(0).normal(size=(20, 2))
    found, error = Kriging(INDEX_DEPARTURES, places, values, np.zeros(20)).at(places, np.arange(20))
    matrix = INDEX_DEPARTURES.covariance(places, places)
    np.fill_diagonal(matrix, INDEX_DEPARTURES.variance(places))
    weights = np.linalg.solve(matrix[1:, 1:], matrix[0, 1:])
    assert found[0] == pytest.approx(weights @ values[1:])
    assert error[0] ** 2 == pytest.approx(matrix[0, 0] - weights @ matrix[0, 1:])


def test_values_at_the_floor_do_not_bend_a_regression():
    x = np.linspace(-1, 1, 200)
    terms, values = np.column_stack([np.ones(200), x]), np.maximum(2 * x, -0.5)[:, None]
    fit = Regression.fit(terms, values, np.zeros((2, 2)), np.ones(200), outlier=1, floor=-0.5)
    assert fit.weights[:, 0] == pytest.approx([0, 2], abs=0.01)


def test_a_model_is_stored_without_loss():
    shipped_prior().save(file := io.BytesIO())
    file.seek(0)
    assert (NationalPrior.load(file).corrections == shipped_prior().corrections).all()


def test_a_site_off_the_network_gets_about_the_correction_of_a_small_reach_there():
    reaches = river_segments().query("10 < drainage_area_km2 < 40").iloc[::10]
    found, area = columns.basins_of(reaches), reaches[columns.AREA].to_numpy()
    trend = shipped_prior().at(found, area, corrected=False).index
    on, off = (
        shipped_prior().at(basins, area).index - trend
        for basins in (found, replace(found, row=np.full(len(area), -1)))
    )
    assert np.corrcoef(on, off)[0, 1] > 0.85
