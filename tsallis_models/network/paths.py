"""How many independent paths a link stands for (Singh 2016, Eqs. 14.53-14.55)."""

from collections import defaultdict
from graphlib import TopologicalSorter

import numpy as np
from numpy.typing import NDArray

from tsallis_models._arrays import Floats
from tsallis_models.errors import InputError
from tsallis_models.network.graph import FlowGraph

_NODES_NAMED = 6


def path_parameters(graph: FlowGraph, is_source: NDArray[np.bool_]) -> Floats:
    """For each link, the distinct links on the paths from a source that end with it, over their mean length.

    Paths can number billions, so their count, their summed length and their set of links (the bits of an
    integer) are carried downstream in one pass, and no path is ever listed.
    """
    _refuse_cycles(graph)
    feeds = defaultdict(list)
    for link, (start, end) in enumerate(zip(graph.start.tolist(), graph.end.tolist(), strict=True)):
        feeds[end].append((link, start))
    order = TopologicalSorter({node: [start for _, start in links] for node, links in feeds.items()})

    count, length, used = is_source.astype(int).tolist(), [0] * len(graph.nodes), [0] * len(graph.nodes)
    parameters = np.empty_like(graph.flow)
    for node in order.static_order():
        for link, start in feeds[node]:
            summed_length, links = length[start] + count[start], used[start] | 1 << link
            parameters[link] = count[start] * links.bit_count() / summed_length
            count[node] += count[start]
            length[node] += summed_length
            used[node] |= links
    return parameters


def _refuse_cycles(graph: FlowGraph) -> None:
    if not graph.cycles:
        return
    nodes = min(graph.cycles, key=len)
    names = ", ".join(graph.nodes[nodes[:_NODES_NAMED]]) + (", ..." if len(nodes) > _NODES_NAMED else "")
    which = "a cycle" if len(graph.cycles) == 1 else f"{len(graph.cycles)} cycles, one of them"
    raise InputError(
        f"the path factor is undefined, because water flows round {which} through nodes {names}. "
        "Go without it, or raise the least flow that counts if the cycles are a solver's noise"
    )
