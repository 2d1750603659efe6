"""The one rule for what a step writes: its files are listed with their hashes, and checked when read."""

import hashlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pyarrow as pa

from tasks.core.errors import DamagedError
from tasks.store.files import decode_json, decode_parquet, file_hash, read_bytes, unless_lost


@dataclass(frozen=True)
class ListedFiles:
    """Names are relative to the folder, with '/'. Each reader gives what was written, or raises."""

    folder: Path
    hashes: Mapping[str, str]
    advice: str
    """What to do about a file that is lost."""

    def has(self, name: str) -> bool:
        """Whether it was written, even if it has been lost since."""
        return name in self.hashes or (self.folder / name).exists()

    def read_bytes(self, name: str) -> bytes:
        try:
            return self._checked(name)
        except DamagedError as error:
            raise DamagedError(f"{error}. {self.advice}") from None

    def json(self, name: str) -> dict[str, Any]:
        return decode_json(self.read_bytes(name), self.folder / name)

    def table(self, name: str) -> pa.Table:
        with decode_parquet(self.read_bytes(name), self.folder / name) as (file, _):
            return file.read(use_threads=False)

    def verify(self) -> None:
        for name in self.hashes:
            self.read_bytes(name)

    def are_sound(self, names: Iterable[str] | None = None, remedy: str = "it is made again") -> bool:
        """Whether these files, or all, are as written. Each that is not is named in a warning."""
        wanted, sound = list(self.hashes if names is None else names), 0
        for name in wanted:
            with unless_lost(remedy):
                self._checked(name)
                sound += 1
        return sound == len(wanted)

    def _checked(self, name: str) -> bytes:
        path = self.folder / name
        try:
            content = read_bytes(path)
        except FileNotFoundError:
            raise DamagedError(f"{path}: missing since it was written") from None
        if hashlib.sha256(content).hexdigest() != self.hashes.get(name):
            raise DamagedError(f"{path}: it no longer matches its hash, so it was edited or damaged")
        return content


def hashes_of(folder: Path, names: Iterable[str] | None = None) -> dict[str, str]:
    """Of these files, or of all in the folder."""
    if names is None:
        paths = sorted(path for path in folder.rglob("*") if path.is_file())
        names = (path.relative_to(folder).as_posix() for path in paths)
    return {name: file_hash(folder / name) for name in names}
