import numpy as np
import pytest

from tests.support.worked_examples import DATA
from tsallis_models.soil import Horton

HORTON = ["--equation", "horton", "--initial-rate", 116, "--steady-rate", 44, "--retention", 31.2]
COLUMN = ["--length", 0.55, "--porosity", 0.485, "--initial-content", 0.043]


@pytest.fixture
def table(tmp_path):
    def write(text):
        (path := tmp_path / "readings.csv").write_text(text)
        return path

    return write


def test_infiltration_from_parameters(tsallis, tmp_path):
    reply = tsallis("infiltration", *HORTON, "--hours", 0, 1, "--json", "--plot", tmp_path / "i.png")
    (horton,) = reply.json["equations"]
    assert horton["rate_mm_h"] == pytest.approx([116, 51.163322])
    assert horton["depth_mm"] == pytest.approx([0, 72.095894])
    assert (tmp_path / "i.png").stat().st_size > 10_000


@pytest.mark.parametrize(
    ("heading", "measured"), [("Infiltration (in)", "depth"), ("Infiltration (in/h)", "rate")]
)
def test_the_true_equation_ranks_first_in_any_unit(tsallis, table, heading, measured):
    minutes = np.arange(5, 125, 10)
    inches = getattr(Horton(initial_rate=116, steady_rate=44, retention=31.2), measured)(minutes / 60) / 25.4
    rows = "".join(f"{time},{value:.4f}\n" for time, value in zip(minutes, inches, strict=True))
    file = table(f"Time (min),{heading}\n{rows}130,\n")
    answer = tsallis("infiltration", file, "--equation", "philip", "horton", "--json").json
    assert [row["equation"] for row in answer["equations"]] == ["horton", "philip"]
    assert answer["equations"][0]["retention_mm"] == pytest.approx(31.2, rel=1e-3)
    assert "line 14: skipped" in answer["warnings"][0]


def test_what_a_test_does_not_fix_is_not_shown(tsallis):
    options = ["--equation", "horton", "philip", "--hours", 0.05, 0.1, 1, "--json"]
    answer = tsallis("infiltration", DATA / "infiltration_troup_sand.csv", *options).json
    (horton,) = answer["equations"]
    assert horton["rate_mm_h"] == [None, pytest.approx(158.7, abs=0.1), pytest.approx(44.7, abs=0.1)]
    assert [horton["retention_mm"], horton["coefficients"], *horton["depth_mm"]] == [None] * 5
    assert "philip is withheld" in " ".join(answer["warnings"])


def test_each_profile_of_a_file_gets_its_phase(tsallis, tmp_path):
    file = DATA / "soil_moisture_profiles.csv"
    wet, dry, mixed = tsallis("soil-moisture", file, "--method", "published", "--json").json["profiles"]
    assert [wet["phase"], dry["phase"], mixed["phase"]] == ["wetting", "drying", "mixed"]
    assert wet["saturation"] == pytest.approx([0.86, 0.69956168, 0.45552229, 0])
    assert "Profile mixed" in tsallis("soil-moisture", file, "--plot", tmp_path / "m.svg").out


def test_a_bad_profile_is_named_and_the_others_are_kept(tsallis, table):
    file = table("site,date,depth (in),VWC (%)\nA,May,2,40\nA,May,4,20\nA,June,2,70\nA,June,4,20\n")
    answer = tsallis("soil-moisture", file, "--porosity", 0.5, "--residual", 0.1, "--json").json
    (may,) = answer["profiles"]
    assert (may["name"], may["saturation"]) == ("A May", pytest.approx([0.75, 0.25]))
    assert "line 4" in answer["left_out"]["A June"]
    assert "needs --porosity" in tsallis("soil-moisture", file).err


def test_a_profile_from_its_ends_is_empty_outside_them(tsallis):
    ends = ["--depth", 0.15, 0.45, "--saturation", 0.86, 0, "--mean", 0.543]
    (profile,) = tsallis("soil-moisture", *ends, "--at", 0.25, 0.9, "--json").json["profiles"]
    assert profile["saturation"] == [pytest.approx(0.69956168), None]


@pytest.mark.parametrize("water", [["--rain", 24], ["--water", 192, 288]])
def test_profiles_through_time(tsallis, water):
    answer = tsallis("soil-moisture", "--hours", 8, 12, *water, *COLUMN, "--conductivity", 21, "--json").json
    assert answer["mean_saturation"] == pytest.approx([0.78979844, 1])
    assert answer["surplus_mm"] == pytest.approx([0, 288 - 550 * 0.442])
    assert answer["front_depth_m"][0] == pytest.approx(0.021 * 8 / 0.442)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["infiltration"], "give a file"),
        (["infiltration", *HORTON[:4]], "needs --steady-rate and --retention"),
        (["infiltration", "--equation", "philip", *HORTON[2:]], "no --initial-rate"),
        (["infiltration", "a.csv", "--retention", 3], "not both"),
        (["soil-moisture"], "give one of"),
        (["soil-moisture", "--hours", 1, "--rain", 2], "--length"),
        (["soil-moisture", "--hours", 1, *COLUMN], "either --rain or --water"),
    ],
)
def test_incomplete_requests_say_what_is_missing(tsallis, arguments, message):
    reply = tsallis(*arguments)
    assert (reply.code, reply.out) == (1, "")
    assert message in reply.err


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("time,rate\n1,2\n", "states no unit"),
        ("time (h),rate (mm/h)\n1,2\n2,-1\n", "line 3"),
        ("time (h),rate (mm/h)\n1,1\n2,2\n3,3\n4,4\n5,5\n", "no equation fits"),
    ],
)
def test_an_unusable_test_names_its_file(tsallis, table, text, message):
    reply = tsallis("infiltration", table(text), "--equation", "philip")
    assert "readings.csv" in reply.err
    assert message in reply.err


def test_a_depth_outside_the_profile_gets_a_warning(tsallis):
    ends = ["--depth", 0.15, 0.45, "--saturation", 0.86, 0, "--mean", 0.5]
    reply = tsallis("soil-moisture", *ends, "--at", 0.3, 30, "--json").json
    assert reply["warnings"] == ["Profile given runs from 0.15 to 0.45 m: no value at 30 m."]


@pytest.mark.parametrize("wrong", [["--rain=-7"], ["--water=-7"], ["--rain=1", "--conductivity=-7"]])
def test_a_refusal_quotes_the_number_as_it_was_typed(tsallis, wrong):
    reply = tsallis("soil-moisture", *COLUMN, "--hours", 4, *wrong)
    assert reply.code == 1 and reply.err.endswith("got -7\n")


def test_an_absurd_exponent_gets_a_message(tsallis):
    reply = tsallis("infiltration", "--equation", "holtan", *HORTON[2:], "--exponent", 300)
    assert reply.code == 1 and "the exponent must be at most" in reply.err
