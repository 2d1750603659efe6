"""``tsallis run``."""

from contextlib import ExitStack
from pathlib import Path
from typing import Annotated, Literal

from cyclopts import Parameter

from flows.terminal import printable, tell
from tasks.core.units import UnitSystem
from tsallis_models.errors import InputError, TsallisError

_JOBS_NEED = ("tasks.pipeline.analyse", "tasks.pipeline.regionalise", "tasks.maps.publish")


def run(
    *region_files: Path,
    workspace: Path = Path("workspace"),
    start: str | None = None,
    end: str | None = None,
    stage: Literal["pull", "analyse", "regionalise", "publish"] | None = None,
    force: Annotated[bool, Parameter(negative="")] = False,
    dask_scheduler: str | None = None,
    units: UnitSystem | None = None,
) -> None:
    """Pull, clean, analyse and publish a region.

    Parameters
    ----------
    region_files
        One or more region files. A region that fails does not stop the others.
    workspace
        Folder of records and releases.
    start
        First day or year of a one-off period; the release is then named after the region plus -ad-hoc.
    end
        Last day or year of a one-off period.
    stage
        Run this stage alone.
    force
        Pull whole records and recompute everything, changed or not.
    dask_scheduler
        Address of a Dask scheduler whose workers share the workspace.
    units
        Units of pages, maps and warnings, in place of the region files'.
    """
    from flows.runtime.session import prefect_session
    from tasks.core.runner import cluster_address, workers_ready

    if not region_files:
        raise InputError("Give a region file: tsallis run REGION.toml")
    failed, shown_in = [], {"units": units} if units else {}
    with prefect_session(workspace) as connect, ExitStack() as stack:
        from flows.region_file import ad_hoc_settings, load_region

        # A slip in a file should show at once, not after Prefect has started.
        settings = {path: ad_hoc_settings(path, start, end, None) | shown_in for path in region_files}
        names = {path: load_region(path, overrides).name for path, overrides in settings.items()}
        if stage not in ("pull", "publish") and not cluster_address(dask_scheduler):
            stack.enter_context(workers_ready(*_JOBS_NEED))
        connect("flows.regional_update")
        from flows import regional_update

        flow = getattr(regional_update, stage or "regional_update")
        cluster = {} if stage == "publish" else {"dask_scheduler": dask_scheduler}
        for path, overrides in settings.items():
            try:
                summary = flow(str(path.absolute()), str(workspace.absolute()), overrides, force, **cluster)
            except TsallisError as error:
                if len(settings) == 1:
                    raise
                tell(f"Error: {error}")
                failed.append(names[path])
            else:
                print(printable(str(summary or f"{names[path]}: {stage} done")), flush=True)
    if failed:
        raise TsallisError(f"Not updated: {', '.join(failed)}")
