"""The regional update and its four steps, each a Prefect flow that can also run alone."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from prefect import flow, runtime

from flows.region_file import ad_hoc_settings
from flows.runtime.artifacts import leave_release
from flows.runtime.runner import prefect_runner
from flows.runtime.steps import Update, named_for_region, updating
from tasks.core.log import log
from tasks.pipeline import analyse as analyse_step
from tasks.pipeline import publish as publish_step
from tasks.pipeline import pull as pull_step
from tasks.pipeline import regionalise as regionalise_step
from tasks.pipeline.summary import UpdateSummary, summarise
from tasks.pipeline.upload import upload
from tasks.sources.endpoints import Endpoints
from tasks.store.runs import recording_run

__all__ = ["ad_hoc_update", "analyse", "publish", "pull", "regional_update", "regionalise"]

Settings = dict[str, Any] | None


@flow(name="regional update", flow_run_name=named_for_region("update"), persist_result=False)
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
    return _update(region_file, workspace, settings, force, dask_scheduler)


@flow(name="ad-hoc update", flow_run_name=named_for_region("ad-hoc update"), persist_result=False)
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
    return _update(region_file, workspace, overrides, force, dask_scheduler)


@flow(name="pull", flow_run_name=named_for_region("pull"), persist_result=False)
def pull(
    region_file: str,
    workspace: str = "workspace",
    settings: Settings = None,
    force: bool = False,
    dask_scheduler: str | None = None,
) -> None:
    """Bring the region's records into the workspace, cleaned."""
    with updating(region_file, workspace, settings) as update:
        _pull(update, force, dask_scheduler)


@flow(name="analyse", flow_run_name=named_for_region("analyse"), persist_result=False)
def analyse(
    region_file: str,
    workspace: str = "workspace",
    settings: Settings = None,
    force: bool = False,
    dask_scheduler: str | None = None,
) -> None:
    """Analyse each station whose records, settings or method have changed."""
    with updating(region_file, workspace, settings) as update:
        _analyse(update, force, dask_scheduler)


@flow(name="regionalise", flow_run_name=named_for_region("regionalise"), persist_result=False)
def regionalise(
    region_file: str,
    workspace: str = "workspace",
    settings: Settings = None,
    force: bool = False,
    dask_scheduler: str | None = None,
) -> None:
    """Fit the regional models and draw the maps."""
    with updating(region_file, workspace, settings) as update:
        _regionalise(update, force, dask_scheduler)


@flow(name="publish", flow_run_name=named_for_region("publish"), persist_result=False)
def publish(
    region_file: str, workspace: str = "workspace", settings: Settings = None, force: bool = False
) -> UpdateSummary:
    """Write a release, check it, make it the latest, and upload it if the region says where."""
    with updating(region_file, workspace, settings) as update:
        return _publish(update, force)


def _update(
    region_file: str, workspace: str, settings: Settings, force: bool, dask_scheduler: str | None
) -> UpdateSummary:
    with (
        updating(region_file, workspace, settings) as update,
        recording_run(update.workspace, update.region.name, runtime.flow_run.id),
    ):
        log.info("Updating %s", update.region.name)
        for step in (_pull, _analyse, _regionalise):
            step(update, force, dask_scheduler)
        return _publish(update, force)


def _with_jobs(title: str, step: Callable[..., None], update: Update, force: bool, dask: str | None) -> None:
    def call() -> None:
        with prefect_runner(dask) as run:
            step(update.region, update.workspace, run, force=force)

    update.step(title, call)


def _pull(update: Update, force: bool, dask: str | None) -> None:
    _with_jobs("Pull", partial(pull_step.pull, endpoints=Endpoints.from_environment()), update, force, dask)


_analyse = partial(_with_jobs, "Analysis", analyse_step.analyse)
_regionalise = partial(_with_jobs, "Regional models and maps", regionalise_step.regionalise)


def _publish(update: Update, force: bool) -> UpdateSummary:
    def call() -> UpdateSummary:
        is_new = publish_step.publish(update.region, update.workspace, force=force)
        summary = summarise(update.workspace.latest(update.region.name), is_new)
        leave_release(summary)
        return summary

    summary = update.step("Release", call)
    if update.region.upload is None:
        return summary
    uploaded = update.step("Upload", partial(upload, update.region, update.workspace))
    return replace(summary, lines=(*summary.lines, uploaded))
