"""``tsallis rating``."""

import datetime
from pathlib import Path
from typing import Annotated

from cyclopts import Parameter
from pydantic import ValidationError

from flows.cli.output import Output, show
from flows.cli.reading import Reading, read_options
from tasks.subjects.rating.options import RatingMethod, RatingOptions
from tsallis_models.errors import InputError

_DEFAULT = RatingOptions()


def rating(
    file_or_station: str,
    /,
    *,
    method: RatingMethod = _DEFAULT.rating_method,
    date: datetime.date | None = None,
    step: float | None = None,
    extension: float = _DEFAULT.extension,
    follow_shifts: bool = _DEFAULT.follow_shifts,
    stages: Path | None = None,
    out: Path | None = None,
    all_tables: Annotated[bool, Parameter(negative="")] = False,
    reading: Reading | None = None,
    output: Output | None = None,
) -> None:
    """Rating curve of one gauge, from its gaugings.

    Parameters
    ----------
    file_or_station
        A file of stages and discharges measured together, or a USGS site number such as 01646500.
    method
        The entropy rating, the published recipe, or a classical form.
    date
        Give the rating of this day (YYYY-MM-DD), not the latest.
    step
        Stage between the rows of the table, in the printed unit.
    extension
        How far the table goes above the highest gauging, as a share of the gauged range.
    follow_shifts
        Let the rating move with the dates of the gaugings.
    stages
        A file of stages, with or without times, to turn into discharges.
    out
        Write every table to this folder as CSV, in SI units.
    all_tables
        Also print every shift and every gauging. JSON always has them.
    """
    from tasks.subjects.rating.answer import Request, answer

    try:
        options = RatingOptions(rating_method=method, follow_shifts=follow_shifts, extension=extension)
    except ValidationError as error:
        first = error.errors()[0]
        raise InputError(f"--{first['loc'][0]}: {first['msg']}") from None
    if step is not None and not 0 < step < float("inf"):
        raise InputError("--step: give a number above zero")
    request = Request(file_or_station, date, step, stages, out, all_tables, (output or Output()).units)
    show(answer(request, read_options(reading), options), output)
