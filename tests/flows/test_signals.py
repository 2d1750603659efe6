import signal

import psutil
import pytest

from tasks.core.runner import worker_count
from tests.support.processes import PATIENCE_S

pytestmark = [pytest.mark.prefect, pytest.mark.xdist_group("prefect")]


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_ends_a_pull_that_would_go_on_for_hours(env, api, tmp_path, stuck_update, number):
    if signal.getsignal(number) is signal.SIG_IGN:
        pytest.skip("the tests were started with this signal ignored")
    log = tmp_path / "run.log"
    env["TSALLIS_DEBUG"] = "1"  # Prefect's own lines are shown, as they are under serve.
    with stuck_update(env, "test") as run:
        parent = psutil.Process(run.pid)
        workers = [child for child in parent.children() if child.cmdline() == parent.cmdline()]  # Forked.
        workers += [child for child in parent.children() if "--process-name" in child.cmdline()]
        assert workers or worker_count() == 1
        run.send_signal(number)
        assert run.wait(PATIENCE_S) == 128 + number
    assert not any(worker.is_running() for worker in workers)
    assert "Interrupted" in log.read_text() and "Traceback" not in log.read_text()
    assert api.runs("regional update")[0]["state"]["type"] == "CRASHED"
