"""The 90% bands must hold the truth at gauges that the model never saw, and not much more often."""

from functools import cache

import numpy as np
import pytest

from tests.support.low_flows import plain_lows, plain_quantile
from tests.support.ungaged import carolinas, five, visits
from tsallis_models import fit_regional_flows
from tsallis_models.duration.scores import SCORED_AT

FOLDS = 4
MEASURED = {"none": None, "five visits": five, "a year": lambda flows: flows.loc["2005"]}


@cache
def without(fold, national):
    sites, flows = carolinas()
    hidden = sites.iloc[fold::FOLDS]
    return hidden, fit_regional_flows(sites.drop(hidden.index), flows, national=national)


@pytest.mark.parametrize(("case", "national"), [*((case, False) for case in MEASURED), ("five visits", True)])
def test_bands_hold_hidden_gauges(case, national):
    flows, inside = carolinas()[1], {"curve": [], "mean": [], "7Q10": []}
    for hidden, region in (without(fold, national) for fold in range(FOLDS)):
        result = region.predict(hidden, SCORED_AT, MEASURED[case] and visits(flows, hidden, MEASURED[case]))
        own = [flows[name] for name in hidden.index]
        curve = np.array([series.quantile(1 - SCORED_AT) for series in own])
        mean = np.array([series.mean() for series in own])
        low = np.array([plain_quantile(plain_lows(series, 7), 10) for series in own])
        inside["curve"].extend((result.lower <= curve) & (curve <= result.upper))
        inside["mean"].extend((result.mean_lower <= mean) & (mean <= result.mean_upper))
        inside["7Q10"].extend(
            (result.low_flows_lower["7Q10"] <= low) & (low <= result.low_flows_upper["7Q10"])
        )
    # The national model has seen these gauges. Only the benchmark can hide them from it too.
    assert 0.84 <= np.mean(inside["curve"]) <= (1 if national else 0.96)
    # With one value at each of 52 gauges, chance alone moves a share by 0.04.
    assert np.mean(inside["mean"]) >= 0.78 and np.mean(inside["7Q10"]) >= 0.8
