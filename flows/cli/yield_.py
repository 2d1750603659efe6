"""``tsallis yield``."""

from typing import Literal

from flows.cli._flags import Switch, from_flags
from flows.cli._permits import IntakeFlags
from flows.cli.output import Output, show
from flows.cli.reading import Reading, read_options
from tasks.subjects.intake.options import YieldOptions


def yield_(
    file_or_station: str,
    /,
    *,
    intake: IntakeFlags | None = None,
    start: str | None = None,
    end: str | None = None,
    year_type: Literal["water", "calendar"] = "water",
    provisional: Literal["include", "exclude"] = "include",
    all_tables: Switch = False,
    reading: Reading | None = None,
    output: Output | None = None,
) -> None:
    """The water that an intake can take at a gauge, its days of shortfall, its energy and its storage.

    Parameters
    ----------
    file_or_station
        A file of daily flows, or a USGS site number such as 01646500.
    start
        The first day to use, such as 1990-10-01, or a calendar year.
    end
        The last day to use, or a calendar year.
    year_type
        Water year 2020 is October 2019 to September 2020.
    provisional
        Whether to use values that are not yet approved.
    all_tables
        Print every figure of each month and each year. JSON always has them.
    """
    from tasks.sources.selection import Selection
    from tasks.sources.single import load_station
    from tasks.subjects.intake.answer import answer

    rule = (intake or IntakeFlags()).given()
    options = from_flags(YieldOptions, **rule, year_type=year_type, provisional=provisional)
    period = from_flags(Selection, start=start, end=end)
    station = load_station("flow", file_or_station, read_options(reading))
    show(answer(station, options, period, all_tables, (output or Output()).units), output)
