"""The manual's recipe for a server and workers: PostgreSQL, a password, and alerts."""

import shutil
from pathlib import Path
from types import SimpleNamespace
from urllib.parse import quote

import psutil
import pytest

from tests.support.postgres import postgres
from tests.support.processes import Api, command, environment, free_port, service, wait_for
from tests.support.regions import file_region, tables, virginia

pytestmark = [pytest.mark.prefect, pytest.mark.xdist_group("serve")]

PASSWORD = "open/sesame@42"


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    home, port = tmp_path_factory.mktemp("server"), free_port()
    api, log = Api(f"http://127.0.0.1:{port}/api", ("admin", PASSWORD)), home / "server.log"
    env = environment(home, PREFECT_API_URL=api.url, PREFECT_API_AUTH_STRING=f"admin:{PASSWORD}")
    with postgres("database-password") as database:
        own = {
            "PREFECT_SERVER_DATABASE_CONNECTION_URL": database,
            "PREFECT_SERVER_API_AUTH_STRING": f"admin:{PASSWORD}",
        }
        arguments = ("server", "start", "--host", "127.0.0.1", "--port", port, "--no-ui")
        with service("prefect", *arguments, env=env | own, log=log) as process:
            wait_for(lambda: api.get("health"), process, log)
            assert not list(home.glob("*.db"))
            yield SimpleNamespace(api=api, env=env, until=lambda condition: wait_for(condition, process, log))


def test_the_shipped_deployments_run_on_a_process_worker(server, tmp_path, crowded_folder):
    from prefect.workers.process import ProcessWorker

    api, region = server.api, file_region(tmp_path, *virginia(3))
    env = server.env | {"TSALLIS_REGION_FILE": str(region), "TSALLIS_WORKSPACE": str(tmp_path / "ws")}
    # `prefect work-pool create` would have the server ask GitHub for the template.
    template = ProcessWorker.get_default_base_job_template()
    api.post("work_pools/", name="tsallis", type="process", base_job_template=template)
    shutil.copy(Path(__file__).parents[2] / "deployments/prefect.yaml", tmp_path)
    deployed = command("prefect", "--no-prompt", "deploy", "--all", env=env, cwd=tmp_path)
    assert deployed.returncode == 0, deployed.stdout + deployed.stderr
    assert len(api.post("deployments/filter", deployments={"name": {"any_": ["pee-dee"]}})) == 3

    log = tmp_path / "worker.log"
    with service(
        "prefect", "worker", "start", "--pool", "tsallis", env=env, log=log, cwd=crowded_folder
    ) as worker:
        state = api.run_deployment("regional update/pee-dee", worker, log)
    assert state["type"] == "COMPLETED", log.read_text()
    assert len(tables(tmp_path / "ws/published/test/latest")["duration_summary"]) == 3


@pytest.mark.parametrize(("password", "code"), [(quote(PASSWORD, safe=""), 0), ("wrong#sesame", 1)])
def test_a_password_in_the_address_is_used_and_never_shown(server, tmp_path, password, code):
    address = server.api.url.replace("//", f"//admin:{password}@")
    env = environment(tmp_path, PREFECT_API_URL=address, TSALLIS_DEBUG=1)
    done = command(
        "tsallis", "run", file_region(tmp_path, *virginia(1)), "--stage=pull", env=env, cwd=tmp_path
    )
    assert done.returncode == code, done.stderr
    assert ("PREFECT_API_AUTH_STRING" if code else "View at http://127.0.0.1") in done.stderr
    assert "sesame" not in done.stdout + done.stderr + str(server.api.post("logs/filter"))


def test_killed_silent_and_stale_updates_reach_the_webhook(server, tmp_path, webhook, stuck_update):
    api, region = server.api, file_region(tmp_path, *virginia(1), name="forgotten")

    def alerts(text):
        return [each for each in webhook.texts if text in each]

    arguments = (region, "--webhook", webhook.url, "--stale-days", 12 / 86400)
    done = command("tsallis", "alerts", *arguments, env=server.env, cwd=tmp_path)
    assert done.returncode == 0, done.stderr

    with stuck_update(server.env, "killed") as run:
        children = psutil.Process(run.pid).children()
        run.kill()
        server.until(lambda: alerts("killed: update ended as Crashed. The process was killed"))
    server.until(lambda: not any(child.is_running() and child.status() != "zombie" for child in children))
    server.until(lambda: alerts("forgotten: no update has completed"))

    # Waiting for three heartbeats would take minutes.
    (silence,) = (each for each in api.post("automations/filter") if "silent" in each["name"])
    api.post(
        "automations/", name="sooner", actions=silence["actions"], trigger=silence["trigger"] | {"within": 10}
    )
    # A run that ends raises no alarm. On a busy machine a whole update would itself be silent for too long.
    assert command("tsallis", "run", region, "--stage=pull", env=server.env, cwd=tmp_path).returncode == 0
    with stuck_update(server.env, "silent"):
        server.until(lambda: alerts("silent: update ended as Crashed. Its heartbeats stopped"))
    assert len(alerts("killed")) == 1 and not alerts("forgotten: pull")
