"""How far a step has come: a bar on a terminal, and plain lines elsewhere."""

import logging
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from flows.terminal import printable, tell
from tasks.core.log import log

_SECONDS_BETWEEN_LINES = 5


class _ToTerminal(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        tell(record.getMessage())


@contextmanager
def progress_on_terminal() -> Iterator[None]:
    handler = _ToTerminal()
    log.addHandler(handler)
    try:
        yield
    finally:
        log.removeHandler(handler)


@contextmanager
def counting(title: str, total: int) -> Iterator[Callable[[int], None]]:
    """Yields a function to call with the number of jobs that are done."""
    is_command = any(isinstance(handler, _ToTerminal) for handler in log.handlers)
    with (_bar if is_command and sys.stderr.isatty() else _lines)(title, total) as show:
        yield show


@contextmanager
def _lines(title: str, total: int) -> Iterator[Callable[[int], None]]:
    last_line_at = time.monotonic()

    def show(done: int) -> None:
        nonlocal last_line_at
        if done < total and time.monotonic() - last_line_at >= _SECONDS_BETWEEN_LINES:
            last_line_at = time.monotonic()
            log.info("%s: %d%% done", title, 100 * done // total)

    yield show


@contextmanager
def _bar(title: str, total: int) -> Iterator[Callable[[int], None]]:
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

    columns = (TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn())
    console = Console(stderr=True)
    with Progress(
        *columns, TimeElapsedColumn(), console=console, transient=True, redirect_stdout=False
    ) as progress:
        # A single job has no share to show, so its bar only pulses.
        bar = progress.add_task(printable(title), total=total if total > 1 else None)
        yield lambda done: progress.update(bar, completed=done)
