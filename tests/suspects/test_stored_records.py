"""A stored record that no longer matches its hash is noticed, and healed."""

import shutil
from pathlib import Path

import pyarrow.compute as pc
import pyarrow.parquet as pq
import pytest

from tasks.core.errors import StoreError
from tasks.records.tables import DAILY_FLOW, RECORD_TABLES
from tasks.store import checksums
from tasks.store.records import RecordStore, read_info
from tests.support.regions import assert_same_tables, file_region, tables, virginia
from tests.support.releases import update

FORMAT_1 = Path(__file__).parents[1] / "data" / "format_1" / "workspace"


def double_the_flows(path):
    rows = pq.read_table(path)
    place = rows.column_names.index("discharge_m3s")
    pq.write_table(rows.set_column(place, "discharge_m3s", pc.multiply(rows[place], 2)), path)


@pytest.fixture
def updated(tmp_path):
    region = file_region(tmp_path, *virginia(2))
    return region, update(region, tmp_path / "ws"), min(tmp_path.glob("ws/clean/daily_flow/*.parquet"))


def test_an_edited_record_is_not_served(updated, tmp_path):
    info = read_info(path := updated[2])
    double_the_flows(path)
    with pytest.raises(StoreError, match="no longer match their hash"):
        RecordStore(tmp_path / "ws", DAILY_FLOW, info.origin).read(info.station_id)


def test_the_next_pull_says_so_and_heals_it(updated, tmp_path, caplog):
    region, release, path = updated
    rows, before = pq.read_table(path), tables(release)
    double_the_flows(path)
    assert_same_tables(update(region, tmp_path / "ws"), before)
    assert f"{path.name}: the rows no longer match" in caplog.text
    assert pq.read_table(path).equals(rows)
    assert len(list(tmp_path.glob("ws/damaged/daily_flow/*"))) == 1


@pytest.mark.parametrize("is_upgraded", [False, True])
def test_sound_records_of_the_first_format_pass(tmp_path, monkeypatch, is_upgraded):
    if is_upgraded:
        monkeypatch.setattr(checksums, "_writer", lambda: "a later pyarrow")
        monkeypatch.setattr(checksums, "content_hash", lambda table: "another hash")
    root = shutil.copytree(FORMAT_1, tmp_path / "ws")
    paths = list(root.glob("clean/*/*.parquet"))
    assert paths
    for path in paths:
        info = read_info(path)
        assert RecordStore(root, RECORD_TABLES[path.parent.name], info.origin).info(info.station_id) == info


def test_an_edited_record_of_the_first_format_is_noticed(tmp_path):
    root = shutil.copytree(FORMAT_1, tmp_path / "ws")
    info = read_info(path := min(root.glob("clean/daily_flow/*.parquet")))
    if pq.read_metadata(path).created_by != checksums._writer():
        pytest.skip("its hash can be made again only by the pyarrow that wrote it")
    double_the_flows(path)
    assert RecordStore(root, DAILY_FLOW, info.origin).info(info.station_id) is None
