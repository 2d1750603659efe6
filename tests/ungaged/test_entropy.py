import numpy as np
import pandas as pd
import pytest
from scipy.stats import linregress

from tasks.subjects.ungaged.options import UngagedOptions
from tasks.subjects.ungaged.regional import regionalise
from tests.support.duration import virginia, virginia_region
from tsallis_models import fit_regional_duration
from tsallis_models.entropy import BoundedDensity
from tsallis_models.ungaged.entropy import FITTED_AT, area_laws, fit_tsallis_curves


def by_the_manual(curves, p):
    lower, upper, m, d, rate = pd.DataFrame(curves).to_numpy().T[:5, :, None]
    k = 1 - 1 / m
    z = ((p + (1 - p) * np.exp(rate)) ** k - 1) / (np.exp(k * rate) - 1)
    return np.maximum(0, lower + (upper - lower) * z**d)


def test_a_sites_parameters_reproduce_its_quantiles():
    region = fit_regional_duration(*virginia())
    sites = region.gauges + pd.Series({"latitude": 0.2}).reindex(region.gauges.columns, fill_value=0)
    curves, result = region.curve_parameters(sites), region.predict(sites, FITTED_AT)
    offset = 0.01 * result.mean[:, None]
    errors = np.abs(np.log((by_the_manual(curves, FITTED_AT) + offset) / (result.discharge + offset))).mean(
        axis=1
    )
    assert errors == pytest.approx(curves["log_error"].to_numpy(), abs=1e-6)
    assert np.median(errors) < 0.05


@pytest.mark.parametrize(("lower", "m", "mean"), [(2, 0.6, 0.05), (-3, 0.8, 0.1), (1, 1.2, 0.3)])
def test_a_curve_of_the_bounded_density_is_recovered(lower, m, mean):
    flows = np.maximum(lower + 100 * BoundedDensity.from_mean(mean, m).ppf(1 - FITTED_AT) ** 1.2, 0)[None]
    curves = fit_tsallis_curves(FITTED_AT, flows, flows.mean(axis=1))
    assert by_the_manual(curves, FITTED_AT) == pytest.approx(flows, rel=0.03, abs=0.02)


def test_level_and_dry_curves_get_parameters_too():
    flows = np.array([np.ones(17), np.zeros(17), np.eye(17)[0]])
    fitted = by_the_manual(fit_tsallis_curves(FITTED_AT, flows, np.ones(3)), FITTED_AT)
    assert fitted == pytest.approx(flows, abs=0.05)


def test_an_area_law_and_its_skill_match_refitting():
    random = np.random.default_rng(0)
    x = random.uniform(2, 9, 12)
    y = 0.9 * x - 4 + random.normal(0, 0.5, 12)
    gauges = pd.DataFrame({"drainage_area_km2": np.exp(x), "flow": np.exp(y), "dry": 0.0})
    laws, whole = area_laws(gauges, ["flow", "dry"]), linregress(x, y)
    misses = np.array(
        [y[at] - np.polyval(np.polyfit(np.delete(x, at), np.delete(y, at), 1), x[at]) for at in range(12)]
    )
    expected = [
        np.exp(whole.intercept),
        whole.slope,
        whole.stderr,
        whole.rvalue**2,
        1 - np.mean(misses**2) / y.var(),
    ]
    assert laws.loc["flow"].tolist() == pytest.approx([12, *expected, np.exp(np.median(np.abs(misses)))])
    assert laws.at["dry", "gauges"] == 0 and np.isnan(laws.at["dry", "exponent"])


def test_a_release_has_the_laws_and_each_gauges_parameter():
    tables = {table.name: rows for table, rows in regionalise(virginia_region(), UngagedOptions()).tables}
    laws, gauge = tables["area_laws"].set_index("quantity"), tables["regional_entropy"].iloc[0]
    assert laws.at["mean_m3s", "held_out_r2"] > 0.9 and 0.8 < laws.at["mean_m3s", "exponent"] < 1.1
    flows = virginia()[1][gauge["station_id"]]
    ratio = (flows.mean() - flows.min()) / (flows.max() - flows.min())
    assert gauge["published_parameter"] == pytest.approx(2.246 - 4.891 * ratio)
