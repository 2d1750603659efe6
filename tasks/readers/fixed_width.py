"""GHCN-Daily's fixed-width files: .dly records, the station list and the inventory (Menne et al. 2012)."""

import re
from collections.abc import Callable, Mapping

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from tasks.readers.part import Part, Source
from tsallis_models.errors import InputError

PRECIPITATION_ELEMENTS = ("PRCP", "MDPR", "DAPR")

_DLY_LINE = r"[A-Za-z0-9_-]{11}\d{4}(0[1-9]|1[0-2])[A-Z0-9*]{4}[ \d-]{4}\d"
_LOCATED_LINE = r"[A-Za-z0-9_-]{11} [ \d-]{3}\.\d{4} [ \d-]{4}\.\d{4} "
_DLY_WIDTH, _DLY_HEAD, _DAY_WIDTH, _VALUE_WIDTH = 269, 21, 8, 5
_LOCATION = {"station_id": (0, 11), "latitude": (12, 20), "longitude": (21, 30)}
_STATION_FIELDS = _LOCATION | {"elevation_m": (31, 37), "state": (38, 40), "name": (41, 71)}
_INVENTORY_FIELDS = _LOCATION | {"element": (31, 35), "first_year": (36, 40), "last_year": (41, 45)}


def fixed_width_reader(text: str) -> Callable[[Source, str, int], Part] | None:
    """The reader for blocks of a file that starts with ``text``, if it is one of these."""
    start = text[:1000].lstrip()
    if re.match(_DLY_LINE, start):
        return _dly_part
    if re.match(_LOCATED_LINE + r"\S{4} \d{4} \d{4}", start):
        return lambda _, block, line: _sliced(block, line, _INVENTORY_FIELDS)
    if re.match(_LOCATED_LINE + r"[ \d-]{4}\.\d", start):
        return lambda _, block, line: _sliced(block, line, _STATION_FIELDS)
    return None


def _lines(text: str, first_line: int) -> tuple[pa.Array, NDArray[np.int64]]:
    lines = pc.utf8_rtrim_whitespace(pc.split_pattern(pa.array([text]), "\n").flatten())
    filled = pc.not_equal(lines, "")
    return lines.filter(filled), first_line + np.flatnonzero(filled)


def _sliced(text: str, first_line: int, fields: Mapping[str, tuple[int, int]]) -> Part:
    lines, numbers = _lines(text, first_line)
    return Part(
        pa.table({name: pc.utf8_slice_codeunits(lines, *span) for name, span in fields.items()}), numbers
    )


def _dly_part(source: Source, text: str, first_line: int) -> Part:
    """One row per day, as in a by-station file. Fields touch, so only their positions tell them apart."""
    lines, numbers = _lines(text, first_line)
    # Editors trim the three flags of the last day when they are blank.
    whole = pc.match_substring_regex(lines, rf"^{_DLY_LINE}[ -~]{{240,243}}$").to_numpy(zero_copy_only=False)
    if not whole.all():
        raise InputError(
            f"{source.name}, line {numbers[~whole][0]}: is not a whole .dly line of {_DLY_WIDTH} characters. "
            "The file is damaged or cut short."
        )
    wanted = pc.is_in(pc.utf8_slice_codeunits(lines, 17, 21), pa.array(PRECIPITATION_ELEMENTS))
    lines, numbers = pc.utf8_rpad(lines.filter(wanted), _DLY_WIDTH), numbers[np.flatnonzero(wanted)]
    characters = np.array(lines.to_pylist(), f"S{_DLY_WIDTH}").view(np.uint8).reshape(-1, _DLY_WIDTH)
    days = characters[:, _DLY_HEAD:].reshape(-1, 31, _DAY_WIDTH)
    row, day = np.nonzero((days[..., :_VALUE_WIDTH] != np.frombuffer(b"-9999", np.uint8)).any(axis=-1))
    month = pc.utf8_slice_codeunits(lines, 11, 17).cast(pa.int64()).to_numpy()
    fields = days[row, day]
    cells = {
        "ID": pc.utf8_slice_codeunits(lines, 0, 11).take(row),
        "DATE": pa.array(month[row] * 100 + day + 1),
        "ELEMENT": pc.utf8_slice_codeunits(lines, 17, 21).take(row),
        "DATA_VALUE": _texts(fields[:, :_VALUE_WIDTH]),
        **{flag: _texts(fields[:, [5 + i]]) for i, flag in enumerate(("M_FLAG", "Q_FLAG", "S_FLAG"))},
    }
    return Part(pa.table(cells), numbers[row])


def _texts(characters: NDArray[np.uint8]) -> pa.Array:
    joined = np.ascontiguousarray(characters).view(f"S{characters.shape[1]}").ravel()
    return pa.array(joined, pa.binary()).cast(pa.string())
