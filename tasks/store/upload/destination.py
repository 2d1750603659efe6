"""What an upload needs of its destination, and the one that is a folder."""

import os
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

from tasks.store.files import read_bytes, remove_file, write_bytes
from tsallis_models.errors import TsallisError


class UploadError(TsallisError):
    """A release could not be copied to its destination."""

    def __init__(self, message: str, retryable: bool = True) -> None:
        super().__init__(message)
        self.retryable = retryable


class Destination(Protocol):
    """One region's place. Names are relative to it, with '/'."""

    def sizes(self) -> dict[str, int]:
        """The name and size of every file."""

    def read(self, name: str) -> bytes | None:
        """None if there is no such file."""

    def write(self, name: str, content: bytes) -> None:
        """The file appears whole or not at all."""

    def delete(self, name: str) -> None: ...


@dataclass(frozen=True)
class Folder:
    root: Path

    def __str__(self) -> str:
        return str(self.root)

    def sizes(self) -> dict[str, int]:
        # Links are not followed, so that pruning never reaches outside.
        paths = (Path(parent, name) for parent, _, names in os.walk(self.root) for name in names)
        return {path.relative_to(self.root).as_posix(): path.lstat().st_size for path in paths}

    def read(self, name: str) -> bytes | None:
        with suppress(FileNotFoundError):
            return read_bytes(self.root / name)
        return None

    def write(self, name: str, content: bytes) -> None:
        write_bytes(self.root / name, content)

    def delete(self, name: str) -> None:
        remove_file(self.root / name)
        with suppress(OSError):  # Up to the first folder that still holds something.
            for parent in Path(name).parents[:-1]:
                (self.root / parent).rmdir()
