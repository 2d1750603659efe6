"""Regional updates without Prefect, for tests that are about results and not orchestration."""

from pathlib import Path

from flows.cli.demo import SAMPLE
from flows.region_file import load_region
from tasks.core.runner import run_in_turn
from tasks.pipeline.analyse import analyse
from tasks.pipeline.publish import publish
from tasks.pipeline.pull import pull
from tasks.pipeline.regionalise import regionalise
from tasks.sources.endpoints import Endpoints
from tasks.store.files import write_json
from tasks.store.listed import hashes_of
from tasks.store.locks import region_lock
from tasks.store.releases import _MANIFEST_KEYS, MANIFEST
from tasks.store.runs import recording_run
from tasks.store.workspace import Workspace


def update(region_file, workspace, settings=None, *, endpoints=None, force=False):
    """Run all four stages, and return the folder ``latest``."""
    region, store = load_region(region_file, settings), Workspace(Path(workspace))
    with region_lock(store, region.name), recording_run(store, region.name):
        pull(region, store, run_in_turn, endpoints or Endpoints.from_environment(), force=force)
        analyse(region, store, run_in_turn, force=force)
        regionalise(region, store, run_in_turn, force=force)
        publish(region, store, force=force)
    return store.latest(region.name)


def with_manifest(folder):
    """Make a release of the files that a test has put into this folder."""
    (folder / MANIFEST).unlink(missing_ok=True)
    write_json(
        folder / MANIFEST, dict.fromkeys(_MANIFEST_KEYS, "made by hand") | {"files": hashes_of(folder)}
    )
    return folder


def demo_release(name, workspace):
    """``name`` is virginia or rockies."""
    return update(SAMPLE / f"{name}.toml", workspace)
