"""Recorded results of the regional model, so that no change to them passes unseen.

A release must go on predicting as it did. After a deliberate correction, tell users of it in the upgrading
notes, and record the results again with ``python -m tests.ungaged.test_digest``.
"""

import json
from pathlib import Path

import numpy as np
import pytest

from tests.support.ungaged import carolinas, five, visits
from tsallis_models import fit_regional_flows

RECORDED = Path(__file__).parents[1] / "data" / "ungaged_digest.json"
CASES = {
    "national": {},
    "atlas": {"national": False},
    "no atlas": {"atlas": False},
    "nearest": {"method": "nearest"},
    "regression": {"method": "regression"},
    "published": {"method": "published"},
}
PARTS = ("discharge", "lower", "upper", "mean", "mean_lower", "mean_upper", "annual_max")
LOW_PARTS = ("low_flows", "low_flows_lower", "low_flows_upper")


def digest(options):
    sites, flows = carolinas()
    hidden = sites.iloc[::9]
    short = {name: flows[name]["2000":"2004"] for name in sites.index[1::9]}
    region = fit_regional_flows(sites.drop(hidden.index), flows | short, **options)
    cases = {
        "": None,
        " after visits": visits(flows, hidden, five),
        " after a year": visits(flows, hidden, lambda series: series.loc["2005"]),
    }
    values = {}
    for case, measured in cases.items():
        result = region.predict(hidden, [0.02, 0.5, 0.97], measured)
        values |= {part + case: getattr(result, part) for part in (*PARTS, *LOW_PARTS)}
        values["days" + case] = np.array(list(region.each_daily(hidden, measured)))[:, ::997]
    daily, low = region.cross_validate()
    values |= {"daily skill": daily, "low-flow skill": low, "skill": region.duration.cross_validate().abs()}
    roots = {name: np.nanmean(np.abs(np.asarray(each)) ** 0.5) for name, each in values.items()}
    return {name: float(f"{root:.6g}") for name, root in roots.items()}


@pytest.mark.parametrize("case", CASES)
def test_results_are_as_recorded(case):
    # Optimisers stop at slightly different points on different processors.
    assert digest(CASES[case]) == pytest.approx(json.loads(RECORDED.read_text())[case], rel=5e-4)


if __name__ == "__main__":
    RECORDED.write_text(json.dumps({case: digest(CASES[case]) for case in CASES}, indent=1) + "\n")
