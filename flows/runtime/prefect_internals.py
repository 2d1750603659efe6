"""Everything that we use of Prefect beyond its public interface, and the reason for the pin on its version.

``tests/flows/test_prefect_internals.py`` names each thing, so that an upgrade shows at once what has moved.
Prefect is imported on use, as it is slow to load.
"""

import asyncio
import sqlite3
import warnings
from contextlib import closing
from datetime import datetime
from pathlib import Path
from typing import Any

# Prefect's own vacuum clears these by hand too, as no foreign key ties them to their flow run.
_LEFT_BY_RUNS = ("log", "artifact", "artifact_collection")


def server_builder() -> Any:
    """``prefect server start`` would cost a second process, and cannot be handed a listening socket."""
    from prefect.server.api.server import create_app

    return create_app


def server_has_backlog() -> bool:
    """Whether the server in this process has yet to record a task run or to send an alert."""
    from prefect.server.utilities.messaging.memory import METRICS

    return any(topic["consumed"] < topic["published"] for topic in list(METRICS.values()))


def send_waiting_logs_and_events(timeout_seconds: float) -> None:
    """Prefect does this only at exit, when our server has already stopped."""
    from prefect.events.worker import EventsWorker
    from prefect.logging.handlers import APILogWorker

    for worker in (EventsWorker, APILogWorker):
        worker.drain_all(timeout=timeout_seconds)


def build_database(path: Path) -> None:
    """A new SQLite database from Prefect's migrations, run in memory.

    Prefect's own way takes three times as long, as it hands each of 8,000 statements to another thread.
    """
    from alembic.migration import MigrationContext
    from alembic.operations import Operations
    from alembic.script import ScriptDirectory
    from prefect.server.database import provide_database_interface
    from prefect.server.database.alembic_commands import alembic_config
    from prefect.server.database.orm_models import Base
    from sqlalchemy import create_engine

    scripts = ScriptDirectory.from_config(alembic_config())
    scripts.version_locations = [str(provide_database_interface().orm.versions_dir)]
    with closing(sqlite3.connect(":memory:")) as memory, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Skipped unsupported reflection")
        with create_engine("sqlite://", creator=lambda: memory).connect() as connection:
            options = {"target_metadata": Base.metadata, "transactional_ddl": True}
            context = MigrationContext.configure(connection, opts=options)
            with Operations.context(context), context.begin_transaction():
                for migration in reversed(list(scripts.walk_revisions())):
                    migration.module.upgrade()
                context.stamp(scripts, "head")
        with closing(sqlite3.connect(path)) as stored:
            memory.backup(stored)


def migrate_database() -> set[str]:
    """Create or upgrade the configured database. Returns the tables that it should now have."""
    from prefect.server.database import provide_database_interface
    from prefect.server.database.orm_models import Base

    async def upgrade() -> None:
        database = provide_database_interface()
        try:
            await database.create_db()
        finally:  # An open file could not be set aside.
            await (await database.engine()).dispose()

    asyncio.run(upgrade())
    return set(Base.metadata.tables)


def database_schema(connection: sqlite3.Connection) -> list[tuple[Any, ...]]:
    """Its definitions, and the last migration that it has had."""
    schema = connection.execute("SELECT name, sql FROM sqlite_master ORDER BY name").fetchall()
    if "alembic_version" in dict(schema):
        schema += connection.execute("SELECT * FROM alembic_version").fetchall()
    return schema


def delete_runs_before(connection: sqlite3.Connection, oldest: datetime) -> None:
    """The client could do it only with a request for each run and artifact, while the user waits."""
    old = "SELECT id FROM flow_run WHERE state_type != 'SCHEDULED' AND state_timestamp < :oldest"
    limit = {"oldest": f"{oldest:%Y-%m-%d %H:%M:%S}"}
    connection.execute("PRAGMA foreign_keys = ON")  # States and task runs then go with their flow run.
    if connection.execute(old, limit).fetchone():
        for table in _LEFT_BY_RUNS:
            connection.execute(f"DELETE FROM {table} WHERE flow_run_id IN ({old})", limit)
        connection.execute(f"DELETE FROM flow_run WHERE id IN ({old})", limit)
