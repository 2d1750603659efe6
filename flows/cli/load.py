"""``tsallis load``."""

from pathlib import Path
from typing import Literal

from flows.cli._flags import Switch, Where, Words, from_flags
from flows.cli._permits import CriterionFlags
from flows.cli.output import Output, show
from flows.cli.reading import Reading, read_options
from tasks.subjects.load.options import LoadOptions, SampleOptions, Statistic


def load(
    file_or_station: str,
    /,
    *,
    limit: CriterionFlags | None = None,
    samples: Path | None = None,
    sample_unit: str | None = None,
    detection_limit: str | None = None,
    statistic: Statistic = "p90",
    where: Where = (),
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
    samples
        A table of dates and concentrations. A value such as <0.05 or ND is below a detection limit.
    sample_unit
        Unit of the samples where their file states none, such as mg/L or cfu/100mL.
    detection_limit
        The limit of samples that are marked ND and state none, such as 0.05mg/L.
    statistic
        The measure of each zone's samples that must meet the criterion; p90 is their 90th percentile.
    where
        Use only the samples with COLUMN=VALUE. May be repeated.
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
    from tasks.subjects.load.samples import read_samples

    options = from_flags(
        LoadOptions, **(limit or CriterionFlags()).given(), months=months, provisional=provisional
    )
    sampling = from_flags(
        SampleOptions,
        sample_unit=sample_unit,
        detection_limit=detection_limit,
        statistic=statistic,
        where=where,
    )
    period, read = from_flags(Selection, start=start, end=end), read_options(reading)
    taken = read_samples(samples, read, options.unit, sampling) if samples else None
    show(answer(load_station("flow", file_or_station, read), options, period, taken, all_tables), output)
