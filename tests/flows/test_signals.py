import signal
import socket

import psutil
import pytest

from tests.support.processes import PATIENCE_S, service
from tests.support.regions import write_region

pytestmark = [pytest.mark.prefect, pytest.mark.xdist_group("prefect")]


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_ends_a_pull_that_would_go_on_for_hours(env, api, tmp_path, number):
    if signal.getsignal(number) is signal.SIG_IGN:
        pytest.skip("the tests were started with this signal ignored")
    region = write_region(tmp_path, '[streamflow]\nstate = "VA"\n[pull]\ntimeout_seconds = 3600')
    log = tmp_path / "run.log"
    env["TSALLIS_DEBUG"] = "1"  # Prefect's own lines are shown, as they are under serve.
    with socket.create_server(("127.0.0.1", 0)) as silent:
        silent.settimeout(PATIENCE_S)
        env["TSALLIS_USGS_URL"] = f"http://127.0.0.1:{silent.getsockname()[1]}"
        with service("tsallis", "run", region, env=env, log=log, cwd=tmp_path) as run, silent.accept()[0]:
            children = psutil.Process(run.pid).children()
            workers = [child for child in children if "--process-name" in child.cmdline()]
            run.send_signal(number)
            assert run.wait(PATIENCE_S) == 128 + number
    assert not any(worker.is_running() for worker in workers)
    assert "Interrupted" in log.read_text() and "Traceback" not in log.read_text()
    assert api.runs("regional update")[0]["state"]["type"] == "CRASHED"
