"""Batches as Prefect flows: predictions at ungaged sites, and velocity in cross-sections."""

from pathlib import Path

from prefect import flow

from flows.region_file import load_region
from flows.runtime.runner import log
from tasks.readers.options import ReadOptions
from tasks.store.releases import Releases
from tasks.store.workspace import Workspace
from tasks.subjects.channels import sections
from tasks.subjects.ungaged import batch

__all__ = ["analyse_sections", "predict_sites"]


@flow(name="predict sites", persist_result=False)
def predict_sites(
    sites_file: str,
    out: str,
    region_file: str,
    workspace: str = "workspace",
    method: str | None = None,
    reading: ReadOptions | None = None,
) -> batch.PredictionSummary:
    """Flow duration curves at ungaged sites, from a region's latest release.

    Args:
        sites_file: Absolute path of a table of sites, with latitude, longitude and drainage area.
        out: Absolute path of the folder for the results.
        region_file: Path of the region's TOML file.
        workspace: Folder of records and releases.
        method: Another regional method than the release's own.
        reading: Settings for a table that leaves its units or number format open.
    """
    region = load_region(region_file)
    release = Releases(Workspace(Path(workspace)).published(region.name)).require_latest()
    summary = batch.predict_sites(
        Path(sites_file), release, Path(out), read=reading, method=method, units=region.units
    )
    _report([*summary.warnings, *(row.problem for row in summary.bad_rows)])
    return summary


@flow(name="analyse sections", persist_result=False)
def analyse_sections(
    table_file: str, out: str, reading: ReadOptions | None = None
) -> sections.SectionsSummary:
    """Velocity fields and discharges for a table of cross-sections.

    Args:
        table_file: Path of the table, with a row for each section or for each point reading.
        out: Folder for the results.
        reading: Settings for a table that leaves its units or number format open.
    """
    summary = sections.analyse_sections(Path(table_file), Path(out), read=reading)
    _report([*summary.warnings, *(f"{bad.section}: {bad.cause}" for bad in summary.bad_sections)])
    return summary


def _report(warnings: list[str], most: int = 20) -> None:
    for warning in warnings[:most]:
        log.warning("Warning: %s", warning)
    if len(warnings) > most:
        log.warning("Warning: %d more are listed with the results", len(warnings) - most)
