"""The book's examples for entropy, soil water, ecology and networks, with their recomputed values."""

import json
from pathlib import Path

import numpy as np

DATA = Path(__file__).parent.parent / "data" / "soil_and_ecology"
CASES = {case["id"]: case for case in json.loads((DATA / "worked_examples.json").read_text())}

# Every case's id starts with one of these, and each subject's tests run all of its cases.
SUBJECTS = {
    "entropy": ("entropy-", "relative-", "maxent-", "beta-prime-", "iha-moments-"),
    "soil": ("infiltration-", "soil-"),
    "ecology": ("owa-", "eco-index-"),
    "network": ("network-",),
}


def cases_of(subject):
    return [name for name in CASES if name.startswith(SUBJECTS[subject])]


def check_case(name, solve):
    case = CASES[name]
    found = solve(**case["inputs"])
    assert set(found) == set(case["recomputed"])
    for key, expected in case["recomputed"].items():
        # The case's own tolerance is for the printed digits. Recomputed values have eight.
        np.testing.assert_allclose(found[key], expected, rtol=1e-6, atol=1e-9, err_msg=f"{name}: {key}")
