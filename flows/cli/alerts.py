"""``tsallis alerts``."""

import re
from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

from flows.cli._flags import NoUnits
from tsallis_models.errors import InputError

_LEAST_SECONDS = 10  # Prefect's shortest window.
_MOST_DAYS = 3660


def alerts(
    *region_files: Path,
    webhook: Annotated[str, Parameter(env_var="TSALLIS_WEBHOOK")],
    stale_days: float | None = None,
    workspace: Path = Path("workspace"),
    units: NoUnits = "si",
) -> None:
    """Have Prefect call a webhook when a run fails or crashes, or a region grows stale.

    Parameters
    ----------
    region_files
        The regions that --stale-days applies to.
    webhook
        The address that receives each alert, as JSON with the key "text".
    stale_days
        Alert when no update of a region has completed for this many days.
    workspace
        With no server configured, the alerts are kept here, for `run` and `serve`.
    """
    from flows.region_file import load_region
    from flows.runtime.progress import progress_on_terminal
    from flows.runtime.settings import quieten_prefect

    if not re.fullmatch(r"https?://[^\s/]+\S*", webhook):
        raise InputError("--webhook must be an address that starts with http:// or https://")
    if bool(region_files) != (stale_days is not None):
        raise InputError("Give region files and --stale-days together, or neither")
    if stale_days is not None and not _LEAST_SECONDS / 86400 <= stale_days <= _MOST_DAYS:
        raise InputError(f"--stale-days must be between {_LEAST_SECONDS} seconds and {_MOST_DAYS:,} days")
    regions = [load_region(path).name for path in region_files]
    quieten_prefect()
    from flows.alerts import install_alerts

    with progress_on_terminal():
        for name in install_alerts(webhook, regions, stale_days, workspace):
            print(f"In place: {name}")
