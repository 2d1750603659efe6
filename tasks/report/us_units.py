"""A table's twin in US units, for download. Each column's name carries its unit, so the name changes too."""

from collections.abc import Iterable
from itertools import chain
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc

from tasks.core.rounding import significant
from tasks.core.units import KM2_PER_MI2, M3S_PER_CFS, M_PER_FT, MM_PER_IN, UnitSystem
from tasks.store.csv_export import write_csv
from tasks.store.outputs import is_our_table, require_our_table
from tsallis_models._units import KG_PER_LB, M3_PER_ACRE_FT

_DIGITS = 6
_MAX_SPREADSHEET_ROWS = 1_000_000
_ENDINGS = {
    "_m3s": ("_cfs", M3S_PER_CFS),
    "_m3": ("_acft", M3_PER_ACRE_FT),
    "_kg_day": ("_lb_day", KG_PER_LB),
    "_km2": ("_mi2", KM2_PER_MI2),
    "_mm_yr": ("_in_yr", MM_PER_IN),
    "_mm": ("_in", MM_PER_IN),
    "_km": ("_mi", 5.28 * M_PER_FT),
    "_ms": ("_fts", M_PER_FT),
    "_m2": ("_ft2", M_PER_FT**2),
    "_m": ("_ft", M_PER_FT),
}


def has_us_twin(columns: Iterable[str], rows: int) -> bool:
    """Twins are for people, and so for tables that a spreadsheet can open."""
    return rows <= _MAX_SPREADSHEET_ROWS and any(name.endswith(tuple(_ENDINGS)) for name in columns)


def write_us_twin(path: Path, table: pa.Table | Iterable[pa.Table]) -> Path | None:
    """Writes ``<stem>_us.csv`` beside ``path``, unless no column has a unit to convert."""
    parts = iter([table] if isinstance(table, pa.Table) else table)
    converted = _in_us_units(first := next(parts))
    if converted.column_names == first.column_names:
        return None
    write_csv(twin := path.with_name(f"{path.stem}_us.csv"), chain([converted], map(_in_us_units, parts)))
    return twin


def keep_us_twin(path: Path, table: pa.Table, units: UnitSystem) -> Path | None:
    """In a user's folder: the twin is written if it is asked for, or if an earlier one would go stale."""
    twin, names = path.with_name(f"{path.stem}_us.csv"), _in_us_units(table.slice(0, 0)).column_names
    if units == "us":
        require_our_table(twin, names)
    return write_us_twin(path, table) if units == "us" or is_our_table(twin, names) else None


def _in_us_units(table: pa.Table) -> pa.Table:
    return pa.table(dict(_converted(name, table[name]) for name in table.column_names))


def _converted(name: str, values: pa.ChunkedArray) -> tuple[str, pa.Array | pa.ChunkedArray]:
    for ending, (us_ending, si_per_us) in _ENDINGS.items():
        if name.endswith(ending) and pa.types.is_floating(values.type):
            # A stage above a high datum needs more digits than any flow.
            digits = _DIGITS + 2 * (ending == "_m")
            figures = significant(pc.divide(values, si_per_us).to_numpy(), digits)
            return name.removesuffix(ending) + us_ending, pa.array(figures, from_pandas=True)
    return name, values
