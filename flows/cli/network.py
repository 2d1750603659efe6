"""tsallis network"""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

from cyclopts import Parameter, validators

from flows.cli.output import Output, show
from flows.cli.reading import TableReading, read_options
from tasks.core.answer import Answer, Listing, Shown
from tsallis_models.errors import InputError

if TYPE_CHECKING:
    from tasks.subjects.network.links import Links
    from tsallis_models.network import NetworkRedundancy

Switch = Annotated[bool, Parameter(negative="")]


def network(
    file: Path,
    /,
    *,
    index: Annotated[
        float, Parameter(alias=["--entropy-index", "-m"], validator=validators.Number(gt=0))
    ] = 1.0,
    hour: float | Literal["peak"] = 0.0,
    paths: Switch = False,
    age: Switch = False,
    series: Switch = False,
    source: Annotated[tuple[str, ...], Parameter(negative="", show_default=False)] = (),
    min_flow: float | None = None,
    top: Annotated[int, Parameter(validator=validators.Number(gte=1))] = 15,
    reading: TableReading | None = None,
    output: Output | None = None,
) -> None:
    """Redundancy of a pipe network, and the nodes that have least.

    Parameters
    ----------
    file
        An EPANET .inp file, or a table with the columns from, to and flow.
    index
        The entropy index m. Far above 1, every large network scores the same.
    hour
        Time in an EPANET simulation, or "peak" for that of the greatest demand.
    paths
        Also give redundancy with the path factor, which credits independent routes upstream.
    age
        Also give redundancy with the age factor, from Hazen-Williams coefficients.
    series
        Also give redundancy at every reporting time of an EPANET simulation.
    source
        A node that takes in water from outside as well as from links. May be repeated.
    min_flow
        Ignore links that carry less, in m3/s (or a table's own unit, if it states none). EPANET: 1e-6.
    top
        Nodes to list. The JSON has them all.
    """
    from tasks.subjects.network import charts

    chosen, steps = _read(file, hour, series, reading)
    chosen, *steps = [
        replace(
            links,
            sources=[*links.sources, *source],
            min_flow=links.min_flow if min_flow is None else min_flow,
        )
        for links in (chosen, *steps)
    ]
    result = chosen.redundancy(index, paths=paths, age=age)
    data = _data(chosen, result, paths, age)
    listings, drawn = [_least_redundant(chosen, result, top, paths or age)], [charts.ranking_chart(result)]
    if chosen.positions is not None:
        drawn.insert(0, charts.plan_chart(result, chosen.positions, top))
    if series:
        data["series"] = [_step(links, index) for links in steps]
        labels = {"hour": "Hour", "redundancy": "Redundancy", "effective_links": "Effective links"}
        columns = [Shown(label, [step[key] for step in data["series"]]) for key, label in labels.items()]
        listings.append(Listing("Through time", columns))
        drawn.append(charts.series_chart(data["series"]))
    title = f"Redundancy of {file.name}" + ("" if chosen.hour is None else f" at hour {chosen.hour:g}")
    show(Answer(title, data, _facts(data), listings, [*chosen.warnings, *result.flags], drawn), output)


def _read(
    file: Path, hour: float | Literal["peak"], series: bool, reading: TableReading | None
) -> tuple["Links", list["Links"]]:
    """The links at the hour asked for, and at each step of the series."""
    from tasks.subjects.network.epanet import simulate
    from tasks.subjects.network.links import read_links

    if ".inp" not in [suffix.lower() for suffix in file.suffixes[-2:]]:
        if series or hour != 0:
            raise InputError(
                f"{file}: a table holds one moment; --hour and --series need an EPANET .inp file."
            )
        return read_links(file, read_options(reading)), []
    fixed = 0.0 if hour == "peak" else hour
    run = simulate(file, read_options(reading), hour=fixed, whole=series or hour == "peak")
    return run.at(run.peak_hour if hour == "peak" else hour), [run.at(step) for step in run.hours if series]


def _step(links: "Links", index: float) -> dict[str, Any]:
    if not (links.table["flow"].abs() > links.min_flow).any():
        return {"hour": links.hour, "redundancy": None, "effective_links": None}
    result = links.redundancy(index)
    return {"hour": links.hour, "redundancy": result.redundancy, "effective_links": result.effective_links}


def _data(links: "Links", result: "NetworkRedundancy", paths: bool, age: bool) -> dict[str, Any]:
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
    adjusted = Shown(
        f"With the {' and '.join(data['factors'])} factor", data["adjusted_redundancy"], digits=5
    )
    several = sum(node["feeds"] > 1 for node in data["nodes"])
    return [
        Shown("Network redundancy", data["redundancy"], digits=5),
        *([adjusted] if data["factors"] else []),
        Shown("Composed redundancy", data["composed_redundancy"]),
        Shown("Effective links", data["effective_links"]),
        Shown("Links with flow", f"{data['n_flowing_links']:,} of {data['n_links']:,}"),
        Shown("Nodes with several feeds", f"{several:,} of {len(data['nodes']):,}"),
        Shown("Entropy index m", data["entropy_index"]),
    ]


def _least_redundant(links: "Links", result: "NetworkRedundancy", top: int, adjusted: bool) -> Listing:
    nodes = result.nodes.head(top)
    columns = [
        Shown("Node", nodes.index),
        Shown("Feeds", nodes["feeds"]),
        Shown("Inflow", nodes["inflow"], links.flow_unit),
        Shown("Local", nodes["local"]),
        Shown("Transmitted", nodes["transmitted"]),
        *([Shown("Local, with factors", nodes["adjusted_local"])] if adjusted else []),
    ]
    return Listing("Nodes with the least redundancy", columns)
