"""tsallis network"""

from pathlib import Path
from typing import Annotated, Literal

from cyclopts import Parameter, validators

from flows.cli._flags import Switch
from flows.cli.output import Output, show
from flows.cli.reading import TableReading, read_options


def network(
    file: Path,
    /,
    *,
    entropy_index: Annotated[
        float, Parameter(alias=["--index", "-m"], validator=validators.Number(gt=0))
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
    entropy_index
        The index m. Far above 1, every large network scores the same.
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
    from tasks.subjects.network.answer import answer_network, read_network

    chosen, steps = read_network(file, read_options(reading), hour, series, source, min_flow)
    show(answer_network(chosen, steps, entropy_index, paths=paths, age=age, top=top), output)
