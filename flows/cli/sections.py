"""``tsallis sections``."""

from pathlib import Path

from flows.cli.reading import TableReading, read_options
from tasks.core.formatting import counted
from tasks.core.units import UnitSystem
from tsallis_models.errors import InputError


def sections(
    table_file: Path, /, *, out: Path, units: UnitSystem = "si", reading: TableReading | None = None
) -> None:
    """Velocity and discharge for a batch of cross-sections.

    Parameters
    ----------
    table_file
        A table with a row for each section, or for each point reading.
    out
        Folder for the results.
    units
        With us, warnings are in feet, and each table gets a twin in US units.
    """
    from flows.batch_work import analyse_sections
    from flows.cli._batch import run_batch

    summary = run_batch(
        analyse_sections, str(table_file.absolute()), str(out.absolute()), read_options(reading), units
    )
    if not summary.n_analysed:
        raise InputError(f"{table_file}: no section could be analysed")
    print(f"Analysed {summary.n_analysed:,} of {counted(summary.n_sections, 'section')}.")
    print(*summary.paths, sep="\n")
