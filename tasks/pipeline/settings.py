"""Which of a region's settings each step uses, so that no release states one that it was not made with."""

from tasks.core.errors import UpdateError
from tasks.pipeline.outcomes import PullOutcome
from tasks.pipeline.region import Dataset, Region
from tasks.store.files import fingerprint
from tasks.store.steps import Steps
from tasks.store.workspace import Workspace

# These change no number. Any other setting, a new one too, belongs to the pull or to the analysis.
_OF_THE_RELEASE = {"name", "title", "description", "credit", "schedule", "timezone", "publish"}


def steps_of(region: Region, workspace: Workspace) -> Steps:
    pulled: dict[str, str] = {}
    analysed: dict[str, str] = {}
    in_effect = region.model_copy(update={"pull": region.pull_in_effect})
    for name, value in in_effect.model_dump(mode="json", exclude=_OF_THE_RELEASE, exclude_none=True).items():
        if not isinstance(value, dict):
            (pulled if name == "dams" else analysed)[name] = fingerprint(value)
            continue
        for key, setting in value.items():
            is_pulled = name == "pull" or (name in region.datasets and key in Dataset.model_fields)
            (pulled if is_pulled else analysed)[f"[{name}] {key}"] = fingerprint(setting)
    return Steps(
        workspace.region(region.name), {"pull": pulled, "analyse": analysed, "regionalise": analysed}
    )


def require_same_stand_ins(region: Region, pulled: PullOutcome) -> None:
    """The pull applies ``max_stale_days``, so a limit that admits other records needs a new pull."""
    used, limit = pulled.max_stale_days, region.publish.max_stale_days
    for inventory in pulled.datasets.values():
        too_old = limit < used and any(stale["age_days"] >= limit for stale in inventory.stale.values())
        turned_away = limit > used and any("max_stale_days" in why for why in inventory.failures.values())
        if too_old or turned_away:
            raise UpdateError(
                f"{region.name}: [publish] max_stale_days was {used:g} when the pull chose which stored "
                f"records stand in, and is now {limit:g}; run the pull stage again, or the whole update"
            )
