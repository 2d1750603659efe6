"""``tsallis rating``."""

import datetime
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

from cyclopts import Parameter
from pydantic import ValidationError

from flows.cli._flags import Switch, from_flags
from flows.cli.output import Output, show
from flows.cli.reading import Reading, read_options
from tasks.core.units import UnitSystem, display_unit
from tasks.subjects.rating.options import Flag, Known, RatingMethod, RatingOptions
from tsallis_models.errors import InputError

_DEFAULT = RatingOptions()
_REPEATED = Parameter(negative="", show_default=False)


@Parameter(name="*", group="What you know of the gauge")
@dataclass(frozen=True, kw_only=True)
class KnownFlags:
    shift_date: Annotated[tuple[datetime.date, ...], _REPEATED] = ()
    """A day on which the control moved. May be repeated."""
    datum_change: Annotated[tuple[str, ...], _REPEATED] = ()
    """The first day of a new datum, and if known how much higher stages read, as 2019-05-01=-1.5ft. May be
    repeated."""
    zero_flow_stage: Annotated[str | None, Parameter(allow_leading_hyphen=True)] = None
    """The surveyed stage of zero flow, as 0.35m or 1.15ft. A bare number is in the printed unit."""
    control_stage: Annotated[tuple[str, ...], _REPEATED, Parameter(allow_leading_hyphen=True)] = ()
    """A stage at which the control changes, such as the top of the banks. May be repeated."""
    leave_out: Annotated[tuple[str, ...], _REPEATED] = ()
    """A gauging's date or time, a range FROM..TO, a measurement id, or '#12' by number. May be repeated."""
    accept: Annotated[tuple[Flag, ...], _REPEATED] = ()
    """Give the rating in spite of this flag. May be repeated."""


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
    correct_stages: Switch = False,
    max_gap: float = 6,
    flows: str | None = None,
    official: Path | None = None,
    out: Path | None = None,
    all_tables: Switch = False,
    known: KnownFlags | None = None,
    reading: Reading | None = None,
    output: Output | None = None,
) -> None:
    """Rating curve of one gauge, from its gaugings.

    Parameters
    ----------
    file_or_station
        A file of stages and discharges measured together, or a USGS site number such as 01646500.
    method
        The segmented rating that follows shifts, the published recipe, or a classical form.
    date
        Give the rating of this day (YYYY-MM-DD), not the latest.
    step
        Stage between the rows of the table, in the printed unit.
    extension
        How far the table goes above the highest gauging, as a share of the gauged range.
    follow_shifts
        Let the rating move with the dates of the gaugings.
    stages
        A file of stages, with or without times, to turn into discharges and daily means. Its floods date the
        moves of the bed.
    correct_stages
        Correct those stages to the gaugings', prorating in time, and list the corrections.
    max_gap
        The longest gap between stages, in hours, that a daily mean may bridge.
    flows
        A file of daily flows, or a USGS site number, whose floods date the moves of the bed.
    official
        A USGS rating file (RDB) to compare with.
    out
        Write every table to this folder as CSV, and the rating in feet, as RDB and as JSON. With
        --units us, each table gets a twin in those units.
    all_tables
        Also print every shift and every gauging. JSON always has them.
    """
    from tasks.subjects.rating.answer import Flagged, RatingRequest, answer

    output = output or Output()
    options = from_flags(
        RatingOptions, rating_method=method, follow_shifts=follow_shifts, extension=extension
    )
    if step is not None and not 0 < step < float("inf"):
        raise InputError("--step: give a number above zero")
    if not 6 <= max_gap <= 8784:
        raise InputError("--max-gap: give a number of hours from 6 to 8784, which is a year")
    if correct_stages and not stages:
        raise InputError("--correct-stages: give the logger's file with --stages")
    request = RatingRequest(
        source=file_or_station,
        known=_known(known or KnownFlags(), output.units),
        day=date,
        step=step,
        stages=stages,
        max_gap_hours=max_gap,
        correct_stages=correct_stages,
        flows=flows,
        official=official,
        out=out,
        all_tables=all_tables,
        units=output.units,
    )
    try:
        show(answer(request, read_options(reading), options), output)
    except Flagged as flagged:
        if output.plot:
            from tasks.report.figure import save_charts

            save_charts(flagged.charts, output.plot, flagged.title, output.units)
        raise


def _known(flags: KnownFlags, units: UnitSystem) -> Known:
    def length(text: str | None) -> str | None:
        return text if text is None or text.strip()[-1:].isalpha() else text + display_unit("m", units)[0]

    changes = [text.partition("=") for text in flags.datum_change]
    values = {
        "shift_dates": flags.shift_date,
        "datum_changes": [
            {"date": day, "rise_m": length(rise) if sign else None} for day, sign, rise in changes
        ],
        "zero_flow_stage_m": length(flags.zero_flow_stage),
        "control_stages_m": [length(text) for text in flags.control_stage],
        "leave_out": flags.leave_out,
        "accept": flags.accept,
    }
    try:
        return Known.model_validate(values)
    except ValidationError as error:
        first = error.errors()[0]
        flag = str(first["loc"][0]).removesuffix("_m").removesuffix("s").replace("_", "-")
        raise InputError(f"--{flag}: {first['msg'].removeprefix('Value error, ')}") from None
