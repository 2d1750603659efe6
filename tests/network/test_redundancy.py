import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tasks.subjects.network.charts import plan_chart
from tsallis_models import InputError
from tsallis_models.entropy import tsallis_entropy
from tsallis_models.network import network_redundancy

# Links run from a lower number to a higher, so there is no cycle.
acyclic = st.lists(
    st.builds(lambda start, gap, flow: (start, start + gap, flow), *map(st.integers, (0, 1, 1), (5, 3, 99))),
    min_size=1,
    max_size=14,
)
PUMPED_ROUND = [("S", "A", 2), ("A", "B", 3), ("B", "A", 1), ("B", "C", 2)]


def solve(links, **options):
    return network_redundancy(*zip(*links, strict=True), **options)


def listed_paths(links, link):
    feeds = [other for other, (_, end, _) in enumerate(links) if end == links[link][0]]
    return [[*path, link] for feed in feeds for path in listed_paths(links, feed)] or [[link]]


@given(acyclic)
def test_path_factors_agree_with_listing_every_path(links):
    every = [listed_paths(links, link) for link in range(len(links))]
    expected = [len(set().union(*paths)) / np.mean([len(path) for path in paths]) for paths in every]
    assert solve(links, paths=True).links["path_factor"].tolist() == pytest.approx(expected)


def test_paths_beyond_any_float_are_counted():
    doubled = [(node, node + 1, 1) for node in range(1100) for _ in range(2)]
    assert solve(doubled, paths=True).links["path_factor"].iloc[-1] == pytest.approx(2199 / 1100)


@given(acyclic, st.sampled_from([0.5, 1, 1.3, 3]))
def test_the_whole_follows_from_the_nodes_by_the_grouping_rule(links, m):
    result = solve(links, m=m)
    shares = result.nodes["inflow"] / result.nodes["inflow"].sum()
    assert result.redundancy == pytest.approx(tsallis_entropy(shares, m) + shares**m @ result.nodes["local"])
    assert result.adjusted_redundancy == pytest.approx(result.redundancy)
    turned = solve([(end, start, -flow / 7) for start, end, flow in links], m=m)
    assert turned.nodes["transmitted"].to_dict() == pytest.approx(result.nodes["transmitted"].to_dict())


def test_nodes_with_least_come_first_and_a_tree_composes_to_zero():
    links = [("S", "small", 1), ("S", "big", 5), ("S", "ring", 2), ("big", "ring", 2), ("ring", "end", 3)]
    assert list(solve(links).nodes.index) == ["big", "small", "end", "ring"]
    assert solve(links[:3], m=2).composed_redundancy == 0


def test_a_cycle_transmits_a_geometric_series_and_has_no_path_factor():
    result = solve(PUMPED_ROUND)
    assert result.nodes.loc["A", "transmitted"] == pytest.approx(tsallis_entropy([2, 1], 1) / (1 - 1 / 3))
    assert "cycles: 1" in result.flags[0]
    with pytest.raises(InputError, match="round a cycle through nodes A, B"):
        solve(PUMPED_ROUND, paths=True)


def test_a_closed_loop_spoils_only_the_transmitted_values():
    result = solve([("A", "B", 1), ("B", "A", 1)])
    assert result.redundancy == pytest.approx(np.log(2))
    assert result.nodes["transmitted"].isna().all()
    assert "never leaves" in result.flags[0]


def test_water_from_outside_dilutes_what_a_node_passes_on():
    links = [("S", "well", 1), ("S", "well", 1), ("well", "A", 3), ("well", "B", 5)]
    assert "such as well" in solve(links).flags[0]
    result = solve(links, sources=["well"], paths=True)
    assert result.flags == ()
    assert result.nodes.loc["A", "transmitted"] == pytest.approx(np.log(2) * 3 / 8)
    assert result.links["path_factor"][2] == pytest.approx(3 / np.mean([2, 2, 1]))


def test_age_lowers_redundancy_and_idle_links_take_no_part():
    links = [("S", "A", 0), ("S", "A", 1), ("S", "A", 1), ("A", "B", 1e-9)]
    result = solve(links, hazen_williams=[50, 100, np.nan, 50], min_flow=1e-6)
    assert result.adjusted_redundancy == pytest.approx((0.2 * np.log(100) + 1) / 2 * np.log(2))
    assert result.effective_links == pytest.approx(2)


def test_saturation_is_flagged():
    assert "ceiling" in solve([("S", node, 1) for node in range(20)], m=3).flags[0]


@pytest.mark.parametrize(
    ("links", "options", "message"),
    [
        ([("A", "A", 1)], {}, "to itself"),
        ([("A", None, 1)], {}, "lacks a node"),
        ([("A", "B", 0)], {}, "no link carries"),
        ([("A", "B", np.nan)], {}, "finite"),
        ([("A", "B", 1)], {"m": 0}, "index m"),
        ([("A", "B", 1)], {"sources": ["Z"]}, "source Z"),
        ([("A", "B", 1)], {"hazen_williams": 0.013}, "above 1"),
    ],
)
def test_unusable_input_is_refused(links, options, message):
    with pytest.raises(InputError, match=message):
        solve(links, **options)


def test_the_plan_never_marks_the_most_redundant_node_as_among_the_least():
    result = solve([("S", "A", 2), ("S", "B", 1), ("A", "B", 1)])
    positions = pd.DataFrame({"x": [0, 1, 2], "y": [0, 1, 0]}, index=["S", "A", "B"])
    assert plan_chart(result, positions, weakest=15).series[-1].x.index.tolist() == ["A"]
