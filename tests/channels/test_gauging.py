import numpy as np
import pandas as pd
import pytest

from tasks.subjects.channels.sections import analyse_sections
from tsallis_models.velocity import gauge_section, vertical_mean_velocity

HEADING = "station_m,depth_m,depth_below_surface_m,velocity_ms"


@pytest.mark.parametrize(
    ("below_surface", "speeds", "mean", "rule"),
    [
        ([0.6], [0.7], 0.7, "one-point"),
        ([0.63, 1], [0.7, 0], 0.7, "one-point"),
        ([0.2, 0.8], [1, -0.2], 0.4, "two-point"),
        ([0.2, 0.6, 0.8], [1, 0.9, 0.4], 0.8, "three-point"),
        ([0, 0.2, 0.6, 0.8, 0.95], [1, 1.1, 0.9, 0.7, 0.4], 0.88, "five-point"),
        ([0.03, 0.2, 0.4, 0.6, 0.8, 0.9], [1, 1.1, 1, 0.9, 0.7, 0.4], 0.88, "six-point"),
        ([0, 0.1, 0.3, 0.5, 0.95], [1] * 5, 0.975, "trapezoid"),
        ([0], [1.4], 1.2, "power-law"),
    ],
)
def test_each_rule_by_hand(below_surface, speeds, mean, rule):
    assert vertical_mean_velocity(2 - 2 * np.array(below_surface), speeds, 2) == (pytest.approx(mean), rule)


def test_readings_anywhere_in_a_logarithmic_profile_give_its_mean():
    random = np.random.default_rng(0)
    for _ in range(200):
        height = random.uniform(0.1, 1, random.integers(1, 8))
        mean, rule = vertical_mean_velocity(height, np.log(height / 1e-3), 1)
        assert mean == pytest.approx(np.log(1e3) - 1, rel=0.03 if rule == "power-law" else 0.05)


@pytest.mark.parametrize("below_surface", [[0.6], [0.2, 0.8], [0.2, 0.6, 0.8]])
def test_a_standard_gauging_of_a_known_flow(tsallis, table, below_surface):
    """Depth is 2 sin(pi x/20), and velocity is the depth times a 1/6 power law: Q = 40 x 6/7."""
    depths = {x: 2 * np.sin(np.pi * x / 20) for x in range(1, 20)}
    rows = [f"{x},{d},{s * d},{d * (1 - s) ** (1 / 6)}" for x, d in depths.items() for s in below_surface]
    reply = tsallis("velocity", table(HEADING, "0,0,,", *rows, "20,0,,"), "--json").json
    assert reply["discharge_m3s"] == pytest.approx(240 / 7, rel=0.01)
    assert reply["entropy_discharge_m3s"] == pytest.approx(240 / 7, rel=0.02)
    assert reply["max_velocity_ms"] == pytest.approx(2, rel=0.03)
    assert sum(row["discharge_m3s"] for row in reply["verticals"]) == pytest.approx(reply["discharge_m3s"])
    assert reply["warnings"] == []


def test_a_wall_takes_half_a_width():
    gauged = gauge_section([0, 2, 6], [1, 1, 1], [0.4] * 3, [0.5, 1, 0.5], banks=(0, 6))
    assert list(gauged.to_frame()["width_m"]) == [1, 3, 2]
    assert gauged.discharge == pytest.approx(4.5)


@pytest.mark.parametrize("speeds", [(1, 0.1, 1.1, 0.1, 1), (-1, -1, -2, -1, -1), (0, 0, 0, 0, 0)], ids=str)
def test_a_gauging_keeps_its_discharge_when_no_field_fits(tsallis, table, tmp_path, speeds):
    file = table(HEADING, "0,0,,", *(f"{x},1,0.6,{u}" for x, u in enumerate(speeds, 1)), "6,0,,")
    reply = tsallis("velocity", file, "--json").json
    assert reply["withheld"] and "grid" not in reply
    assert reply["discharge_m3s"] == pytest.approx(sum(speeds))
    assert "Discharge" in tsallis("velocity", file).out
    assert tsallis("velocity", file, "--method", "log").code == 1
    summary = analyse_sections(file, tmp_path / "out")
    (row,) = pd.read_parquet(tmp_path / "out/sections.parquet").to_dict("records")
    assert row["discharge_m3s"] == pytest.approx(sum(speeds))
    assert "withheld" in row["warning"] and "withheld" in summary.warnings[0]
    assert pd.read_parquet(tmp_path / "out/section_velocities.parquet").empty


@pytest.mark.parametrize(
    ("lines", "discharge", "warning"),
    [
        ((HEADING, "0,0,,", "1,1,0.6,1", "2,1,0.6,0.5"), 1.25, "ends in flowing water at 2 m"),
        ((HEADING, "0,0,,", "1,1,0,1.4", "2,0,,"), 1.2, "not at 0.6 of the depth"),
        (("station_m,depth_m,velocity_ms", "0,0,0", "1,1,0.7", "2,0,0"), 0.7, "taken as its vertical's mean"),
    ],
)
def test_what_is_assumed_is_said(tsallis, table, lines, discharge, warning):
    reply = tsallis("velocity", table(*lines), "--json")
    assert reply.json["discharge_m3s"] == pytest.approx(discharge)
    assert warning in reply.err


def test_a_rough_field_is_not_passed_off_as_a_good_one(tsallis, table):
    speeds = (0.05, 0.7, 0.8, 0.9, 0.6, 0.3, 0.17, 0.15, 0.1, 0.03)
    file = table(HEADING, "0,0,,", *(f"{x},1,0.6,{u}" for x, u in enumerate(speeds, 1)), "11,0,,")
    assert "only a rough picture" in tsallis("velocity", file).err


def test_real_wading_gaugings_match_the_sum_by_hand(reference_data, tmp_path):
    file = reference_data / "gaugings/wading_jackson_lake.csv"
    expected = {}
    for name, rows in pd.read_csv(file).groupby("section"):
        x = rows["station_m"]
        width = (x.shift(-1).fillna(x) - x.shift(1).fillna(x)) / 2
        expected[name] = (width * rows["depth_m"] * rows["velocity_ms"]).sum()
    analyse_sections(file, tmp_path)
    found = pd.read_parquet(tmp_path / "sections.parquet").set_index("section")
    assert found["discharge_m3s"].to_dict() == pytest.approx(expected)
