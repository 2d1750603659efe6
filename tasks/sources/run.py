"""One pull of one dataset: its lock, its journal, and what it has to say at the end."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta

import pandas as pd

from tasks.core.formatting import counted
from tasks.readers.part import listed
from tasks.sources.contract import Pulled
from tasks.sources.http import SourceStopped
from tasks.sources.options import PullOptions
from tasks.sources.selection import Selection
from tasks.sources.state import locked, read_state
from tasks.store.files import fingerprint, write_json
from tasks.store.records import RecordInfo
from tasks.store.workspace import Workspace
from tsallis_models.errors import TsallisError

Progress = Callable[[str], None]


@dataclass
class Outcome:
    """The stations that one table's update could not finish."""

    failed: dict[str, str] = field(default_factory=dict)
    refused: set[str] = field(default_factory=set)
    """Those for which trying again will not help."""
    stopped: SourceStopped | None = None
    """Why the update ended early, if it did."""

    @property
    def cause(self) -> str:
        """Of the stop, or else of the first failure."""
        return str(self.stopped or next(iter(self.failed.values()), ""))

    def fail(self, stations: Iterable[str], error: TsallisError) -> None:
        if isinstance(error, SourceStopped):
            self.stopped = error
        for station in stations:
            self.failed[station] = str(error).rstrip(".")
            if not error.retryable:
                self.refused.add(station)


@dataclass
class Run:
    origin: str
    workspace: Workspace
    options: PullOptions
    progress: Progress
    resumes_from: datetime | None
    """When the unfinished pull that this one continues began."""
    notes: list[str] = field(default_factory=list)
    is_complete: bool = False

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def finished(self, info: RecordInfo | None) -> bool:
        """Whether the unfinished pull had already brought this record up to date."""
        return bool(info and self.resumes_from and self.resumes_from <= info.checked_at <= datetime.now(UTC))

    def refresh_due(self, info: RecordInfo) -> bool:
        if "whole_at" not in info.cursor:
            return True
        age = datetime.now(UTC) - datetime.fromisoformat(info.cursor["whole_at"])
        return not timedelta(0) <= age < timedelta(days=self.options.full_refresh_days)

    def result(self, subject: str, stations: pd.DataFrame, outcome: Outcome) -> Pulled:
        self.is_complete = outcome.stopped is None
        done = len(stations) - len(outcome.failed)
        cause = outcome.cause
        if cause and not done:
            self.note(f"No station's {subject} could be brought up to date: {cause}.")
        elif outcome.stopped:
            self.note(
                f"The pull of {subject} stopped after {done:,} of {counted(len(stations), 'station')}: "
                f"{cause}. Finished stations are kept, and the next run carries on."
            )
        failed = dict(sorted(outcome.failed.items()))
        return Pulled(self.origin, stations, failed, tuple(self.notes), frozenset(outcome.refused))


@contextmanager
def pulling(
    origin: str,
    subject: str,
    selection: Selection,
    workspace: Workspace,
    options: PullOptions,
    progress: Progress | None,
) -> Iterator[Run]:
    """Pulls of one subject take turns, as two regions may update the same station's record.

    The journal holds only the time at which the pull began, and stays until the pull is complete: each
    record carries the time it was checked, so together they say which stations are finished.
    """
    say = progress or (lambda _: None)
    lock = workspace.root / "locks" / "pulls" / f"{subject}.lock"
    with locked(lock, lambda: say(f"Waiting for another pull of {subject} in this workspace")):
        asked = fingerprint(subject, [getattr(selection, name) for name in Selection.model_fields])
        journal = workspace.cache(origin) / f"unfinished-{asked[:16]}.json"
        now, entry = datetime.now(UTC), read_state(journal)
        began = datetime.fromisoformat(entry["began"]) if "began" in entry else None
        if began is None or not timedelta(0) <= now - began < timedelta(hours=options.resume_hours):
            began = None
            write_json(journal, {"subject": subject, "began": now})
        run = Run(origin, workspace, options, say, began)
        yield run
        if run.is_complete:
            with suppress(FileNotFoundError):
                journal.unlink()


def listing(names: Iterable[str], shown: int = 5) -> str:
    """Station ids in order: 'A, B, C, D, E and 12 more'."""
    return listed(sorted(names), shown, str)
