"""``tsallis predict``."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

from flows.cli._permits import CriterionFlags, IntakeFlags, SampleFlags, SeasonFlags, permit_options
from flows.cli.reading import Reading, read_options
from flows.terminal import printable
from tasks.core.formatting import counted
from tasks.core.units import UnitSystem
from tasks.readers.options import ReadOptions
from tasks.subjects.ungaged.permit_options import PermitOptions
from tsallis_models.errors import InputError

_FOUND_AREAS_SHOWN = 20
_USAGE = (
    "Give a table of sites and a folder, as in: tsallis predict sites.csv --out results. "
    "Or give one site, as in: tsallis predict --at 38.1,-78.75 --area 25mi2"
)


@Parameter(name="*", group="One site")
@dataclass(frozen=True, kw_only=True)
class OneSite:
    at: Annotated[str | None, Parameter(allow_leading_hyphen=True)] = None
    """Latitude and longitude in degrees, such as 38.1,-78.75, in place of a table. The flows are printed."""
    area: str | None = None
    """Its drainage area with the unit, such as 25mi2 or 65km2. Without it, the streams nearby are listed."""
    json: Annotated[bool, Parameter(negative="")] = False
    """Print one JSON object, in SI units, whose keys are the columns of the table predictions."""
    plot: Path | None = None
    """Write a plot of its curve to this .png, .svg or .pdf file."""


@dataclass(frozen=True)
class _Request:
    """The arguments of ``flows.batches.predict_sites`` besides the sites and the folder."""

    region_file: str | None
    workspace: str
    method: str | None
    reading: ReadOptions
    find_area: bool
    measurements: str | None
    daily: bool
    low_flows: tuple[str, ...]
    dams: tuple[str, ...]
    units: UnitSystem | None
    permits: PermitOptions | None


def predict(
    sites_file: Path | None = None,
    /,
    *,
    out: Path | None = None,
    region: Path | None = None,
    workspace: Path = Path("workspace"),
    units: UnitSystem | None = None,
    method: str | None = None,
    measurements: Path | None = None,
    daily: Annotated[bool, Parameter(negative="")] = False,
    low_flows: Annotated[
        tuple[str, ...], Parameter(negative="", consume_multiple=True, show_default=False)
    ] = (),
    find_area: Annotated[bool, Parameter(negative="")] = False,
    dams: Annotated[tuple[str, ...], Parameter(negative="", show_default=False)] = (),
    site: OneSite | None = None,
    seasons: SeasonFlags | None = None,
    intake: IntakeFlags | None = None,
    limit: CriterionFlags | None = None,
    sampling: SampleFlags | None = None,
    reading: Reading | None = None,
) -> None:
    """Duration curves, means and low flows at ungaged sites, from the national model or a region's gauges.

    Parameters
    ----------
    sites_file
        A table of sites, with latitude, longitude and drainage area.
    out
        Folder for the tables and the page.
    region
        The region file whose latest release answers. Without it, the national model does.
    workspace
        Folder of records and releases.
    units
        Units of the page and of what is printed; by default the region's, or si. With us, each table gets a
        twin in US units.
    method
        Another regional method than the release's own, such as nearest or published.
    measurements
        A table of site, date and discharge, from one visit to years of days. It updates every result, and
        needs a region.
    daily
        Also write a daily series for each site, over the gauges' period. It needs a region.
    low_flows
        Design low flows to give besides 1Q10, 7Q10, 7Q2 and 30Q5, such as 4Q3 90Q10.
    find_area
        Ask the USGS basin services for each drainage area that is not given.
    dams
        An export of the National Inventory of Dams, or "download" for the national file. Repeat it for
        several states. Otherwise the release's inventory is used, or the dams that USGS gauges tell of.
    """
    request = _Request(
        region_file=_absolute(region),
        workspace=str(workspace.absolute()),
        method=method,
        reading=read_options(reading),
        find_area=find_area,
        measurements=_absolute(measurements),
        daily=daily,
        low_flows=low_flows,
        dams=tuple(each if each == "download" else str(Path(each).absolute()) for each in dams),
        units=units,
        permits=permit_options(seasons, intake, limit),
    )
    site, sampling = site or OneSite(), sampling or SampleFlags()
    if site.at is not None:
        _one_site(site, sites_file, out, request, sampling)
    elif given := [
        flag.replace("_", "-") for flag, value in (vars(site) | sampling.given()).items() if value
    ]:
        raise InputError(f"--{given[0]} goes with --at. {_USAGE}")
    elif sites_file is None or out is None:
        raise InputError(_USAGE)
    else:
        _table_of_sites(sites_file, out, request)


def _absolute(path: Path | None) -> str | None:
    return None if path is None else str(path.absolute())


def _table_of_sites(sites_file: Path, out: Path, request: _Request) -> None:
    from flows.batch_work import predict_sites
    from flows.cli._batch import run_batch

    summary = run_batch(predict_sites, str(sites_file.absolute()), str(out.absolute()), **vars(request))
    for line in summary.found_areas[:_FOUND_AREAS_SHOWN]:
        print(printable(line))
    if further := summary.found_areas[_FOUND_AREAS_SHOWN:]:
        print(f"The results list {counted(len(further), 'more area')}.")
    if request.region_file is None:
        print(summary.basis)
    print(
        f"Predicted {counted(summary.n_predicted, 'site')}, {summary.n_warned:,} with a warning; "
        f"{counted(len(summary.bad_rows), 'bad row')}."
    )
    print(f"Page: {summary.page}")


def _one_site(
    site: OneSite, rest: Path | None, out: Path | None, request: _Request, sampling: SampleFlags
) -> None:
    """``rest`` is the longitude, if a space parted it from the latitude."""
    from flows.batch_work import setting_of
    from flows.cli.output import Output, show
    from tasks.subjects.ungaged import answer
    from tasks.subjects.ungaged.measurements import read_measurements
    from tasks.subjects.ungaged.predictor import Predictor, needs_records

    if rest is not None and rest.exists():
        raise InputError(f"Give either {rest} or --at, and not both.")
    position = answer.position_of(f"{site.at} {rest or ''}".strip())
    area = None if site.area is None else answer.area_of(site.area, request.reading.area_unit)
    visits = Path(request.measurements) if request.measurements else None
    samples = sampling.read(request.reading, request.permits.load if request.permits else None)
    find_area = request.find_area and area is None
    with setting_of(
        request.region_file, request.workspace, find_area, request.dams, request.units, request.reading
    ) as setting:
        predictor = Predictor.open(
            setting.release,
            method=request.method,
            low_flows=request.low_flows,
            with_records=needs_records(setting.release, request.daily, visits),
            dams=setting.dams,
            permits=request.permits,
        )
        output = Output(site.json, site.plot, setting.units)
        if request.daily and out is None:
            raise InputError("--daily writes a file, so it needs --out FOLDER.")
        if area is None and not find_area:
            if out is not None or request.permits:
                asked = "--out" if out else "That"
                raise InputError(f"{asked} needs the site's drainage area: add --area or --find-area.")
            return show(answer.streams_answer(position, predictor, setting.units), output)
        listed = answer.site_at(position, area, predictor, setting.find_stream)
    measured = read_measurements(visits, request.reading, listed.sites) if visits else None
    page = None
    if out is not None:
        from tasks.subjects.ungaged.batch import write_results

        title, inputs = listed.sites["site_id"].iloc[0], [path for path in (visits, sampling.samples) if path]
        page = write_results(
            predictor, listed, measured, out, title, inputs, setting.units, request.daily
        ).page
    return show(answer.site_answer(listed, predictor, measured, setting.units, page, samples), output)
