"""``tsallis doctor``."""

from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

from flows.cli._flags import NoUnits
from flows.terminal import print_json, printable
from tsallis_models.errors import InputError, TsallisError


def doctor(
    region_file: Path | None = None,
    *,
    workspace: Path = Path("workspace"),
    gauge: str = "01646500",
    rain_station: str = "USW00013722",
    timeout_seconds: float = 15,
    json: Annotated[bool, Parameter(negative="")] = False,
    units: NoUnits = "si",
) -> None:
    """Check that USGS, NOAA, the key, Prefect and the workspace work. Exits with 1 if not.

    A service fails if a request fails twice, no rows arrive, or a field is absent. It also fails on
    implausible values: runoff outside 25 to 4,000 mm a year, precipitation outside 150 to 5,000, a median
    velocity outside 0.02 to 5 m/s, or discharge that does not rise with stage. A record that ended over 60
    days ago, no key, or under 100 requests left is a warning.

    Parameters
    ----------
    region_file
        Also count this region's stations, and estimate the requests of its first pull.
    workspace
        Folder of records and releases. It is left as it is.
    gauge
        The USGS gauge to try: an active one in a humid basin. The default is the Potomac near Washington.
    rain_station
        The GHCN station to try. The default is Raleigh-Durham airport.
    timeout_seconds
        How long a server may stay silent.
    json
        Print one JSON object: ok, and checks, each with service, check, status, answer and advice.
    """
    from flows.doctor import diagnose
    from tasks.core.station_ids import is_ghcn_id, is_usgs_id, plain_id, usgs_id

    if not is_usgs_id(gauge):
        raise InputError(f"--gauge: {gauge!r} is not a USGS site number, such as 01646500")
    if not is_ghcn_id(rain_station):
        raise InputError(f"--rain-station: {rain_station!r} is not a GHCN station id, such as USW00013722")
    if not 0 < timeout_seconds <= 3600:
        raise InputError("--timeout-seconds: must be above 0 and at most 3600")
    findings = []
    for found in diagnose(region_file, workspace, usgs_id(gauge), plain_id(rain_station), timeout_seconds):
        findings.append(found)
        if not json:
            title = f"{found.service}, {found.check}"
            line = f"{found.status:<8} {title:<32}  {found.answer.rstrip('.')}. {found.advice}"
            print(printable(line.rstrip()), flush=True)
    failed = [f"{found.service} ({found.check})" for found in findings if found.status == "failed"]
    if json:
        print_json({"ok": not failed, "checks": findings})
    if failed:
        raise TsallisError(f"These checks failed: {', '.join(failed)}.")
