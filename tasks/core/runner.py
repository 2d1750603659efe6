"""How a step has its jobs run, without knowing about Prefect."""

import gc
import multiprocessing
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache, partial
from importlib import import_module
from typing import Generic, Protocol, TypeVar

import cloudpickle
import loky
from threadpoolctl import threadpool_limits

from tasks.core.errors import UpdateError
from tasks.core.log import log
from tasks.core.process import ONE_THREAD, collect_garbage_seldom

Result = TypeVar("Result")

_IDLE_SECONDS = 120
_MOST_WORKERS = 16
_pool_lock = threading.Lock()
# Forked workers are ended by a signal, so the system must have both.
_CAN_FORK = sys.platform == "linux" and hasattr(signal, "SIGKILL")
_forked: list[ProcessPoolExecutor] = []


@dataclass(frozen=True)
class Job(Generic[Result]):
    label: str
    """What it works on, for whoever watches the run, such as its first and last station."""
    call: partial[Result]


class Runner(Protocol):
    def __call__(self, title: str, jobs: Sequence[Job[Result]], *, heavy: bool = False) -> Iterator[Result]:
        """Results in the jobs' order. ``heavy`` jobs are worth the start-up of worker processes."""


def run_in_turn(title: str, jobs: Sequence[Job[Result]], *, heavy: bool = False) -> Iterator[Result]:
    return (job.call() for job in jobs)


@cache
def worker_count() -> int:
    """The cores that this process may use; LOKY_MAX_CPU_COUNT lowers it."""
    return min(loky.cpu_count(), _MOST_WORKERS)


def cluster_address(given: str | None) -> str | None:
    return given or os.environ.get("TSALLIS_DASK_SCHEDULER")


def in_worker_process(job: Callable[[], Result]) -> Result:
    with _pool_lock:
        pool = _forked[0] if _forked else _pool()
    try:
        result: Result = cloudpickle.loads(pool.submit(_call_pickled, cloudpickle.dumps(job)).result())
    except BrokenExecutor as error:
        _forked.clear()
        _pool.cache_clear()
        raise UpdateError(
            "A worker process died, perhaps for lack of memory. Finished work is kept."
        ) from error
    return result


@contextmanager
def workers_ready(*modules: str) -> Iterator[None]:
    """Worker processes that have these modules loaded by the time the first job comes.

    On Linux they are forked from this process and share its imports, so enter the block before starting any
    thread or taking any lock. Elsewhere forking is unsafe, and each imports them while we load Prefect.
    """
    if worker_count() == 1:
        yield
    elif not _CAN_FORK or threading.active_count() > 1:
        with _pool_lock:
            for _ in range(worker_count()):
                _pool().submit(_import, modules)
        yield
    else:
        _import(modules)
        gc.freeze()  # A collection would write to every object, and so copy the memory that they share.
        fork = multiprocessing.get_context("fork")
        pool = ProcessPoolExecutor(worker_count(), fork, _start_forked_worker, (os.getpid(),))
        pool.submit(int)  # The first job starts them all, and this pool never forks again.
        _forked.append(pool)
        try:
            yield
        finally:
            stop_workers()


def stop_workers() -> None:
    """End the worker processes now, whatever they are doing."""
    with _pool_lock:
        if _forked:
            for worker in multiprocessing.active_children():
                if isinstance(worker, multiprocessing.get_context("fork").Process):
                    worker.kill()
            _forked.pop().shutdown()
        if _pool.cache_info().currsize:
            _pool().shutdown(kill_workers=True)
            _pool.cache_clear()


def _start_worker(parent_id: int) -> None:
    def end_with_parent() -> None:
        while os.getppid() == parent_id:
            time.sleep(0.2)
        os._exit(1)

    collect_garbage_seldom()
    # A killed update's lock is gone, so its workers must not write on. Windows keeps no track of parents.
    if os.name == "posix":
        threading.Thread(target=end_with_parent, daemon=True).start()


def _start_forked_worker(parent_id: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # The parent hears Ctrl-C too, and ends us.
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    log.handlers.clear()
    threadpool_limits(1)
    _start_worker(parent_id)


def _call_pickled(job: bytes) -> bytes:
    """The standard library's pool could not pickle a subject that holds a lambda."""
    return bytes(cloudpickle.dumps(cloudpickle.loads(job)()))


def _import(modules: Sequence[str]) -> None:
    for module in modules:
        import_module(module)


@cache
def _pool() -> loky.ProcessPoolExecutor:
    # Unlike the standard library's, these workers need no __main__ guard and leave by themselves when idle.
    environment = ONE_THREAD | {"PYTHONSAFEPATH": "1"}
    return loky.ProcessPoolExecutor(
        worker_count(),
        timeout=_IDLE_SECONDS,
        initializer=_start_worker,
        initargs=(os.getpid(),),
        env=environment,
    )
