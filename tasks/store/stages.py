"""The record that each stage of an update leaves, so that the next can run alone or be skipped."""

import hashlib
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import tasks
import tsallis_models
from tasks.errors import UpdateError
from tasks.store.files import read_if_usable, write_json

STAGES = ("pull", "analyse", "regionalise", "publish")


@dataclass(frozen=True)
class Stages:
    """A stage's record is removed before its files change and written after: it vouches for them."""

    folder: Path

    def last(self, stage: str) -> dict[str, Any] | None:
        return read_if_usable(self.folder / f"{stage}.json")

    def require(self, stage: str) -> dict[str, Any]:
        """The record of a stage that has finished since the one before it last changed."""
        record, position = self.last(stage), STAGES.index(stage)
        if record is None or (position and record["after"] != self.require(STAGES[position - 1])["key"]):
            raise UpdateError(f"{self.folder.name}: run the {stage} stage first")
        return record

    def begin(self, stage: str) -> None:
        (self.folder / f"{stage}.json").unlink(missing_ok=True)

    def finish(self, stage: str, **record: Any) -> None:
        write_json(self.folder / f"{stage}.json", record)

    def table_path(self, name: str) -> Path:
        return self.folder / "tables" / f"{name}.parquet"


@cache
def code_hash() -> str:
    """Changes with any upgrade, so that no stage is skipped on the word of older code."""
    digest = hashlib.sha256()
    for package in (tsallis_models, tasks):
        for path in sorted(Path(package.__path__[0]).rglob("*.*")):
            if "__pycache__" not in path.parts:
                digest.update(path.read_bytes())
    return digest.hexdigest()
