"""A command's folder of results, in which only our own files are ever replaced."""

import csv
import shutil
import tempfile
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import pyarrow as pa
from filelock import FileLock

from tasks.core.errors import DamagedError
from tasks.store.csv_export import write_csv
from tasks.store.files import (
    cannot,
    file_hash,
    patiently,
    read_if_usable,
    read_parquet,
    remove_file,
    write_json,
)
from tasks.store.listed import hashes_of
from tsallis_models.errors import InputError

_DRAFT = ".draft-"
_LEDGER = ".tsallis-files.json"
_FIRST_RELEASE_TABLES = ("predictions", "bad_rows", "ungaged_ratings")
_FIRST_RELEASE_TITLE = b"<title>Flow duration at ungaged sites: "


@contextmanager
def writing_into(out: Path, keep: Iterable[Path] = ()) -> Iterator[Path]:
    """Yield an empty folder. The files written there go into ``out`` together, or none of them does.

    They replace the last batch's, and its other files are removed, so that none passes for this one's.
    The batch's inputs belong in ``keep``: they are spared even if an earlier batch wrote them.
    """
    inputs = {path.resolve() for path in keep}
    try:
        out.mkdir(parents=True, exist_ok=True)
        with _drafting(out) as draft:
            ours = {
                name: digest
                for name, digest in _our_files(out, draft).items()
                if (out / name).resolve() not in inputs
            }
            yield draft
            _move_in(draft, out, ours)
    except OSError as error:
        raise cannot("write", out, error) from error


def require_our_table(path: Path, columns: Collection[str]) -> None:
    """For a table that is written by itself: refuse to replace any file but an earlier one of its kind."""
    if _is_taken(path) and not is_our_table(path, columns):
        raise _stranger(path)


def is_our_table(path: Path, columns: Collection[str]) -> bool:
    """Whether it is CSV or Parquet as we write them, with these columns or some of them."""
    with suppress(OSError, ValueError, csv.Error, DamagedError):
        if path.suffix == ".parquet":
            return set(read_parquet(path).column_names) <= set(columns)
        with path.open(encoding="utf-8") as stream:
            heading = stream.readline()
        return heading.startswith('"') and set(next(csv.reader([heading]))) <= set(columns)
    return False


@contextmanager
def _drafting(out: Path) -> Iterator[Path]:
    """A draft's lock goes with its process, so a draft that can be locked was left by a killed command."""
    for other in out.glob(_DRAFT + "[a-z0-9_]" * 8):
        with suppress(OSError):
            with FileLock(other / "lock", timeout=0):
                pass
            shutil.rmtree(other)
    with (
        tempfile.TemporaryDirectory(prefix=_DRAFT, dir=out, ignore_cleanup_errors=True) as folder,
        FileLock(Path(folder, "lock")),
    ):
        (draft := Path(folder, "files")).mkdir()
        yield draft


def _stranger(path: Path) -> InputError:
    return InputError(
        f"{path}: the results would overwrite it, and it is either an input or not as tsallis "
        "wrote it. Nothing was written. Move it, or choose another folder."
    )


def _move_in(draft: Path, out: Path, ours: dict[str, str]) -> None:
    new = hashes_of(draft)
    if theirs := [name for name in new if _is_taken(out / name) and name not in ours]:
        raise _stranger(out / theirs[0])
    # Both versions are listed first, so that an interrupted batch leaves nothing that seems a stranger's.
    write_json(out / _LEDGER, {"files": [*ours.items(), *new.items()]})
    for name in ours.keys() - new.keys():
        remove_file(out / name)
    for name in new:
        (out / name).parent.mkdir(parents=True, exist_ok=True)
        patiently((draft / name).replace, out / name)
    write_json(out / _LEDGER, {"files": list(new.items())})


def _is_taken(path: Path) -> bool:
    return path.exists() or path.is_symlink()


def _our_files(out: Path, scratch: Path) -> dict[str, str]:
    """The hashes of the files that an earlier batch wrote and nobody has changed, by name."""
    if (ledger := read_if_usable(out / _LEDGER)) is None:
        return {path.name: file_hash(path) for path in _first_release_files(out, scratch)}
    return {
        name: digest
        for name, digest in ledger.get("files", ())
        if (path := out / name).resolve().is_relative_to(out.resolve())
        and path.is_file()
        and file_hash(path) == digest
    }


def _first_release_files(out: Path, scratch: Path) -> Iterator[Path]:
    """It kept no list. But its Parquet files carry our mark, and each CSV file is their twin."""
    for table in _FIRST_RELEASE_TABLES:
        parquet, twin = out / f"{table}.parquet", out / f"{table}.csv"
        with suppress(FileNotFoundError, DamagedError):
            rows = read_parquet(parquet)
            yield parquet
            if twin.is_file() and twin.read_bytes() == _as_csv(rows, scratch):
                yield twin
    if (page := out / "index.html").is_file() and _FIRST_RELEASE_TITLE in page.read_bytes()[:2000]:
        yield page


def _as_csv(rows: pa.Table, scratch: Path) -> bytes:
    with tempfile.TemporaryDirectory(dir=scratch) as folder:
        write_csv(path := Path(folder, "rows.csv"), rows)
        return path.read_bytes()
