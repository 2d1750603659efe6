"""When an update must stop rather than publish."""

from collections import Counter
from collections.abc import Mapping

from tasks.core.errors import UpdateError
from tasks.core.formatting import counted
from tasks.pipeline.inventory import Inventory
from tasks.pipeline.outcomes import SubjectOutcome
from tasks.pipeline.region import Region

_CAUSES_SHOWN = 3


def require_few_failures(region: Region, dataset: str, failures: Mapping[str, str], stations: int) -> None:
    if len(failures) > region.publish.failures_allowed(stations):
        raise UpdateError(
            f"{region.name}: nothing was published, as {len(failures)} of "
            f"{counted(stations, f'{dataset} station')} failed "
            f"([publish] max_failed is {region.publish.max_failed}).\n{commonest_causes(failures)}",
            dict(failures),
        )


def require_few_failures_in_all(
    region: Region, inventories: Mapping[str, Inventory], outcomes: Mapping[str, SubjectOutcome]
) -> None:
    """Each dataset's failures in the pull and in its analyses count together."""
    for name, inventory in inventories.items():
        failures = dict(inventory.failures)
        for outcome in outcomes.values():
            if outcome.kind == name:
                failures |= outcome.failed
        require_few_failures(region, name, failures, len(inventory.station_ids))


def commonest_causes(causes: Mapping[str, str]) -> str:
    counts = Counter(causes.values())
    example = {cause: station for station, cause in reversed(list(causes.items()))}
    lines = [
        f"  {example[cause]}{f' and {count - 1} more' if count > 1 else ''}: {cause}"
        for cause, count in counts.most_common(_CAUSES_SHOWN)
    ]
    if len(counts) > _CAUSES_SHOWN:
        lines.append(f"  and {counted(len(counts) - _CAUSES_SHOWN, 'other cause')}; see tsallis status")
    return "\n".join(lines)
