"""Prefect for a command: the user's server if one is configured, else a temporary one."""

import logging
import os
import signal
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import httpx

from flows.cli.output import tell
from tasks.runner import Result, log
from tsallis_models.errors import TsallisError

if TYPE_CHECKING:
    from prefect import Flow

# Prefect's own console lines would bury ours, and print a traceback for every expected failure.
_QUIET = {
    "PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL": "CRITICAL",
    "PREFECT_INTERNAL_LOGGING_LEVEL": "CRITICAL",
    "PREFECT_SERVER_LOGGING_LEVEL": "CRITICAL",
}


class _ToTerminal(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        tell(record.getMessage())


@contextmanager
def prefect_session() -> Iterator[None]:
    """Run flows inside it. Progress goes to standard error; the user's Prefect profile is only read."""
    with progress_on_terminal(), ExitStack() as stack:
        if not configured_server():
            _start_temporary_server(stack)
        yield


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
    from prefect.client.orchestration import get_client
    from prefect.settings import get_current_settings

    address = get_current_settings().api.url
    if not address:
        return None
    with get_client(sync_client=True) as client:
        problem = client.api_healthcheck()
    if problem:
        shown = httpx.URL(address).copy_with(userinfo=b"")
        raise TsallisError(
            f"The Prefect server at {shown} does not answer ({problem}). "
            "Start it, or unset PREFECT_API_URL to use a temporary one."
        )
    return address


def database_settings(folder: Path) -> dict[str, str]:
    """For a server of ours, which must leave the user's own Prefect database alone."""
    return {
        "PREFECT_SERVER_DATABASE_CONNECTION_URL": f"sqlite+aiosqlite:///{folder / 'prefect.db'}",
        "PREFECT_SERVER_MEMO_STORE_PATH": str(folder / "memo_store.toml"),
        "PREFECT_SERVER_REGISTER_BLOCKS_ON_START": "false",
    }


def stop_cleanly_on_sigterm(stack: ExitStack) -> None:
    """By default SIGTERM skips all clean-up, and would leave our server running."""
    previous = signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    stack.callback(signal.signal, signal.SIGTERM, previous)


def _start_temporary_server(stack: ExitStack) -> None:
    from prefect.server.api.server import SubprocessASGIServer
    from prefect.settings import temporary_settings

    tell("Starting a temporary Prefect server (set PREFECT_API_URL to use a running one)")
    stop_cleanly_on_sigterm(stack)
    # A database of its own: two runs at once, or a killed one, cannot spoil the next.
    folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="tsallis-prefect-")))
    stack.enter_context(temporary_settings(database_settings(folder)))
    server = SubprocessASGIServer()
    stack.callback(server.stop)
    server.start()
    stack.enter_context(temporary_settings({"PREFECT_API_URL": server.api_url}))
    stack.callback(_flush_to_server)


def _flush_to_server() -> None:
    from prefect.events.worker import EventsWorker
    from prefect.logging.handlers import APILogWorker

    APILogWorker.drain_all(timeout=10)
    EventsWorker.drain_all(timeout=10)
