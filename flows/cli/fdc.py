"""``tsallis fdc``."""

from typing import Annotated, Literal

from cyclopts import Parameter

from flows.cli._flags import Words, from_flags
from flows.cli.output import Output, show
from flows.cli.reading import Reading, read_options
from tasks.subjects.duration.options import DurationOptions, MonthOptions

_DEFAULT = DurationOptions()


def fdc(
    file_or_station: str,
    /,
    *,
    method: Literal["default", "tsallis_power", "published"] = _DEFAULT.curve_method,
    published_index: Annotated[float, Parameter(alias=("--entropy-index", "-m"))] = _DEFAULT.published_index,
    low_flows: Words = (),
    seasons: Words = (),
    climatic_year_start: str = "April",
    start: str | None = None,
    end: str | None = None,
    year: int | None = None,
    months: Words = (),
    year_type: Literal["water", "calendar"] = _DEFAULT.year_type,
    min_year_coverage: float = _DEFAULT.min_year_coverage,
    complete_years_only: Annotated[bool, Parameter(negative="")] = _DEFAULT.complete_years_only,
    provisional: Literal["include", "exclude"] = _DEFAULT.provisional,
    all_tables: Annotated[bool, Parameter(negative="")] = False,
    reading: Reading | None = None,
    output: Output | None = None,
) -> None:
    """Flow duration curve and design low flows of one gauge, from its daily flows.

    Parameters
    ----------
    file_or_station
        A file of daily flows, or a USGS site number such as 01646500.
    method
        The curve to fit; tsallis_power is another name for the default.
    published_index
        The entropy index m of the published curve.
    low_flows
        Design low flows to give besides 1Q10, 7Q10, 7Q2 and 30Q5, such as 4Q3 90Q10.
    seasons
        Seasons that get design low flows of their own, such as Dec-Feb Jun-Sep, or monthly for all twelve.
    climatic_year_start
        The month in which the year of the low flows begins. It should not cut a season.
    start
        The first day to use, such as 1990-04-01, or a calendar year.
    end
        The last day to use, or a calendar year.
    year
        Use this year alone.
    months
        Use these months alone, such as 7 8 9 or Jul-Sep, for the curve and the design low flows.
    year_type
        Water year 2020 is October 2019 to September 2020.
    min_year_coverage
        The share of its days that a complete year has.
    complete_years_only
        Leave out the days of incomplete years.
    provisional
        Whether to use values that are not yet approved.
    all_tables
        Print every table: the other curves and their fit, flow classes, seasons, months, dry and wet years,
        single years, trends, and entropy against averaging interval. JSON always has them.
    """
    from tasks.sources.selection import Selection
    from tasks.sources.single import load_station
    from tasks.subjects.duration.answer import answer

    options = from_flags(
        DurationOptions,
        curve_method=method,
        published_index=published_index,
        year_type=year_type,
        min_year_coverage=min_year_coverage,
        complete_years_only=complete_years_only,
        provisional=provisional,
        low_flows=low_flows,
        seasons=seasons,
        climatic_year_start=climatic_year_start,
    )
    period = from_flags(Selection, start=start, end=end)
    chosen = from_flags(MonthOptions, months=months).months
    station = load_station("flow", file_or_station, read_options(reading))
    show(answer(station, options, period, year, list(chosen), all_tables), output)
