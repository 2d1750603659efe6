import shutil
from pathlib import Path

import pytest

from tests.support.processes import command, service
from tests.support.regions import file_region, tables, virginia

pytestmark = [pytest.mark.prefect, pytest.mark.xdist_group("prefect")]


def test_the_shipped_deployments_run_on_a_process_worker(env, api, tmp_path, crowded_folder):
    region = file_region(tmp_path, *virginia(3))
    env |= {"TSALLIS_REGION_FILE": str(region), "TSALLIS_WORKSPACE": str(tmp_path / "ws")}
    api.post("work_pools/", name="tsallis", type="process", base_job_template=process_template())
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


def process_template():
    # `prefect work-pool create` would have the server ask GitHub for this.
    from prefect.workers.process import ProcessWorker

    return ProcessWorker.get_default_base_job_template()
