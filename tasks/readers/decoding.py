"""From a file's bytes to runs of whole lines: unpacking, encodings and line ends."""

import bz2
import codecs
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import IO, Any

from tasks.readers import limits
from tasks.readers.options import how_to_set
from tasks.readers.part import Source, listed
from tsallis_models.errors import InputError

BLOCK_BYTES = 16 * limits.MB
UNPACKING_ERRORS = (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, RuntimeError)

_UNPACKERS: dict[bytes, Any] = {b"\x1f\x8b": gzip.open, b"BZh": bz2.open, b"\xfd7zXZ": lzma.open}
_STRAY_BYTE = re.compile("[\udc80-\udcff]")
_STRAY_AS_WINDOWS_1252 = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)
}
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}


def unpacked_blocks(source: Source, stream: IO[bytes], size: int) -> Iterator[bytes]:
    """The content of a plain or compressed file, refused as soon as it outgrows the limits."""
    magic = stream.read(6)
    stream.seek(0)
    total = 0
    try:
        if magic.startswith(b"PK\x03\x04"):
            stream = _only_member(source, zipfile.ZipFile(stream))
        elif unpack := next((way for start, way in _UNPACKERS.items() if magic.startswith(start)), None):
            stream = unpack(stream)
        while block := stream.read(BLOCK_BYTES):
            total += len(block)
            limits.check_bytes(source.name, total, limits.MAX_BYTES)
            limits.check_expansion(source.name, size, total)
            yield block
    except UNPACKING_ERRORS as error:
        raise InputError(f"{source.name}: damaged or cut short ({error}). Fetch it again.") from None


def decoded(source: Source, blocks: Iterator[bytes]) -> Iterator[str]:
    """As a byte-order mark or the option says; else UTF-8, and Windows-1252 for bytes that are not."""
    first = next(blocks, b"")
    encoding = _unicode_encoding(first) or source.options.encoding
    decoder = codecs.getincrementaldecoder(encoding or "utf-8")("strict" if encoding else "surrogateescape")
    warned = False
    for block in chain([first], blocks, [b""]):
        try:
            text = decoder.decode(block, final=not block)
        except UnicodeError as error:
            raise InputError(
                f"{source.name}: is not valid {encoding} text ({getattr(error, 'reason', error)}). "
                f"If it is not damaged, give its encoding with {how_to_set('encoding', 'cp1252')}."
            ) from None
        if not text.isascii() and (stray := _STRAY_BYTE.search(text)):
            text = text.translate(_STRAY_AS_WINDOWS_1252)
            if not warned:
                around = " ".join(text[max(stray.start() - 10, 0) : stray.end() + 15].split())
                source.warn(
                    f"is not UTF-8, and was read as Windows-1252. If {around!r} looks wrong, "
                    f"use {how_to_set('encoding', 'cp1250')}."
                )
            warned = True
        yield text


def line_blocks(source: Source, texts: Iterable[str]) -> Iterator[tuple[int, str]]:
    """Runs of whole lines, each with the number of its first line. A small file is one run."""
    newlines = io.IncrementalNewlineDecoder(None, translate=True)
    line, held = 1, ""
    for text in texts:
        if "\0" in text:
            raise InputError(f"{source.name}: holds binary data, not text, a workbook or Parquet.")
        if text and (end := _last_row_end(held)):
            yield line, held[:end]
            line, held = line + held.count("\n", 0, end), held[end:]
        held += newlines.decode(text, final=not text)
        limits.check_count(source.name, line - 1 + held.count("\n"), source.max_rows, "lines")
        if len(held) - held.rfind("\n") > limits.MAX_LINE_BYTES:
            raise InputError(f"{source.name}: a line is longer than the limit of 1 MB.")
    yield line, held.rstrip("\x1a")


def _last_row_end(text: str) -> int:
    """The end of the last line that is not inside a quoted cell."""
    end = text.rfind("\n") + 1
    if text.count('"', 0, end) % 2 and (opening := text.rfind('"', 0, end)) > end - 10_000:
        return text.rfind("\n", 0, opening) + 1 or end
    return end


def _unicode_encoding(start: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if start.startswith(mark):
            return encoding
    even, odd = start[0:200:2], start[1:200:2]
    if odd.count(0) > len(odd) / 2 and not even.count(0):
        return "utf-16-le"
    return "utf-16-be" if even.count(0) > len(even) / 2 and not odd.count(0) else None


def _only_member(source: Source, archive: zipfile.ZipFile) -> IO[bytes]:
    names = [name for name in archive.namelist() if not name.endswith("/") and "__MACOSX" not in name]
    if len(names) != 1:
        raise InputError(f"{source.name}: holds {len(names)} files ({listed(names, 4)}). Unpack it first.")
    return archive.open(names[0])
