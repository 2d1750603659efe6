"""Entropy of the flows that feed each node, and of all flows together (Singh 2016, chapter 14)."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from tsallis_models._arrays import Floats, as_floats, positive, require
from tsallis_models._results import Result
from tsallis_models.entropy.measures import combined_entropy, effective_number, m_log, partial_entropy
from tsallis_models.errors import InputError
from tsallis_models.findings import Catalogue, Finding
from tsallis_models.network.graph import FlowGraph
from tsallis_models.network.paths import path_parameters

_SATURATED = 0.99
# Rounded flows never balance exactly.
_IMBALANCE, _NEGLIGIBLE = 0.02, 1e-3

CODES = Catalogue("Pipe networks")
_AT_CEILING = CODES.add(
    "saturated",
    "warning",
    f"Redundancy is over {_SATURATED:.0%} of the most that the index allows.",
    "Redundancy is within 1% of its ceiling 1/(m - 1), where it cannot rank designs. "
    "Compare the effective number of links, or take m nearer 1.",
)
_CLOSED_LOOP = CODES.add(
    "closed_loop",
    "warning",
    "The flows form a loop with no way out.",
    "Transmitted redundancy is undefined: water circles in a loop that it never leaves.",
)
_CYCLES = CODES.add(
    "cycles",
    "warning",
    "Water returns to a node that it has left, as around a pump.",
    "Directed cycles: {count}. Transmitted redundancy counts every round of them.",
)
_GAINING = CODES.add(
    "imbalance",
    "warning",
    f"A node gains over {_IMBALANCE:.0%} of its inflow, and over {_NEGLIGIBLE:.1%} of the largest flow.",
    "More water leaves than enters at {count} of the nodes that are not named as sources, such as {node}. "
    "Check the flows, or name the sources.",
)


@dataclass(frozen=True, eq=False)
class NetworkRedundancy(Result):
    """How evenly a network spreads its flow over alternative links, from ``network_redundancy``.

    Equation numbers are those of Singh (2016).

    Attributes
    ----------
    m : float
        The entropy index.
    redundancy : float
        (1 - sum p^m)/(m - 1), with p each link's share of the sum of all link flows (Eq. 14.7, summed).
    effective_links : float
        The number of equal flows with the same redundancy. Unlike it, this does not saturate at large m.
    composed_redundancy : float
        The nodes' local values combined as independent systems (Eq. 14.28); 0 for a tree.
    adjusted_redundancy : float
        sum u p m_log(a/p), with the path factor a and age factor u; each is 1 unless asked for.
    nodes : DataFrame
        Each node that a link feeds, the least redundant first: ``feeds``, ``inflow``, ``local`` (Eq. 14.6),
        ``transmitted`` (Eq. 14.40), ``share`` of the network's value (Eq. 14.7) and ``adjusted_local``.
    links : DataFrame
        Each flowing link, by its position in the input and turned along its flow: ``from_node``, ``to_node``,
        ``flow``, ``path_factor`` and ``age_factor``.
    sources : tuple of str
        The nodes that supply water.
    flags : tuple of str
        Warnings, as sentences. Their codes are saturated, closed_loop, cycles and imbalance.

    Examples
    --------
    >>> result = network_redundancy(["S", "S", "A"], ["A", "B", "B"], [6, 2, 2], m=2)
    >>> result.to_frame()["local"].to_dict()
    {'A': 0.0, 'B': 0.5}
    """

    m: float
    redundancy: float
    effective_links: float
    composed_redundancy: float
    adjusted_redundancy: float
    nodes: pd.DataFrame
    links: pd.DataFrame
    sources: tuple[str, ...]
    flags: tuple[str, ...]
    _flag_codes: tuple[str, ...] = ()
    findings: tuple[Finding, ...] = ()

    _shown = ("m", "redundancy", "effective_links")

    @property
    def flag_messages(self) -> dict[str, str]:
        """The sentences of ``flags``, by their codes."""
        return dict(zip(self._flag_codes, self.flags, strict=False))

    def to_frame(self) -> pd.DataFrame:
        """A copy of ``nodes``."""
        return self.nodes.copy()


def network_redundancy(
    from_node: ArrayLike,
    to_node: ArrayLike,
    flow: ArrayLike,
    *,
    m: float = 1.0,
    paths: bool = False,
    hazen_williams: ArrayLike | None = None,
    sources: Collection[str] = (),
    min_flow: float = 0.0,
) -> NetworkRedundancy:
    """The redundancy of a pipe network in one state of demand, as the entropy of its flows.

    It is (1 - sum p^m)/(m - 1), where p is each link's share of the sum of all link flows. Size alone raises
    the figure, so it ranks alternative layouts of one set of nodes, not different networks.

    Parameters
    ----------
    from_node, to_node : array_like
        The names of each link's ends.
    flow : array_like
        Each link's flow, in any one unit. A negative one runs the other way.
    m : float
        The entropy index, above 0.
    paths : bool
        Whether to apply the path factor in the adjusted values.
    hazen_williams : array_like, optional
        Each link's coefficient C, or NaN. It gives the age factor 0.2 ln C in the adjusted values.
    sources : collection of str
        Sources that links also feed. A node that no link feeds is always a source.
    min_flow : float
        Links that carry less than this are dropped.

    Returns
    -------
    NetworkRedundancy
        Its measures have no unit.

    References
    ----------
    Singh (2016), chapter 14.

    Examples
    --------
    >>> network_redundancy(["S", "S", "A"], ["A", "B", "B"], [6, 2, 2], m=2)
    NetworkRedundancy(m=2, redundancy=0.56, effective_links=2.273)
    """
    m = float(positive(m, "the index m"))
    graph = FlowGraph.of(from_node, to_node, flow, min_flow)
    is_source = _sources(graph, sources)
    path_factor = path_parameters(graph, is_source) if paths else np.ones_like(graph.flow)
    age_factor = _age_factors(hazen_williams, np.size(flow))[graph.given]

    def adjusted(shares: Floats) -> Floats:
        return age_factor * shares * m_log(path_factor / shares, m)

    of_network, of_node = graph.flow / graph.flow.sum(), graph.flow / graph.inflow[graph.end]
    local = graph.into_nodes(partial_entropy(of_node, m))
    transmitted = graph.transmit(local)
    nodes = {
        "feeds": np.bincount(graph.end, minlength=len(graph.nodes)),
        "inflow": graph.inflow,
        "local": local,
        "transmitted": transmitted,
        "share": graph.into_nodes(partial_entropy(of_network, m)),
        "adjusted_local": graph.into_nodes(adjusted(of_node)),
    }
    links = {
        "from_node": graph.nodes[graph.start],
        "to_node": graph.nodes[graph.end],
        "flow": graph.flow,
        "path_factor": path_factor,
        "age_factor": age_factor,
    }
    total = float(nodes["share"].sum())
    findings = tuple(_findings(graph, is_source, transmitted, (m - 1) * total))
    return NetworkRedundancy(
        m=m,
        redundancy=total,
        effective_links=float(effective_number(graph.flow, m)),
        composed_redundancy=float(combined_entropy(local, m)),
        adjusted_redundancy=float(adjusted(of_network).sum()),
        nodes=_least_first(pd.DataFrame(nodes, graph.nodes)[graph.inflow > 0]),
        links=pd.DataFrame(links, graph.given),
        sources=tuple(graph.nodes[is_source]),
        flags=tuple(finding.message for finding in findings),
        _flag_codes=tuple(finding.code for finding in findings),
        findings=findings,
    )


def _sources(graph: FlowGraph, named: Collection[str]) -> NDArray[np.bool_]:
    names = {named} if isinstance(named, str) else set(map(str, named))
    if unknown := names.difference(graph.nodes, graph.idle_nodes):
        raise InputError(f"source {min(unknown)} is not a node of the network")
    return (graph.inflow == 0) | graph.nodes.isin(names)


def _age_factors(hazen_williams: ArrayLike | None, links: int) -> Floats:
    """u = 0.2 ln C (Eq. 14.58), which is 1 for a new pipe with C near 150."""
    roughness = as_floats(np.nan if hazen_williams is None else hazen_williams, "hazen_williams")
    if roughness.shape not in ((), (links,)):
        raise InputError("hazen_williams must be one number, or one for each link")
    usable = np.isnan(roughness) | (np.isfinite(roughness) & (roughness > 1))
    require(roughness, usable, "a Hazen-Williams coefficient", "above 1")
    return np.broadcast_to(np.where(np.isnan(roughness), 1.0, 0.2 * np.log(roughness)), links)


def _least_first(nodes: pd.DataFrame) -> pd.DataFrame:
    """Most nodes have one feed. Of those, the worst inherit nothing and pass on the most water."""
    return nodes.iloc[
        np.lexsort([-nodes["inflow"], nodes["transmitted"].round(12), nodes["local"].round(12)])
    ]


def _findings(
    graph: FlowGraph, is_source: NDArray[np.bool_], transmitted: Floats, saturation: float
) -> Iterator[Finding]:
    if saturation > _SATURATED:
        yield _AT_CEILING(saturation=saturation)
    if np.isnan(transmitted).any():
        yield _CLOSED_LOOP()
    elif graph.cycles:
        yield _CYCLES(count=len(graph.cycles))
    gain = graph.outflow - graph.inflow
    gaining = ~is_source & (gain > _IMBALANCE * graph.inflow) & (gain > _NEGLIGIBLE * graph.flow.max())
    if gaining.any():
        node = graph.nodes[gaining.argmax()]
        yield _GAINING(node, count=gaining.sum(), node=node)
