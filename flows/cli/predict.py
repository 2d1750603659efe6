"""``tsallis predict``."""

from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

from flows.cli.reading import Reading, read_options
from flows.terminal import printable
from tasks.core.formatting import counted

_FOUND_AREAS_SHOWN = 20


def predict(
    sites_file: Path,
    /,
    *,
    region: Path,
    out: Path,
    workspace: Path = Path("workspace"),
    method: str | None = None,
    measurements: Path | None = None,
    daily: Annotated[bool, Parameter(negative="")] = False,
    low_flows: Annotated[
        tuple[str, ...], Parameter(negative="", consume_multiple=True, show_default=False)
    ] = (),
    find_area: Annotated[bool, Parameter(negative="")] = False,
    dams: Annotated[tuple[str, ...], Parameter(negative="", show_default=False)] = (),
    reading: Reading | None = None,
) -> None:
    """Duration curves, low flows and daily series at ungaged sites, from a region's latest release.

    Parameters
    ----------
    sites_file
        A table of sites, with latitude, longitude and drainage area.
    region
        The region file.
    out
        Folder for the results.
    workspace
        Folder of records and releases.
    method
        Another regional method than the release's own, such as nearest or published.
    measurements
        A table of site, date and discharge, from one visit to years of days. It updates every result.
    daily
        Also write a daily series for each site, over the gauges' period.
    low_flows
        Design low flows to give besides 1Q10, 7Q10, 7Q2 and 30Q5, such as 4Q3 90Q10.
    find_area
        Ask the USGS basin services for each drainage area that the table does not give.
    dams
        An export of the National Inventory of Dams, or "download" for the national file. Repeat it for
        several states. Otherwise the release's inventory is used, or the dams that USGS gauges tell of.
    """
    from flows.batch_work import predict_sites
    from flows.cli._batch import run_batch

    sites, results, region_file, store = (
        str(path.absolute()) for path in (sites_file, out, region, workspace)
    )
    visits = str(measurements.absolute()) if measurements else None
    summary = run_batch(
        predict_sites,
        sites,
        results,
        region_file,
        store,
        method,
        read_options(reading),
        find_area,
        visits,
        daily,
        low_flows,
        tuple(each if each == "download" else str(Path(each).absolute()) for each in dams),
    )
    for line in summary.found_areas[:_FOUND_AREAS_SHOWN]:
        print(printable(line))
    if further := summary.found_areas[_FOUND_AREAS_SHOWN:]:
        print(f"The results list {counted(len(further), 'more area')}.")
    print(
        f"Predicted {counted(summary.n_predicted, 'site')}, {summary.n_warned:,} with a warning; "
        f"{counted(len(summary.bad_rows), 'bad row')}."
    )
    print(f"Page: {summary.page}")
