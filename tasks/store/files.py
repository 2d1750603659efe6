"""Files that appear whole or not at all, carry a format version and their own hash, and have safe names."""

import errno
import hashlib
import os
import re
import time
import uuid
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import lru_cache
from pathlib import Path
from typing import Any, TypeVar

import orjson
import pyarrow as pa
import pyarrow.parquet as pq

from tasks.core.errors import DamagedError, NewerFormatError, StoreError
from tasks.core.log import log

Returned = TypeVar("Returned")

FORMAT_VERSION = 1
PARTIAL_SUFFIX = ".partial"

_METADATA_KEY = b"tsallis_water"
# A file's seal is the SHA-256 of all its bytes, with zeros in the seal's own place. Older files have none.
_SEAL = "seal"
_SEAL_KEY = b"tsallis_water_seal"
_BLANK_SEAL = b"0" * 64
_WAITS_S = (0.02, 0.1, 0.4, 1, 1.5, 2)
_ROWS_ENCODED_AT_ONCE = 65_536
_PLAIN_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9_-]{0,79}")


def file_stem(text: str) -> str:
    """A name that is safe in a path or URL. Other than plain ids get a hash, to keep them distinct."""
    return text if _PLAIN_NAME.fullmatch(text) else hashed_stem(text)


def hashed_stem(text: str) -> str:
    slug = re.sub(r"[^A-Za-z0-9]+", "-", text).strip("-")[:40] or "id"
    return f"{slug}.{hashlib.sha256(text.encode(errors='replace')).hexdigest()[:12]}"


def file_hash(path: Path) -> str:
    with patiently(lambda: path.open("rb")) as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def to_json(value: Any, indent: bool = False) -> bytes:
    """JSON with NumPy values and dates accepted, and null for NaN and infinity."""
    options = orjson.OPT_SERIALIZE_NUMPY | orjson.OPT_NON_STR_KEYS | (orjson.OPT_INDENT_2 if indent else 0)
    return orjson.dumps(value, default=_plain, option=options)


def fingerprint(*parts: Any) -> str:
    return hashlib.sha256(to_json(parts)).hexdigest()


def patiently(call: Callable[..., Returned], *arguments: Any) -> Returned:
    """Try again for some seconds while a file is held open, as by Windows's indexer or a virus scanner."""
    for seconds in _WAITS_S:
        try:
            return call(*arguments)
        except OSError as error:
            if not _is_held(error):
                raise
        time.sleep(seconds)
    return call(*arguments)


def cannot(action: str, path: Path | str, error: OSError) -> StoreError:
    advice = ". If another program has it open, close that and try again" if _is_held(error) else ""
    return StoreError(f"{path}: cannot {action}: {error.strerror or error}{advice}")


def _is_held(error: OSError) -> bool:
    return isinstance(error, PermissionError) or error.errno == errno.EBUSY


def remove_file(path: Path) -> None:
    try:
        patiently(path.unlink, True)
    except OSError as error:
        raise cannot("remove", path, error) from error


