"""What a workspace holds, how fresh it is and what was left out."""

from datetime import UTC, datetime, timedelta
from typing import Any

from tasks.core.errors import DamagedError, StoreError
from tasks.store.records import read_info
from tasks.store.releases import Releases
from tasks.store.runs import completed_at, last_run
from tasks.store.workspace import Workspace
from tsallis_models.errors import InputError


def workspace_status(workspace: Workspace) -> dict[str, Any]:
    """Files that cannot be read are listed under ``problems``; the rest is still reported."""
    if not (workspace.root / "clean").is_dir() and not workspace.region_names():
        raise InputError(f"{workspace.root}: no workspace here. Give --workspace, or try: tsallis demo")
    records, regions, problems = [], [], []
    for path in sorted(workspace.root.glob("clean/*/*.parquet")):
        try:
            info = vars(read_info(path))
        except StoreError as error:
            problems.append(str(error))
        else:
            shown = {key: value for key, value in info.items() if key not in ("cursor", "content_hash")}
            records.append({"table": path.parent.name, **shown})
    for name in workspace.region_names():
        try:
            regions.append(_region_status(workspace, name, problems))
        except StoreError as error:
            problems.append(str(error))
    return {"tables": _table_totals(records), "regions": regions, "records": records, "problems": problems}


def _region_status(workspace: Workspace, name: str, problems: list[str]) -> dict[str, Any]:
    manifest, run = {}, last_run(workspace, name) or {}
    try:
        if release := Releases(workspace.published(name)).current():
            manifest = release.manifest
            problems += [finding.message for finding in release.findings]
    except DamagedError as error:
        problems.append(str(error))
    return {
        "name": name,
        "release": manifest.get("release"),
        "released_at": manifest.get("created_at"),
        "age_days": _age_days(manifest, run),
        "last_run": run,
        "notes": manifest.get("notes", []),
        "left_out": manifest.get("left_out", []),
    }


def _age_days(manifest: dict[str, Any], run: dict[str, Any]) -> float | None:
    """Since the sources last confirmed every record of the latest release. None without a release."""
    if not manifest:
        return None
    released = datetime.fromisoformat(manifest["created_at"])
    # An update that finds nothing new confirms the release without making another.
    # It says nothing of an earlier one that was restored since.
    checked = completed_at(run) if run.get("release") in (None, manifest["release"]) else None
    confirmed = max(released, datetime.fromisoformat(checked or manifest["created_at"]))
    stand_ins = [
        each["age_days"] for source in manifest["inputs"].values() for each in source["stale"].values()
    ]
    if stand_ins:
        confirmed = released - timedelta(days=max(stand_ins))
    return round((datetime.now(UTC) - confirmed) / timedelta(days=1), 3)


def _table_totals(records: list[dict[str, Any]]) -> list[dict[str, Any]]:
    totals = []
    for table in sorted({record["table"] for record in records}):
        asked = [record for record in records if record["table"] == table]
        dated = [record for record in asked if record["first_date"]]
        totals.append(
            {
                "table": table,
                "stations": sum(record["rows"] > 0 for record in asked),
                "rows": sum(record["rows"] for record in asked),
                "first_date": min((record["first_date"] for record in dated), default=None),
                "last_date": max((record["last_date"] for record in dated), default=None),
                "oldest_check": min(record["checked_at"] for record in asked),
            }
        )
    return totals
