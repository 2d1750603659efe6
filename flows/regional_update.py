"""The regional update and its four steps, each a Prefect flow that can also run alone."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from prefect import flow

from flows.region_file import ad_hoc_settings, load_region
from flows.runtime.artifacts import leave_artifacts
from flows.runtime.runner import prefect_runner
from tasks.core.log import log
from tasks.pipeline import analyse as analyse_step
from tasks.pipeline import publish as publish_step
from tasks.pipeline import pull as pull_step
from tasks.pipeline import regionalise as regionalise_step
from tasks.pipeline.region import Region
from tasks.pipeline.summary import UpdateSummary, summarise
from tasks.sources.endpoints import Endpoints
from tasks.store.locks import region_lock
from tasks.store.runs import recording_run
from tasks.store.workspace import Workspace

__all__ = ["ad_hoc_update", "analyse", "publish", "pull", "regional_update", "regionalise"]

Settings = dict[str, Any] | None


@flow(name="regional update", persist_result=False)
def regional_update(
    region_file: str,
    workspace: str = "workspace",
    settings: Settings = None,
    force: bool = False,
    dask_scheduler: str | None = None,
) -> UpdateSummary:
    """Pull, analyse, regionalise and publish one region.

    Args:
        region_file: Path of the region's TOML file.
        workspace: Folder of records and releases.
        settings: Values that override the region file's, in its shape.
        force: Pull whole records and recompute everything, changed or not.
        dask_scheduler: Address of a Dask scheduler whose workers share the workspace.
    """
    with _opened(region_file, workspace, settings) as (region, store), recording_run(store, region.name):
        log.info("Updating %s", region.name)
        # Each step reads the file again and refuses edits that an earlier one missed. A new name
        # would escape that check, by leading to another region's steps.
        settings = {**(settings or {}), "name": region.name}
        for step in (pull, analyse, regionalise):
            step(region_file, workspace, settings, force, dask_scheduler)
        return publish(region_file, workspace, settings, force)


@flow(name="ad-hoc update", persist_result=False)
def ad_hoc_update(
    region_file: str,
    workspace: str = "workspace",
    start: str | None = None,
    end: str | None = None,
    settings: Settings = None,
    force: bool = False,
    dask_scheduler: str | None = None,
) -> UpdateSummary:
    """A regional update for another period or with other settings, published as <region>-ad-hoc.

    Args:
        region_file: Path of the region's TOML file.
        workspace: Folder of records and releases.
        start: First day of the period, as YYYY-MM-DD.
        end: Last day of the period.
        settings: Values that override the region file's, in its shape; `name` names the release.
        force: Pull whole records and recompute everything, changed or not.
        dask_scheduler: Address of a Dask scheduler whose workers share the workspace.
    """
    overrides = ad_hoc_settings(region_file, start, end, settings)
    return regional_update(region_file, workspace, overrides, force, dask_scheduler)


@flow(name="pull", persist_result=False)
def pull(
    region_file: str,
    workspace: str = "workspace",
    settings: Settings = None,
    force: bool = False,
    dask_scheduler: str | None = None,
) -> None:
    """Bring the region's records into the workspace, cleaned."""
    with (
        _opened(region_file, workspace, settings) as (region, store),
        prefect_runner(dask_scheduler) as run,
    ):
        pull_step.pull(region, store, run, Endpoints.from_environment(), force=force)


@flow(name="analyse", persist_result=False)
def analyse(
    region_file: str,
    workspace: str = "workspace",
    settings: Settings = None,
    force: bool = False,
    dask_scheduler: str | None = None,
) -> None:
    """Analyse each station whose records, settings or method have changed."""
    with (
        _opened(region_file, workspace, settings) as (region, store),
        prefect_runner(dask_scheduler) as run,
    ):
        analyse_step.analyse(region, store, run, force=force)


@flow(name="regionalise", persist_result=False)
def regionalise(
    region_file: str,
    workspace: str = "workspace",
    settings: Settings = None,
    force: bool = False,
    dask_scheduler: str | None = None,
) -> None:
    """Fit the regional models and draw the maps."""
    with (
        _opened(region_file, workspace, settings) as (region, store),
        prefect_runner(dask_scheduler) as run,
    ):
        regionalise_step.regionalise(region, store, run, force=force)


@flow(name="publish", persist_result=False)
def publish(
    region_file: str, workspace: str = "workspace", settings: Settings = None, force: bool = False
) -> UpdateSummary:
    """Write a release, check it and make it the latest."""
    with _opened(region_file, workspace, settings) as (region, store):
        is_new = publish_step.publish(region, store, force=force)
        summary = summarise(store.latest(region.name), is_new)
        leave_artifacts(summary)
        return summary


@contextmanager
def _opened(region_file: str, workspace: str, settings: Settings) -> Iterator[tuple[Region, Workspace]]:
    region, store = load_region(region_file, settings), Workspace(Path(workspace).absolute())
    with region_lock(store, region.name):
        yield region, store
