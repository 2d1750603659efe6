"""Updates that may be killed, on a moved clock: in a forked process, or as the real command."""

import os
import signal
import subprocess
import sys
import threading
import time
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import psutil
import time_machine

from tasks.core.process import collect_garbage_seldom
from tasks.sources.endpoints import Endpoints
from tasks.store.steps import STEPS
from tests.support import releases
from tests.support.mishaps import is_change, processes
from tests.support.processes import BIN, PATIENCE_S, environment

_LINGERING_S = 120
# What the command prints as it enters each step.
_FIRST_WORDS = dict(zip(STEPS, ("Updating", "to compute", "Fitting regional", "Writing the"), strict=True))
# Python runs this file first in every process, so workers and Prefect's server share the moved clock.
_SITE = "import time, time_machine\ntime_machine.travel(time.time() + {ahead_s}).start()\n"

processes.set_forkserver_preload(
    [__name__, "tasks.sources.usgs.pull", "tasks.sources.noaa.pull", "tasks.maps.publish"]
)


@dataclass
class Runs:
    """Each method raises unless the update completed, or was killed as asked."""

    region: Path
    workspace: Path
    endpoints: Endpoints
    ahead_s: float = 0
    """How far the simulated clock is ahead of the machine's."""
    kills: Counter[str] = field(default_factory=Counter)
    helpers_seen: int = 0
    left_behind: list[psutil.Process] = field(default_factory=list)

    def forked(self, kill: tuple[str, int] | None = None, steps: Sequence[str] = STEPS) -> dict[str, int]:
        """Returns each step's count of changes to files. ``kill`` is a step and one of its changes."""
        changes = processes.Array("i", len(STEPS), lock=False)
        arguments = (self.region, self.workspace, self.endpoints, time.time(), kill, steps, changes)
        child = processes.Process(target=_update, args=arguments)
        child.start()
        child.join(PATIENCE_S)
        status = child.exitcode
        child.kill()
        self._require(status, kill and kill[0], "")
        return dict(zip(STEPS, changes, strict=True))

    def command(self, kill_in: str | None = None) -> None:
        home = self.region.parent
        (home / "sitecustomize.py").write_text(_SITE.format(ahead_s=self.ahead_s))
        (home / "tmp").mkdir(exist_ok=True)
        urls = {"TSALLIS_USGS_URL": self.endpoints.usgs_url, "TSALLIS_NOAA_URL": self.endpoints.noaa_url}
        urls["TSALLIS_NOAA_FALLBACK_URL"] = self.endpoints.noaa_url
        process = psutil.Popen(
            [BIN / "tsallis", "run", self.region, "--workspace", self.workspace],
            env=environment(home / "prefect", PYTHONPATH=home, TMPDIR=home / "tmp", **urls),
            stdout=subprocess.DEVNULL,
            stderr=subprocess.PIPE,
            text=True,
        )
        helpers, lines = set(), []
        watchdog = threading.Timer(PATIENCE_S, process.kill)
        watchdog.start()
        for line in process.stderr:
            lines.append(line)
            with suppress(psutil.NoSuchProcess):
                if is_due := kill_in and _FIRST_WORDS[kill_in] in line:
                    process.suspend()  # So that it starts no process between the count and the kill.
                helpers.update(process.children(recursive=True))
                if is_due:
                    process.kill()
                    break
        status = process.wait()
        watchdog.cancel()
        self.helpers_seen += len(helpers)
        self.left_behind += _survivors(helpers)
        self._require(status, kill_in, "".join(lines))

    def _require(self, status: int | None, killed_in: str | None, said: str) -> None:
        if status != (-signal.SIGKILL if killed_in else 0):
            raise RuntimeError(f"The update ended with status {status}.\n{said}")
        if killed_in:
            self.kills[killed_in] += 1


def _survivors(helpers: set[psutil.Process]) -> list[psutil.Process]:
    def is_alive(process: psutil.Process) -> bool:
        with suppress(psutil.NoSuchProcess):
            return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
        return False

    deadline = time.monotonic() + _LINGERING_S
    while (alive := list(filter(is_alive, helpers))) and time.monotonic() < deadline:
        time.sleep(0.1)
    for process in alive:
        process.kill()
    return alive


def _update(
    region: Path,
    workspace: Path,
    endpoints: Endpoints,
    now: float,
    kill: tuple[str, int] | None,
    steps: Sequence[str],
    changes: Any,
) -> None:
    position = 0

    def watch(event: str, arguments: tuple[Any, ...]) -> None:
        if is_change(event, arguments, workspace):
            changes[position] += 1
            if kill == (STEPS[position], changes[position]):
                os.kill(os.getpid(), signal.SIGKILL)

    def take_step(step: str, call: Callable[..., Any], *arguments: Any, **options: Any) -> None:
        nonlocal position
        position = STEPS.index(step)
        if step in steps:
            call(*arguments, **options)
        if kill and kill[0] == step:  # It had less to do than usual.
            os.kill(os.getpid(), signal.SIGKILL)

    for step in STEPS:
        setattr(releases, step, partial(take_step, step, getattr(releases, step)))
    collect_garbage_seldom()
    time_machine.travel(now).start()
    sys.addaudithook(watch)
    releases.update(region, workspace, endpoints=endpoints)
