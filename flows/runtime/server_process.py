"""The process of a Prefect server that we start. It ends with its parent, even if that is killed."""

import os
import shutil
import signal
import socket
import sys
import threading


def main(listening_fd: int, temporary_folder: str | None) -> None:
    threading.Thread(target=_stop_with_parent, args=(temporary_folder,), daemon=True).start()

    import uvicorn
    from prefect.server.api.server import create_app

    app = create_app(ephemeral=temporary_folder is not None, final=True)
    uvicorn.Server(uvicorn.Config(app, log_level="warning")).run([socket.socket(fileno=listening_fd)])


def _stop_with_parent(temporary_folder: str | None) -> None:
    # The parent holds the other end of standard input and never writes, so this returns when it is gone.
    os.read(sys.stdin.fileno(), 1)
    if temporary_folder:
        shutil.rmtree(temporary_folder, ignore_errors=True)
    os.kill(os.getpid(), signal.SIGKILL if temporary_folder else signal.SIGTERM)


if __name__ == "__main__":
    main(int(sys.argv[1]), next(iter(sys.argv[2:]), None))
