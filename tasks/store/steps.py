"""The record that each step of an update leaves, so that the next can run alone or be skipped."""

import hashlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import tasks
import tsallis_models
from tasks.core.errors import UpdateError
from tasks.store.files import read_if_usable, remove_file, write_json
from tasks.store.listed import ListedFiles, hashes_of

Record = TypeVar("Record")

STEPS = ("pull", "analyse", "regionalise", "publish")

_CHANGES_SHOWN = 4


@dataclass(frozen=True)
class Steps:
    """A step's record is removed before its files change and written after: it lists their hashes."""

    folder: Path
    settings: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    """Step > each setting that it uses > a fingerprint of the present value."""

    def last(self, step: str) -> dict[str, Any] | None:
        return read_if_usable(self.folder / f"{step}.json")

    def require(self, step: str) -> dict[str, Any]:
        """The record of a step that ran with the present settings, after the one before it last changed."""
        record, position = self.last(step), STEPS.index(step)
        before = self.require(STEPS[position - 1]) if position else None
        if record is None or (before and record["after"] != before["key"]):
            raise UpdateError(f"{self.folder.name}: run the {step} stage first")
        if change := self.changed_settings(step, record):
            raise UpdateError(
                f"{self.folder.name}: {change}; run the {step} stage again, or the whole update"
            )
        return record

    def changed_settings(self, step: str, record: Mapping[str, Any]) -> str | None:
        """Why the record does not stand for the present settings, or None if it does."""
        if not {"settings", "hashes"} <= record.keys():
            return f"an earlier version ran the {step} stage, and did not record its settings and files"
        used, present = record["settings"], self.settings[step]
        changed = [name for name in {**present, **used} if used.get(name) != present.get(name)]
        if not changed:
            return None
        shown = ", ".join(changed[:_CHANGES_SHOWN]) + (" and more" if changed[_CHANGES_SHOWN:] else "")
        return f"{shown} changed after the {step} stage ran"

    def files(self, step: str, record: Mapping[str, Any] | None = None) -> ListedFiles:
        """What the step wrote, by its record."""
        hashes = (self.require(step) if record is None else record).get("hashes", {})
        return ListedFiles(self.folder, hashes, f"Run the {step} stage again, or the whole update.")

    def begin(self, step: str) -> None:
        remove_file(self.folder / f"{step}.json")

    def finish(self, step: str, outcome: Any, written: Iterable[str] = ()) -> None:
        record = {**vars(outcome), "settings": self.settings[step], "hashes": hashes_of(self.folder, written)}
        write_json(self.folder / f"{step}.json", record)


def table_name(name: str) -> str:
    """A table's file, within the region's folder and within a release."""
    return f"tables/{name}.parquet"


def from_record(kind: type[Record], record: Mapping[str, Any]) -> Record:
    """A dataclass from those keys of a stored record that it knows."""
    known = {each.name for each in fields(kind)}  # type: ignore[arg-type]
    return kind(**{name: value for name, value in record.items() if name in known})


@cache
def code_hash() -> str:
    """Changes with any upgrade, so that no step is skipped on the word of older code."""
    digest = hashlib.sha256()
    for package in (tsallis_models, tasks):
        for path in sorted(Path(package.__path__[0]).rglob("*.*")):
            if "__pycache__" not in path.parts:
                digest.update(path.read_bytes())
    return digest.hexdigest()
