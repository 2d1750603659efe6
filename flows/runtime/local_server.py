"""Prefect servers on loopback, for those who have none: a temporary one, or a lasting one with its UI."""

import os
import signal
import socket
import subprocess
import sys
import tempfile
from collections.abc import Callable
from contextlib import ExitStack, suppress
from pathlib import Path

import httpx
from filelock import FileLock, Timeout

from tsallis_models.errors import TsallisError

_HOST = "127.0.0.1"
_USUAL_PORT = 4200
_START_UP_SECONDS = 600
_SHUT_DOWN_SECONDS = 15


def start_temporary_server(stack: ExitStack, meanwhile: Callable[[], object]) -> None:
    """Point Prefect at it until ``stack`` closes. ``meanwhile`` is called while it starts."""
    # A database of its own: two runs at once, or a killed one, cannot spoil the next.
    home = Path(
        stack.enter_context(tempfile.TemporaryDirectory(prefix="tsallis-", ignore_cleanup_errors=True))
    )
    address = _launch(home, _listen((0,)), stack, temporary=True)
    meanwhile()
    _connect(address, home, stack)


def start_lasting_server(home: Path, port: int | None, stack: ExitStack) -> str:
    """Point Prefect at it until ``stack`` closes, and return the address of its UI."""
    try:
        stack.enter_context(FileLock(home / "server.lock", timeout=0))
    except Timeout:
        raise TsallisError(
            f"{home.parent}: tsallis serve already runs here; give it all the regions"
        ) from None
    address = _launch(home, _listen((_USUAL_PORT, 0) if port is None else (port,)), stack, temporary=False)
    # By default SIGTERM skips all clean-up.
    previous = signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    stack.callback(signal.signal, signal.SIGTERM, previous)
    _connect(address, home, stack)
    return address


def _listen(ports: tuple[int, ...]) -> socket.socket:
    for port in ports:
        with suppress(OSError, OverflowError):
            return socket.create_server((_HOST, port))
    raise TsallisError(f"Port {ports[0]} is not free; choose another with --port")


def _launch(home: Path, listening: socket.socket, stack: ExitStack, *, temporary: bool) -> str:
    address = f"http://{_HOST}:{listening.getsockname()[1]}"
    settings = {
        "PREFECT_API_URL": f"{address}/api",
        # The user's own Prefect database is left alone.
        "PREFECT_SERVER_DATABASE_CONNECTION_URL": f"sqlite+aiosqlite:///{home / 'prefect.db'}",
        "PREFECT_SERVER_MEMO_STORE_PATH": str(home / "memo_store.toml"),
        "PREFECT_SERVER_REGISTER_BLOCKS_ON_START": str(not temporary),
        "PREFECT_SERVER_UI_ENABLED": str(not temporary),
        # The UI is unpacked on first use, by default into site-packages, where a service may not write.
        "PREFECT_SERVER_UI_STATIC_DIRECTORY": str(home / "ui"),
    }
    arguments = [str(listening.fileno()), *([str(home)] if temporary else [])]
    with listening, (home / "server.log").open("w") as log:
        server = subprocess.Popen(
            [sys.executable, "-P", "-m", "flows.runtime.server_process", *arguments],
            env=os.environ | settings,
            stdin=subprocess.PIPE,
            stdout=log,
            stderr=subprocess.STDOUT,
            pass_fds=[listening.fileno()],
            # Out of reach of Ctrl-C, so that it is still there to record how our runs ended.
            start_new_session=True,
        )
    stack.callback(_stop, server)
    return address


def _connect(address: str, home: Path, stack: ExitStack) -> None:
    from prefect.events.worker import EventsWorker
    from prefect.logging.handlers import APILogWorker
    from prefect.settings import temporary_settings

    try:
        # The port already listens, so this waits until the server is up, and fails at once if it dies.
        httpx.get(f"{address}/api/health", trust_env=False, timeout=_START_UP_SECONDS)
    except httpx.HTTPError:
        last_words = (home / "server.log").read_text(errors="replace").strip().splitlines()[-3:]
        raise TsallisError("\n".join(["The local Prefect server did not start.", *last_words])) from None
    stack.enter_context(temporary_settings({"api.url": f"{address}/api"}))
    for worker in (APILogWorker, EventsWorker):
        stack.callback(worker.drain_all, timeout=_SHUT_DOWN_SECONDS)


def _stop(server: subprocess.Popen[bytes]) -> None:
    try:
        server.communicate(timeout=_SHUT_DOWN_SECONDS)
    except subprocess.TimeoutExpired:
        server.kill()
        server.wait()
