"""An update's steps as a chain of tasks in one flow run, so that Prefect's graph shows them in order."""

import math
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from prefect import runtime
from prefect.context import TagsContext
from prefect.states import State

from flows.region_file import load_region
from flows.runtime.artifacts import leave_stations
from flows.runtime.crashes import mark_crashed, watched
from flows.runtime.runner import literal, run_job
from flows.runtime.settings import TAG
from tasks.core.errors import UpdateError
from tasks.core.log import log
from tasks.core.runner import Result
from tasks.pipeline.region import Region
from tasks.store.locks import region_lock
from tasks.store.runs import last_run
from tasks.store.workspace import Workspace
from tsallis_models.errors import InputError, TsallisError

_UNATTENDED_RETRY_SECONDS = "60,300"


def named_for_region(what: str) -> Callable[[], str]:
    """A flow's ``flow_run_name``, such as "pee-dee: update"."""

    def name() -> str:
        parameters = runtime.flow_run.parameters
        path = parameters["region_file"]
        with suppress(TsallisError):  # The run itself reports a slip in the file.
            return f"{load_region(path, parameters.get('settings')).name}: {what}"
        return f"{Path(path).stem}: {what}"

    return name


@dataclass
class Update:
    region: Region
    workspace: Workspace
    _delays: list[float]
    _before: State[Any] | None = None

    def step(self, title: str, call: Callable[[], Result]) -> Result:
        """Run it as a task that follows the step before."""
        step_task = run_job.with_options(
            name=title,
            task_run_name=literal(f"{self.region.name}: {title.lower()}"),
            retries=len(self._delays),
            retry_delay_seconds=self._delays or 0,
            retry_condition_fn=can_retry_help,
        )
        upstream = [self._before] if self._before else None
        job = partial(self._naming_failures, title, call)
        self._before = state = step_task(job, False, wait_for=upstream, return_state=True)
        return state.result()

    def _naming_failures(self, title: str, call: Callable[[], Result]) -> Result:
        try:
            return call()
        except UpdateError as error:
            rows = [{"station_id": s, "step": title.lower(), "reason": r} for s, r in error.failures.items()]
            leave_stations(self.region.name, "failed", rows)
            raise


@contextmanager
def updating(region_file: str, workspace: str, settings: dict[str, Any] | None) -> Iterator[Update]:
    """Use it inside a flow. The file is read once, so an edit waits for the next run."""
    region, store = load_region(region_file, settings), Workspace(Path(workspace).absolute())
    # Before a tagged task starts, Prefect asks the server for the tag's limit, and may wait seconds for it.
    untagged = TagsContext(current_tags=TagsContext.get().current_tags - {TAG})
    with watched(runtime.flow_run.id), region_lock(store, region.name), untagged:
        # We hold the lock, so an unfinished run is dead. After a power cut nobody else can say so.
        last = last_run(store, region.name) or {}
        if last.get("outcome") == "unfinished" and last.get("flow_run_id") not in (None, runtime.flow_run.id):
            mark_crashed([last["flow_run_id"]])
        yield Update(region, store, retry_delays())


def retry_delays() -> list[float]:
    """Somebody at a terminal would rather see the error, so only deployments retry by default."""
    default = _UNATTENDED_RETRY_SECONDS if runtime.deployment.id else ""
    text = os.environ.get("TSALLIS_RETRY_SECONDS", default)
    with suppress(ValueError):
        delays = [float(each) for each in text.split(",") if each.strip()]
        if len(delays) <= 50 and all(0 <= delay < math.inf for delay in delays):
            return delays
    raise InputError(f"TSALLIS_RETRY_SECONDS={text}: give up to 50 waits in seconds, such as 60,300")


def can_retry_help(task: Any, task_run: Any, state: State[Any]) -> bool:
    error = state.result(raise_on_failure=False)
    if is_retryable := isinstance(error, TsallisError) and error.retryable:
        log.warning("%s failed, and will be tried again: %s", task.name, error)
    return is_retryable
