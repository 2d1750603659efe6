"""Every command takes --units."""

import pandas as pd
import pytest

from flows.cli.app import build_app

COMMANDS = [name for name in build_app() if not name.startswith("-")]


@pytest.mark.parametrize("name", COMMANDS)
def test_every_command_has_the_flag(name, tsallis):
    assert "--units" in tsallis(name, "--help").out


def test_sections_warns_in_feet_and_writes_twins(tsallis, saved, tmp_path):
    rows = ["A,0,0,0,0", "A,1.524,1,0.4,0.5", "A,3.048,1,0.4,0.5"]
    table = saved("\n".join(["section,station_m,depth_m,height_m,velocity_ms", *rows]))
    assert tsallis("sections", table, "--out", tmp_path / "out", "--units", "us").code == 0
    (row,) = pd.read_csv(tmp_path / "out/sections_us.csv").itertuples()
    (si,) = pd.read_csv(tmp_path / "out/sections.csv").itertuples()
    assert row.width_ft == pytest.approx(10)
    assert row.mean_velocity_fts == pytest.approx(si.mean_velocity_ms / 0.3048, rel=1e-4)
    assert "flowing water at 10 ft" in row.warning
