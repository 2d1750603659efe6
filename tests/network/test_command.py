import sys

import pytest

from tests.support.worked_examples import DATA

LOOPED = DATA / "network_12_nodes.csv"


def test_a_table_of_link_flows(tsallis):
    answer = tsallis("network", LOOPED, "--index", 3, "--hour", 0, "--paths", "--age", "--json").json
    assert answer["redundancy"] == pytest.approx(0.49136986)
    assert answer["composed_redundancy"] == pytest.approx(0.36914062)
    first, *_, last = answer["nodes"]
    assert (first["node"], first["inflow_m3s"]) == ("2", pytest.approx(1100 / 3600))
    assert (last["node"], last["adjusted_local"]) == ("5", pytest.approx(0.35030944))


def test_the_table_lists_the_least_redundant(tsallis, tmp_path):
    reply = tsallis("network", LOOPED, "--top", 2, "--plot", tmp_path / "n.svg")
    assert [line.split()[0] for line in reply.out.splitlines()[-2:]] == ["2", "4"]
    assert (tmp_path / "n.svg").exists()


def test_flows_need_no_unit_and_ids_stay_text(tsallis, tmp_path):
    (file := tmp_path / "links.csv").write_text("Start Node;End Node;Flow\n01;1;2,5\n1;01;-2,5\n")
    answer = tsallis("network", file, "--json").json
    assert answer["effective_links"] == pytest.approx(2)
    assert [(node["node"], node["feeds"], node["inflow_m3s"]) for node in answer["nodes"]] == [("1", 2, None)]


@pytest.mark.parametrize(
    ("rows", "options", "message"),
    [
        ("A,B,1\nB,,1", [], "line 3: the link lacks a node"),
        ("A,B,1\nB,C,", [], "line 3"),
        ("S,A,1\nA,B,2\nB,A,1", ["--paths"], "cycle through nodes A, B"),
        ("A,B,1", ["--age"], "hazen_williams column"),
        ("A,B,1", ["--hour", 3], "need an EPANET"),
    ],
)
def test_an_unusable_table_gets_the_cause(tsallis, tmp_path, rows, options, message):
    (file := tmp_path / "links.csv").write_text(f"from,to,flow\n{rows}\n")
    reply = tsallis("network", file, *options)
    assert reply.code == 1
    assert "links.csv" in reply.err
    assert message in reply.err


def test_without_the_extra_an_epanet_file_says_how_to_get_it(tsallis, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "wntr", None)
    (file := tmp_path / "town.inp").write_text("[JUNCTIONS]\n")
    assert "pip install wntr six" in tsallis("network", file).err
    assert tsallis("network", LOOPED).code == 0
