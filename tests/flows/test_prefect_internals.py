"""Each thing that we use of Prefect beyond its public interface. After an upgrade, start here."""

import ast
import inspect
from importlib import import_module
from operator import attrgetter
from pathlib import Path

import pytest

import flows
from flows.runtime import prefect_internals

# Module > the name that we import, and what we then need of it.
PRIVATE = {
    "prefect.server.api.server": ("create_app", {"": "ephemeral"}),
    "prefect.server.utilities.messaging.memory": ("METRICS", {"values": None}),
    "prefect.events.worker": ("EventsWorker", {"drain_all": "timeout"}),
    "prefect.logging.handlers": ("APILogWorker", {"drain_all": "timeout"}),
    "prefect.server.database": ("provide_database_interface", {}),
    "prefect.server.database.alembic_commands": ("alembic_config", {}),
    "prefect.server.database.orm_models": ("Base", {"metadata.tables": None}),
}
COLUMNS = {
    "flow_run": {"id", "state_type", "state_timestamp"},
    "log": {"flow_run_id"},
    "artifact": {"flow_run_id"},
    "artifact_collection": {"flow_run_id"},
}
PUBLIC = {
    "prefect",
    "prefect.artifacts",
    "prefect.blocks.webhook",
    "prefect.cache_policies",
    "prefect.client.orchestration",
    "prefect.client.schemas.filters",
    "prefect.client.schemas.objects",
    "prefect.context",
    "prefect.deployments.runner",
    "prefect.events",
    "prefect.events.schemas.automations",
    "prefect.schedules",
    "prefect.settings",
    "prefect.states",
    "prefect.task_runners",
    "prefect.types.entrypoint",
}


def prefect_imports(path):
    """(module, name) for each import from Prefect."""
    found = set()
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.ImportFrom):
            found |= {(node.module, alias.name) for alias in node.names}
        elif isinstance(node, ast.Import):
            found |= {(alias.name, "") for alias in node.names}
    return {(module, name) for module, name in found if module.partition(".")[0] == "prefect"}


def test_one_module_imports_exactly_these_private_names():
    home = Path(prefect_internals.__file__)
    assert prefect_imports(home) == {(module, name) for module, (name, _) in PRIVATE.items()}
    for path in set(Path(flows.__file__).parent.rglob("*.py")) - {home}:
        for module, name in prefect_imports(path):
            assert module in PUBLIC and not name.startswith("_"), path


@pytest.mark.parametrize("module", PRIVATE)
def test_prefect_still_has_it(module):
    name, needs = PRIVATE[module]
    thing = getattr(import_module(module), name)
    for attribute, argument in needs.items():
        member = attrgetter(attribute)(thing) if attribute else thing
        assert argument is None or argument in inspect.signature(member).parameters


def test_the_server_still_counts_its_messages(monkeypatch):
    from prefect.server.utilities.messaging.memory import METRICS

    monkeypatch.setitem(METRICS, "ours", METRICS.default_factory())
    METRICS["ours"]["published"] += 1
    assert prefect_internals.server_has_backlog()
    METRICS["ours"]["consumed"] += 1
    assert not prefect_internals.server_has_backlog()


def test_the_database_still_has_the_columns_by_which_old_runs_go():
    from prefect.server.database import PrefectDBInterface
    from prefect.server.database.orm_models import Base

    assert hasattr(PrefectDBInterface, "create_db") and hasattr(PrefectDBInterface, "engine")
    for table, columns in COLUMNS.items():
        assert columns <= set(Base.metadata.tables[table].columns.keys())
