"""Worker processes, each test in a process of its own, since only one with no threads is forked."""

import subprocess
import sys

import pytest

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks its workers")

START = """
import multiprocessing, os, sys, threading
from tasks.core import runner
from tasks.core.errors import UpdateError
runner.worker_count = lambda: 2
sys.mark = "shared"
def ask():
    return runner.in_worker_process(lambda: getattr(__import__("sys"), "mark", "own"))
"""


def printed(program):
    done = subprocess.run(
        [sys.executable, "-c", START + program], capture_output=True, text=True, timeout=300
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.split()


def test_workers_share_our_imports_and_end_with_the_block():
    program = """
with runner.workers_ready("wave"):
    print(ask(), runner.in_worker_process(lambda: "wave" in sys.modules))
print(len(multiprocessing.active_children()))
"""
    assert printed(program) == ["shared", "True", "0"]


def test_a_process_with_threads_is_never_forked():
    program = """
threading.Thread(target=threading.Event().wait, daemon=True).start()
with runner.workers_ready():
    print(ask())
"""
    assert printed(program) == ["own"]


def test_after_a_worker_dies_the_next_job_gets_a_new_one_that_is_not_forked():
    program = """
with runner.workers_ready():
    try:
        runner.in_worker_process(lambda: os._exit(1))
    except UpdateError:
        print("named", ask())
"""
    assert printed(program) == ["named", "own"]
