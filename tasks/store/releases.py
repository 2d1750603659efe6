"""A region's releases, and ``latest``: a link to a whole one, or its copy where links cannot be made."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import datetime
from itertools import count
from pathlib import Path
from typing import Any

from tasks.core.errors import StoreError
from tasks.store.files import file_hash, read_if_usable, read_json, unless_lost
from tsallis_models.errors import InputError

MANIFEST = "manifest.json"


@dataclass(frozen=True)
class Releases:
    """Change them only under the region's lock."""

    folder: Path

    @property
    def latest(self) -> Path:
        """If a kill or an archive has lost it, the folder of the release that it stood for."""
        if self._link.is_dir() or self._link.is_symlink() or not (ids := self.ids()):
            return self._link
        # Without links, Git and some archivers leave a file that holds the link's target.
        target = self._link.read_text(errors="replace").strip() if self._link.is_file() else ""
        return self.path(next((each for each in ids if target.endswith(each)), ids[-1]))

    @property
    def _link(self) -> Path:
        return self.folder / "latest"

    def path(self, release_id: str) -> Path:
        return self.folder / "releases" / release_id

    def ids(self) -> list[str]:
        """Oldest first."""
        return sorted(path.parent.name for path in self.folder.glob(f"releases/[0-9]*/{MANIFEST}"))

    def manifest(self, release_id: str | None = None) -> dict[str, Any] | None:
        """That of the latest release by default."""
        return read_if_usable((self.path(release_id) if release_id else self.latest) / MANIFEST)

    def require_latest(self) -> Path:
        """The latest release's own folder, which stays the same if an update ends meanwhile."""
        if self.manifest() is None:
            raise InputError(f"{self.latest}: no release yet. Run the region first, or give --workspace.")
        return (self._original() or self.latest).resolve()

    def _original(self) -> Path | None:
        """The folder among the releases that ``latest`` links to or copies."""
        release_id = (self.manifest() or {}).get("release")
        return self.path(release_id) if release_id in self.ids() else None

    def new_id(self, created_at: datetime) -> str:
        stamp = f"{created_at:%Y%m%dT%H%M%SZ}"
        newest = max(self.ids(), default="")
        candidates = (f"{stamp}-{number:03}" if number else stamp for number in count())
        # A pruned id must not come back within its second, or it would sort before newer ones.
        return next(
            name
            for name in candidates
            if not self.path(name).exists() and (name > newest or not newest.startswith(stamp))
        )

    @contextmanager
    def drafting(self, release_id: str) -> Iterator[Path]:
        """Yield an empty folder, which becomes the latest release if the block succeeds."""
        draft = self.folder / ".draft"
        shutil.rmtree(draft, ignore_errors=True)
        try:
            draft.mkdir(parents=True)
            yield draft
            self.path(release_id).parent.mkdir(exist_ok=True)
            draft.rename(self.path(release_id))
            self._point_latest_at(release_id)
        except OSError as error:
            raise StoreError(f"{error.filename or draft}: cannot write: {error.strerror or error}") from error
        finally:
            shutil.rmtree(draft, ignore_errors=True)

    def restore(self, release_id: str) -> None:
        if release_id not in self.ids():
            raise InputError(f"{self.folder}: no release {release_id}; there are: {', '.join(self.ids())}")
        verify_files(self.path(release_id))
        self._point_latest_at(release_id)

    def prune(self, keep: int) -> None:
        """Delete all but the newest ``keep``, and never the latest. A lost ``latest`` is put back."""
        if self.latest != self._link:
            self._point_latest_at(self.latest.name)
        shutil.rmtree(self.folder / ".pruned", ignore_errors=True)
        in_use = (self._original() or self.latest).resolve()
        for release_id in self.ids()[:-keep]:
            if self.path(release_id).resolve() != in_use:
                self._delete(self.path(release_id))

    def _delete(self, release: Path) -> None:
        # Moved first, so that a kill leaves no half release among the whole ones.
        _remove(bin_folder := self.folder / ".pruned")
        release.rename(bin_folder)
        shutil.rmtree(bin_folder)

    def _point_latest_at(self, release_id: str) -> None:
        _remove(successor := self.folder / ".latest")
        try:
            successor.symlink_to(Path("releases", release_id), target_is_directory=True)
        except (OSError, NotImplementedError):  # Windows without the privilege, FAT and many shares.
            shutil.copytree(self.path(release_id), successor, copy_function=shutil.copyfile)
        # Only a link can replace a link in one step, and on Windows not even that.
        with suppress(OSError):
            successor.replace(self._link)
            return
        if self._link.is_dir() and not self._link.is_symlink():
            self._retire_copy()
        else:
            self._link.unlink(missing_ok=True)
        successor.rename(self._link)

    def _retire_copy(self) -> None:
        """A ``latest`` that is a folder is kept among the releases, unless it only repeats one."""
        original = self._original()
        if original and _contents(original) == _contents(self._link):
            self._delete(self._link)
            return
        first_choice = str((self.manifest() or {}).get("release", "unknown"))
        names = (f".{first_choice}-copy-{number}" if number else first_choice for number in count())
        self._link.rename(next(self.path(name) for name in names if not self.path(name).exists()))


def _remove(path: Path) -> None:
    if path.is_dir() and not path.is_symlink():
        shutil.rmtree(path)
    else:
        path.unlink(missing_ok=True)


def _contents(folder: Path) -> dict[Path, str]:
    return {path.relative_to(folder): file_hash(path) for path in folder.rglob("*") if path.is_file()}


def verify_files(release: Path) -> None:
    """Raise unless every file that the manifest lists is there, unchanged."""
    for name, expected in read_json(release / MANIFEST)["files"].items():
        path = release / name
        if not path.is_file() or file_hash(path) != expected:
            raise StoreError(f"{path}: missing, or changed since it was published")


def is_whole(release: Path) -> bool:
    with unless_lost():
        verify_files(release)
        return True
    return False
