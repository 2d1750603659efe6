"""Files that appear whole or not at all, carry a format version, and have safe names."""

import hashlib
import os
import re
import uuid
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import orjson
import pyarrow as pa
import pyarrow.parquet as pq

from tasks.core.errors import NewerFormatError, StoreError

FORMAT_VERSION = 1
PARTIAL_SUFFIX = ".partial"

_METADATA_KEY = b"tsallis_water"
_PLAIN_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9_-]{0,79}")


def file_stem(text: str) -> str:
    """A name that is safe in a path or URL. Other than plain ids get a hash, to keep them distinct."""
    return text if _PLAIN_NAME.fullmatch(text) else hashed_stem(text)


def hashed_stem(text: str) -> str:
    slug = re.sub(r"[^A-Za-z0-9]+", "-", text).strip("-")[:40] or "id"
    return f"{slug}.{hashlib.sha256(text.encode(errors='replace')).hexdigest()[:12]}"


def file_hash(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def to_json(value: Any, indent: bool = False) -> bytes:
    """JSON with NumPy values and dates accepted, and null for NaN and infinity."""
    options = orjson.OPT_SERIALIZE_NUMPY | orjson.OPT_NON_STR_KEYS | (orjson.OPT_INDENT_2 if indent else 0)
    return orjson.dumps(value, default=_plain, option=options)


def fingerprint(*parts: Any) -> str:
    return hashlib.sha256(to_json(parts)).hexdigest()


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a scratch path that becomes ``path`` if the block succeeds. Dataset readers skip its name."""
    partial = path.with_name(f".{uuid.uuid4().hex}{PARTIAL_SUFFIX}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield partial
        with partial.open("rb+") as stream:
            os.fsync(stream.fileno())
        partial.replace(path)
    except OSError as error:
        raise StoreError(f"{path}: cannot write: {error.strerror or error}") from error
    finally:
        with suppress(OSError):
            partial.unlink()


def write_bytes(path: Path, content: bytes | pa.Buffer) -> None:
    with replacing(path) as partial:
        partial.write_bytes(content)


def write_json(path: Path, content: Mapping[str, Any], indent: bool = False) -> None:
    write_bytes(path, to_json({"format_version": FORMAT_VERSION, **content}, indent))


def read_json(path: Path) -> dict[str, Any]:
    """What ``write_json`` was given. An absent file raises FileNotFoundError."""
    return _versioned(path.read_bytes(), path)


def read_if_usable(path: Path) -> dict[str, Any] | None:
    """A file that we can make again: None if it is absent or damaged."""
    with unless_lost():
        return read_json(path)
    return None


@contextmanager
def unless_lost() -> Iterator[None]:
    """Leave the block if a stored file is absent or damaged. One in a newer format still raises."""
    try:
        yield
    except NewerFormatError:
        raise
    except (FileNotFoundError, StoreError):
        pass


def write_parquet(path: Path, table: pa.Table, details: Mapping[str, Any] | None = None) -> None:
    metadata = {_METADATA_KEY: to_json({"format_version": FORMAT_VERSION, **(details or {})})}
    # Consecutive days stored as differences make a daily record a quarter of the size.
    days = {field.name: "DELTA_BINARY_PACKED" for field in table.schema if field.type == pa.date32()}
    repeating = [name for name in table.column_names if name not in days]
    with replacing(path) as partial:
        pq.write_table(
            table.replace_schema_metadata(metadata), partial, use_dictionary=repeating, column_encoding=days
        )


@contextmanager
def open_parquet(path: Path) -> Iterator[tuple[pq.ParquetFile, dict[str, Any]]]:
    """A stored file and the details written with it. An absent file raises FileNotFoundError."""
    try:
        # Reading ahead is for remote files. Here it only waits on other threads, while the cores are busy.
        with pq.ParquetFile(path, pre_buffer=False) as file:
            yield file, _versioned((file.metadata.metadata or {}).get(_METADATA_KEY, b""), path)
    except FileNotFoundError:
        raise
    except (pa.ArrowException, OSError) as error:
        raise StoreError(f"{path}: damaged or unreadable ({error})") from error


def read_parquet(path: Path) -> pa.Table:
    with open_parquet(path) as (file, _):
        return file.read(use_threads=False)


def _versioned(text: bytes, path: Path) -> dict[str, Any]:
    try:
        content = orjson.loads(text)
        version = int(content.pop("format_version"))
    except (ValueError, KeyError, TypeError, AttributeError):
        raise StoreError(f"{path}: damaged, or not written by tsallis-water (no format version)") from None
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
