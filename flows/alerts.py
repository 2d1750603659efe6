"""Prefect automations that call a webhook when an update fails, crashes or is overdue."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from datetime import timedelta
from pathlib import Path
from typing import Any

from prefect.blocks.webhook import Webhook
from prefect.client.orchestration import get_client
from prefect.events.schemas.automations import AutomationCore
from prefect.settings import get_current_settings
from pydantic import SecretStr

from flows.runtime.artifacts import UPDATED_EVENT
from flows.runtime.local_server import TemporaryServer
from flows.runtime.remote_server import use_configured_server
from flows.runtime.settings import TAG

_TAGGED = {"prefect.resource.id": f"prefect.tag.{TAG}", "prefect.resource.role": "tag"}
_HEARTBEATS_MISSED = 3
_USUAL_HEARTBEAT_SECONDS = 180


def install_alerts(url: str, regions: Sequence[str], stale_days: float | None, workspace: Path) -> list[str]:
    """Create the automations, or bring them up to date. Returns their names."""
    with ExitStack() as stack:
        if not use_configured_server(stack):
            (workspace / "prefect").mkdir(parents=True, exist_ok=True)
            server = TemporaryServer(stack)
            server.open(workspace / "prefect")
            server.use()
        # A block keeps the address encrypted, as it often holds a token.
        webhook = Webhook(url=SecretStr(url), headers={"Content-Type": "application/json"})  # type: ignore[arg-type]
        block_id = str(webhook.save(TAG, overwrite=True))
        automations = [_failure(block_id), _silence(), *_overdue(block_id, regions, stale_days or 0)]
        with get_client(sync_client=True) as client:
            for automation in automations:
                if existing := client.read_automations_by_name(automation.name):
                    client.update_automation(existing[0].id, automation)
                else:
                    client.create_automation(automation)
    return [automation.name for automation in automations]


def _failure(block_id: str) -> AutomationCore:
    trigger = {
        "posture": "Reactive",
        "expect": ["prefect.flow-run.Failed", "prefect.flow-run.Crashed"],
        "match_related": _TAGGED,
    }
    text = (
        "event.resource.name ~ ' ended as ' ~ event.resource['prefect.state-name'] ~ '. ' "
        "~ event.resource['prefect.state-message']"
    )
    return _automation("a run failed or crashed", trigger, _call(block_id, text))


def _silence() -> AutomationCore:
    """When a whole machine stops, only the server is left to notice."""
    heartbeat = get_current_settings().flows.heartbeat_frequency or _USUAL_HEARTBEAT_SECONDS
    trigger = {
        "posture": "Proactive",
        "after": ["prefect.flow-run.heartbeat"],
        "expect": ["prefect.flow-run.*"],
        "for_each": ["prefect.resource.id"],
        "match_related": _TAGGED,
        "within": _HEARTBEATS_MISSED * heartbeat,
    }
    action = {"type": "change-flow-run-state", "state": "CRASHED", "message": "Its heartbeats stopped."}
    return _automation("a run fell silent", trigger, action)


def _overdue(block_id: str, regions: Sequence[str], days: float) -> Iterator[AutomationCore]:
    for region in regions:
        trigger = {
            "posture": "Proactive",
            # Each update then starts the period anew. Otherwise Prefect counts in fixed windows.
            "after": [UPDATED_EVENT],
            "expect": [UPDATED_EVENT],
            "match": {"prefect.resource.id": f"tsallis.region.{region}"},
            "within": timedelta(days=days),
        }
        text = repr(f"{region}: no update has completed for {days:g} days.")
        yield _automation(f"{region} is stale", trigger, _call(block_id, text))


def _call(block_id: str, text: str) -> dict[str, Any]:
    """``text`` is a Jinja expression."""
    payload = '{"text": {{ (' + text + ") | tojson }}}"
    return {"type": "call-webhook", "block_document_id": block_id, "payload": payload}


def _automation(name: str, trigger: dict[str, Any], action: dict[str, Any]) -> AutomationCore:
    fields = {"name": f"{TAG}: {name}", "trigger": {"type": "event", **trigger}, "actions": [action]}
    return AutomationCore.model_validate(fields)
