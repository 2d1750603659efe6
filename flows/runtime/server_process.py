"""The process of a Prefect server that we start. It ends with its parent, even if that is killed.

It loads Prefect at once, but touches no file until the parent names a folder on standard input. It answers
with one line of JSON. Later lines name the parent's flow runs, and the end of the input ends the server.
"""

import gc
import json
import os
import socket
import sys
import threading
import time
from collections.abc import Sequence
from concurrent.futures import Future
from contextlib import suppress
from pathlib import Path
from typing import Any, TextIO

from flows.runtime.crashes import mark_crashed, unfinished_runs
from flows.runtime.own_origin import for_own_origin
from flows.runtime.prefect_internals import server_builder, server_has_backlog
from tsallis_models.errors import TsallisError

_HOST = "127.0.0.1"
_SETTLING_SECONDS = 10


def main(is_temporary: bool, ports: Sequence[int]) -> None:
    # Whatever a library prints must not pass for our answer.
    answers = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)
    folder: Future[str] = Future()
    serving = threading.Event()
    threading.Thread(
        target=_follow_parent, args=(_take_standard_input(), folder, serving), daemon=True
    ).start()
    try:
        listening = _listen(ports)
        address = f"http://{_HOST}:{listening.getsockname()[1]}"
        os.environ["PREFECT_API_URL"] = f"{address}/api"
        gc.disable()  # Nothing that is loaded now will ever be garbage.
        import uvicorn

        from flows.runtime.database import prepare_database

        create_app = server_builder()
        gc.freeze()
        gc.enable()
        gc.set_threshold(50_000)
        os.chdir(folder.result())
        answer: dict[str, Any] = {"address": address, "warning": prepare_database()}
    except (TsallisError, OSError) as error:
        print(json.dumps({"error": str(error)}), file=answers, flush=True)
        os._exit(1)
    app = for_own_origin(create_app(ephemeral=is_temporary))
    serving.set()
    print(json.dumps(answer), file=answers, flush=True)
    try:
        uvicorn.Server(uvicorn.Config(app, log_level="warning")).run([listening])
    finally:
        os._exit(1)


def _listen(ports: Sequence[int]) -> socket.socket:
    for port in ports:
        with suppress(OSError, OverflowError):
            listening = socket.create_server((_HOST, port))
            # Otherwise each reply waits some 40 ms for an acknowledgement.
            listening.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            return listening
    raise TsallisError(f"Port {ports[0]} is not free; choose another with --port")


def _take_standard_input() -> TextIO:
    """On Windows, loading NumPy inspects the standard input, and would block while a thread reads it."""
    pipe = os.fdopen(os.dup(0))
    with Path(os.devnull).open() as nothing:
        os.dup2(nothing.fileno(), 0)  # Windows' C library moves the standard handle with it.
    return pipe


def _follow_parent(pipe: TextIO, folder: "Future[str]", serving: threading.Event) -> None:
    try:
        if line := pipe.readline():
            folder.set_result(json.loads(line))
        run_ids = unfinished_runs(pipe)
        if serving.is_set():
            _settle()
            if run_ids:
                mark_crashed(run_ids)
                _settle()
    finally:
        os._exit(0)  # SQLite has everything by now, and a graceful end would take another second.


def _settle() -> None:
    """Wait until the server has recorded every task run and sent every alert."""
    deadline, calm = time.monotonic() + _SETTLING_SECONDS, 0
    while calm < 3 and time.monotonic() < deadline:
        calm = 0 if server_has_backlog() else calm + 1
        time.sleep(0.02)


if __name__ == "__main__":
    main(sys.argv[1] == "temporary", [int(port) for port in sys.argv[2:]])
