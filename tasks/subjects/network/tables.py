"""The columns that ``tsallis network`` prints."""

from tasks.core.schema import Column, Table

_REDUNDANCY = Column("redundancy", "number", "Network redundancy", "Entropy of the flows in the network.")
_EFFECTIVE_LINKS = Column("effective_links", "number", "Effective links", "Equal links with that entropy.")

SUMMARY = Table(
    "network",
    "Redundancy",
    "The whole network at one moment.",
    (
        _REDUNDANCY,
        Column("composed_redundancy", "number", "Composed redundancy", "Built up from the nodes' own."),
        _EFFECTIVE_LINKS,
        Column("n_flowing_links", "text", "Links with flow", "Out of all links."),
        Column("n_nodes_with_several_feeds", "text", "Nodes with several feeds", "Out of all that are fed."),
        Column("entropy_index", "number", "Entropy index m", "The index of the Tsallis entropy."),
    ),
)
NODES = Table(
    "nodes",
    "Nodes with the least redundancy",
    "One row for each node that is fed.",
    (
        Column("node", "text", "Node", "Name of the node."),
        Column("feeds", "integer", "Feeds", "Links that bring it water."),
        Column("inflow_m3s", "number", "Inflow", "Flow into the node.", "m³/s"),
        Column("inflow", "number", "Inflow", "The same, from a table that states no unit."),
        Column("local", "number", "Local", "Entropy of its feeds."),
        Column("transmitted", "number", "Transmitted", "With the redundancy that comes from upstream."),
        Column("adjusted_local", "number", "Local, with factors", "With the path or age factor."),
    ),
)
SERIES = Table(
    "series",
    "Through time",
    "One row for each reporting time.",
    (Column("hour", "number", "Hour", "Time in the simulation."), _REDUNDANCY, _EFFECTIVE_LINKS),
)
