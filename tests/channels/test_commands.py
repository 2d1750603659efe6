import numpy as np
import pytest

from tasks.subjects.channels.labels import FACTS

PROFILE = ("height (m),velocity (m/s)", "0.1,0.55", "0.4,0.78", "1.0,0.92", "1.6,1.0")


@pytest.mark.parametrize("ratio", [1e-8, 1e-3, 0.05, 0.5, 0.8, 0.97, 0.999, 1 - 1e-8])
def test_the_json_profile_keeps_any_mean_under_the_trapezoid_rule(tsallis, ratio):
    reply = tsallis("velocity", "--mean", 3 * ratio, "--max", 3, "--depth", 2, "--json").json
    height, speed = np.array(reply["height_m"]), np.array(reply["velocity_ms"])
    assert (height[0], height[-1], speed[0], speed[-1]) == (0, 2, 0, 3)
    assert (np.diff(height) > 0).all()
    assert np.trapezoid(speed, height) / 2 == pytest.approx(3 * ratio, rel=0.001)
    assert reply["warnings"] == []


def test_readings_are_compared_across_methods(tsallis, data, tmp_path):
    plot = tmp_path / "run.png"
    reply = tsallis(
        "velocity", data / "coleman.csv", "--where", "run=18", "--depth", 0.169, "--json", "--plot", plot
    ).json
    errors = {row["method"]: row["median_error_percent"] for row in reply["comparison"]}
    assert errors["tsallis"] < 3
    assert {"chiu", "log", "power", "tsallis, m = 3"} < set(errors)
    assert "left out 1 row" in reply["warnings"][0]
    assert plot.read_bytes().startswith(b"\x89PNG")


def test_a_field_sheet_in_feet_below_the_surface(tsallis, table):
    sheet = table("Depth (ft);Observation depth (ft);Velocity (ft/s)", "10;2;3,0", "10;6;2,5", "10;8;2,0")
    reply = tsallis("velocity", sheet, "--json", "--at", 0).json
    assert reply["depth_m"] == pytest.approx(3.048)
    assert reply["mean_velocity_ms"] == pytest.approx(0.3048 * (3 + 2 * 2.5 + 2) / 4)
    assert reply["at"]["height_m"] == [0]


def test_a_fit_worse_than_the_average_is_withheld(tsallis, table):
    jagged = table(PROFILE[0], "0.1,1.0", "0.5,0.2", "1.0,0.9", "1.5,0.2", "2.0,1.1")
    reply = tsallis("velocity", jagged, "--depth", 2, "--json").json
    assert reply["withheld"]
    assert "velocity_ms" not in reply
    assert reply["warnings"][0].startswith("Withheld")


def test_doubtful_input_is_answered_with_a_warning(tsallis, table):
    assert "only up to 40% of the depth" in tsallis("velocity", table(*PROFILE), "--depth", 4).err
    assert "not degrees" in tsallis("debris", "--slope", 20, "--json").json["warnings"][0]


def test_a_gauged_section(tsallis, data):
    file = data / "velocity_italy.csv"
    reply = tsallis(
        "velocity",
        file,
        "--where",
        "site=santa_lucia",
        "--banks",
        -11.89,
        9.3,
        "--isovel",
        2,
        "--isovel",
        9,
        "--json",
    ).json
    assert reply["discharge_m3s"] == pytest.approx(96.53, rel=1e-3)
    assert [line["velocity_ms"] for line in reply["isovels"]] == [2]
    assert reply["warnings"] == ["The section has no isovel of 9 m/s."]
    assert len(reply["comparison"]) == 4


def test_a_section_from_a_width_or_from_soundings(tsallis, table):
    stated = ("--mean", 0.7, "--max", 1, "--json")
    assert tsallis("velocity", "--width", 5, "--depth", 2, *stated).json["discharge_m3s"] == pytest.approx(7)
    reply = tsallis("velocity", table("station_m,depth_m", "0,0", "4,2", "10,0"), *stated).json
    assert (reply["discharge_m3s"], reply["peak_station_m"]) == pytest.approx((7, 4))


def test_discharge_with_its_band(tsallis, data):
    reply = tsallis(
        "discharge",
        data / "mean_max_velocity.csv",
        "--where",
        "site=ponte_nuovo",
        "--max",
        4,
        "--area",
        100,
        "--json",
    ).json
    assert reply["discharge_m3s"] == pytest.approx(0.659 * 400, rel=1e-3)
    assert 0.85 * reply["discharge_m3s"] < reply["lower_m3s"] < reply["discharge_m3s"] < reply["upper_m3s"]
    assert "outside the gauged maxima" in reply["warnings"][0]


