"""A region file's knowledge, and the region's daily flows, reach a gauge's rating."""

import pandas as pd
import pytest

from flows.region_file import load_region
from tests.support.releases import update
from tests.support.synthetic_gaugings import gauged
from tsallis_models import InputError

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


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("zero_flow_stage = 1", "[gaugings.known.Bee] zero_flow_stage: unknown key. Did you mean `zero_flow"),
        ("zero_flow_stage_m = true", "[gaugings.known.Bee] zero_flow_stage_m = True: must be a length"),
        ("datum_changes = [{ date = 2003-01-05, rise = 1 }]", "rise: unknown key. Did you mean `rise_m`?"),
        ("datum_changes = [{ date = 0 }]", "date = 0: must be a day"),
    ],
)
def test_a_mistake_is_named_with_its_gauge_and_key(saved, line, message):
    with pytest.raises(InputError) as refusal:
        load_region(saved(REGION + line, "region.toml"))
    assert message in str(refusal.value)


def test_one_value_needs_no_brackets(saved):
    short = 'datum_changes = 2003-01-05\ncontrol_stages_m = "2 m"'
    full = "datum_changes = [{ date = 2003-01-05 }]\ncontrol_stages_m = [2]"
    first, second = (load_region(saved(REGION + lines, "region.toml")) for lines in (short, full))
    assert first == second
