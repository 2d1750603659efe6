"""How a step has its jobs run, without knowing about Prefect."""

import atexit
import gc
import os
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from dataclasses import dataclass
from functools import cache, partial
from importlib import import_module
from typing import Generic, Protocol, TypeVar

import loky

from tasks.core.errors import UpdateError

Item = TypeVar("Item")
Result = TypeVar("Result")

_IDLE_SECONDS = 120
_MOST_WORKERS = 16
_MOST_THREADS = 3
_pool_lock = threading.Lock()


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


def in_threads(call: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
    """For reading and checking records, much of which happens outside Python's lock. Results are in order."""
    context = copy_context()  # So that warnings reach the log of the Prefect run.
    with ThreadPoolExecutor(min(worker_count(), _MOST_THREADS)) as threads:
        return list(threads.map(lambda item: context.copy().run(call, item), items))


@cache
def worker_count() -> int:
    """The cores that this process may use; LOKY_MAX_CPU_COUNT lowers it."""
    return min(loky.cpu_count(), _MOST_WORKERS)


def cluster_address(given: str | None) -> str | None:
    return given or os.environ.get("TSALLIS_DASK_SCHEDULER")


def in_worker_process(job: Callable[[], Result]) -> Result:
    with _pool_lock:
        pool = _pool()
    try:
        return pool.submit(job).result()
    except loky.BrokenProcessPool as error:
        _pool.cache_clear()
        raise UpdateError(
            "A worker process died, perhaps for lack of memory. Finished work is kept."
        ) from error


def start_workers(*modules: str) -> None:
    """Have the worker processes do their imports now, while our own leave the other cores idle."""
    if worker_count() > 1:
        with _pool_lock:
            for _ in range(worker_count()):
                _pool().submit(_import, modules)


def stop_workers() -> None:
    """End the worker processes now, whatever they are doing."""
    with _pool_lock:
        if _pool.cache_info().currsize:
            _pool().shutdown(kill_workers=True)
            _pool.cache_clear()


def collect_garbage_seldom() -> None:
    """At Python's default, a tenth of the time to import Prefect, SciPy and pandas goes on collections."""
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)


def _start_worker(parent_id: int) -> None:
    def end_with_parent() -> None:
        while os.getppid() == parent_id:
            time.sleep(0.2)
        os._exit(1)

    collect_garbage_seldom()
    # A killed update's lock is gone, so its workers must not write on. Windows keeps no track of parents.
    if os.name == "posix":
        threading.Thread(target=end_with_parent, daemon=True).start()


def _import(modules: Sequence[str]) -> None:
    for module in modules:
        import_module(module)


@cache
def _pool() -> loky.ProcessPoolExecutor:
    # Unlike the standard library's, these workers need no __main__ guard and leave by themselves when idle.
    environment = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", "PYTHONSAFEPATH": "1"}
    return loky.ProcessPoolExecutor(
        worker_count(),
        timeout=_IDLE_SECONDS,
        initializer=_start_worker,
        initargs=(os.getpid(),),
        env=environment,
    )
