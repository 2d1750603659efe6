import json
import socket
import threading
from contextlib import contextmanager
from datetime import UTC, datetime
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace

import pytest

from tests.support.processes import PATIENCE_S, environment, prefect_server, service
from tests.support.regions import write_region


@pytest.fixture(scope="package")
def api(tmp_path_factory):
    with prefect_server(tmp_path_factory.mktemp("prefect")) as running:
        yield running


@pytest.fixture
def env(api, tmp_path):
    return environment(tmp_path / "prefect-home", PREFECT_API_URL=api.url)


@pytest.fixture
def crowded_folder(tmp_path):
    """A user's folder whose own modules have the names of ours."""
    folder = tmp_path / "work"
    (folder / "flows").mkdir(parents=True)
    for module in ("flows/__init__.py", "tasks.py"):
        (folder / module).write_text("raise RuntimeError('the user\\'s own module was imported')")
    return folder


@pytest.fixture
def webhook():
    """A loopback address, and the text and time of each alert that it has received."""
    texts, times = [], []

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            times.append(datetime.now(UTC))
            texts.append(json.loads(self.rfile.read(int(self.headers["Content-Length"])))["text"])
            self.send_response(204)
            self.end_headers()

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield SimpleNamespace(url=f"http://127.0.0.1:{server.server_port}/alerts", texts=texts, times=times)
        server.shutdown()


@pytest.fixture
def stuck_update(tmp_path):
    """Starts `tsallis run`, and yields it while its pull waits for a USGS that never answers."""

    @contextmanager
    def start(env, name):
        region = write_region(tmp_path, '[streamflow]\nstate = "VA"\n[pull]\ntimeout_seconds = 3600', name)
        with socket.create_server(("127.0.0.1", 0)) as silent:
            silent.settimeout(PATIENCE_S)
            env = env | {"TSALLIS_USGS_URL": f"http://127.0.0.1:{silent.getsockname()[1]}"}
            with (
                service("tsallis", "run", region, env=env, log=tmp_path / "run.log", cwd=tmp_path) as run,
                silent.accept()[0],
            ):
                yield run

    return start
