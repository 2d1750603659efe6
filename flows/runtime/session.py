"""Prefect for a command: the user's server if one is configured, else a temporary one."""

import os
import signal
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from importlib import import_module
from pathlib import Path

from flows.runtime.local_server import TemporaryServer, use_throwaway_server
from flows.runtime.progress import progress_on_terminal
from flows.runtime.remote_server import use_configured_server
from flows.runtime.settings import TAG, quieten_prefect
from flows.terminal import tell
from tasks.core.runner import stop_workers
from tsallis_models.errors import TsallisError


@contextmanager
def prefect_session(workspace: Path) -> Iterator[Callable[[str], None]]:
    """Yields a function to call before the first flow; until then a server loads, and nothing is written.

    That function takes the name of the flows' module, and imports it while the server starts.

    Progress goes to standard error, and the user's Prefect profile is only read.
    """
    quieten_prefect()
    with _ending_on_signals(), progress_on_terminal(), ExitStack() as stack:
        # Only Prefect can say whether a profile names a server, and it is slow to import.
        server = None if os.environ.get("PREFECT_API_URL") else TemporaryServer(stack)

        def connect(module: str) -> None:
            from prefect import tags

            if not use_configured_server(stack):
                _use_temporary(server or TemporaryServer(stack), workspace / "prefect", module, stack)
            elif server:
                server.stop()
            stack.enter_context(tags(TAG))

        yield connect


def _use_temporary(server: TemporaryServer, home: Path, module: str, stack: ExitStack) -> None:
    tell("Starting a temporary Prefect server (set PREFECT_API_URL to use a running one)")
    try:
        home.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise TsallisError(f"{home.parent}: cannot use this workspace: {error.strerror}") from None
    server.open(home)
    import_module(module)
    try:
        server.use()
    except TsallisError as error:
        tell(f"Warning: this run will be missing from the history in {home}. {error}")
        server.stop()
        use_throwaway_server(stack)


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
