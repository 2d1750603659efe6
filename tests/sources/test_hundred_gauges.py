"""A region too large for one search of the ratings catalogue, from the first request to its release."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from tasks.sources.endpoints import Endpoints
from tasks.sources.usgs import pull
from tests.support.regions import tables, write_region
from tests.support.releases import update
from tests.support.synthetic_networks import days, gauges
from tests.support.usgs_server import UsgsServer

REGION = '[streamflow]\nstate = ["NC", "VA"]\n[gaugings]\n'


def network(count):
    """Synthetic gauges. The n-th has the rating Q = (10 + n) (h - 1)^2, so that a mix-up would show."""
    stations, random = gauges(count), np.random.default_rng(0)
    flows = days(stations, pd.date_range("2018-10-01", "2019-09-30"))
    flows["discharge_cfs"] = random.lognormal(4, 1, len(flows)).round(2)
    visits = pd.DataFrame(
        {
            "time": pd.date_range("2018-01-01", periods=12, freq="MS"),
            "stage_ft": random.permutation(12) / 2 + 2,
        }
    )
    official = stations[["station_id"]].assign(scale=10 + np.arange(count)).merge(visits, how="cross")
    official["discharge_cfs"] = official["scale"] * (official["stage_ft"] - 1) ** 2
    measured = official.assign(
        discharge_cfs=official["discharge_cfs"] * random.lognormal(0, 0.01, len(official))
    )
    return UsgsServer(stations, daily=flows, gaugings=measured, ratings=official)


def check_release(count, folder):
    with network(count) as usgs:
        usgs.cancel(match="metadata")
        release = update(write_region(folder, REGION), folder / "ws", endpoints=Endpoints(usgs_url=usgs.url))
    published = tables(release)
    assert usgs.requests[0].status == 400
    assert published["duration_summary"]["station_id"].nunique() == count
    differences = published["rating_summary"].set_index("station_id")["official_difference_percent"]
    assert len(differences) == count and (differences.abs() < 3).all()


def test_every_gauge_gets_its_curve_and_its_rating_beside_the_official_one(tmp_path):
    check_release(100, tmp_path)


def test_that_check_fails_with_a_list_in_reading_type(tmp_path, monkeypatch):
    query = {**pull.FIELD_MEASUREMENTS.query, "reading_type": ["Discharge", "MeanGageHeight"]}
    monkeypatch.setattr(pull, "FIELD_MEASUREMENTS", replace(pull.FIELD_MEASUREMENTS, query=query))
    with pytest.raises(AssertionError, match="reading_type takes no list"):
        check_release(2, tmp_path)
