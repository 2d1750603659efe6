"""A region's releases, and ``latest``: a link to a whole one, or its copy where links cannot be made."""

import os
import re
import shutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from datetime import datetime
from itertools import count
from pathlib import Path
from typing import Any, Self

from tasks.core.errors import DamagedError
from tasks.core.log import log
from tasks.store.files import cannot, patiently, read_json, unless_lost
from tasks.store.listed import ListedFiles, hashes_of
from tsallis_models.errors import InputError
from tsallis_models.findings import Catalogue, Finding

MANIFEST = "manifest.json"
RELEASE_ID = re.compile(r"(\d{8}T\d{6}Z)(?:-(\d+))?")

CODES = Catalogue("Releases")
STANDS_IN = CODES.add(
    "release_stands_in",
    "warning",
    "The manifest of the latest release is damaged, so the newest whole release was used.",
    "{damage}. Release {release} stands in until the next update.",
)

_ADVICE = (
    "Run the region's update, which makes the release again, or restore an earlier one with tsallis releases."
)
_MANIFEST_KEYS = {
    "region",
    "release",
    "key",
    "created_at",
    "settings",
    "results",
    "left_out",
    "inputs",
    "files",
}


@dataclass(frozen=True)
class Release(ListedFiles):
    """One release, whose files are checked against its manifest as they are read."""

    manifest: dict[str, Any]
    findings: Sequence[Finding] = ()
    """Why it stands in for the latest, if it does."""

    @classmethod
    def at(cls, folder: "Path | Self") -> Self:
        """A link is followed now, so that an update which ends meanwhile changes nothing."""
        if not isinstance(folder, Path):
            return folder
        folder = folder.resolve()
        try:
            manifest = read_json(folder / MANIFEST)
        except FileNotFoundError:
            raise DamagedError(f"{folder / MANIFEST}: missing") from None
        if not manifest.keys() >= _MANIFEST_KEYS:
            raise DamagedError(f"{folder / MANIFEST}: damaged, or not a release's manifest")
        return cls(folder, manifest["files"], _ADVICE, manifest)

    @property
    def id(self) -> str:
        return self.manifest["release"]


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
        """In the order in which they were made."""
        names = (path.name for path in self.folder.glob("releases/*") if path.is_dir())
        return sorted(filter(RELEASE_ID.fullmatch, names), key=release_order)

    def current(self) -> Release | None:
        """The latest or, if its manifest is lost, the newest whole one. Raises if none can stand in."""
        if not (self._link.is_dir() or self.ids()):
            return None
        try:
            release = Release.at(self.latest)
        except DamagedError as damage:
            for folder in filter(is_whole, map(self.path, reversed(self.ids()))):
                why = str(damage).removeprefix(f"{self.folder.resolve()}{os.sep}")
                return replace(Release.at(folder), findings=[STANDS_IN(damage=why, release=folder.name)])
            raise DamagedError(f"{damage}, and no other release is whole. Run the region's update.") from None
        # A copy changes when an update ends, and its original does not.
        original = self.path(release.id)
        return replace(release, folder=original.resolve()) if original.is_dir() else release

    def open(self) -> Release:
        """The way to read a region's results."""
        if (release := self.current()) is None:
            raise InputError(f"{self.latest}: no release yet. Run the region first, or give --workspace.")
        return release

    def manifest(self, release_id: str | None = None) -> dict[str, Any] | None:
        """That of the current release by default. None if it is lost."""
        with suppress(DamagedError):
            release = Release.at(self.path(release_id)) if release_id else self.current()
            return release.manifest if release else None
        return None

    def new_id(self, created_at: datetime) -> str:
        """It sorts after every other, even if the clock was set back."""
        stamp = f"{created_at:%Y%m%dT%H%M%SZ}"
        newest, number = max(map(release_order, self.ids()), default=("", 0))
        return stamp if stamp > newest else f"{newest}-{number + 1:03}"

    @contextmanager
    def drafting(self, release_id: str) -> Iterator[Path]:
        """Yield an empty folder, which becomes the latest release if the block succeeds."""
        draft = self.folder / ".draft"
        try:
            _remove(draft)
            draft.mkdir(parents=True)
            yield draft
            self.path(release_id).parent.mkdir(exist_ok=True)
            patiently(draft.rename, self.path(release_id))
            self._point_latest_at(release_id)
        except OSError as error:
            raise cannot("write", error.filename or draft, error) from error
        finally:
            shutil.rmtree(draft, ignore_errors=True)

    def restore(self, release_id: str) -> None:
        if release_id not in self.ids():
            raise InputError(f"{self.folder}: no release {release_id}; there are: {', '.join(self.ids())}")
        replace(Release.at(self.path(release_id)), advice="Restore another release.").verify()
        try:
            self._point_latest_at(release_id)
        except OSError as error:
            raise cannot("write", self._link, error) from error

    def prune(self, keep: int) -> None:
        """Delete all but the newest ``keep``, and never the latest. A lost ``latest`` is put back."""
        if self.latest != self._link:
            self._point_latest_at(self.latest.name)
        for name in (".pruned", ".draft"):
            shutil.rmtree(self.folder / name, ignore_errors=True)
        in_use = self.open().folder
        for release in map(self.path, self.ids()[:-keep]):
            try:
                if release.resolve() != in_use:
                    self._delete(release)
            except OSError as error:
                log.warning("Warning: %s. The next update tries again.", cannot("remove", release, error))

    def _delete(self, release: Path) -> None:
        # Moved first, so that a kill leaves no half release among the whole ones.
        _remove(bin_folder := self.folder / ".pruned")
        patiently(release.rename, bin_folder)
        shutil.rmtree(bin_folder, ignore_errors=True)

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
            _remove(self._link)
        patiently(successor.rename, self._link)

    def _retire_copy(self) -> None:
        """A ``latest`` that is a folder is kept among the releases, unless it only repeats one."""
        release_id = ".unknown"
        with suppress(DamagedError):
            release_id = Release.at(self._link).id
        if release_id in self.ids() and hashes_of(self.path(release_id)) == hashes_of(self._link):
            self._delete(self._link)
            return
        names = (f".{release_id}-copy-{number}" if number else release_id for number in count())
        patiently(self._link.rename, next(self.path(name) for name in names if not self.path(name).exists()))


def release_order(release_id: str) -> tuple[str, int]:
    stamp, _, number = release_id.partition("-")
    return stamp, int(number or 0)


def is_whole(folder: Path) -> bool:
    """Whether every file that its manifest lists is there, unchanged. Those that are not are named."""
    remedy = "that release is not used"
    with unless_lost(remedy):
        return Release.at(folder).are_sound(remedy=remedy)
    return False


def _remove(path: Path) -> None:
    if path.is_dir() and not path.is_symlink():
        patiently(shutil.rmtree, path)
    else:
        patiently(path.unlink, True)
