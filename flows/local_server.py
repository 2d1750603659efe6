"""A lasting Prefect server on loopback, with its scheduler and UI, for those who have none."""

import os
import socket
import subprocess
import sys
import time
from contextlib import ExitStack, suppress
from pathlib import Path

import httpx
from filelock import FileLock, Timeout
from prefect.settings import temporary_settings

from flows.prefect_session import database_settings
from tsallis_models.errors import TsallisError

_HOST = "127.0.0.1"
_USUAL_PORT = 4200
_START_UP_SECONDS = 300


def start_local_server(home: Path, port: int | None, stack: ExitStack) -> str:
    """Start it, point Prefect at it until ``stack`` closes, and return the address of its UI."""
    try:
        stack.enter_context(FileLock(home / "server.lock", timeout=0))
    except Timeout:
        raise TsallisError(
            f"{home.parent}: tsallis serve is already running here; give it all the regions"
        ) from None
    port = _free_port(port)
    address, log_path = f"http://{_HOST}:{port}", home / "server.log"
    api = {"PREFECT_API_URL": f"{address}/api"}
    # The UI is unpacked on first use, by default into site-packages, which a service may not write to.
    ui = {"PREFECT_SERVER_UI_STATIC_DIRECTORY": str(home / "ui")}
    factory = "prefect.server.api.server:create_app"
    server = subprocess.Popen(
        [
            sys.executable,
            "-m",
            "uvicorn",
            "--factory",
            factory,
            f"--host={_HOST}",
            f"--port={port}",
            "--log-level=warning",
        ],
        env=os.environ | database_settings(home) | api | ui,
        stdout=stack.enter_context(log_path.open("w")),
        stderr=subprocess.STDOUT,
        # Out of reach of Ctrl-C, so that it is still there when we pause the schedules on the way out.
        start_new_session=True,
    )
    stack.callback(_stop, server)
    _wait_until_healthy(server, address, log_path)
    stack.enter_context(temporary_settings(api))
    return address


def _free_port(wanted: int | None) -> int:
    for port in (wanted,) if wanted is not None else (_USUAL_PORT, 0):
        with suppress(OSError, OverflowError), socket.create_server((_HOST, port)) as probe:
            return probe.getsockname()[1]
    raise TsallisError(f"Port {wanted} is not free; choose another with --port")


def _wait_until_healthy(server: subprocess.Popen[bytes], address: str, log_path: Path) -> None:
    deadline = time.monotonic() + _START_UP_SECONDS
    while server.poll() is None and time.monotonic() < deadline:
        with suppress(httpx.HTTPError):
            if httpx.get(f"{address}/api/health", trust_env=False).is_success:
                return
        time.sleep(0.25)
    raise TsallisError(f"The local Prefect server did not start; see {log_path}")


def _stop(server: subprocess.Popen[bytes]) -> None:
    server.terminate()
    try:
        server.wait(timeout=15)
    except subprocess.TimeoutExpired:
        server.kill()
        server.wait()
