"""Seasons, an intake and a criterion as the settings of a region."""

import numpy as np
import pytest

from tests.support.regions import file_region, tables, virginia
from tests.support.releases import update


def test_a_release_has_each_gauges_seasons_yield_and_loads(tmp_path):
    gauges, flows = virginia(3)
    first = gauges["station_id"][0]
    settings = f"""seasons = ["dec-feb"]
        [yield]
        bypass = {{ Jan-Jun = "Q90", Jul-Dec = "0" }}
        capacity = "40cfs"
        demand = "0.1cfs"
        [load]
        criterion = "2mg/L"
        stations = ["{first}"]
        """
    update(file_region(tmp_path, gauges, flows, settings), tmp_path / "ws")
    release = tmp_path / "ws/published/test/latest"
    found, expected = tables(release), []
    for _, days in flows.groupby("station_id"):
        bypass = np.quantile(days["discharge_cfs"], 0.1, method="weibull") * (days["date"] < "2017-07")
        expected.append((days["discharge_cfs"] - bypass).clip(0, 40).mean() * 0.3048**3)
    assert found["yield_summary"]["mean_taken_m3s"].tolist() == pytest.approx(expected)
    median = flows.loc[flows["station_id"] == first, "discharge_cfs"].median()
    assert found["load_summary"]["q50_allowable_kg_day"].tolist() == pytest.approx(
        [2 * 2.4466 * median], 1e-4
    )
    assert set(found["duration_seasonal_low_flows"]["season"]) == {"Dec-Feb"}
    assert "Yield of an intake" in (release / "index.html").read_text()
