"""Batches as Prefect flows: predictions at ungaged sites, and velocity in cross-sections."""

from pathlib import Path

from prefect import flow, runtime

from flows import batch_work
from flows.region_file import load_region
from flows.runtime.artifacts import leave_batch
from flows.runtime.steps import named_for_region
from tasks.core.formatting import counted
from tasks.core.units import UnitSystem
from tasks.readers.options import ReadOptions
from tasks.subjects.channels import sections
from tasks.subjects.ungaged import batch
from tasks.subjects.ungaged.permit_options import PermitOptions

__all__ = ["analyse_sections", "predict_sites"]

_NO_REGION = "national"


def _prediction_name() -> str:
    parameters = runtime.flow_run.parameters
    what = f"predict {Path(parameters['sites_file']).name}"
    return named_for_region(what)() if parameters.get("region_file") else f"{_NO_REGION}: {what}"


def _sections_name() -> str:
    return f"sections of {Path(runtime.flow_run.parameters['table_file']).name}"


@flow(name="predict sites", flow_run_name=_prediction_name, persist_result=False)
def predict_sites(
    sites_file: str,
    out: str,
    region_file: str | None = None,
    workspace: str = "workspace",
    method: str | None = None,
    reading: ReadOptions | None = None,
    find_area: bool = False,
    measurements: str | None = None,
    daily: bool = False,
    low_flows: tuple[str, ...] = (),
    dams: tuple[str, ...] = (),
    units: UnitSystem | None = None,
    permits: PermitOptions | None = None,
) -> batch.PredictionSummary:
    """Duration curves, low flows and daily series at ungaged sites.

    Args:
        sites_file: Absolute path of a table of sites, with latitude, longitude and drainage area.
        out: Absolute path of the folder for the results.
        region_file: Path of the region's TOML file. Without one, the national model answers.
        workspace: Folder of records and releases.
        method: Another regional method than the release's own.
        reading: Settings for a table that leaves its units or number format open.
        find_area: Ask the USGS basin services for each drainage area that the table does not give.
        measurements: Absolute path of a table of site, date and discharge, which updates the results.
        daily: Also write a daily series for each site.
        low_flows: Design low flows to give besides 1Q10, 7Q10, 7Q2 and 30Q5, such as 4Q3.
        dams: Absolute paths of exports of the National Inventory of Dams, or the one word "download".
        units: Of the page and the warnings, "si" or "us"; by default the region's. "us" adds tables in those.
        permits: Months, seasons, an intake or a load limit to give figures for.
    """
    summary = batch_work.predict_sites(
        sites_file,
        out,
        region_file,
        workspace,
        method,
        reading,
        find_area,
        measurements,
        daily,
        low_flows,
        dams,
        units,
        permits,
    )
    headline = f"Predicted {counted(summary.n_predicted, 'site')}, {summary.n_warned:,} with a warning"
    bad_rows = [vars(row) for row in summary.bad_rows]
    name = load_region(region_file).name if region_file else _NO_REGION
    leave_batch(name, "predictions", "\n".join([headline, *summary.warnings]), bad_rows, summary.page)
    return summary


@flow(name="analyse sections", flow_run_name=_sections_name, persist_result=False)
def analyse_sections(
    table_file: str, out: str, reading: ReadOptions | None = None, units: UnitSystem = "si"
) -> sections.SectionsSummary:
    """Velocity fields and discharges for a table of cross-sections.

    Args:
        table_file: Path of the table, with a row for each section or for each point reading.
        out: Folder for the results.
        reading: Settings for a table that leaves its units or number format open.
        units: With "us", warnings are in feet, and each table gets a twin in US units.
    """
    return batch_work.analyse_sections(table_file, out, reading, units)