def test_discharge_from_gauged_discharges_or_from_a_ratio(tsallis, table):
    gaugings = table("max_velocity_ms,discharge_m3s,area_m2", "1,6,10", "2,24,20", "3,54,30")
    assert tsallis("discharge", gaugings, "--json").json["ratio"] == pytest.approx(0.6)
    assert (
        tsallis("discharge", "--ratio", 0.6, "--max", 2, "--area", 10, "--json").json["discharge_m3s"] == 12
    )


def test_sediment_discharge_from_readings_is_near_their_own_integral(tsallis, data):
    reply = tsallis(
        "sediment", data / "coleman.csv", "--where", "run=20", "--depth", 0.169, "--width", 0.356, "--json"
    ).json
    rows = np.genfromtxt(data / "coleman.csv", delimiter=",", skip_header=1)
    _, _, height, speed, fraction = rows[rows[:, 0] == 20].T
    assert reply["sediment_discharge_kgs"] == pytest.approx(
        0.356 * 2650 * np.trapezoid(speed * fraction, height), rel=0.05
    )


def test_readings_near_the_bed_are_not_carried_to_the_surface(tsallis, data):
    reply = tsallis("sediment", data / "einstein_chien_concentration.csv", "--where", "run=S2", "--json").json
    assert (reply["top_height_m"], reply["concentration_kgm3"][-1]) == pytest.approx((0.02649, 3.73))
    assert "lower half only" in reply["warnings"][0]


def test_sediment_predicted_from_grain_and_flow(tsallis):
    flow = [
        "sediment",
        "--max",
        "5",
        "--depth",
        "2",
        "--settling-velocity",
        "0.02",
        "--shear-velocity",
        "0.05",
        "--json",
        "--at",
        "1",
    ]
    assert tsallis(*flow, "--base-height", 0.1).json["at"]["concentration_kgm3"] == pytest.approx([5 / 19])
    chiu = tsallis(*flow, "--method", "chiu", "--mean-velocity", 0.5, "--max-velocity", 1).json
    assert chiu["at"]["concentration_kgm3"] == pytest.approx([5 * 0.5**8])


def test_the_shortcut_and_correction(tsallis):
    line = "sediment --mean 2 --max 9 --depth 3 --mean-velocity 0.8 --max-velocity 1 --json"
    line += " --shortcut --correction 1.5"
    assert tsallis(*line.split()).json["unit_sediment_discharge_kgsm"] == pytest.approx(2 * 3 * 0.8 * 1.5)


def test_debris_from_a_slope_with_the_formulas_compared(tsallis, data):
    reply = tsallis("debris", data / "debris_flow.csv", "--slope", 0.3, "--depth", 2, "--json").json
    assert np.trapezoid(reply["concentration"], reply["height_m"]) / 2 == pytest.approx(
        0.548339 * 0.756, rel=1e-3
    )
    assert max(reply["comparison"], key=lambda row: row["nse"])["method"] == "lien_tsai"


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("velocity --mean 0.8 --max 1 --depth 2 --units us", "6.562 ft"),
        ("velocity --mean 0.7 --max 1 --depth 2 --width 5", "7 m³/s"),
        ("discharge --ratio 0.6 --max 2 --area 10", "12 m³/s"),
        ("sediment --mean 2 --max 9 --depth 3", "2 kg/m³"),
        ("debris --mean 0.4", "0.756"),
    ],
)
def test_each_command_prints_and_plots(tsallis, tmp_path, line, expected):
    assert expected in tsallis(*line.split(), "--plot", tmp_path / "plot.svg").out
    assert "<svg" in (tmp_path / "plot.svg").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("velocity --mean 1.2 --max 1 --depth 2", "the mean velocity (1.2) must be below the maximum (1)"),
        ("velocity --mean 0.8 --max 1 --depth -2", "the depth must be above zero; got -2"),
        ("velocity --mean 0.8 --max 1", "--depth"),
        ("velocity --mean 0.8 --max 1 --depth 2 --isovel 1", "--isovel cannot be used for a single vertical"),
        ("velocity coleman.csv", "holds more than one run (1, 2,"),
        ("velocity coleman.csv --where run=99", "no row has run = '99'"),
        ("velocity coleman.csv --where run=1 --depth 0.1", "line 10: the reading lies above the surface"),
        ("velocity velocity_italy.csv --where site=ponte_nuovo", "velocity_italy.csv: both banks are needed"),
        ("discharge --max 2 --area 10", "--ratio"),
        ("discharge mean_max_velocity.csv --max 2 --area 10", "more than one site"),
        ("sediment coleman.csv --where run=1", "coleman.csv: concentration must fall with height"),
        ("sediment --max 5 --depth 2", "--grain-size-mm"),
        ("sediment --mean 1 --max 5 --depth 2 --width 3", "--width cannot be used without velocities"),
        ("debris --slope -0.1", "the slope must be above zero"),
        ("debris --mean 0.8", "must be below the maximum"),
    ],
)
def test_a_mistake_gets_one_clear_line(tsallis, data, monkeypatch, line, cause):
    monkeypatch.chdir(data)
    reply = tsallis(*line.split())
    assert (reply.code, reply.out, reply.err.count("\n")) == (1, "", 1)
    assert cause in reply.err


