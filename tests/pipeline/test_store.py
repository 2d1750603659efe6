import csv
import errno
import os
from concurrent.futures import ThreadPoolExecutor

import duckdb
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tasks.core.errors import NewerFormatError, StoreError, UpdateError
from tasks.maps.tables import MAP_VALIDATION
from tasks.pipeline.registry import all_subjects
from tasks.records.tables import DAILY_FLOW, RECORD_TABLES
from tasks.report import release_tables
from tasks.store import files
from tasks.store.csv_export import write_csv
from tasks.store.locks import region_lock
from tasks.store.workspace import Workspace


def flows(station, *values):
    days = pd.date_range("2020-01-01", periods=len(values))
    return DAILY_FLOW.conform({"station_id": [station] * len(values), "date": days, "discharge_m3s": values})


@pytest.fixture
def store(tmp_path):
    return Workspace(tmp_path).records(DAILY_FLOW, "usgs")


def test_a_table_opens_as_one_dataset_in_pandas_arrow_and_duckdb(store, tmp_path):
    for station, values in {"USGS-01": (1.0, 2.0), "_odd/../name": (4.0,), "USGS-02": ()}.items():
        store.write(station, flows(station, *values))
    folder = tmp_path / "clean" / "daily_flow"
    (folder / f".killed{files.PARTIAL_SUFFIX}").write_bytes(b"half a file")
    assert pd.read_parquet(folder)["discharge_m3s"].sum() == 7
    assert pq.read_table(folder).schema.equals(DAILY_FLOW.schema)
    assert duckdb.read_parquet(f"{folder}/*.parquet").sum("discharge_m3s").fetchall() == [(7,)]


def test_an_empty_record_has_a_full_ones_types(store):
    store.write("A", flows("A", 1.0))
    store.write("B", flows("B"))
    assert store.read("B").dtypes.equals(store.read("A").dtypes)


def test_the_content_hash_follows_the_values_and_not_how_they_were_held(store):
    whole = store.write("A", flows("A", 2.0, None)).content_hash
    sliced = DAILY_FLOW.to_arrow(pd.concat([flows("Z", 9.0), flows("A", 2.0, None)])).slice(1)
    assert store.write("A", sliced, cursor={"etag": "new"}).content_hash == whole
    assert store.write("A", flows("A", 2.0, 0.0)).content_hash != whole


def test_two_origins_of_one_station_do_not_overwrite_each_other(store, tmp_path):
    from_files = Workspace(tmp_path).records(DAILY_FLOW, "files-mine")
    store.write("A", flows("A", 1.0, 2.0), cursor={"watermark": "then"})
    assert from_files.info("A") is None
    from_files.write("A", flows("A", 5.0))
    assert store.read("A")["discharge_m3s"].tolist() == [1, 2]
    assert store.info("A").cursor == {"watermark": "then"}
    store.write("A", flows("A", 3.0))
    assert from_files.read("A")["discharge_m3s"].tolist() == [5]
    assert store.read("A")["discharge_m3s"].tolist() == [3]


def test_a_full_disk_leaves_the_stored_record_and_names_the_file(store, tmp_path, monkeypatch):
    store.write("A", flows("A", 1.0))

    def full(_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(StoreError, match=r"A\.parquet: cannot write: No space left"):
        store.write("A", flows("A", 2.0))
    assert store.read("A")["discharge_m3s"].tolist() == [1]
    assert [path.name for path in (tmp_path / "clean" / "daily_flow").iterdir()] == ["A.parquet"]


def test_a_newer_format_is_refused_and_left_alone(store, tmp_path, monkeypatch):
    with monkeypatch.context() as later:
        later.setattr(files, "FORMAT_VERSION", files.FORMAT_VERSION + 1)
        store.write("A", flows("A", 1.0))
    path = tmp_path / "clean" / "daily_flow" / "A.parquet"
    before = path.read_bytes()
    for use in (store.info, store.read, lambda station: store.write(station, flows(station, 2.0))):
        with pytest.raises(NewerFormatError, match=r"A\.parquet: format version \d+ is newer.*Upgrade"):
            use("A")
    assert path.read_bytes() == before


def test_a_damaged_record_is_kept_aside_and_asked_for_again(store, tmp_path):
    store.write("A", flows("A", 1.0))
    (tmp_path / "clean" / "daily_flow" / "A.parquet").write_bytes(b"damaged")
    assert store.info("A") is None
    store.write("A", flows("A", 1.0))
    assert [path.read_bytes() for path in tmp_path.glob("damaged/daily_flow/*")] == [b"damaged"]


@given(st.text(), st.text())
def test_any_id_gives_a_safe_and_distinct_file_name(one, other):
    stem = files.file_stem(one)
    assert stem[0].isalnum() and stem.isascii() and len(stem) <= 80
    assert not set(stem) & set('/\\:*?"<>|#% ')
    assert (stem == files.file_stem(other)) == (one == other)


def test_csv_keeps_formulas_as_text_and_numbers_as_numbers(tmp_path):
    texts = ["=cmd()", "+1", "-x", "@sum", " =1", "\t=1", 'a,"b"\n=c']
    write_csv(tmp_path / "t.csv", pa.table({"=name": texts, "flow": [-1.5] * len(texts)}))
    with (tmp_path / "t.csv").open(newline="") as stream:
        header, *rows = csv.reader(stream)
    assert header == ["'=name", "flow"]
    assert [row[0] for row in rows] == [*(f"'{text}" for text in texts[:-1]), texts[-1]]
    assert {row[1] for row in rows} == {"-1.5"}


def test_a_region_is_locked_against_others_but_not_against_its_own_stages(tmp_path):
    def enter(name):
        with region_lock(Workspace(tmp_path), name, wait_s=0.05):
            return name

    with region_lock(Workspace(tmp_path), "a"), ThreadPoolExecutor(1) as elsewhere:
        assert enter("a") == "a"
        assert elsewhere.submit(enter, "b").result() == "b"
        with pytest.raises(UpdateError, match="another update is still running"):
            elsewhere.submit(enter, "a").result()


def test_a_column_name_has_one_type_and_one_unit_everywhere():
    meanings = {}
    results = [table for each in all_subjects() for table in (*each.tables, *each.regional_tables)]
    for table in (*RECORD_TABLES.values(), *results, MAP_VALIDATION, *release_tables.TABLES):
        assert len(set(table.schema.names)) == len(table.columns), table.name
        for column in table.columns:
            assert meanings.setdefault(column.name, (column.kind, column.unit)) == (
                column.kind,
                column.unit,
            ), f"{table.name}.{column.name}"
