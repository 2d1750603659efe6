"""What ``tsallis network`` says."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal

import pandas as pd

from tasks.core.answer import Answer, Listing, Shown, shown_columns
from tasks.readers.options import ReadOptions
from tasks.subjects.network import charts
from tasks.subjects.network.epanet import simulate
from tasks.subjects.network.links import Links, read_links
from tasks.subjects.network.tables import NODES, SERIES, SUMMARY
from tsallis_models.errors import InputError
from tsallis_models.network import NetworkRedundancy


def read_network(
    file: Path,
    read: ReadOptions,
    hour: float | Literal["peak"],
    series: bool,
    sources: Sequence[str],
    min_flow: float | None,
) -> tuple[Links, list[Links]]:
    """The links at the hour asked for, and at each step of the series."""
    if ".inp" in [suffix.lower() for suffix in file.suffixes[-2:]]:
        run = simulate(file, read, hour=0.0 if hour == "peak" else hour, whole=series or hour == "peak")
        moments = [
            run.at(run.peak_hour if hour == "peak" else hour),
            *(run.at(at) for at in run.hours if series),
        ]
    elif series or hour != 0:
        raise InputError(f"{file}: a table holds one moment; --hour and --series need an EPANET .inp file.")
    else:
        moments = [read_links(file, read)]
    least = moments[0].min_flow if min_flow is None else min_flow
    chosen, *steps = [replace(links, sources=[*links.sources, *sources], min_flow=least) for links in moments]
    return chosen, steps


def answer_network(
    chosen: Links, steps: Sequence[Links], m: float, *, paths: bool, age: bool, top: int
) -> Answer:
    result = chosen.redundancy(m, paths=paths, age=age)
    data = _data(chosen, result, paths, age)
    listings, drawn = [_least_redundant(chosen, result, top, paths or age)], [charts.ranking_chart(result)]
    if chosen.positions is not None:
        drawn.insert(0, charts.plan_chart(result, chosen.positions, top))
    if steps:
        data["series"] = [_step(links, m) for links in steps]
        listings.append(
            Listing(SERIES.title, shown_columns(SERIES, pd.DataFrame(data["series"]).to_dict("list")))
        )
        drawn.append(charts.series_chart(data["series"]))
    title = f"Redundancy of {chosen.path.name}" + ("" if chosen.hour is None else f" at hour {chosen.hour:g}")
    return Answer(title, data, _facts(data), listings, chosen.warnings, drawn, findings=result.findings)


def _step(links: Links, index: float) -> dict[str, Any]:
    if not (links.table["flow"].abs() > links.min_flow).any():
        return {"hour": links.hour, "redundancy": None, "effective_links": None}
    result = links.redundancy(index)
    return {"hour": links.hour, "redundancy": result.redundancy, "effective_links": result.effective_links}


def _data(links: Links, result: NetworkRedundancy, paths: bool, age: bool) -> dict[str, Any]:
    nodes, flowing = result.nodes.reset_index(), result.links.join(links.table["link"])
    for table, name in ((nodes, "inflow"), (flowing, "flow")):
        values = table.pop(name)
        table[f"{name}_share"] = values / values.sum()
        table[f"{name}_m3s"] = values if links.flow_unit else None
    return {
        "redundancy": result.redundancy,
        "effective_links": result.effective_links,
        "composed_redundancy": result.composed_redundancy,
        "adjusted_redundancy": result.adjusted_redundancy,
        "factors": [name for name, used in (("path", paths), ("age", age)) if used],
        "entropy_index": result.m,
        "hour": links.hour,
        "n_links": len(links.table),
        "n_flowing_links": len(flowing),
        "sources": result.sources,
        "nodes": nodes.to_dict("records"),
        "links": flowing.to_dict("records"),
    }


def _facts(data: dict[str, Any]) -> list[Shown]:
    several = sum(node["feeds"] > 1 for node in data["nodes"])
    counts = {
        "n_flowing_links": f"{data['n_flowing_links']:,} of {data['n_links']:,}",
        "n_nodes_with_several_feeds": f"{several:,} of {len(data['nodes']):,}",
    }
    facts = shown_columns(SUMMARY, data | counts, {"redundancy": 5})
    if data["factors"]:
        label = f"With the {' and '.join(data['factors'])} factor"
        facts.insert(1, Shown(label, data["adjusted_redundancy"], digits=5))
    return facts


def _least_redundant(links: Links, result: NetworkRedundancy, top: int, adjusted: bool) -> Listing:
    nodes = result.nodes.head(top).reset_index().to_dict("list")
    if not adjusted:
        nodes.pop("adjusted_local", None)
    if links.flow_unit:
        nodes["inflow_m3s"] = nodes.pop("inflow")
    return Listing(NODES.title, shown_columns(NODES, nodes))