@pytest.mark.parametrize(
    ("command", "lines", "cause"),
    [
        ("velocity", (*PROFILE, "1.8,fast"), "line 6"),
        ("velocity", ("depth_m,velocity_ms", *PROFILE[1:]), "'depth below surface (m)'"),
        ("velocity", ("station_m,depth_m", "0,0", "4,2", "9,0"), "need --mean and --max"),
        ("velocity", PROFILE[:3], "3 heights or more; found 2"),
        ("velocity", ("height,velocity", *PROFILE[1:]), "states no unit"),
        ("discharge", ("max_ms,mean_ms", "1,0.6", "1,1.4", "2,1"), "line 3: the mean velocity is above"),
        (
            "sediment",
            ("height_m,concentration_mg_L", "0.1,9", "0.5,-1", "1,2"),
            "line 3: the concentration is negative",
        ),
        ("debris", ("slope,concentration", "0.2,35"), "line 2: the concentration is not a fraction"),
    ],
)
def test_a_bad_table_is_named_with_its_place(tsallis, table, command, lines, cause):
    reply = tsallis(command, table(*lines))
    assert reply.code == 1
    assert "table.csv" in reply.err
    assert cause in reply.err


def test_isovels_can_be_read_in_us_units(tsallis, tmp_path):
    section = ["--mean", 0.7, "--max", 1, "--depth", 2, "--width", 10, "--isovel", 0.6096]
    tsallis("velocity", *section, "--units", "us", "--plot", tmp_path / "section.svg")
    assert "0.6096 m/s, 2 ft/s" in (tmp_path / "section.svg").read_text()


def test_a_refused_grain_size_is_quoted_in_millimetres(tsallis):
    flow = ["--max", 5, "--base-height", 0.1, "--depth", 2, "--slope", 0.001]
    assert (
        "the grain size must be above zero; got -2\n" in tsallis("sediment", *flow, "--grain-size-mm=-2").err
    )


@pytest.mark.parametrize("flag", ["--entropy-index", "-m", "--m"])
@pytest.mark.parametrize("command", ["velocity", "sediment", "debris"])
def test_the_index_has_the_same_flag_everywhere(tsallis, command, flag):
    reply = tsallis(command, "--mean", 0.4, "--max", 0.7, "--depth", 2, flag, 2, "--json").json
    assert reply["parameters"]["m"] == 2


@pytest.mark.parametrize(
    "line",
    [
        *(f"velocity --mean 0.8 --max 1 --depth 2 --method {name}" for name in ("cui", "log", "power")),
        "velocity velocity_italy.csv --where site=santa_lucia --banks -11.89 9.3",
        "discharge mean_max_velocity.csv --where site=ponte_nuovo --max 2 --area 9",
        "sediment coleman.csv --where run=20 --depth 0.169 --width 1 --method random_walk",
        "sediment --max 5 --base-height 0.1 --depth 2 --grain-size-mm 0.2 --slope 0.0005",
        "debris --slope 0.3",
    ],
)
def test_every_single_value_has_a_label(tsallis, data, monkeypatch, line):
    monkeypatch.chdir(data)
    reply = tsallis(*line.split(), "--json").json
    values = reply | reply.get("parameters", {}) | reply.get("equilibrium", {})
    single = {key for key, value in values.items() if isinstance(value, str | int | float)}
    assert single - {"withheld"} == set(values) & set(FACTS.schema.names)
