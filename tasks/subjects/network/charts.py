"""Charts of a network's redundancy."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from tasks.core.chart import Axis, Chart, Series
from tsallis_models.network import NetworkRedundancy


def ranking_chart(result: NetworkRedundancy) -> Chart:
    ranks = np.arange(1, len(result.nodes) + 1)
    return Chart(
        "Redundancy by node",
        Axis("Nodes, from the least redundant"),
        Axis("Redundancy"),
        [
            Series("With what comes from upstream", "points", ranks, result.nodes["transmitted"], colour=0),
            Series("Local", "line", ranks, result.nodes["local"], colour=2),
        ],
    )


def plan_chart(result: NetworkRedundancy, positions: pd.DataFrame, weakest: int) -> Chart:
    ends = [positions.loc[result.links[end]].to_numpy() for end in ("from_node", "to_node")]
    # A gap after each link lets one line draw them all.
    x, y = np.stack([*ends, np.full_like(ends[0], np.nan, dtype=float)], axis=1).reshape(-1, 2).T
    series = [Series("Flowing link", "line", x, y, colour=7)]
    for name, nodes, colour in (
        ("Several feeds", result.nodes.index[result.nodes["feeds"] > 1], 0),
        ("Source", list(result.sources), 3),
    ):
        marked = positions.loc[nodes]
        series.append(Series(name, "points", marked["x"], marked["y"], colour=colour))
    # Marking most of a small network would single out nothing.
    least = positions.loc[result.nodes.index[: min(weakest, (len(result.nodes) + 1) // 2)]]
    series.append(Series("Least redundant", "crosses", least["x"], least["y"], colour=2))
    return Chart("Plan of the network", Axis("x"), Axis("y"), series)


def series_chart(series: Sequence[Mapping[str, float]]) -> Chart:
    hours, values = ([step[key] for step in series] for key in ("hour", "redundancy"))
    line = Series("Redundancy", "line" if len(series) > 1 else "points", hours, values)
    return Chart("Redundancy through time", Axis("Time", "h"), Axis("Network redundancy"), [line])
