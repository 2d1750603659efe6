"""A killed process cannot report its own end, so another one marks its flow runs as Crashed.

The watcher reads ``+id`` and ``-id`` from a pipe, which the operating system closes however we end.
"""

import os
import subprocess
import sys
import time
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from typing import IO, Any
from uuid import UUID

_MESSAGE = "The process was killed, or its machine stopped. Finished work is kept for the next run."
# A worker reports the end of its own runs, and two reports would send two alerts.
_WORKER_GOES_FIRST_SECONDS = 3

local_watchers: list[IO[str]] = []
"""A temporary server does the watching itself, as it would be gone before any other could reach it."""


def start_companion(module: str, *arguments: str, env: Mapping[str, str], **streams: Any) -> Any:
    """A process of ours that Ctrl-C does not reach, so that it is still there to record how runs ended."""
    process = subprocess.Popen(
        [sys.executable, "-P", "-m", module, *arguments],
        env={**os.environ, **env},
        stdin=subprocess.PIPE,
        text=True,
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        **streams,
    )
    if process.stdin and hasattr(os, "register_at_fork"):
        # The pipe must close when we close it, whatever workers we have forked meanwhile.
        os.register_at_fork(after_in_child=process.stdin.close)
    return process


@contextmanager
def watched(run_id: str) -> Iterator[None]:
    from prefect.settings import get_current_settings

    settings = get_current_settings()
    with ExitStack() as stack:
        pipe = local_watchers[-1] if local_watchers else None
        if pipe is None and settings.api.url:
            env = settings.to_environment_variables(exclude_unset=True)
            quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
            watcher = start_companion(__name__, env=env, **quiet)
            stack.callback(watcher.communicate)
            pipe = watcher.stdin
        _tell(pipe, f"+{run_id}")
        stack.callback(_tell, pipe, f"-{run_id}")
        yield


def _tell(pipe: IO[str] | None, line: str) -> None:
    if pipe:
        with suppress(OSError):  # The update matters more than its watcher.
            print(line, file=pipe, flush=True)


def unfinished_runs(lines: Iterable[str]) -> set[str]:
    run_ids: set[str] = set()
    for line in lines:
        (run_ids.add if line.startswith("+") else run_ids.discard)(line[1:].strip())
    return run_ids


def mark_crashed(run_ids: Iterable[str]) -> None:
    """The runs that are still Running, and their unfinished tasks. Ids unknown to the server are ignored."""
    from prefect.client.orchestration import get_client
    from prefect.client.schemas.filters import FlowRunFilter, TaskRunFilter
    from prefect.states import Crashed

    runs = FlowRunFilter.model_validate({"id": {"any_": [UUID(each) for each in run_ids]}})
    unfinished = TaskRunFilter.model_validate(
        {"state": {"type": {"any_": ["SCHEDULED", "PENDING", "RUNNING"]}}}
    )
    with get_client(sync_client=True) as client:
        for task_run in client.read_task_runs(flow_run_filter=runs, task_run_filter=unfinished):
            client.set_task_run_state(task_run.id, Crashed(message=_MESSAGE), force=True)
        for run in client.read_flow_runs(flow_run_filter=runs):
            if run.state and run.state.is_running():
                client.set_flow_run_state(run.id, Crashed(message=_MESSAGE))


if __name__ == "__main__" and (killed := unfinished_runs(sys.stdin)):
    time.sleep(_WORKER_GOES_FIRST_SECONDS)
    mark_crashed(killed)
