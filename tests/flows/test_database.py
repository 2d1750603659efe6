"""The local server's database: new, outdated, from a later Prefect, and damaged."""

import asyncio
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from flows.runtime import database, prefect_internals

pytestmark = [pytest.mark.prefect, pytest.mark.xdist_group("local server")]


def sql(statement):
    with closing(sqlite3.connect("prefect.db")) as connection, connection:
        return connection.execute(statement).fetchall()


@pytest.fixture(autouse=True)
def used_database(tmp_path, monkeypatch):
    from prefect.settings import temporary_settings

    monkeypatch.chdir(tmp_path)
    with temporary_settings({"server.database.connection_url": "sqlite+aiosqlite:///prefect.db"}):
        assert database.prepare_database() is None
        sql("INSERT INTO flow (name) VALUES ('kept')")
        yield


def test_a_new_or_current_database_needs_no_migration(tmp_path, monkeypatch):
    monkeypatch.setattr(database, "_migrate", lambda: pytest.fail("migrated"))
    assert database.prepare_database() is None and sql("SELECT name FROM flow") == [("kept",)]
    (tmp_path / "another").mkdir()
    monkeypatch.chdir(tmp_path / "another")
    assert database.prepare_database() is None and sql("SELECT name FROM flow") == []


def test_our_quick_build_equals_the_database_that_prefect_builds(tmp_path, monkeypatch):
    def content(path):
        # A migration that copies a table lists its constraints in no fixed order.
        with closing(sqlite3.connect(path)) as connection:
            return sorted(
                sorted(line.strip(", \t") for line in each.splitlines()) for each in connection.iterdump()
            )

    (tmp_path / "new").mkdir()
    monkeypatch.chdir(tmp_path / "new")
    prefect_internals.build_database(Path("ours.db"))
    prefect_internals.migrate_database()
    assert len(content("ours.db")) > 100 and content("ours.db") == content("prefect.db")


def test_prefect_builds_the_database_where_our_quick_way_fails(tmp_path, monkeypatch):
    def fail(path):
        path.write_bytes(b"half a database")
        raise AssertionError

    monkeypatch.setattr(prefect_internals, "build_database", fail)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "empty cache"))
    Path("prefect.db").unlink()
    assert database.prepare_database() is None and sql("SELECT name FROM flow") == []


def test_an_outdated_database_is_upgraded_with_its_history():
    from prefect.server.database import provide_database_interface

    async def downgrade():
        await provide_database_interface().run_migrations_downgrade("-2")
        await (await provide_database_interface().engine()).dispose()

    newest = sql("SELECT * FROM alembic_version")
    asyncio.run(downgrade())
    assert sql("SELECT * FROM alembic_version") != newest
    assert database.prepare_database() is None
    assert sql("SELECT * FROM alembic_version") == newest and sql("SELECT name FROM flow") == [("kept",)]


@pytest.mark.parametrize("harm", ["UPDATE alembic_version SET version_num = 'later'", "DROP TABLE log", None])
def test_an_unusable_database_is_set_aside(harm):
    if harm:
        sql(harm)
    else:
        Path("prefect.db").write_bytes(Path("prefect.db").read_bytes()[:300_000])
    warning = database.prepare_database()
    (aside,) = Path().glob("unusable-*.db")
    assert aside.name in warning and sql("SELECT name FROM flow") == sql("SELECT * FROM log") == []


def test_old_runs_go_with_all_that_they_left_and_the_others_stay():
    from prefect.settings import temporary_settings

    runs = {
        "old": ("COMPLETED", 91),
        "dead": ("RUNNING", 91),
        "due": ("SCHEDULED", 91),
        "new": ("FAILED", 89),
    }
    for run, (state, days) in runs.items():
        sql(
            "INSERT INTO flow_run (id, name, flow_id, state_type, state_timestamp) "
            f"SELECT '{run}', '{run}', id, '{state}', datetime('now', '-{days} days') FROM flow"
        )
        sql(f"INSERT INTO task_run (flow_run_id, name, task_key, dynamic_key) VALUES ('{run}', '', '', '')")
        sql(f"INSERT INTO log (flow_run_id, name, level, message, timestamp) VALUES ('{run}', '', 0, '', '')")
        sql(f"INSERT INTO artifact (flow_run_id) VALUES ('{run}')")

    with temporary_settings({"server.services.db_vacuum.retention_period": "P365D"}):
        database.prepare_database()
    assert len(sql("SELECT id FROM flow_run")) == 4
    database.prepare_database()
    assert sorted(sql("SELECT id FROM flow_run")) == [("due",), ("new",)]
    for table in ("task_run", "log", "artifact"):
        assert sorted(sql(f"SELECT flow_run_id FROM {table}")) == [("due",), ("new",)]
