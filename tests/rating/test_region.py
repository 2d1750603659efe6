"""A region file's knowledge, and the region's daily flows, reach a gauge's rating."""

import pandas as pd
import pytest

from tests.support.releases import update
from tests.support.synthetic_gaugings import gauged

REGION = """
name = "known"

[streamflow]
files = "flows.csv"

[gaugings]
files = "gaugings.csv"

[gaugings.known.B]
datum_changes = [{ date = 2003-01-05, rise_m = "30 cm" }]
leave_out = [2000-01-01]

[gaugings.known.Bee]
shift_dates = [2003-01-05]
"""


def test_a_region_dates_moves_by_its_flows_and_by_what_is_known(tmp_path):
    gaugings = gauged(40).rename(columns={"stage": "stage_m", "discharge": "discharge_m3s"})
    gaugings.loc[25:, "stage_m"] += 0.3
    pd.concat([gaugings.assign(station_id=name) for name in "AB"]).to_csv(
        tmp_path / "gaugings.csv", index=False
    )
    flows = pd.DataFrame({"station_id": "A", "date": pd.date_range("2000-01-01", "2005-12-31")})
    flows["discharge_m3s"] = 10 + flows.index % 17 / 4 + 200 * (flows["date"] == "2003-01-20")
    flows.to_csv(tmp_path / "flows.csv", index=False)
    (tmp_path / "region.toml").write_text(REGION)

    release = update(tmp_path / "region.toml", tmp_path / "workspace")
    moves = pd.read_parquet(release / "tables/rating_moves.parquet")
    assert moves["end_date"].astype(str).tolist() == ["2003-01-20", "2003-01-05"]
    assert moves["cause"].tolist() == ["flood", "stated datum change"]
    assert moves["shift_m"].tolist() == pytest.approx([-0.3, -0.3], abs=0.05)
    assert pd.read_parquet(release / "tables/rating_summary.parquet")["n_left_out"].tolist() == [0, 1]
    assert "names Bee, which is not among" in (release / "manifest.json").read_text()
