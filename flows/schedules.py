"""Regions as Prefect deployments, served from this process."""

import os
from collections.abc import Mapping
from contextlib import ExitStack, chdir
from pathlib import Path
from typing import Any, cast

from prefect import Flow, serve
from prefect.client.schemas.objects import ConcurrencyLimitConfig, ConcurrencyLimitStrategy
from prefect.deployments.runner import RunnerDeployment
from prefect.schedules import Cron
from prefect.types.entrypoint import EntrypointType

from flows.batches import predict_sites
from flows.regional_update import ad_hoc_update, regional_update
from flows.runtime.local_server import start_lasting_server
from flows.runtime.remote_server import use_configured_server
from flows.runtime.settings import TAG
from tasks.core.log import log
from tasks.core.units import UnitSystem
from tasks.pipeline.region import Region


def serve_regions(
    regions: Mapping[Path, Region],
    workspace: Path,
    port: int | None,
    dask: str | None,
    units: UnitSystem | None = None,
) -> None:
    """Blocks until stopped. Paths must be absolute."""
    home = workspace / "prefect"
    home.mkdir(parents=True, exist_ok=True)
    with ExitStack() as stack:
        # Prefect puts a run's working folder first on the import path, where a user's own flows/ or
        # tasks.py would hide ours.
        stack.enter_context(chdir(home))
        os.environ["PYTHONSAFEPATH"] = "1"
        if not use_configured_server(stack):
            log.info("Starting a local Prefect server")
            log.info("Prefect UI: %s", start_lasting_server(home, port, stack))
        deployments = [
            deployment
            for path, region in regions.items()
            for deployment in region_deployments(path, region, workspace, dask, units)
        ]
        for region in regions.values():
            when = f'on "{region.schedule}" ({region.timezone})' if region.schedule else "only when asked"
            log.info("Serving %s: updates %s, ad-hoc runs and prediction batches", region.name, when)
        serve(*deployments, print_starting_message=False)


def region_deployments(
    path: Path, region: Region, workspace: Path, dask: str | None, units: UnitSystem | None = None
) -> list[RunnerDeployment]:
    places: dict[str, Any] = {"region_file": str(path), "workspace": str(workspace)}
    update = places | ({"dask_scheduler": dask} if dask else {})
    if units:
        update["settings"], places["units"] = {"units": units}, units
    return [
        _deployment(
            regional_update,
            region,
            update,
            schedule=Cron(region.schedule, timezone=region.timezone) if region.schedule else None,
            # A run that is due while the last is still going is dropped, so that no backlog grows.
            concurrency_limit=ConcurrencyLimitConfig(
                limit=1, collision_strategy=ConcurrencyLimitStrategy.CANCEL_NEW
            ),
        ),
        _deployment(ad_hoc_update, region, update, concurrency_limit=1),
        _deployment(predict_sites, region, places),
    ]


def _deployment(
    flow: Flow[..., Any], region: Region, parameters: dict[str, Any], **more: Any
) -> RunnerDeployment:
    # Prefect reads a name with a dot as a file's, and would cut it short.
    name = region.name.replace(".", "_")
    made = flow.to_deployment(
        name,
        parameters=parameters,
        tags=[TAG],
        entrypoint_type=EntrypointType.MODULE_PATH,
        **more,
    )
    return cast(RunnerDeployment, made)
