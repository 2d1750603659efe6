"""What the channel commands share: reading their table, and labelling their results for people."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from cyclopts import Parameter

from flows.cli.output import Output, show
from flows.cli.reading import TableReading, read_options
from tasks.core.answer import Answer, Listing, Shown
from tsallis_models.errors import InputError

if TYPE_CHECKING:
    from tasks.readers.table import SourceTable
    from tasks.subjects.channels.outcome import Outcome

Maximum = Annotated[float | None, Parameter(name="--max")]
Numbers = Annotated[tuple[float, ...], Parameter(negative="")]
Switch = Annotated[bool, Parameter(negative="")]
Where = Annotated[tuple[str, ...], Parameter(negative="", group="Reading files")]

# The end of a JSON key > its unit.
_UNITS = {
    "m": "m",
    "ms": "m/s",
    "m2": "m²",
    "m2s": "m²/s",
    "m3s": "m³/s",
    "kgm3": "kg/m³",
    "kgs": "kg/s",
    "kgsm": "kg/s per m",
    "percent": "%",
}
# Keys that do not read well as they stand.
_LABELS = {
    "m": "Entropy index m",
    "chiu_m": "Chiu's M",
    "n": "Exponent n",
    "nse": "NSE",
    "n_gaugings": "Gaugings",
    "ratio": "Mean over maximum",
    "level": "Level of the band",
    "shape": "Shape parameter",
    "lien_tsai": "Equilibrium, Lien-Tsai",
    "takahashi": "Equilibrium, Takahashi",
    "ou_mizuyama": "Equilibrium, Ou-Mizuyama",
}


def answer(
    analyse: Callable[["SourceTable | None"], "Outcome"],
    file: Path | None,
    where: Sequence[str],
    reading: TableReading | None,
    output: Output | None,
) -> None:
    """Read the file if there is one, analyse it, and show the outcome."""
    from tasks.subjects.channels.columns import read_rows

    if where and file is None:
        raise InputError("--where chooses rows of a file, but no file was given")
    table = read_rows(file, read_options(reading), where) if file else None
    outcome = analyse(table)
    values = {**outcome.data, **outcome.data.get("equilibrium", {}), **outcome.data.get("parameters", {})}
    facts = [
        _shown(key, value)
        for key, value in values.items()
        if isinstance(value, str | int | float) and key != "withheld"
    ]
    rows = outcome.data.get("comparison", ())
    tables: Mapping[str, Mapping[str, Any]] = {
        "Through the maximum" if "grid" in outcome.data else "Profile": outcome.table,
        "Methods against the measurements": {
            key: [row[key] for row in rows] for row in rows[:1] for key in row
        },
    }
    listings = [
        Listing(title, [_shown(*column) for column in columns.items()])
        for title, columns in tables.items()
        if columns
    ]
    warnings = [*(table.warnings if table is not None else ()), *outcome.warnings]
    show(Answer(outcome.title, outcome.data, facts, listings, warnings, outcome.charts), output)


def _shown(key: str, value: Any) -> Shown:
    if key in _LABELS:
        return Shown(_LABELS[key], value)
    name, _, ending = key.rpartition("_")
    label = (name if ending in _UNITS else key).replace("_", " ").capitalize()
    return Shown(label, value, _UNITS.get(ending, ""))
