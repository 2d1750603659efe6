import numpy as np
import pytest

from tests.support.worked_examples import cases_of, check_case
from tsallis_models.network import network_redundancy
from tsallis_models.network.graph import FlowGraph


def solve(links, **options):
    return network_redundancy(*zip(*links, strict=True), **options)


def network_single_node(inflows, m):
    return {
        "S": [solve([("in", "node", flow) for flow in flows], m=m).nodes["local"].item() for flows in inflows]
    }


def network_three_layouts(layouts_from_to_flow, m):
    results = [solve(links, m=m) for links in layouts_from_to_flow]
    return {
        "S_network": [r.redundancy for r in results],
        "S_composed": [r.composed_redundancy for r in results],
    }


def network_12_node_transmission(links_from_to_flow_m3_h, source, supply_m3_h, m, nodes, start_values):
    graph = FlowGraph.of(*zip(*links_from_to_flow_m3_h, strict=True), min_flow=0)
    positions, start = graph.nodes.get_indexer(nodes), np.zeros(len(graph.nodes))
    start[positions] = start_values
    local = solve(links_from_to_flow_m3_h, m=m).nodes.loc["5", "local"]
    return {"S_local_node_5": local, "S_transmitted": graph.transmit(start)[positions]}


def network_12_node_total(links_from_to_flow_m3_h, source, supply_m3_h, m):
    result = solve(links_from_to_flow_m3_h, m=m)
    return {
        "S_network": result.redundancy,
        "S_partial_node_2": result.nodes.loc["2", "share"],
        "S_transmitted_local_node_8": result.nodes.loc["8", "transmitted"],
        "S_composed": result.composed_redundancy,
        "Q0": result.nodes["inflow"].sum(),
    }


def network_12_node_paths_age(links_from_to_flow_m3_h, source, hazen_williams_C, m):
    result = solve(links_from_to_flow_m3_h, m=m, paths=True, hazen_williams=hazen_williams_C)
    factors = result.links.set_index(["from_node", "to_node"])["path_factor"]
    return {
        "u": result.links["age_factor"],
        **{f"a_{start}_{end}": factors[start, end] for start, end in ("25", "45", "58")},
        **{f"S_node_{node}": result.nodes.loc[node, "adjusted_local"] for node in "582"},
    }


def network_chain(links_from_to_flow_m3_h, sources, hazen_williams_C, m):
    result = solve(links_from_to_flow_m3_h, m=m, paths=True, hazen_williams=hazen_williams_C, sources=sources)
    return {
        "a": result.links["path_factor"],
        "u": result.links["age_factor"],
        "S_local": result.nodes.loc[["1", "2", "3"], "local"],
        "S_network": result.redundancy,
    }


def network_shannon_limit(links_from_to_flow_m3_h, source, m, path_parameter):
    result = solve(links_from_to_flow_m3_h, m=m, paths=path_parameter)
    return {"S_network": result.adjusted_redundancy, "S_node_8": result.nodes.loc["8", "adjusted_local"]}


SOLVERS = {
    "network-single-node": network_single_node,
    "network-three-layouts": network_three_layouts,
    "network-12-node-transmission": network_12_node_transmission,
    "network-12-node-total": network_12_node_total,
    "network-12-node-paths-age": network_12_node_paths_age,
    "network-chain": network_chain,
    "network-shannon-limit": network_shannon_limit,
}


@pytest.mark.parametrize("name", cases_of("network"))
def test_worked_example(name):
    check_case(name, SOLVERS[name])
