"""Results that a release would lack: a whole section's, or those of stations that the last release had."""

from collections.abc import Mapping
from typing import Any

from tasks.core.errors import UpdateError
from tasks.core.formatting import counted
from tasks.pipeline.failures import commonest_causes
from tasks.pipeline.inventory import Inventory
from tasks.pipeline.region import Region
from tasks.pipeline.registry import Subject, subjects_of
from tasks.pipeline.summary import result_name
from tasks.sources.run import listing


def check_losses(
    region: Region,
    inventories: Mapping[str, Inventory],
    outcomes: Mapping[str, Mapping[str, Any]],
    previous: Mapping[str, Any] | None,
) -> list[str]:
    """Raise on the losses that [publish] does not accept, and return a note on each of the others.

    ``outcomes`` are the analyse stage's, and ``previous`` is the latest release's manifest.
    """
    notes, problems = [], []
    blamed: dict[str, str] = {}
    has_results = any(outcome["published"] for outcome in outcomes.values())
    for subject in subjects_of(region):
        name, inventory = subject.analysis.name, inventories[subject.section]
        heading = name if subject.only is not None else subject.section
        causes = _causes(subject, inventory, outcomes[name])
        if not outcomes[name]["published"]:
            if has_results and heading in region.publish.allow_empty:
                notes.append(f"[{heading}] gave no result, which [publish] allow_empty accepts.")
            else:
                problems.append(_no_result(heading, inventory, causes, can_be_accepted=has_results))
                blamed |= causes

        had = _had_results(subject, previous)
        asked = set(inventory.station_ids if subject.only is None else subject.only)
        gone = dict.fromkeys(had - asked, "no longer among the stations that the region finds")
        lost = {station: cause for station, cause in sorted((causes | gone).items()) if station in had}
        loss = (
            f"{counted(len(lost), 'station')} vanished from the {counted(len(had), result_name(name))} "
            "of the last release"
        )
        if len(lost) > region.publish.losses_allowed(len(had)):
            problems.append(
                f"{loss} ([publish] max_lost is {region.publish.max_lost}).\n{commonest_causes(lost)}\n"
                "Look for a file that was cut short, a gap at the source or a changed setting. If the loss "
                f"is meant, set max_lost = {len(lost)} under [publish] for one run."
            )
            blamed |= lost
        elif lost:
            notes.append(f"{loss}: {listing(lost)}.")
    if problems:
        reasons = "\nAlso, ".join(problems)
        raise UpdateError(f"{region.name}: nothing was published, as {reasons}", blamed)
    return notes


def _causes(subject: Subject, inventory: Inventory, outcome: Mapping[str, Any]) -> dict[str, str]:
    """Why each station that was asked for has no result."""
    causes = inventory.left_out | outcome["withheld"] | outcome["failed"]
    return {key: cause for key, cause in causes.items() if subject.only is None or key in subject.only}


def _had_results(subject: Subject, manifest: Mapping[str, Any] | None) -> set[str]:
    """From the manifest alone, so that a lost table cannot switch the check off."""
    name = subject.analysis.name
    if manifest is None or name not in manifest["results"]:
        return set()
    stations = set(manifest["inputs"][subject.section]["records"])
    if subject.only is not None:
        stations &= set(manifest["settings"][name]["impacts"])
    return stations - {row["station_id"] for row in manifest["left_out"] if row["step"] == name}


def _no_result(heading: str, inventory: Inventory, causes: Mapping[str, str], can_be_accepted: bool) -> str:
    if not causes:
        likely = "It names no station."
    elif set(causes.values()) != {"no data"}:
        likely = (
            "The likely cause is the first above: check the records, and the section's period and limits."
        )
    elif inventory.origin.startswith("files-"):
        likely = "The files hold no rows for these stations: check that their ids match."
    else:
        agency = inventory.origin.upper()
        likely = (
            f"Either {agency} has no such records under these ids and dates, or its service has changed; "
            "tsallis doctor tests the service."
        )
    lines = [f"[{heading}] gave no result.", commonest_causes(causes), likely]
    if can_be_accepted:
        lines.append(f'To publish without it, add "{heading}" to the list allow_empty under [publish].')
    return "\n".join(filter(None, lines))
