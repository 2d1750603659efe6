"""A batch of predictions replaces only files that a batch wrote."""

import pyarrow as pa
import pytest

from tasks.store.csv_export import write_csv
from tasks.store.files import write_parquet
from tasks.store.outputs import writing_into
from tsallis_models.errors import InputError


def batch(out, text, names=("index.html", "predictions.csv"), **options):
    with writing_into(out, **options) as draft:
        for name in names:
            (draft / name).parent.mkdir(exist_ok=True)
            (draft / name).write_text(text)


def contents(out):
    files = (path for path in out.rglob("[!.]*") if path.is_file())
    return {path.relative_to(out).as_posix(): path.read_bytes() for path in files}


def test_our_files_are_replaced_or_removed_and_others_stay(tmp_path):
    batch(tmp_path, "old", ["index.html", "daily/a.csv"])
    (tmp_path / "notes.txt").write_text("mine")
    batch(tmp_path, "new")
    assert contents(tmp_path) == {"index.html": b"new", "predictions.csv": b"new", "notes.txt": b"mine"}


@pytest.mark.parametrize("was_ours", [False, True])
@pytest.mark.parametrize("name", ["index.html", "predictions.csv"])
def test_a_users_file_stops_the_whole_batch(tmp_path, name, was_ours):
    if was_ours:
        batch(tmp_path, "old")
    (tmp_path / name).write_text("mine")
    before = contents(tmp_path)
    with pytest.raises(InputError, match=f"{name}: the results would overwrite it"):
        batch(tmp_path, "new")
    assert contents(tmp_path) == before


def test_an_input_is_spared_even_if_we_wrote_it(tmp_path):
    batch(tmp_path, "old")
    with pytest.raises(InputError, match="would overwrite"):
        batch(tmp_path, "new", keep=[tmp_path / "predictions.csv"])


@pytest.mark.parametrize("is_edited", [False, True])
def test_a_folder_of_the_first_release_is_ours_unless_edited(tmp_path, is_edited):
    rows = pa.table({"site_id": ["mill"], "mean_m3s": [0.4]})
    write_parquet(tmp_path / "predictions.parquet", rows)
    write_csv(tmp_path / "predictions.csv", rows.append_column("note", [["x"]]) if is_edited else rows)
    (tmp_path / "index.html").write_text("<head><title>Flow duration at ungaged sites: a.csv</title>")
    if is_edited:
        with pytest.raises(InputError, match=r"predictions\.csv"):
            batch(tmp_path, "new")
    else:
        batch(tmp_path, "new")
        assert set(contents(tmp_path).values()) == {b"new"}
