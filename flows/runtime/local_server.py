"""Prefect servers on loopback, for those who have none: a temporary one, or a lasting one with its UI."""

import json
import secrets
import signal
import subprocess
import sys
import tempfile
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import IO

import httpx
from filelock import FileLock, Timeout

from flows.runtime.crashes import local_watchers, start_companion
from flows.runtime.prefect_internals import send_waiting_logs_and_events
from tasks.core.log import log
from tsallis_models.errors import TsallisError

_USUAL_PORT = 4200
_START_UP_SECONDS = 600
_SHUT_DOWN_SECONDS = 15

# Paths are relative to the server's folder, so the user's own Prefect database is left alone.
_SETTINGS = {
    "PREFECT_SERVER_DATABASE_CONNECTION_URL": "sqlite+aiosqlite:///prefect.db",
    "PREFECT_SERVER_DATABASE_MIGRATE_ON_START": "false",
    "PREFECT_SERVER_MEMO_STORE_PATH": "memo_store.toml",
    # The UI is unpacked on first use, by default into site-packages, where a service may not write.
    "PREFECT_SERVER_UI_STATIC_DIRECTORY": "ui",
    "PREFECT_SERVER_SERVICES_DB_VACUUM_ENABLED": "events,flow_runs",
}
_LASTING_SETTINGS = {
    # The UI then calls the host by which it was opened, which is the only origin admitted.
    "PREFECT_SERVER_UI_API_URL": "/api",
    # At Prefect's 5 s, the alert for the shortest period could come half a period late.
    "PREFECT_SERVER_EVENTS_PROACTIVE_GRANULARITY": "PT2S",
}
_TEMPORARY_SETTINGS = {
    "PREFECT_SERVER_REGISTER_BLOCKS_ON_START": "false",
    # The memo would tell a later lasting server that the blocks are registered.
    "PREFECT_SERVER_MEMOIZE_BLOCK_AUTO_REGISTRATION": "false",
    "PREFECT_SERVER_UI_ENABLED": "false",
    # Only a lasting server clears old events away. Runs, tasks, logs and artifacts are kept without them.
    "PREFECT_SERVER_SERVICES_EVENT_PERSISTER_ENABLED": "false",
}


class _Server:
    """It starts loading at once, and stops when ``stack`` closes."""

    def __init__(
        self, stack: ExitStack, arguments: list[str], settings: dict[str, str], output: IO[bytes]
    ) -> None:
        self._stack, self._output = stack, output
        self._process = start_companion(
            "flows.runtime.server_process",
            *arguments,
            env=_SETTINGS | settings,
            stdout=subprocess.PIPE,
            stderr=output,
        )
        stack.callback(self.stop)

    def open(self, home: Path) -> None:
        """Have it keep its database in this folder."""
        with suppress(OSError):  # If it has died, ``connect`` says why.
            print(json.dumps(str(home.absolute())), file=self._process.stdin, flush=True)

    def connect(self, **settings: str) -> str:
        """Wait until it answers, point Prefect at it, and return its address."""
        from prefect.settings import temporary_settings

        answer = json.loads(self._process.stdout.readline() or "{}")
        if "error" in answer:
            raise TsallisError(answer["error"])
        try:
            # The port already listens, so this waits until the server is up, and fails at once if it dies.
            url = f"{answer['address']}/api"
            httpx.get(f"{url}/health", trust_env=False, timeout=_START_UP_SECONDS)
        except (KeyError, httpx.HTTPError):
            self._output.seek(0)
            last_words = self._output.read().decode(errors="replace").strip().splitlines()[-3:]
            raise TsallisError("\n".join(["The local Prefect server did not start.", *last_words])) from None
        if answer["warning"]:
            log.warning("Warning: %s", answer["warning"])
        updates = {f"api.{name}": value for name, value in {"url": url, **settings}.items()}
        self._stack.enter_context(temporary_settings(updates))  # type: ignore[arg-type]
        self._stack.callback(send_waiting_logs_and_events, _SHUT_DOWN_SECONDS)
        return str(answer["address"])

    def stop(self) -> None:
        if self._process.returncode is None:
            try:
                self._process.communicate(timeout=_SHUT_DOWN_SECONDS)
            except subprocess.TimeoutExpired:
                self._process.kill()
                self._process.wait()


class TemporaryServer(_Server):
    """For one command. Several may share a database, with each other and with a lasting server."""

    def __init__(self, stack: ExitStack) -> None:
        self._password = f"tsallis:{secrets.token_hex()}"
        passwords = dict.fromkeys(
            ("PREFECT_SERVER_API_AUTH_STRING", "PREFECT_API_AUTH_STRING"), self._password
        )
        output = stack.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
        super().__init__(stack, ["temporary", "0"], _TEMPORARY_SETTINGS | passwords, output)

    def use(self) -> None:
        self.connect(auth_string=self._password)
        local_watchers.append(self._process.stdin)
        self._stack.callback(local_watchers.pop)


def use_throwaway_server(stack: ExitStack) -> None:
    """Point Prefect at a temporary server that leaves no history, until ``stack`` closes."""
    home = stack.enter_context(tempfile.TemporaryDirectory(prefix="tsallis-", ignore_cleanup_errors=True))
    server = TemporaryServer(stack)
    server.open(Path(home))
    server.use()


def start_lasting_server(home: Path, port: int | None, stack: ExitStack) -> str:
    """Point Prefect at it until ``stack`` closes, and return the address of its UI."""
    try:
        stack.enter_context(FileLock(home / "server.lock", timeout=0))
    except Timeout:
        raise TsallisError(
            f"{home.parent}: tsallis serve already runs here; give it all the regions"
        ) from None
    ports = (_USUAL_PORT, 0) if port is None else (port,)
    output = stack.enter_context((home / "server.log").open("w+b"))
    server = _Server(stack, ["lasting", *map(str, ports)], _LASTING_SETTINGS, output)
    # By default SIGTERM skips all clean-up.
    previous = signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    stack.callback(signal.signal, signal.SIGTERM, previous)
    server.open(home)
    return server.connect()
