"""``tsallis sections``."""

from pathlib import Path

from flows.cli.reading import TableReading, read_options
from tasks.core.formatting import counted
from tsallis_models.errors import InputError


def sections(table_file: Path, /, *, out: Path, reading: TableReading | None = None) -> None:
    """Velocity and discharge for a batch of cross-sections.

    Parameters
    ----------
    table_file
        A table with a row for each section, or for each point reading.
    out
        Folder for the results.
    """
    from flows.runtime.session import call_flow, quieten_prefect

    quieten_prefect()
    from flows.batches import analyse_sections

    summary = call_flow(
        analyse_sections, str(table_file.absolute()), str(out.absolute()), read_options(reading)
    )
    if not summary.n_analysed:
        raise InputError(f"{table_file}: no section could be analysed")
    print(f"Analysed {summary.n_analysed:,} of {counted(summary.n_sections, 'section')}.")
    print(*summary.paths, sep="\n")
