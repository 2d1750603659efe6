"""Which of a region's settings each stage uses, so that no release states one that it was not made with."""

from collections.abc import Mapping
from typing import Any

from tasks.core.errors import UpdateError
from tasks.pipeline.inventory import Inventory
from tasks.pipeline.region import Region, Section
from tasks.store.files import fingerprint
from tasks.store.steps import Stages
from tasks.store.workspace import Workspace

# These change no number. Any other setting, a new one too, belongs to the pull or to the analysis.
_OF_THE_RELEASE = {"name", "title", "description", "credit", "schedule", "timezone", "publish"}


def stages_of(region: Region, workspace: Workspace) -> Stages:
    pulled: dict[str, str] = {}
    analysed: dict[str, str] = {}
    in_effect = region.model_copy(update={"pull": region.pull_in_effect})
    for name, value in in_effect.model_dump(mode="json", exclude=_OF_THE_RELEASE, exclude_none=True).items():
        if not isinstance(value, dict):
            analysed[name] = fingerprint(value)
            continue
        for key, setting in value.items():
            is_pulled = name == "pull" or (name in region.sections and key in Section.model_fields)
            (pulled if is_pulled else analysed)[f"[{name}] {key}"] = fingerprint(setting)
    return Stages(
        workspace.region(region.name), {"pull": pulled, "analyse": analysed, "regionalise": analysed}
    )


def require_same_stand_ins(region: Region, pulled: Mapping[str, Any]) -> None:
    """The pull applies ``max_stale_days``, so a limit that admits other records needs a new pull."""
    used, limit = pulled["max_stale_days"], region.publish.max_stale_days
    for inventory in Inventory.all_in(pulled, region).values():
        too_old = limit < used and any(stale["age_days"] >= limit for stale in inventory.stale.values())
        turned_away = limit > used and any("max_stale_days" in why for why in inventory.failures.values())
        if too_old or turned_away:
            raise UpdateError(
                f"{region.name}: [publish] max_stale_days was {used:g} when the pull chose which stored "
                f"records stand in, and is now {limit:g}; run the pull stage again, or the whole update"
            )
