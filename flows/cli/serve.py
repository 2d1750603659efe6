"""``tsallis serve``."""

from collections import Counter
from pathlib import Path

from tasks.core.units import UnitSystem
from tsallis_models.errors import InputError


def serve(
    *region_files: Path,
    workspace: Path = Path("workspace"),
    port: int | None = None,
    dask_scheduler: str | None = None,
    units: UnitSystem | None = None,
) -> None:
    """Run regions on their schedules, and take ad-hoc runs and prediction batches, until stopped.

    Parameters
    ----------
    region_files
        One or more region files.
    workspace
        Folder of records and releases.
    port
        Port of the local Prefect server, started when none is configured. By default 4200, if free.
    dask_scheduler
        Address of a Dask scheduler whose workers share the workspace.
    units
        Units of pages, maps and warnings, in place of the region files'.
    """
    from flows.region_file import load_region
    from flows.runtime.progress import progress_on_terminal

    if not region_files:
        raise InputError("Give a region file: tsallis serve REGION.toml")
    regions = {path.absolute(): load_region(path) for path in region_files}
    name, count = Counter(region.name for region in regions.values()).most_common(1)[0]
    if count > 1:
        raise InputError(f"{count} of these files name their region {name!r}; each needs a name of its own")

    from flows.schedules import serve_regions

    with progress_on_terminal():
        serve_regions(regions, workspace.absolute(), port, dask_scheduler, units)
