"""Prefect for a command: the user's server if one is configured, else a temporary one."""

import logging
import os
import signal
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from importlib import import_module
from typing import TYPE_CHECKING, Any

import httpx

from flows.cli.output import tell
from flows.runtime.local_server import start_temporary_server
from tasks.core.log import log
from tasks.core.runner import Result, stop_workers
from tsallis_models.errors import TsallisError

if TYPE_CHECKING:
    from prefect import Flow

# Prefect's own console lines would bury ours, and print a traceback for every expected failure.
_QUIET = {
    "PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL": "CRITICAL",
    "PREFECT_INTERNAL_LOGGING_LEVEL": "CRITICAL",
    # The process that tidies up after interrupted workers would announce that it does.
    "PYTHONWARNINGS": "ignore:resource_tracker",
}


class _ToTerminal(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        tell(record.getMessage())


@contextmanager
def prefect_session() -> Iterator[None]:
    """Run flows inside it. Progress goes to standard error; the user's Prefect profile is only read."""
    with _ending_on_signals(), progress_on_terminal(), ExitStack() as stack:
        if not configured_server():
            tell("Starting a temporary Prefect server (set PREFECT_API_URL to use a running one)")
            start_temporary_server(stack, meanwhile=lambda: import_module("flows.regional_update"))
        yield


@contextmanager
def _ending_on_signals() -> Iterator[None]:
    """Ctrl-C and SIGTERM unwind the block, so that Prefect records the end, and then end the process."""
    received: list[int] = []

    def interrupt(number: int, _: object) -> None:
        received.append(number)
        raise KeyboardInterrupt

    heeded = [n for n in (signal.SIGINT, signal.SIGTERM) if signal.getsignal(n) is not signal.SIG_IGN]
    previous = {number: signal.signal(number, interrupt) for number in heeded}
    try:
        yield
    finally:
        # Judged by the signal, as libraries wrap a KeyboardInterrupt in errors of their own.
        if received:
            stop_workers()
            tell("Interrupted. Finished work is kept, and the next run carries on.")
            os._exit(128 + received[0])  # A plain exit would wait for the threads of a pull.
        for number, handler in previous.items():
            signal.signal(number, handler)


def call_flow(flow: "Flow[..., Result]", *arguments: Any) -> Result:
    """Run a short job: on record if a server is configured, else at once, as nobody could see the run."""
    with progress_on_terminal():
        return (flow if configured_server() else flow.fn)(*arguments)


def quieten_prefect() -> None:
    """Call it before Prefect is imported. TSALLIS_DEBUG keeps Prefect's lines and tracebacks."""
    if "prefect" not in sys.modules and not os.environ.get("TSALLIS_DEBUG"):
        for name, value in _QUIET.items():
            os.environ.setdefault(name, value)


@contextmanager
def progress_on_terminal() -> Iterator[None]:
    handler = _ToTerminal()
    log.addHandler(handler)
    try:
        yield
    finally:
        log.removeHandler(handler)


def configured_server() -> str | None:
    """The API address from the environment or the Prefect profile, once it is seen to answer."""
    from prefect.settings import get_current_settings

    address = get_current_settings().api.url
    if not address:
        return None
    from prefect.client.orchestration import get_client

    with get_client(sync_client=True) as client:
        problem = client.api_healthcheck()
    if problem:
        shown = httpx.URL(address).copy_with(userinfo=b"")
        raise TsallisError(
            f"The Prefect server at {shown} does not answer ({problem}). "
            "Start it, or unset PREFECT_API_URL to use a temporary one."
        )
    return address
