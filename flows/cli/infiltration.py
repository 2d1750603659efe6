"""``tsallis infiltration``."""

from pathlib import Path
from typing import Annotated, Literal

from cyclopts import Parameter

from flows.cli._flags import NumberList
from flows.cli.output import Output, show
from flows.cli.reading import TableReading, read_options

Name = Literal["horton", "kostiakov", "philip", "green-ampt", "overton", "holtan"]


def infiltration(
    file: Path | None = None,
    /,
    *,
    equation: Annotated[
        tuple[Name, ...], Parameter(negative="", consume_multiple=True, show_default=False)
    ] = (),
    steady_rate: float | None = None,
    initial_rate: float | None = None,
    retention: float | None = None,
    gravity_share: float = 0.5,
    exponent: float = 1.5,
    hours: NumberList = (),
    entropy_index: Annotated[float, Parameter(alias="-m")] = 2.0,
    reading: TableReading | None = None,
    output: Output | None = None,
) -> None:
    """Infiltration rate and depth through time, from a soil's parameters or fitted to a test.

    Parameters
    ----------
    file
        A test: time, and rate or cumulative depth, with units in the headings, such as time (min).
    equation
        The equations to fit, by default all six. With no file, the one that the retention belongs to.
    steady_rate
        The final rate, in mm/h. A fit holds it fixed.
    initial_rate
        The rate at ponding, in mm/h, for horton, overton and holtan.
    retention
        The water that the soil can store, in mm. Its meaning differs from one equation to the next.
    gravity_share
        Philip's constant term as a share of the steady rate; usually 0.5 to 0.7.
    exponent
        Holtan's exponent n.
    hours
        Times since ponding at which to give rate and depth, such as 0.5 1 2.
    entropy_index
        The index m. It changes the entropy alone, not the curves.
    """
    from tasks.subjects.soil.infiltration_answer import answer_infiltration

    parameters = {
        "initial_rate": initial_rate,
        "retention": retention,
        "steady_rate": steady_rate,
        "gravity_share": gravity_share,
        "exponent": exponent,
    }
    show(
        answer_infiltration(file, read_options(reading), equation, hours, entropy_index, **parameters), output
    )
