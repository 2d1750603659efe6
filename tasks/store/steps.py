"""The record that each step of an update leaves, so that the next can run alone or be skipped."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

import tasks
import tsallis_models
from tasks.core.errors import UpdateError
from tasks.store.files import read_if_usable, write_json

STEPS = ("pull", "analyse", "regionalise", "publish")

_CHANGES_SHOWN = 4


@dataclass(frozen=True)
class Steps:
    """A step's record is removed before its files change and written after: it vouches for them."""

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
        if "settings" not in record:
            return f"an earlier version ran the {step} stage, and did not record its settings"
        used, present = record["settings"], self.settings[step]
        changed = [name for name in {**present, **used} if used.get(name) != present.get(name)]
        if not changed:
            return None
        shown = ", ".join(changed[:_CHANGES_SHOWN]) + (" and more" if changed[_CHANGES_SHOWN:] else "")
        return f"{shown} changed after the {step} stage ran"

    def begin(self, step: str) -> None:
        (self.folder / f"{step}.json").unlink(missing_ok=True)

    def finish(self, step: str, **record: Any) -> None:
        write_json(self.folder / f"{step}.json", {**record, "settings": self.settings[step]})

    def table_path(self, name: str) -> Path:
        return self.folder / "tables" / f"{name}.parquet"


@cache
def code_hash() -> str:
    """Changes with any upgrade, so that no step is skipped on the word of older code."""
    digest = hashlib.sha256()
    for package in (tsallis_models, tasks):
        for path in sorted(Path(package.__path__[0]).rglob("*.*")):
            if "__pycache__" not in path.parts:
                digest.update(path.read_bytes())
    return digest.hexdigest()
