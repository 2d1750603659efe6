import pickle
import subprocess
import sys
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import flows
import tsallis_models
from tsallis_models import soil
from tsallis_models.entropy import BoundedDensity
from tsallis_models.network import network_redundancy


def results_with_flags():
    return [
        BoundedDensity.from_mean(0.1, 3),
        network_redundancy(["S", "A"], ["A", "B"], [1, 5]),
        soil.fit_infiltration([1, 2, 3, 4, 5], [1, 2, 3, 4, 5], "horton"),
        tsallis_models.fit_duration_curve([0, 2, 4, 8]),
        tsallis_models.fit_rating_curve([2, 3, 4], [10, 40, 90]),
        tsallis_models.fit_surface([0, 1, 2, 3], [0, 1, 0, 1], [5, 5, 5, 5]),
    ]


def test_every_shape_of_flags_is_a_view_of_the_findings():
    for result in results_with_flags():
        found = {finding.code: finding.message for finding in result.findings}
        assert len(result.flags) == len(result.flag_messages) > 0, result
        assert result.flag_messages.items() <= found.items()
        assert f"flags={tuple(result.flag_messages)}" in repr(result)


def test_flags_that_are_sentences_get_codes_which_survive_pickling():
    result = pickle.loads(pickle.dumps(network_redundancy(["S", "A"], ["A", "B"], [1, 5])))
    assert result.flag_messages == {"imbalance": result.flags[0]}
    rising = soil.fit_infiltration([1, 2, 3, 4, 5], [1, 2, 3, 4, 5], "horton")
    assert list(rising.flag_messages) == ["poor_fit"]


def test_a_frame_is_the_callers_own():
    result = network_redundancy(["S", "S", "A"], ["A", "B", "B"], [6, 2, 2])
    frame = result.to_frame()
    frame.loc[:, "inflow"] = 0.0
    assert result.nodes["inflow"].tolist() == [6, 4]


@pytest.mark.parametrize(
    ("result", "method", "column"),
    [
        (soil.Horton(initial_rate=9, steady_rate=2, retention=3), "rate", "rate"),
        (soil.moisture_profile([0, 1], [0.8, 0.1], 0.5), "saturation", "saturation"),
        (BoundedDensity.from_mean(0.3, 0.75), "ppf", "quantile"),
        (tsallis_models.fit_duration_curve([1, 2, 4, 8]), "discharge", "discharge"),
    ],
)
def test_a_series_keeps_its_index_in_a_frame_and_methods_still_give_arrays(result, method, column):
    points = pd.Series([0.75, 0.25], index=[1, 0])
    values = getattr(result, method)(points)
    assert type(values) is np.ndarray
    assert result.to_frame(points)[column].to_dict() == {1: values[0], 0: values[1]}


def test_several_densities_share_one_frame():
    frame = BoundedDensity.from_mean([0.3, 0.6], 2).to_frame([0.2, 0.9]).set_index("probability").loc[0.9]
    assert frame["quantile"].tolist() == pytest.approx(
        [BoundedDensity.from_mean(w, 2).ppf(0.9) for w in (0.3, 0.6)]
    )


@pytest.mark.parametrize(("mean", "m"), [(0.45, 3), (0.58, 3), (0.1, 0.75), (0.8, 0.5)])
def test_the_documented_quantile_function_and_shape(mean, m):
    density, share = BoundedDensity.from_mean(mean, m), np.linspace(0, 1, 11)
    g, k = density.shape, m / (m - 1)
    z = (((1 - g) ** k + (1 - (1 - g) ** k) * share) ** (1 / k) - (1 - g)) / g
    assert density.ppf(share) == pytest.approx(z, abs=1e-9)
    assert g == pytest.approx(1 - (density.pdf(0) / density.pdf(1)) ** (m - 1))


def test_the_version_is_the_projects():
    project = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text())["project"]
    assert tsallis_models.__version__ == project["version"]


def test_flows_exports_its_types_without_loading_them():
    assert [getattr(flows, name).__name__ for name in flows.__all__] == flows.__all__
    assert not hasattr(flows, "Summary")
    script = "import sys, flows; print(*{'prefect', 'numpy', 'pydantic', 'tasks.core'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).split() == []
