from pathlib import Path

import numpy as np
import pytest

from tasks.readers.options import ReadOptions
from tasks.subjects.network.epanet import simulate
from tsallis_models import InputError

wntr = pytest.importorskip("wntr", reason="needs the network extra")
EXAMPLES = Path(wntr.__file__).parent / "library" / "networks"
NET1 = EXAMPLES / "Net1.inp"

# Links; redundancy at m = 1, 2 and 3; at m = 1 with the path factor, or else the number of cycles.
AT_HOUR_ZERO = {
    "Net1": (13, [1.9334, 0.8136, 0.4785], 1.9419),
    "Net2": (40, [2.9280, 0.9366, 0.4977], 3.1145),
    "Net3": (119, [3.5166, 0.9558, 0.4987], 3.5840),
    "Net6": (3892, [6.8544, 0.9975, 0.5000], 7.8754),
    "ky4": (1158, [5.7277, 0.9947, 0.5000], "4 cycles"),
    "ky10": (1061, [5.6570, 0.9937, 0.5000], "3 cycles"),
}


@pytest.mark.parametrize("name", AT_HOUR_ZERO)
def test_the_example_networks(name):
    count, plain, with_paths = AT_HOUR_ZERO[name]
    links = simulate(EXAMPLES / f"{name}.inp", ReadOptions()).at(0)
    assert len(links.table) == count
    assert [links.redundancy(m).redundancy for m in (1, 2, 3)] == pytest.approx(plain, abs=5e-5)
    assert np.isfinite(links.redundancy(1).nodes["transmitted"]).all()
    if isinstance(with_paths, str):
        with pytest.raises(InputError, match=f"{name}.inp, hour 0: .* {with_paths}"):
            links.redundancy(1, paths=True)
    else:
        assert links.redundancy(1, paths=True).adjusted_redundancy == pytest.approx(with_paths, abs=5e-5)


def test_a_later_hour_agrees_with_wntrs_own_solver(tsallis):
    model = wntr.network.WaterNetworkModel(str(NET1))
    model.options.time.duration = 7 * 3600
    flows = wntr.sim.WNTRSimulator(model).run_sim().link["flowrate"].iloc[-1].abs()
    expected = (1 - ((flows / flows.sum()) ** 1.3).sum()) / 0.3
    assert tsallis("network", NET1, "--index", 1.3, "--hour", 7, "--json").json[
        "redundancy"
    ] == pytest.approx(expected, rel=1e-4)


def test_the_peak_and_the_series_leave_only_the_plot_behind(tsallis, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    answer = tsallis("network", NET1, "--hour", "peak", "--series", "--age", "--json", "--plot", "n.png").json
    assert answer["hour"] == 6
    assert [step["hour"] for step in answer["series"]] == list(range(25))
    assert answer["series"][6]["redundancy"] == answer["redundancy"]
    ages = {link["link"]: link["age_factor"] for link in answer["links"]}
    assert (ages["9"], ages["10"]) == (1, pytest.approx(0.2 * np.log(100)))
    assert [path.name for path in tmp_path.iterdir()] == ["n.png"]


def test_an_hour_between_reports_is_solved_for(tsallis):
    assert tsallis("network", NET1, "--hour", 7.5, "--json").json["hour"] == 7.5


@pytest.fixture
def altered(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def write(old, new):
        assert old in NET1.read_text()
        Path("town.INP").write_text(NET1.read_text().replace(old, new), encoding="cp1252")
        return "town.INP"

    return write


def test_a_file_cannot_make_us_write_beside_it(tsallis, altered, tmp_path):
    file = altered("[OPTIONS]", f"[OPTIONS]\n; Z\u00fcrich\n Hydraulics SAVE {tmp_path / 'saved.hyd'}")
    assert tsallis("network", file, "--json").json["redundancy"] == pytest.approx(1.9334, abs=5e-5)
    assert [path.name for path in tmp_path.iterdir()] == [file]


@pytest.mark.parametrize(
    ("old", "new", "options", "message"),
    [
        ("10530", "long", [], "at line 28"),
        ("[JUNCTIONS]", "[JUNCTIONS]\n island 700 10", [], "unconnected node island"),
        ("H-W", "C-M", ["--age"], "needs Hazen-Williams"),
        ("H-W", "H-W", ["--hour", 25], "from hour 0 to 24"),
    ],
)
def test_an_unusable_file_gets_the_cause(tsallis, altered, tmp_path, old, new, options, message):
    reply = tsallis("network", altered(old, new), *options)
    assert reply.code == 1
    assert "town.INP" in reply.err
    assert message in reply.err
    assert len(list(tmp_path.iterdir())) == 1


def test_the_solvers_warnings_reach_the_user(tsallis, altered):
    assert "negative pressures" in tsallis("network", altered("710 ", "7100 "), "--json").json["warnings"][0]