@contextmanager
def replacing(path: Path, *, flush: bool = True) -> Iterator[Path]:
    """Yield a scratch path that becomes ``path`` if the block succeeds. Dataset readers skip its name.

    Only a file that can be made again, and is checked when it is read, may do without ``flush``.
    """
    partial = path.with_name(f".{uuid.uuid4().hex}{PARTIAL_SUFFIX}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield partial
        if flush:
            with patiently(partial.open, "rb+") as stream:
                os.fsync(stream.fileno())
        patiently(partial.replace, path)
    except BaseException as error:
        with suppress(OSError):
            partial.unlink()
        if isinstance(error, OSError):
            raise cannot("write", path, error) from error
        raise


def write_bytes(path: Path, content: bytes | bytearray | pa.Buffer, *, flush: bool = True) -> None:
    with replacing(path, flush=flush) as partial:
        partial.write_bytes(content)


def read_bytes(path: Path) -> bytes:
    """An absent file raises FileNotFoundError, here and in the readers below."""
    try:
        return patiently(path.read_bytes)
    except FileNotFoundError:
        raise
    except OSError as error:
        if _is_held(error):  # It may well be sound, so nothing must be made in its place.
            raise cannot("read", path, error) from error
        raise DamagedError(f"{path}: damaged or unreadable ({error.strerror})") from error


def encode_json(content: Mapping[str, Any], indent: bool = False) -> bytearray:
    text = bytearray(
        to_json({"format_version": FORMAT_VERSION, _SEAL: _BLANK_SEAL.decode(), **content}, indent)
    )
    return _sealed(text, text.find(_BLANK_SEAL))


def decode_json(text: bytes | bytearray, path: Path) -> dict[str, Any]:
    content = _versioned(text, path)
    if _SEAL in content:
        _check_seal(text, str(content.pop(_SEAL)).encode(), path)
    return content


def write_json(path: Path, content: Mapping[str, Any], indent: bool = False) -> None:
    write_bytes(path, encode_json(content, indent))


def read_json(path: Path) -> dict[str, Any]:
    """What ``write_json`` was given."""
    return decode_json(read_bytes(path), path)


def read_if_usable(path: Path) -> dict[str, Any] | None:
    """A file that we can make again: None if it is absent or damaged."""
    with unless_lost():
        return read_json(path)
    return None


@contextmanager
def unless_lost(remedy: str = "it is made again when it is next needed") -> Iterator[None]:
    """Leave the block if a stored file is absent or damaged, and name a damaged one. Other errors raise."""
    try:
        yield
    except FileNotFoundError:
        pass
    except DamagedError as error:
        _warn(f"{str(error).removesuffix('.')}; {remedy}", int(time.monotonic() / 60))


@lru_cache(maxsize=1024)
def _warn(message: str, minute: int) -> None:
    """An update meets a file several times before it is made again."""
    log.warning("Warning: %s", message)


def encode_parquet(table: pa.Table, details: Mapping[str, Any] | None = None) -> bytearray:
    table = table.replace_schema_metadata(
        {_METADATA_KEY: to_json({"format_version": FORMAT_VERSION, **(details or {})})}
    )
    fields, sink = list(table.schema), pa.BufferOutputStream()
    # Consecutive days stored as differences make a daily record a quarter of the size.
    days = {field.name: "DELTA_BINARY_PACKED" for field in fields if field.type == pa.date32()}
    with pq.ParquetWriter(
        sink,
        table.schema,
        use_dictionary=[field.name for field in fields if field.name not in days],
        column_encoding=days,
        write_statistics=list(days),
        write_batch_size=_ROWS_ENCODED_AT_ONCE,
    ) as writer:
        writer.write_table(table)
        # Outside the schema, so that a table made from this one does not inherit it.
        writer.add_key_value_metadata({_SEAL_KEY: _BLANK_SEAL})
    content = bytearray(sink.getvalue())
    return _sealed(content, content.rfind(_BLANK_SEAL))


@contextmanager
def decode_parquet(content: bytes | bytearray, path: Path) -> Iterator[tuple[pq.ParquetFile, dict[str, Any]]]:
    """The file, and the details written with it."""
    try:
        # Reading ahead is for remote files. Here it only waits on other threads, while the cores are busy.
        with pq.ParquetFile(pa.BufferReader(content), pre_buffer=False) as file:
            footer = file.metadata.metadata or {}
            details = _versioned(footer.get(_METADATA_KEY, b""), path)
            if _SEAL_KEY in footer:
                _check_seal(content, footer[_SEAL_KEY], path)
            yield file, details
    except (pa.ArrowException, OSError, UnicodeError) as error:
        raise DamagedError(f"{path}: damaged or unreadable ({str(error).strip()})") from error


def is_sealed(file: pq.ParquetFile) -> bool:
    return _SEAL_KEY in file.metadata.metadata


def write_parquet(path: Path, table: pa.Table, details: Mapping[str, Any] | None = None) -> None:
    write_bytes(path, encode_parquet(table, details))


@contextmanager
def writing_parquet(path: Path, schema: pa.Schema, **options: Any) -> Iterator[pq.ParquetWriter]:
    """For a result that is too large to hold, and so is written in parts and has no seal."""
    versioned = schema.with_metadata({_METADATA_KEY: to_json({"format_version": FORMAT_VERSION})})
    with replacing(path) as partial, pq.ParquetWriter(partial, versioned, **options) as writer:
        yield writer


def parquet_parts(path: Path) -> Iterator[pa.Table]:
    """The parts in which a result was just written: at least one, though it may have no rows."""
    with pq.ParquetFile(path, pre_buffer=False) as file:
        for number in range(file.num_row_groups):
            yield file.read_row_group(number, use_threads=False)
        if not file.num_row_groups:
            yield file.schema_arrow.empty_table()


@contextmanager
def open_parquet(path: Path) -> Iterator[tuple[pq.ParquetFile, dict[str, Any]]]:
    with decode_parquet(read_bytes(path), path) as opened:
        yield opened


def read_parquet(path: Path) -> pa.Table:
    with open_parquet(path) as (file, _):
        return file.read(use_threads=False)


def _sealed(content: bytearray, place: int) -> bytearray:
    content[place : place + len(_BLANK_SEAL)] = hashlib.sha256(content).hexdigest().encode()
    return content


def _check_seal(content: bytes | bytearray, seal: bytes, path: Path) -> None:
    view, place = memoryview(content), content.rfind(seal)
    digest = hashlib.sha256(view[:place])
    digest.update(_BLANK_SEAL)
    digest.update(view[place + len(seal) :])
    if digest.hexdigest().encode() != seal:
        raise DamagedError(f"{path}: it no longer matches its hash, so it was edited or damaged")


def _versioned(text: bytes | bytearray, path: Path) -> dict[str, Any]:
    try:
        content = orjson.loads(text)
        version = int(content.pop("format_version"))
    except (ValueError, KeyError, TypeError, AttributeError):
        raise DamagedError(f"{path}: damaged, or not written by tsallis-water (no format version)") from None
    if version > FORMAT_VERSION:
        raise NewerFormatError(
            f"{path}: format version {version} is newer than this tsallis-water reads ({FORMAT_VERSION}). "
            "Upgrade tsallis-water; the file was left as it is."
        )
    return content


def _plain(value: Any) -> Any:
    if type(value).__name__ in ("NAType", "NaTType"):
        return None
    if isinstance(value, Path):
        return str(value)
    for method in ("tolist", "isoformat", "model_dump"):
        if hasattr(value, method):
            return getattr(value, method)()
    raise TypeError(f"cannot write {type(value).__name__} as JSON")
