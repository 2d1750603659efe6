"""The server of `tsallis serve`: whom it answers, and when it calls a region stale."""

import re
import sys
import threading
from datetime import datetime
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from types import SimpleNamespace

import httpx
import psutil
import pytest

from tests.support.processes import Api, command, environment, service, wait_for
from tests.support.regions import file_region, virginia

pytestmark = [pytest.mark.prefect, pytest.mark.xdist_group("serve")]

PERIOD_S = 30
READ = """async (api) => {
    const request = {method: "POST", headers: {"Content-Type": "application/json"}, body: "{}"};
    const names = await fetch(api + "/deployments/filter", request)
        .then((reply) => reply.json()).then((found) => found.map((each) => each.name), () => "refused");
    const socket = new WebSocket(api.replace("http", "ws") + "/events/out", ["prefect"]);
    const events = await new Promise((end) => {
        socket.onopen = () => end("open");
        socket.onerror = () => end("refused");
    });
    return [names, events];
}"""


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    folder = tmp_path_factory.mktemp("served")
    region, log = file_region(folder, *virginia(1), name="creek"), folder / "serve.log"
    env = environment(folder / "home")
    with service("tsallis", "serve", region, "--port=0", env=env, log=log, cwd=folder) as process:
        until = partial(wait_for, process=process, log=log)
        address = until(lambda: re.search(r"Prefect UI: (\S+)", log.read_text()))[1]
        api = Api(f"{address}/api")
        until(lambda: len(api.post("deployments/filter")) == 3)
        yield SimpleNamespace(**locals())


@pytest.fixture
def other_site(tmp_path):
    (tmp_path / "index.html").write_text("<title>Another site</title>")
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=tmp_path)) as site:
        threading.Thread(target=site.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{site.server_port}"
        site.shutdown()


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({}, 200),
        ({"Host": "localhost:8080", "Origin": "http://localhost:8080"}, 200),
        ({"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "document"}, 200),
        ({"Sec-Fetch-Site": "same-site", "Sec-Fetch-Dest": "iframe"}, 403),
        ({"Origin": "https://other.example"}, 403),
        ({"Origin": "http://127.0.0.1:1"}, 403),
        ({"Origin": "null"}, 403),
        ({"Host": "other.example", "Origin": "http://other.example"}, 403),
        ({"Host": "localhost.other.example"}, 403),
    ],
    ids=str,
)
def test_other_origins_and_host_names_are_refused(served, headers, status):
    reply = httpx.get(f"{served.api.url}/admin/version", headers=headers, trust_env=False, timeout=60)
    assert reply.status_code == status


def test_a_page_from_another_origin_cannot_read_the_api(served, browser, other_site):
    with browser.new_context() as context:
        page = context.new_page()
        page.goto(other_site)
        assert page.evaluate(READ, served.api.url) == ["refused", "refused"]
        page.goto(f"{served.api.url}/health")
        assert page.evaluate(READ, served.api.url) == [["creek"] * 3, "open"]


@pytest.mark.parametrize("host", ["127.0.0.1", "localhost"])
def test_the_ui_still_shows_the_deployments(served, browser, host):
    address, refused = served.address.replace("127.0.0.1", host), []
    with browser.new_context() as context:
        context.route(lambda url: not url.startswith(address), lambda route: route.abort())
        page = context.new_page()
        page.set_default_timeout(120_000)
        page.on("response", lambda reply: reply.status == 403 and refused.append(reply.url))
        page.goto(f"{address}/v2/deployments")
        page.get_by_text("creek", exact=True).first.wait_for()
    assert refused == []


@pytest.mark.skipif(sys.platform != "linux", reason="looks into /proc")
def test_no_read_waits_on_the_standard_input_where_windows_would_hang(served):
    children = psutil.Process(served.process.pid).children()
    (server,) = (child for child in children if "flows.runtime.server_process" in child.cmdline())
    assert str(Path(f"/proc/{server.pid}/fd/0").readlink()) == "/dev/null"


def test_the_stale_alert_counts_from_the_last_update(served, webhook):
    def tsallis(*arguments):
        env = served.env | {"PREFECT_API_URL": served.api.url}
        done = command("tsallis", *arguments, served.region, env=env, cwd=served.folder)
        assert done.returncode == 0, done.stderr

    def waits():
        """Seconds from the update to each later alert."""
        events = served.api.post("events/filter", filter={"event": {"name": ["tsallis.region.updated"]}})
        updates = [datetime.fromisoformat(event["occurred"]) for event in events["events"]]
        # An alert that was on its way at the time of the update belongs to the period before.
        return [wait for at in updates for time in webhook.times if (wait := (time - at).total_seconds()) > 5]

    tsallis("alerts", "--webhook", webhook.url, "--stale-days", PERIOD_S / 86400)
    tsallis("run")
    wait = served.until(waits)[0]
    print(f"The alert came after {wait / PERIOD_S:.2f} periods")
    assert PERIOD_S <= wait <= 1.25 * PERIOD_S
    assert webhook.texts[-1].startswith("creek: no update has completed")
