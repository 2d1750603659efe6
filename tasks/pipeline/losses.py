"""Results that a release would lack: a whole dataset's, or those of stations that the last release had."""

from collections.abc import Mapping

from tasks.core.errors import DamagedError, UpdateError
from tasks.core.formatting import counted
from tasks.core.subject import Subject
from tasks.pipeline.failures import commonest_causes
from tasks.pipeline.inventory import FILES_ORIGIN, Inventory
from tasks.pipeline.outcomes import SubjectOutcome
from tasks.pipeline.region import Region
from tasks.sources.run import listing
from tasks.store.files import read_parquet
from tasks.store.releases import Releases
from tasks.store.steps import table_name


def check_losses(
    region: Region,
    inventories: Mapping[str, Inventory],
    outcomes: Mapping[str, SubjectOutcome],
    releases: Releases,
) -> list[str]:
    """Raise on the losses that [publish] does not accept, and return a note on each of the others.

    ``outcomes`` are the analyse step's.
    """
    notes, problems = [], []
    blamed: dict[str, str] = {}
    has_results = any(outcome.published for outcome in outcomes.values())
    for subject in (each for each in region.subjects if each.analyse):
        name, heading, inventory = subject.name, subject.heading, inventories[subject.reads[0]]
        listed = region.stations_listed_for(subject)
        causes = {
            station: cause
            for station, cause in (inventory.left_out | outcomes[name].left_out).items()
            if listed is None or station in listed
        }
        if not outcomes[name].published:
            if has_results and heading in region.publish.allow_empty:
                notes.append(f"[{heading}] gave no result, which [publish] allow_empty accepts.")
            else:
                problems.append(_no_result(heading, inventory, causes, can_be_accepted=has_results))
                blamed |= causes

        had = _had_results(subject, releases)
        asked = set(inventory.station_ids if listed is None else listed)
        gone = dict.fromkeys(had - asked, "no longer among the stations that the region finds")
        lost = {station: cause for station, cause in sorted((causes | gone).items()) if station in had}
        loss = (
            f"{counted(len(lost), 'station')} vanished from the {counted(len(had), subject.noun)} "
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


def _had_results(subject: Subject, releases: Releases) -> set[str]:
    """From the manifest, or else from the summary table, so that no lost file can switch the check off."""
    try:
        release, name = releases.current(), subject.name
    except DamagedError:
        return _in_summary(subject, releases)
    if release is None or name not in (manifest := release.manifest)["results"]:
        return set()
    stations = set(manifest["inputs"][subject.reads[0]]["records"])
    if subject.only is not None:
        options = subject.options.model_construct(**manifest["settings"][subject.heading])
        stations &= set(stations if (listed := subject.only(options)) is None else listed)
    return stations - {row["station_id"] for row in manifest["left_out"] if row["step"] == name}


def _in_summary(subject: Subject, releases: Releases) -> set[str]:
    try:
        return set(
            read_parquet(releases.latest / table_name(subject.tables[0].name))["station_id"].to_pylist()
        )
    except FileNotFoundError:
        return set()
    except DamagedError as error:
        raise DamagedError(
            f"{error}. The release's manifest.json is lost too, so nothing can tell whether stations have "
            f"vanished. To publish without that check, delete {releases.folder}."
        ) from None


def _no_result(heading: str, inventory: Inventory, causes: Mapping[str, str], can_be_accepted: bool) -> str:
    if not causes:
        likely = "It names no station."
    elif not all(map(inventory.is_empty, causes)):
        likely = (
            "The likely cause is the first above: check the records, and the section's period and limits."
        )
    elif inventory.origin.startswith(FILES_ORIGIN):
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
