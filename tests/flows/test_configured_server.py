"""Finding the user's own Prefect server, and advice when it refuses us."""

import threading
from contextlib import ExitStack
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from uuid import uuid4

import pytest

from flows.runtime.remote_server import use_configured_server
from tests.support.processes import command, environment
from tsallis_models import TsallisError

URL = "http://127.0.0.1:9/api"
PROFILE = f'active = "mine"\n[profiles.mine]\nPREFECT_API_URL = "{URL}"'
BOTH_ANSWERS = """
from flows.runtime.remote_server import may_be_configured
print(may_be_configured())
from prefect.settings import get_current_settings
print(bool(get_current_settings().api.url))
"""


@pytest.mark.parametrize(
    ("file", "text", "variables", "expected"),
    [
        ("pyproject.toml", '[project]\ndependencies = ["prefect"]', {}, False),
        (".env", "OTHER=1", {"prefect_api_url": URL}, True),
        (".env", f"PREFECT_API_URL={URL}", {}, True),
        ("prefect.toml", f'api.url = "{URL}"', {}, True),
        ("pyproject.toml", f'[tool]\nprefect.api.url = "{URL}"', {}, True),
        ("home/profiles.toml", PROFILE, {}, True),
        ("mine.toml", PROFILE, {"PREFECT_PROFILES_PATH": "mine.toml"}, True),
    ],
)
def test_we_agree_with_prefect_on_whether_a_server_is_named(tmp_path, file, text, variables, expected):
    (tmp_path / "home").mkdir()
    (tmp_path / file).write_text(text)
    done = command(
        "python", "-c", BOTH_ANSWERS, env=environment(tmp_path / "home", **variables), cwd=tmp_path
    )
    assert done.stdout.split() == [str(expected)] * 2, done.stderr


@pytest.mark.parametrize(
    ("path", "advice"),
    [
        ("/api", "Set PREFECT_API_AUTH_STRING"),
        (f"/api/accounts/{uuid4()}/workspaces/{uuid4()}", "Set PREFECT_API_KEY"),
    ],
    ids=["own server", "cloud"],
)
def test_a_refusal_names_the_credential_that_this_kind_of_server_takes(path, advice):
    from prefect.settings import temporary_settings

    class Refusing(BaseHTTPRequestHandler):
        def do_POST(self):
            self.rfile.read(int(self.headers["Content-Length"]))
            self.send_error(401)

        def do_GET(self):
            self.send_error(401)

    with ThreadingHTTPServer(("127.0.0.1", 0), Refusing) as server, ExitStack() as stack:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        stack.callback(server.shutdown)
        stack.enter_context(temporary_settings({"api.url": f"http://127.0.0.1:{server.server_port}{path}"}))
        with pytest.raises(TsallisError, match=advice):
            use_configured_server(stack)
