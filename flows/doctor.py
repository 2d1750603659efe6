"""Everything that an update depends on, checked in turn."""

import tempfile
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import replace
from importlib.metadata import version
from pathlib import Path

from flows.region_file import load_region
from flows.runtime.local_server import use_throwaway_server
from flows.runtime.remote_server import use_configured_server
from flows.runtime.settings import quieten_prefect
from tasks.pipeline.doctor import check_region, check_workspace
from tasks.sources.doctor.findings import Diagnosis, Verdict, examine
from tasks.sources.doctor.services import check_services
from tasks.sources.doctor.trial import Trial
from tasks.sources.endpoints import Endpoints
from tasks.store.workspace import Workspace
from tsallis_models.errors import InputError


def diagnose(
    region_file: Path | None, workspace: Path, gauge: str, rain_station: str, timeout_seconds: float
) -> Iterator[Diagnosis]:
    try:
        endpoints = Endpoints.from_environment()
    except InputError as error:
        yield Diagnosis("Settings", "environment", "failed", str(error), "Correct or unset the variable.")
    else:
        with tempfile.TemporaryDirectory(prefix="tsallis-") as scratch:
            trial = Trial(endpoints, Workspace(Path(scratch)), gauge, rain_station, timeout_seconds)
            for finding in _services_and_region(trial, region_file):
                # Answers quote the services, which may quote the key.
                key = endpoints.usgs_key and endpoints.usgs_key.get_secret_value()
                yield replace(finding, answer=finding.answer.replace(key, "***")) if key else finding
    yield from check_workspace(Workspace(workspace))
    yield check_prefect(timeout_seconds)


def _services_and_region(trial: Trial, region_file: Path | None) -> Iterator[Diagnosis]:
    failing = set()
    for finding in check_services(trial):
        if finding.status == "failed":
            failing.add(finding.service)
        yield finding
    if region_file:
        try:
            region = load_region(region_file)
        except InputError as error:
            yield Diagnosis("Region", "file", "failed", str(error).replace("\n", "; "), "Correct the file.")
        else:
            yield from check_region(region, trial, failing)


def check_prefect(timeout_seconds: float) -> Diagnosis:
    advice = "TSALLIS_DEBUG=1 shows Prefect's own messages."
    return examine("Prefect", "server", lambda: _prefect_server(timeout_seconds), advice)


def _prefect_server(timeout_seconds: float) -> Verdict:
    quieten_prefect()
    from prefect.client.orchestration import get_client
    from prefect.settings import temporary_settings

    with ExitStack() as stack:
        stack.enter_context(
            temporary_settings({"client.max_retries": 0, "api.request_timeout": timeout_seconds})
        )
        if use_configured_server(stack):
            answer = "the configured server answers"
        else:
            use_throwaway_server(stack)
            answer = "none is configured; a temporary one starts and answers"
            with get_client(sync_client=True) as client:
                client.read_flows(limit=1)
    return Verdict("ok", f"{answer} (Prefect {version('prefect')} here)")
