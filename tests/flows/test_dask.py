import os
import signal

import pytest

from tasks.sources.endpoints import Endpoints
from tests.support.processes import dask_cluster, service, wait_for
from tests.support.regions import assert_same_tables, tables, virginia, write_region
from tests.support.releases import update
from tests.support.usgs_server import UsgsServer

pytest.importorskip("distributed", reason="needs the dask extra")
pytestmark = [pytest.mark.prefect, pytest.mark.xdist_group("prefect")]


def busy_after_the_pull(client, log):
    busy = (worker for worker, keys in client.processing().items() if keys)
    return "Flow duration" in log.read_text() and next(busy, None)


def test_a_cluster_gives_the_same_tables_even_when_a_worker_is_killed(env, tmp_path):
    gauges, flows = virginia(30)
    region, log = write_region(tmp_path, '[streamflow]\nstate = "VA"'), tmp_path / "run.log"
    with UsgsServer(gauges, daily=flows) as usgs, dask_cluster(tmp_path) as (address, client):
        expected = tables(update(region, tmp_path / "local", endpoints=Endpoints(usgs_url=usgs.url)))
        env |= {"TSALLIS_USGS_URL": usgs.url, "API_USGS_PAT": "a-secret-key"}
        process_of = client.run(os.getpid)
        for workspace in ("calm", "killed"):
            arguments = ("run", region, "--workspace", tmp_path / workspace, "--dask-scheduler", address)
            with service("tsallis", *arguments, env=env, log=log, cwd=tmp_path) as run:
                if workspace == "killed":
                    victim = wait_for(lambda: busy_after_the_pull(client, log), run, log, pause_s=0.005)
                    os.kill(process_of[victim], signal.SIGKILL)
                assert run.wait(600) == 0, log.read_text()
            assert_same_tables(tmp_path / workspace / "published/test/latest", expected)
        assert len(client.nthreads()) == 1
    written = (path for path in tmp_path.rglob("*") if path.is_file())
    assert not [path for path in written if b"a-secret-key" in path.read_bytes()]
