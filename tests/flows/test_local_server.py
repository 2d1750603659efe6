"""Commands with no server configured, on a system that lacks what Windows lacks."""

import sqlite3
import time
from contextlib import closing, suppress

import psutil
import pytest

from tasks.store.releases import is_whole
from tests.support.processes import BIN, PATIENCE_S, command, environment, service, wait_for
from tests.support.regions import file_region, virginia

pytestmark = [pytest.mark.prefect, pytest.mark.xdist_group("local server")]

# Python loads a sitecustomize module in every process, ours and those that they start.
WITHOUT_POSIX = """
import os, signal, subprocess

def refuse(*_, **__):
    raise OSError(1314, "A required privilege is not held by the client")

def start(self, *arguments, start=subprocess.Popen.__init__, **options):
    assert not options.get("pass_fds") and not options.get("preexec_fn")
    start(self, *arguments, **options)

def kill(self):  # On Windows it is TerminateProcess, and needs no signal.
    self.send_signal(9)

os.symlink = os.link = refuse
subprocess.Popen.__init__, subprocess.Popen.kill = start, kill
del signal.SIGKILL, os.killpg
"""


@pytest.fixture
def env(tmp_path):
    (tmp_path / "site").mkdir()
    (tmp_path / "site/sitecustomize.py").write_text(WITHOUT_POSIX)
    return environment(tmp_path / "home", PYTHONPATH=tmp_path / "site")


def history(folder, table):
    with closing(sqlite3.connect(folder / "workspace/prefect/prefect.db")) as database:
        return dict(database.execute(f"SELECT name, state_name FROM {table}"))


def test_runs_at_once_share_a_history_that_starts_anew_if_it_is_damaged(env, tmp_path):
    (tmp_path / "workspace/prefect").mkdir(parents=True)
    (tmp_path / "workspace/prefect/prefect.db").write_text("Not a database. " * 1000)
    north, south = (file_region(tmp_path, *virginia(2), name=name) for name in ("north", "south"))
    with service("tsallis", "run", north, env=env, log=tmp_path / "north.log", cwd=tmp_path) as other:
        done = command("tsallis", "run", south, env=env, cwd=tmp_path)
        codes = done.returncode, other.wait(PATIENCE_S)
    printed = done.stderr + (tmp_path / "north.log").read_text()
    assert codes == (0, 0) and printed.count("Prefect's database was moved") == 1, printed
    assert history(tmp_path, "flow_run") == {"north: update": "Completed", "south: update": "Completed"}
    tasks = history(tmp_path, "task_run")
    assert set(tasks.values()) == {"Completed"} and {"north: release", "south: release"} <= set(tasks)
    latest = tmp_path / "workspace/published/north/latest"
    assert is_whole(latest) and not latest.is_symlink()


def test_a_killed_run_ends_as_crashed_alerts_and_leaves_no_process(env, tmp_path, webhook, stuck_update):
    assert command("tsallis", "alerts", "--webhook", webhook.url, env=env, cwd=tmp_path).returncode == 0
    with stuck_update(env, "killed") as run:
        # A task's states reach the database some time after it starts.
        wait_for(
            lambda: history(tmp_path, "task_run").get("killed: pull") == "Running", run, tmp_path / "run.log"
        )
        children = psutil.Process(run.pid).children()
        run.kill()
        deadline = time.monotonic() + 60
        for child in children:
            with suppress(psutil.NoSuchProcess):
                while child.status() != psutil.STATUS_ZOMBIE:
                    assert time.monotonic() < deadline, child.cmdline()
                    time.sleep(0.1)
    assert history(tmp_path, "flow_run") == {"killed: update": "Crashed"}
    assert history(tmp_path, "task_run")["killed: pull"] == "Crashed"
    assert len(webhook.texts) == 1 and "killed: update ended as Crashed" in webhook.texts[0]


def test_after_a_power_cut_the_next_update_closes_the_run_and_shows_a_bar(env, tmp_path, stuck_update):
    with stuck_update(env, "cut") as run:
        for process in (*psutil.Process(run.pid).children(), run):
            process.kill()
    assert history(tmp_path, "flow_run") == {"cut: update": "Running"}
    arguments = ["run", str(file_region(tmp_path, *virginia(4), name="cut")), "--stage=pull"]
    on_terminal = f"import pty; pty.spawn([{str(BIN / 'tsallis')!r}, *{arguments}])"
    done = command("python", "-c", on_terminal, env=env | {"TERM": "xterm"}, cwd=tmp_path)
    assert history(tmp_path, "flow_run") == {"cut: update": "Crashed", "cut: pull": "Completed"}
    assert "━" in done.stdout
