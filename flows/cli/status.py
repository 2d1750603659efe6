"""``tsallis status``."""

from collections.abc import Mapping, Sequence
from datetime import UTC, datetime
from pathlib import Path
from typing import Annotated, Any

from cyclopts import Parameter

from flows.cli._flags import NoUnits
from flows.cli.output import Output, show
from tasks.core.answer import Answer, Listing, Shown
from tsallis_models.errors import InputError, TsallisError

Rows = Sequence[Mapping[str, Any]]

_LEFT_OUT_SHOWN = 8
_PERIOD = {"Rows": "rows", "From": "first_date", "To": "last_date"}


def status(
    *,
    workspace: Path = Path("workspace"),
    stations: Annotated[bool, Parameter(negative="")] = False,
    json: Annotated[bool, Parameter(negative="")] = False,
    stale_days: float | None = None,
    units: NoUnits = "si",
) -> None:
    """Show what is stored, how fresh it is and what was left out.

    Parameters
    ----------
    workspace
        Folder of records and releases.
    stations
        List every station, with what cleaning dropped or flagged.
    json
        Print one JSON object, which always lists every station.
    stale_days
        Exit with 1 if a region has no release, or its sources last confirmed it longer ago than this.
    """
    from tasks.store.status import workspace_status
    from tasks.store.workspace import Workspace

    if stale_days is not None and not stale_days >= 0:
        raise InputError("--stale-days must be 0 or more")
    found = workspace_status(Workspace(workspace))
    listings = [_tables(found["tables"]), _regions(found["regions"])]
    if stations:
        listings.append(_records(found["records"]))
    warnings = list(found["problems"])
    for region in found["regions"]:
        run = region["last_run"]
        if "reason" in run:
            warnings.append(f"The last update of {region['name']} failed: {run['reason']}")
        failed = [
            {"station_id": s, "step": "last update", "reason": r} for s, r in run.get("failures", {}).items()
        ]
        if left_out := failed + region["left_out"]:
            listings.append(
                _left_out(region["name"], left_out, len(left_out) if stations else _LEFT_OUT_SHOWN)
            )
    show(Answer(f"Workspace {workspace}", found, listings=listings, warnings=warnings), Output(json=json))
    if stale_days is not None:
        _require_fresh(found["regions"], stale_days)


def _require_fresh(regions: Rows, most_days: float) -> None:
    ages = {row["name"]: row["age_days"] for row in regions if not row["name"].endswith("-ad-hoc")}
    stale = [
        f"{name} has no release" if age is None else f"{name} was last confirmed {age:.1f} days ago"
        for name, age in ages.items()
        if age is None or age > most_days
    ]
    if stale or not ages:
        raise TsallisError(f"Stale: {'; '.join(stale) or 'no region has a release'}")


def _columns(rows: Rows, keys: Mapping[str, str]) -> list[Shown]:
    return [Shown(label, [row[key] for row in rows]) for label, key in keys.items()]


def _tables(rows: Rows) -> Listing:
    checked = Shown("Oldest check", [_ago(row["oldest_check"]) for row in rows])
    return Listing(
        "Records", [*_columns(rows, {"Table": "table", "Stations": "stations", **_PERIOD}), checked]
    )


def _regions(rows: Rows) -> Listing:
    runs = [row["last_run"] for row in rows]
    return Listing(
        "Regions",
        [
            *_columns(rows, {"Region": "name", "Latest release": "release"}),
            Shown("Released", [_ago(row["released_at"]) for row in rows]),
            Shown(
                "Last update",
                [f"{run['outcome']}, {_ago(run['started_at'])}" if run else None for run in runs],
            ),
        ],
    )


def _records(rows: Rows) -> Listing:
    cleaning = ["; ".join(f"{reason}: {count}" for reason, count in row["cleaning"].items()) for row in rows]
    return Listing(
        "Stations",
        [
            *_columns(rows, {"Station": "station_id", "Table": "table", "Source": "origin", **_PERIOD}),
            Shown("Checked", [_ago(row["checked_at"]) for row in rows]),
            Shown("Dropped or flagged", cleaning),
        ],
    )


def _left_out(region: str, rows: Rows, most: int) -> Listing:
    more = f" ({most} of {len(rows)}; --stations shows all)" if len(rows) > most else ""
    columns = _columns(rows[:most], {"Station": "station_id", "Step": "step", "Reason": "reason"})
    return Listing(f"Left out of {region}{more}", columns)


def _ago(moment: datetime | str | None) -> str | None:
    if moment is None:
        return None
    minutes = (datetime.now(UTC) - datetime.fromisoformat(str(moment))).total_seconds() / 60
    if minutes < 120:
        return f"{minutes:.0f} min ago"
    return f"{minutes / 60:.0f} h ago" if minutes < 48 * 60 else f"{minutes / 1440:.0f} days ago"
