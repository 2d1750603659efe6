"""Jobs as Prefect tasks: on this machine's threads and worker processes, or on a Dask cluster."""

import logging
import threading
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any

from prefect import get_run_logger, task
from prefect.cache_policies import NO_CACHE
from prefect.context import FlowRunContext, TaskRunContext
from prefect.task_runners import TaskRunner, ThreadPoolTaskRunner
from threadpoolctl import threadpool_limits

from flows.runtime.artifacts import progress_artifact
from flows.runtime.progress import counting
from tasks.core.log import log
from tasks.core.runner import (
    Job,
    Result,
    Runner,
    cluster_address,
    in_worker_process,
    stop_workers,
    worker_count,
)
from tsallis_models.errors import TsallisError


class _ToRunLog(logging.Handler):
    """Progress also goes to the Prefect run in which it happens."""

    def emit(self, record: logging.LogRecord) -> None:
        if TaskRunContext.get() or FlowRunContext.get():
            get_run_logger().log(record.levelno, "%s", record.getMessage())


def _is_not_ctrl_c(record: logging.LogRecord) -> bool:
    """Prefect says in a line that a run was interrupted, and would then add a traceback."""
    return not (record.exc_info and isinstance(record.exc_info[1], KeyboardInterrupt))


log.addHandler(_ToRunLog())
log.propagate = False
logging.getLogger("prefect.flow_runs").addFilter(_is_not_ctrl_c)


# We keep results in our own files; Prefect's cache would only hash the arguments for nothing.
@task(cache_policy=NO_CACHE, persist_result=False)
def run_job(job: partial[Any], apart: bool) -> Any:
    return in_worker_process(job) if apart else job()


def literal(name: str) -> str:
    """Prefect fills a run's name in as a template, and a station's id may hold braces."""
    return name.replace("{", "{{").replace("}", "}}")


@dataclass(frozen=True)
class _Submitter:
    runner: TaskRunner[Any]
    is_local: bool

    def __call__(self, title: str, jobs: Sequence[Job[Result]], *, heavy: bool = False) -> Iterator[Result]:
        if not jobs:
            return
        apart = heavy and self.is_local and worker_count() > 1
        futures = [
            self.runner.submit(
                run_job.with_options(name=title, task_run_name=literal(f"{title}: {job.label}")),
                {"job": job.call, "apart": apart},
            )
            for job in jobs
        ]
        try:
            record = progress_artifact(title, len(jobs))
            with counting(title, len(jobs)) as show:
                for done, future in enumerate(futures, 1):
                    result = future.result()
                    show(done)
                    record(done)
                    yield result
        except Exception:
            # The region's lock must not be released while a job of this run may still write.
            for future in futures:
                future.wait()
            raise


@contextmanager
def prefect_runner(dask_scheduler: str | None = None) -> Iterator[Runner]:
    """Use it inside a flow."""
    with ExitStack() as stack:
        if address := cluster_address(dask_scheduler):
            yield _Submitter(_connect_to_dask(address, stack), is_local=False)
        else:
            # Jobs already fill the cores, and with one BLAS thread sums round as they do on any worker.
            stack.enter_context(threadpool_limits(1))
            yield _Submitter(stack.enter_context(_threads()), is_local=True)


@contextmanager
def _threads() -> Iterator[TaskRunner[Any]]:
    """When interrupted it waits for no job: a pull may have hours to go, and no file is ever half written."""
    with ExitStack() as stack:
        runner: ThreadPoolTaskRunner[Any] = stack.enter_context(ThreadPoolTaskRunner(worker_count()))
        try:
            yield runner
        except BaseException as error:
            if not isinstance(error, Exception):
                stack.pop_all()
                threading.Thread(target=runner.cancel_all, daemon=True).start()
                stop_workers()
            raise


def _connect_to_dask(address: str, stack: ExitStack) -> TaskRunner[Any]:
    try:
        from prefect_dask import DaskTaskRunner
    except ImportError:
        raise TsallisError(
            'A Dask cluster needs the dask extra: pip install ".[dask]" in the project'
        ) from None
    runner = stack.enter_context(DaskTaskRunner(address=address))
    try:
        runner.client.wait_for_workers(1, timeout=120)
    except (OSError, ValueError) as error:
        raise TsallisError(f"No Dask scheduler with a worker answers at {address}: {error}") from None
    return runner
