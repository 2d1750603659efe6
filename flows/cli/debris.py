"""tsallis debris"""

from pathlib import Path
from typing import Annotated, Literal

from cyclopts import Parameter

from flows.cli._flags import ChannelIndex, Numbers, Where
from flows.cli.output import Output, show
from flows.cli.reading import TableReading, read_options


def debris(
    file: Path | None = None,
    /,
    *,
    slope: float | None = None,
    mean: float | None = None,
    maximum: Annotated[float, Parameter(name="--max")] = 0.756,
    depth: float | None = None,
    formula: Literal["lien_tsai", "takahashi", "ou_mizuyama"] = "lien_tsai",
    friction: float | None = None,
    eta: float | None = None,
    relative_density: float = 2.6,
    entropy_index: ChannelIndex = None,
    at: Numbers = (),
    where: Where = (),
    reading: TableReading | None = None,
    output: Output | None = None,
) -> None:
    """Concentration in a debris flow, as a volume fraction.

    Parameters
    ----------
    file
        Measured slopes and equilibrium concentrations, to compare the formulas with.
    slope
        Slope of the bed as rise over run, not in degrees.
    mean
        Mean concentration, in place of --slope.
    maximum
        Concentration at the bed.
    depth
        Depth of the flow, m; 1 unless given.
    formula
        The equilibrium formula that gives the profile its mean.
    friction
        Tangent of the friction angle; 0.63 for lien_tsai and 0.756 for takahashi unless given.
    eta
        Lien and Tsai's constant; 0.04 unless given.
    relative_density
        Of the grains.
    entropy_index
        The index m of the profile; 1 unless given.
    at
        A height at which to give the concentration, m. May be repeated.
    where
        Take only the rows with COLUMN=VALUE. May be repeated.
    """
    from tasks.subjects.channels.answer import answer_request
    from tasks.subjects.channels.debris import DebrisRequest, analyse_debris

    request = DebrisRequest(
        slope, mean, maximum, depth, entropy_index, at, formula, relative_density, friction, eta
    )
    show(answer_request(analyse_debris, request, file, where, read_options(reading)), output)
