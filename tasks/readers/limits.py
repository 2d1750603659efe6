"""Limits on size. All lie well above real use; past them a file is refused before it fills the memory."""

from tsallis_models.errors import InputError

MB = 2**20

MAX_ROWS = 2_000_000_000
"""In one file that is read piece by piece. Every daily flow in the United States is about 300 million."""
MAX_ROWS_AT_ONCE = 20_000_000
"""In one file that is held in memory whole."""
MAX_BYTES = 128 * 1024 * MB
"""Of a text or Parquet file, unpacked."""
MAX_DOCUMENT_BYTES = 256 * MB
"""Of JSON or a workbook, unpacked. Neither can be read in pieces."""
MAX_LINE_BYTES = MB
MAX_COLUMNS = 10_000
MAX_CELLS_AT_ONCE = 200_000_000
MAX_SHEET_CELLS = 20_000_000
MAX_EXPANSION = 200
"""Unpacked over packed size, once past ``SMALL_BYTES``. Real records pack 4 to 30 times."""
SMALL_BYTES = 16 * MB


def check_count(source: str, count: int, limit: int, noun: str) -> None:
    if count > limit:
        raise InputError(f"{source}: more than the limit of {limit:,} {noun}. Split the file.")


def check_bytes(source: str, size: int, limit: int) -> None:
    if size > limit:
        raise InputError(f"{source}: larger, unpacked, than the limit of {limit // MB:,} MB. Split the file.")


def check_expansion(source: str, packed: int, unpacked: int) -> None:
    if unpacked > max(SMALL_BYTES, MAX_EXPANSION * packed):
        raise InputError(
            f"{source}: unpacks to more than the limit of {MAX_EXPANSION} times its size, "
            "which real records do not."
        )
