"""Real commands in real processes, and the Prefect API that they talk to."""

import os
import shutil
import socket
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path

import httpx

from flows.runtime.database import template_path

BIN = Path(sys.executable).parent
PATIENCE_S = 600


def environment(home, **more):
    """The tests' environment, with none of the developer's Prefect settings and no telemetry."""
    kept = {
        name: value for name, value in os.environ.items() if not name.startswith(("PREFECT_", "TSALLIS_DASK"))
    }
    private = {"PREFECT_HOME": str(home), "PREFECT_SERVER_ANALYTICS_ENABLED": "false", "DO_NOT_TRACK": "1"}
    quick = {"PREFECT_RUNNER_POLL_FREQUENCY": "2", "PREFECT_WORKER_QUERY_SECONDS": "2"}
    return kept | private | quick | {name: str(value) for name, value in more.items()}


def command(program, *arguments, env, cwd=None):
    return subprocess.run(
        [BIN / program, *map(str, arguments)],
        env=env,
        cwd=cwd,
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        timeout=PATIENCE_S,
    )


@contextmanager
def service(program, *arguments, env, log, cwd=None):
    with log.open("w") as output:
        process = subprocess.Popen(
            [BIN / program, *map(str, arguments)], env=env, cwd=cwd, stdout=output, stderr=subprocess.STDOUT
        )
    try:
        yield process
    finally:
        process.terminate()
        with suppress(subprocess.TimeoutExpired):
            process.wait(60)
        process.kill()


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def wait_for(condition, process, log, pause_s=0.5):
    """The first true value of ``condition``, while ``process`` lives."""
    deadline = time.monotonic() + PATIENCE_S
    while process.poll() is None and time.monotonic() < deadline:
        with suppress(httpx.HTTPError):
            if found := condition():
                return found
        time.sleep(pause_s)
    raise AssertionError(f"gave up waiting; the log ends:\n{log.read_text()[-4000:]}")


@contextmanager
def prefect_server(home):
    """Yields its API."""
    with suppress(FileNotFoundError):  # Saves the migrations, once any command has run.
        shutil.copy(template_path(), home / "prefect.db")
    port, log = free_port(), home / "server.log"
    arguments = ("--factory", "prefect.server.api.server:create_app", "--host=127.0.0.1", f"--port={port}")
    env = environment(home, PREFECT_UI_ENABLED="false", PREFECT_SERVER_REGISTER_BLOCKS_ON_START="false")
    with service("uvicorn", *arguments, env=env, log=log) as server:
        api = Api(f"http://127.0.0.1:{port}/api")
        api.until = partial(wait_for, process=server, log=log)
        api.until(lambda: api.get("health"))
        yield api


@contextmanager
def dask_cluster(folder):
    """Two workers that know nothing of the loopback USGS or the Prefect server."""
    import distributed

    address, env = f"tcp://127.0.0.1:{free_port()}", environment(folder / "dask-home")
    quiet = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
    worker = ("worker", address, "--nthreads", "1", "--no-nanny", *quiet)
    with (
        service(
            "dask", "scheduler", "--port", address.split(":")[-1], *quiet, env=env, log=folder / "dask.log"
        ),
        service("dask", *worker, env=env, log=folder / "a.log", cwd=folder),
        service("dask", *worker, env=env, log=folder / "b.log", cwd=folder),
        distributed.Client(address, timeout=300, set_as_default=False) as client,
    ):
        client.wait_for_workers(2, timeout=300)
        yield address, client


class Api:
    def __init__(self, url, auth=None):
        self.url, self._options = url, {"auth": auth, "trust_env": False, "timeout": 60}

    def get(self, path):
        return self._send("GET", path)

    def post(self, path, **body):
        return self._send("POST", path, body)

    def _send(self, method, path, body=None):
        """Prefect answers 503 while its SQLite file is locked, and expects a client to ask again."""
        for pause_s in (0, 0.5, 1, 2, 4, 8):
            time.sleep(pause_s)
            reply = httpx.request(method, f"{self.url}/{path}", json=body, **self._options)
            if reply.status_code != 503:
                break
        return reply.raise_for_status().json()

    def runs(self, flow):
        """Newest first."""
        return self.post(
            "flow_runs/filter", flows={"name": {"any_": [flow]}}, sort="EXPECTED_START_TIME_DESC"
        )

    def run_deployment(self, name, process, log, **parameters):
        """Trigger it, and return the run's last state."""
        deployment = wait_for(lambda: self.get(f"deployments/name/{name}"), process, log)
        run = self.post(
            f"deployments/{deployment['id']}/create_flow_run",
            parameters=parameters,
            state={"type": "SCHEDULED"},
        )

        def ended():
            state = self.get(f"flow_runs/{run['id']}")["state"]
            return state["type"] in ("COMPLETED", "FAILED", "CRASHED", "CANCELLED") and state

        return wait_for(ended, process, log)
