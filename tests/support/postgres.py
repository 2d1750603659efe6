"""A PostgreSQL cluster of the tests' own, on loopback, with a password."""

import os
import shutil
import signal
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path

import pytest

from tests.support.processes import free_port, wait_for


@contextmanager
def postgres(password):
    """Yields the URL of an empty database, owned by a role that is no superuser."""
    initdb = shutil.which("initdb") or max(Path("/usr/lib/postgresql").glob("*/bin/initdb"), default=None)
    if not initdb:
        pytest.skip("needs PostgreSQL: install Debian's postgresql, or put initdb on the PATH")
    programs, port = Path(initdb).resolve().parent, free_port()
    # Not under pytest's folder, which another user cannot enter.
    with tempfile.TemporaryDirectory(prefix="tsallis-postgres-") as name:
        options = {"cwd": name}
        if os.geteuid() == 0:  # PostgreSQL refuses to run as root.
            shutil.chown(name, "nobody")
            options["user"] = "nobody"

        def run(program, *arguments, **more):
            return subprocess.run([programs / program, *arguments], capture_output=True, **options, **more)

        run(
            "initdb",
            "data",
            "--auth-host=scram-sha-256",
            "--no-sync",
            "-E",
            "UTF8",
            "--no-locale",
            check=True,
        )
        setup = f"CREATE ROLE prefect LOGIN PASSWORD '{password}'\nCREATE DATABASE prefect OWNER prefect\n"
        run("postgres", "--single", "-D", "data", "postgres", input=setup.encode(), check=True)
        log = Path(name, "log")
        listen = ("-h", "127.0.0.1", "-p", str(port))
        with log.open("w") as output:
            command = [programs / "postgres", "-D", "data", "-F", "-k", "", *listen]
            server = subprocess.Popen(command, stdout=output, stderr=output, **options)
        try:
            wait_for(lambda: run("pg_isready", *listen).returncode == 0, server, log)
            yield f"postgresql+asyncpg://prefect:{password}@127.0.0.1:{port}/prefect"
        finally:
            server.send_signal(signal.SIGINT)
            server.wait(60)
