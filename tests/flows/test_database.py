"""The local server's database: new, outdated, from a later Prefect, and damaged."""

import asyncio
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from flows.runtime import database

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
