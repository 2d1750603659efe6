"""``tsallis load``."""

from typing import Literal

from flows.cli._flags import Switch, Words, from_flags
from flows.cli._permits import CriterionFlags, SampleFlags
from flows.cli.output import Output, show
from flows.cli.reading import Reading, read_options
from tasks.subjects.load.options import LoadOptions


def load(
    file_or_station: str,
    /,
    *,
    limit: CriterionFlags | None = None,
    sampling: SampleFlags | None = None,
    months: Words = (),
    start: str | None = None,
    end: str | None = None,
    provisional: Literal["include", "exclude"] = "include",
    all_tables: Switch = False,
    reading: Reading | None = None,
    output: Output | None = None,
) -> None:
    """The load duration curve of a criterion at a gauge, and the reduction that its samples call for.

    Parameters
    ----------
    file_or_station
        A file of daily flows, or a USGS site number such as 01646500.
    months
        Use the flows and samples of these months alone, such as May-Sep.
    start
        The first day to use, such as 1990-10-01, or a calendar year.
    end
        The last day to use, or a calendar year.
    provisional
        Whether to use flows that are not yet approved.
    all_tables
        Print every sample too. JSON always has them.
    """
    from tasks.sources.selection import Selection
    from tasks.sources.single import load_station
    from tasks.subjects.load.answer import answer

    options = from_flags(
        LoadOptions, **(limit or CriterionFlags()).given(), months=months, provisional=provisional
    )
    period, read = from_flags(Selection, start=start, end=end), read_options(reading)
    taken = (sampling or SampleFlags()).read(read, options)
    show(answer(load_station("flow", file_or_station, read), options, period, taken, all_tables), output)
