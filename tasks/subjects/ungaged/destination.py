"""The folder of a batch's results, in which only our own files are ever replaced."""

import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

import pyarrow as pa

from tasks.core.errors import StoreError
from tasks.store.csv_export import write_csv
from tasks.store.files import file_hash, read_if_usable, read_parquet, unless_lost, write_json
from tsallis_models.errors import InputError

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
        with tempfile.TemporaryDirectory(prefix=".draft-", dir=out) as folder:
            draft = Path(folder)
            ours = {
                name: digest
                for name, digest in _our_files(out, draft).items()
                if (out / name).resolve() not in inputs
            }
            yield draft
            _move_in(draft, out, ours)
    except OSError as error:
        raise StoreError(f"{out}: cannot write: {error.strerror or error}") from error


def _move_in(draft: Path, out: Path, ours: dict[str, str]) -> None:
    new = _hashes(draft)
    if theirs := [name for name in new if _is_taken(out / name) and name not in ours]:
        raise InputError(
            f"{out / theirs[0]}: the results would overwrite it, and it is either an input or not as tsallis "
            "wrote it. Nothing was written. Move it, or choose another folder."
        )
    # Both versions are listed first, so that an interrupted batch leaves nothing that seems a stranger's.
    write_json(out / _LEDGER, {"files": [*ours.items(), *new.items()]})
    for name in ours.keys() - new.keys():
        (out / name).unlink()
    for name in new:
        (out / name).parent.mkdir(parents=True, exist_ok=True)
        (draft / name).replace(out / name)
    write_json(out / _LEDGER, {"files": list(new.items())})


def _is_taken(path: Path) -> bool:
    return path.exists() or path.is_symlink()


def _hashes(folder: Path) -> dict[str, str]:
    paths = sorted(path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): file_hash(path) for path in paths}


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
        parquet, csv = out / f"{table}.parquet", out / f"{table}.csv"
        with unless_lost():
            rows = read_parquet(parquet)
            yield parquet
            if csv.is_file() and csv.read_bytes() == _as_csv(rows, scratch):
                yield csv
    if (page := out / "index.html").is_file() and _FIRST_RELEASE_TITLE in page.read_bytes()[:2000]:
        yield page


def _as_csv(rows: pa.Table, scratch: Path) -> bytes:
    with tempfile.TemporaryDirectory(dir=scratch) as folder:
        write_csv(path := Path(folder, "rows.csv"), rows)
        return path.read_bytes()
