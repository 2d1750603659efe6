import pandas as pd
import pytest

from tasks.subjects.channels.sections import analyse_sections
from tsallis_models import InputError


def causes(summary):
    return {bad.section: (bad.line, bad.cause) for bad in summary.bad_sections}


def test_real_gaugings_with_one_that_lacks_its_banks(data, tmp_path):
    sites = pd.read_csv(data / "sections_italy.csv").set_index("site")
    readings = pd.read_csv(data / "velocity_italy.csv").join(
        sites[["left_bank_m", "right_bank_m"]], on="site"
    )
    readings.to_csv(tmp_path / "readings.csv", index=False)
    summary = analyse_sections(tmp_path / "readings.csv", tmp_path / "out")
    assert (summary.n_sections, summary.n_analysed) == (4, 3)
    assert "both banks" in causes(summary)["ponte_nuovo"][1]
    found = pd.read_parquet(tmp_path / "out" / "sections.parquet").set_index("section")["discharge_m3s"]
    assert found.to_dict() == pytest.approx(sites["discharge_m3_s"][:3].to_dict(), rel=1e-3)
    grid = pd.read_csv(tmp_path / "out" / "section_velocities.csv").query("section == 'rosciano'")
    assert (grid["velocity_ms"] * grid["depth_m"]).mean() * 35.94 == pytest.approx(131.2, rel=0.02)


def test_bad_rows_never_stop_the_rest(table, tmp_path):
    file = table(
        "section,max_velocity_ms,mean_velocity_ms,ratio,width_m,depth_m",
        "=first(),1,0.7,,10,2",
        "too fast,1,1.4,,10,2",
        "wordy,1,slow,,10,2",
        "upside down,1,0.7,,10,-2",
        "no mean,1,,,10,2",
        "vast,1,0.7,,1e300,1e300",
        "by ratio,2,,0.6,10,1",
    )
    summary = analyse_sections(file, tmp_path / "out")
    bad = causes(summary)
    assert {name: line for name, (line, _) in bad.items()} == {
        "too fast": 3,
        "wordy": 4,
        "upside down": 5,
        "no mean": 6,
        "vast": 7,
    }
    assert "must be below the maximum" in bad["too fast"][1]
    assert "not a number" in bad["wordy"][1]
    found = pd.read_csv(tmp_path / "out" / "sections.csv")
    assert list(found["section"]) == ["'=first()", "by ratio"]
    assert list(found["discharge_m3s"]) == pytest.approx([14, 12])
    assert list(pd.read_parquet(tmp_path / "out" / "sections_left_out.parquet")["section"]) == list(bad)


def test_dates_keep_gaugings_apart_and_a_bad_reading_is_placed(table, tmp_path):
    rows = ["0,0,,", "2,1,0.2,0.5", "2,1,0.8,0.7", "5,2,0.4,0.8", "5,2,1.6,1.0", "9,0,,"]
    lines = [f"bridge,2024-0{month}-01,{row}" for month in (1, 2) for row in rows]
    lines[9] = lines[9].replace("0.4", "2.4")
    summary = analyse_sections(
        table("section,date,station_m,depth_m,height_m,velocity_ms", *lines), tmp_path / "out"
    )
    assert summary.n_analysed == 1
    assert causes(summary) == {"bridge": (11, "the reading lies above the surface")}
    assert summary.bad_sections[0].date == "2024-02-01"


def test_with_no_good_section_the_tables_are_empty_but_typed(table, tmp_path):
    summary = analyse_sections(table("max_velocity_ms,width_m", "1,5"), tmp_path / "out")
    assert causes(summary) == {"line 2": (2, "needs a depth or an area")}
    assert all(path.exists() for path in summary.paths)
    assert pd.read_parquet(tmp_path / "out" / "sections.parquet")["discharge_m3s"].dtype == float


def test_the_input_is_never_overwritten(data, tmp_path):
    (tmp_path / "sections.csv").write_bytes(content := (data / "sections_italy.csv").read_bytes())
    with pytest.raises(InputError, match="would replace"):
        analyse_sections(tmp_path / "sections.csv", tmp_path)
    assert (tmp_path / "sections.csv").read_bytes() == content
