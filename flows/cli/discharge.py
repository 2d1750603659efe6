"""tsallis discharge"""

from pathlib import Path

from flows.cli._flags import Maximum, Where
from flows.cli.output import Output, show
from flows.cli.reading import TableReading, read_options


def discharge(
    file: Path | None = None,
    /,
    *,
    maximum: Maximum = None,
    area: float | None = None,
    ratio: float | None = None,
    level: float = 0.95,
    area_error: float = 0.0,
    where: Where = (),
    reading: TableReading | None = None,
    output: Output | None = None,
) -> None:
    """Discharge from one reading of the maximum velocity. Options are in metres and seconds.

    Parameters
    ----------
    file
        Past gaugings of the section: max velocity, with mean velocity or with discharge and area.
    maximum
        The maximum velocity now, m/s.
    area
        The wetted area now, m2.
    ratio
        The section's mean over maximum velocity, in place of a file.
    level
        Share of new gaugings that the band should hold.
    area_error
        Relative standard error of the area, such as 0.03.
    where
        Take only the rows with COLUMN=VALUE, such as site=bridge. May be repeated.
    """
    from tasks.subjects.channels.answer import answer_request
    from tasks.subjects.channels.discharge import DischargeRequest, analyse_discharge

    request = DischargeRequest(maximum, area, ratio, level, area_error)
    show(answer_request(analyse_discharge, request, file, where, read_options(reading)), output)
