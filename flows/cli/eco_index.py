"""``tsallis eco-index``."""

from typing import Annotated, Literal

from cyclopts import Parameter

from flows.cli._flags import from_flags
from flows.cli.output import Output, show
from flows.cli.reading import Reading, read_options
from tasks.subjects.eco_index.options import EcoIndexOptions

_DEFAULT = EcoIndexOptions()


def eco_index(
    file_or_station: str,
    impact_year: int,
    *,
    method: Literal["quintiles", "published"] = _DEFAULT.method,
    orness: float = _DEFAULT.orness,
    entropy_index: Annotated[float, Parameter(alias="-m")] = _DEFAULT.entropy_index,
    transition_years: int = _DEFAULT.transition_years,
    min_years: int = _DEFAULT.min_years,
    max_gap_days: int = _DEFAULT.max_gap_days,
    permutations: int = _DEFAULT.permutations,
    block_years: int = _DEFAULT.block_years,
    reading: Reading | None = None,
    output: Output | None = None,
) -> None:
    """How much a river's flow regime changed at a dam, a diversion or another impact.

    Parameters
    ----------
    file_or_station
        A file of daily flows, or a USGS site number such as 02080500.
    impact_year
        The first water year (October to September) after the impact.
    method
        How annual values are classed. The published classes cannot see a flow that is scaled or shifted.
    orness
        Weight on the indicators that changed most: 0.5 gives their mean, 1 the largest alone.
    entropy_index
        The index m.
    transition_years
        Years to leave out from the impact on, such as while a reservoir fills.
    min_years
        Complete water years needed before the impact, and again after it.
    max_gap_days
        Longest gap to fill by a straight line.
    permutations
        Shuffles of the years that give the baseline.
    block_years
        Years that are shuffled together.
    """
    from tasks.subjects.eco_index.answer import answer_impact

    options = from_flags(
        EcoIndexOptions,
        method=method,
        orness=orness,
        entropy_index=entropy_index,
        transition_years=transition_years,
        min_years=min_years,
        max_gap_days=max_gap_days,
        permutations=permutations,
        block_years=block_years,
    )
    show(
        answer_impact(
            file_or_station, read_options(reading), impact_year, options, (output or Output()).units
        ),
        output,
    )
