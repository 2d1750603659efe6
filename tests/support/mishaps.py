"""Run updates in child processes, and make one go wrong at its n-th change to the workspace."""

import errno
import multiprocessing
import os
import signal
import sys
from contextlib import suppress

from tasks.core.errors import StoreError
from tasks.sources.endpoints import Endpoints
from tests.support.releases import update

_CHANGES = {"os.rename", "os.symlink", "os.remove", "os.rmdir", "shutil.copyfile"}

# Children fork from a server that has the imports, and none of the test process's threads.
processes = multiprocessing.get_context("forkserver")
processes.set_forkserver_preload([__name__, "tasks.sources.usgs.pull", "tasks.maps.publish"])


def start_update(region, workspace, usgs_url, *, at=-1, mishap="kill", links=True):
    """Returns the process, and a counter of the changes that it has begun."""
    changes = processes.Value("i", 0, lock=False)
    child = processes.Process(target=_update, args=(region, workspace, usgs_url, at, mishap, changes, links))
    child.start()
    return child, changes


def is_change(event, arguments, workspace):
    """Whether this audit event is about to write, move or remove something in the workspace."""
    writes = event == "open" and arguments[2] & (os.O_WRONLY | os.O_RDWR)
    return (writes or event in _CHANGES) and any(str(workspace) in str(each) for each in arguments[:2])


def _update(region, workspace, usgs_url, at, mishap, changes, links):
    def watch(event, arguments):
        if event == "os.symlink" and not links:
            raise OSError(errno.EPERM, "A required privilege is not held by the client")
        if is_change(event, arguments, workspace):
            changes.value += 1
            if mishap == "kill" and changes.value == at:
                os.kill(os.getpid(), signal.SIGKILL)
            if mishap == "full disk" and event == "open" and changes.value >= at:
                raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC), str(arguments[0]))

    sys.addaudithook(watch)
    with suppress(StoreError, OSError):
        update(region, workspace, endpoints=Endpoints(usgs_url=usgs_url))
        return
    sys.exit(3)
