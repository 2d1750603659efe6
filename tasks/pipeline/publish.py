"""The publish step: results to a checked release, which then becomes the latest."""

from collections.abc import Mapping, Sequence
from datetime import UTC, datetime
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import Any

from tasks.core.log import log
from tasks.core.schema import FilledTable, to_frame
from tasks.core.subject import Subject
from tasks.maps.tables import MAP_VALIDATION
from tasks.pipeline.accounts import Accounts
from tasks.pipeline.dams import gauges_on_rivers, pulled_dams
from tasks.pipeline.failures import require_few_failures_in_all
from tasks.pipeline.losses import check_losses
from tasks.pipeline.outcomes import AnalysisOutcome, PullOutcome, RegionalOutcome
from tasks.pipeline.privacy import Privacy
from tasks.pipeline.region import Region
from tasks.pipeline.settings import require_same_stand_ins, steps_of
from tasks.pipeline.station_results import result_name
from tasks.pipeline.suspects import station_notes, suspect_notes, unknown_kept_notes
from tasks.report.changes import changes_in
from tasks.report.checks import check_release
from tasks.report.contract import ReleaseContent
from tasks.report.release_tables import CHANGES
from tasks.report.site.build import write_site
from tasks.report.tables import write_tables
from tasks.store.files import fingerprint, unless_lost, write_json
from tasks.store.listed import ListedFiles, hashes_of
from tasks.store.releases import MANIFEST, Release, Releases, is_whole
from tasks.store.steps import table_name
from tasks.store.workspace import Workspace


def publish(region: Region, workspace: Workspace, *, force: bool = False) -> bool:
    """Returns whether there is a new release: one that would equal the latest is not made."""
    steps, releases = steps_of(region, workspace), Releases(workspace.published(region.name))
    made_from = [steps.require(step)["key"] for step in ("regionalise", "pull")]
    key = fingerprint(made_from, region.model_dump(mode="json"))
    previous = None
    with unless_lost("a new release is made"):
        previous = releases.current()
    is_new = (
        force or previous is None or previous.manifest["key"] != key or not _is_in_place(previous, releases)
    )
    if is_new:
        log.info("Writing the release")
        _write_release(region, workspace, key, previous)
    releases.prune(region.publish.keep_releases)
    return is_new


def _is_in_place(release: Release, releases: Releases) -> bool:
    """``latest`` may be a copy of it, or a release that it stands in for."""
    return all(is_whole(folder) for folder in {release.folder, releases.latest.resolve()})


def _write_release(region: Region, workspace: Workspace, key: str, previous: Release | None) -> None:
    steps, releases = steps_of(region, workspace), Releases(workspace.published(region.name))
    pulled, regional = PullOutcome.read(steps), RegionalOutcome.read(steps)
    analysed = AnalysisOutcome.read(steps)
    inventories, outcomes = pulled.datasets, analysed.analyses
    # Checked again, as [publish] or the latest release may have changed since the earlier steps.
    require_same_stand_ins(region, pulled)
    require_few_failures_in_all(region, inventories, outcomes)
    notes = check_losses(region, inventories, outcomes, releases) + suspect_notes(analysed.suspects)
    notes += unknown_kept_notes(region, inventories)
    notes += [note for inventory in inventories.values() for note in inventory.notes] + regional.notes
    notes += pulled.dams.notes if pulled.dams else []
    privacy = Privacy(region, workspace)
    analyses = [subject for subject in region.subjects if subject.analyse]
    declared = [table for subject in region.subjects for table in subject.regional_tables]
    analysis_files, regional_files = steps.files("analyse"), steps.files("regionalise")
    made = {table: analysis_files for subject in analyses for table in subject.tables}
    made |= {table: regional_files for table in (*declared, MAP_VALIDATION) if table.name in regional.tables}
    tables = {
        table.name: FilledTable(table, to_frame(files.table(table_name(table.name))))
        for table, files in made.items()
    }
    rivers = gauges_on_rivers(inventories, tables, pulled_dams(steps, pulled), region.units)
    accounts = Accounts(inventories, outcomes, regional, analysed.suspects, *rivers)
    changes = _changes(analyses, tables, previous) if previous else []
    tables |= {
        each.table.name: each
        for each in (*accounts.tables(), FilledTable(CHANGES, CHANGES.from_rows(changes)))
    }
    frames = {name: frame for name, (_, frame) in tables.items()}
    content = ReleaseContent(
        title=region.title or region.name,
        description=region.description,
        credit=region.credit,
        created_at=datetime.now(UTC).replace(microsecond=0),
        version=version("tsallis-water"),
        units=region.units,
        notes=privacy.plain_data(notes),
        station_notes=frozenset(station_notes(analysed.suspects)),
        tables=tables,
        analyses=analyses,
        charts=partial(_stored_charts, analysis_files),
        maps=regional.maps,
        topics=[topic for each in region.subjects for topic in each.topics(frames)],
        previous_created_at=datetime.fromisoformat(previous.manifest["created_at"]) if previous else None,
    )
    release_id = releases.new_id(content.created_at)
    with releases.drafting(release_id) as draft:
        write_tables(draft / "tables", tables.values())
        for name in regional.files:
            (draft / name).parent.mkdir(exist_ok=True)
            (draft / name).write_bytes(regional_files.read_bytes(name))
        write_site(draft, content)
        check_release(draft, content)
        identity = {"region": region.name, "release": release_id, "key": key}
        write_json(
            draft / MANIFEST, identity | _manifest(privacy.settings(), content, accounts, draft), indent=True
        )


def _stored_charts(files: ListedFiles, analysis: str, station_id: str) -> list[dict[str, Any]]:
    return files.json(result_name(analysis, station_id)).get("charts", [])


def _changes(
    analyses: Sequence[Subject], tables: Mapping[str, FilledTable], previous: Release
) -> list[dict[str, Any]]:
    rows: list[dict[str, Any]] = []
    for analysis in analyses:
        table, after = tables[analysis.tables[0].name]
        with unless_lost("the release does not list what changed in that table"):
            name = table_name(table.name)
            rows += changes_in(
                table, to_frame(previous.table(name)) if previous.has(name) else after.iloc[:0], after
            )
    return rows


def _manifest(
    settings: Mapping[str, Any], content: ReleaseContent, accounts: Accounts, draft: Path
) -> dict[str, Any]:
    return {
        "created_at": content.created_at,
        "version": content.version,
        "method_versions": {analysis.name: analysis.version for analysis in content.analyses},
        "settings": settings,
        "results": {name: outcome.published for name, outcome in accounts.analyses.items()},
        "maps": [published["name"] for published in content.maps],
        "notes": content.notes,
        "left_out": list(accounts.left_out()),
        "inputs": {
            dataset: {
                "source": inventory.origin,
                "files": inventory.files,
                "records": {station: inventory.hashes(station) for station in inventory.records},
                "stale": inventory.stale,
            }
            for dataset, inventory in accounts.inventories.items()
        },
        "files": hashes_of(draft),
    }
