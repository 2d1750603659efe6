"""What a run leaves in Prefect's UI: its progress, its results, and the stations that it left out."""

import re
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import orjson
from prefect import get_run_logger
from prefect.artifacts import (
    create_link_artifact,
    create_markdown_artifact,
    create_progress_artifact,
    create_table_artifact,
    update_progress_artifact,
)
from prefect.context import FlowRunContext
from prefect.events import emit_event

from tasks.core.log import log
from tasks.pipeline.summary import UpdateSummary
from tasks.store.files import read_json, read_parquet, to_json
from tasks.store.releases import MANIFEST

UPDATED_EVENT = "tsallis.region.updated"

_MOST_ROWS = 1000
_MOST_LOG_LINES = 50
_SECONDS_BETWEEN_UPDATES = 2

Rows = Sequence[Mapping[str, Any]]


def leave_release(summary: UpdateSummary) -> None:
    region, release = summary.region, summary.report.parent
    with _unless_refused():
        emit_event(UPDATED_EVENT, {"prefect.resource.id": f"tsallis.region.{region}"})
        create_markdown_artifact(_verbatim(str(summary)), _key(region, "summary"), "Summary")
        _link(summary.report, _key(region, "report"), "Report")
        leave_stations(region, "left out", read_json(release / MANIFEST)["left_out"])
        for path in sorted(release.glob("tables/*_validation.parquet")) if summary.is_new else ():
            _table(read_parquet(path).to_pylist(), region, path.stem.replace("_", " "))


def leave_stations(region: str, fate: str, rows: Rows) -> None:
    """A warning for each of the first stations, and a table. Rows have a station_id, step and reason."""
    if rows:
        logger = get_run_logger()
        for row in rows[:_MOST_LOG_LINES]:
            logger.warning("%s %s (%s): %s", row["station_id"], fate, row["step"], row["reason"])
        if further := rows[_MOST_LOG_LINES:]:
            logger.warning("%d more %s; tsallis status --stations lists them all", len(further), fate)
        with _unless_refused():
            _table(rows, region, fate)


def leave_batch(name: str, what: str, summary: str, problems: Rows, page: Path | None = None) -> None:
    if FlowRunContext.get():  # A program may call the flow's plain function.
        with _unless_refused():
            create_markdown_artifact(_verbatim(summary), _key(name, what), what.capitalize())
            if page:
                _link(page, _key(name, f"{what} page"), f"Page of {what}")
            if problems:
                _table(problems, name, f"{what} left out")


def progress_artifact(title: str, total: int) -> Callable[[int], None]:
    """Returns a function to call with the number of jobs that are done."""
    artifact_id, updated_at = None, time.monotonic()
    if total > 1:
        with _unless_refused():
            artifact_id = create_progress_artifact(0.0, description=title)

    def update(done: int) -> None:
        nonlocal updated_at
        if artifact_id and (done == total or time.monotonic() - updated_at > _SECONDS_BETWEEN_UPDATES):
            updated_at = time.monotonic()
            with _unless_refused():
                update_progress_artifact(artifact_id, 100 * done / total)  # type: ignore[arg-type]

    return update


@contextmanager
def _unless_refused() -> Iterator[None]:
    try:
        yield
    except Exception as error:  # A hiccup at the server must not report good work as failed.
        log.warning("Warning: Prefect did not take an artifact: %s", error)


def _table(rows: Rows, name: str, title: str) -> None:
    cut = f" (the first {_MOST_ROWS:,} of {len(rows):,})" if len(rows) > _MOST_ROWS else ""
    plain = orjson.loads(to_json(rows[:_MOST_ROWS]))
    create_table_artifact(plain, _key(name, title), title.capitalize() + cut)


def _link(path: Path, key: str, title: str) -> None:
    create_link_artifact(path.absolute().as_uri(), key=key, description=title)


def _verbatim(text: str) -> str:
    """An indented block is shown as it is, whatever a station's name holds."""
    return "\n".join(f"    {line}" for line in text.splitlines())


def _key(name: str, what: str) -> str:
    return re.sub(r"[^a-z0-9]+", "-", f"{name} {what}".lower()).strip("-")
