"""What users stored in format version 1 must open in every later version."""

import shutil
from pathlib import Path

import pandas as pd
import pytest

from tasks.core.units import M3S_PER_CFS
from tasks.records.tables import DAILY_FLOW, GAUGINGS, MONTHLY_PRECIP
from tasks.store.workspace import Workspace
from tasks.subjects.ungaged.batch import predict_sites
from tests.support.releases import update

STORED = Path(__file__).parents[1] / "data" / "format_1"


@pytest.fixture
def workspace(tmp_path):
    return shutil.copytree(STORED / "workspace", tmp_path / "ws")


def test_records_read_back_whole(workspace, tsallis, sample):
    status = tsallis("status", "--workspace", workspace, "--json").json
    assert (status["problems"], len(status["records"])) == ([], 8)
    flows, gaugings, rain = (
        Workspace(workspace).records(table, "files-old").read(station)
        for table, station in (
            (DAILY_FLOW, "USGS-01613900"),
            (GAUGINGS, "USGS-09261000"),
            (MONTHLY_PRECIP, "051528"),
        )
    )
    source = pd.read_parquet(sample / "virginia_daily_flow.parquet").query("station_id == '01613900'")
    assert flows["discharge_m3s"].to_numpy() == pytest.approx(source["discharge_cfs"] * M3S_PER_CFS)
    assert (len(gaugings), len(rain)) == (36, 1142)


def test_the_stored_model_predicts(workspace, tmp_path):
    (tmp_path / "sites.csv").write_text(
        "site,latitude,longitude,drainage_area_mi2\nHogue,39.21455,-78.28806,15.9\n"
    )
    release = workspace / "published/old/latest"
    predict_sites(tmp_path / "sites.csv", release, tmp_path / "out", method="nearest")
    gauged = pd.read_parquet(release / "tables/duration_summary.parquet").iloc[0]
    assert pd.read_parquet(tmp_path / "out/predictions.parquet")["mean_m3s"][0] == pytest.approx(
        gauged["mean_m3s"]
    )


def test_an_update_carries_on_from_it(workspace):
    release = update(STORED / "region.toml", workspace)
    assert set(pd.read_parquet(release / "tables/changes.parquet")["change"]) <= {"changed"}
    assert len(list(workspace.glob("published/old/releases/*"))) == 2
