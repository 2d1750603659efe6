import gzip
import io
import zipfile

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tasks.readers import decoding, formats, limits
from tasks.readers.options import ReadOptions
from tasks.records import spool
from tasks.records.read import iter_records, read_daily_flow
from tsallis_models.errors import InputError

HEADER = "site,date,flow_m3s\n"


@pytest.fixture(params=[1, 5], ids=["spilled", "held"])
def small_pieces(monkeypatch, request):
    monkeypatch.setattr(decoding, "BLOCK_BYTES", 4001)
    monkeypatch.setattr(formats, "PARQUET_ROWS_PER_PART", 150)
    monkeypatch.setattr(spool, "ROWS_PER_GROUP", 200)
    monkeypatch.setattr(spool, "_GROUPS_HELD", request.param)


@pytest.fixture
def flows():
    """Day by day, so that no station's rows are together. The last days alone leave the date order open."""
    days = pd.date_range("2020-01-13", "2020-02-12")
    frame = pd.MultiIndex.from_product(
        [days, [f"Å{i:02}" for i in range(20)]], names=["date", "site"]
    ).to_frame(False)
    return frame.assign(flow_m3s=np.random.default_rng(1).gamma(2, size=len(frame)).round(2))


@pytest.mark.parametrize("order", ["date", "site"])
@pytest.mark.parametrize("form", ["csv", "parquet"])
def test_pieces_hold_whole_stations_and_add_up_to_the_file(saved, flows, small_pieces, form, order):
    rows = flows.sort_values(order, kind="stable", ignore_index=True)
    text = rows.to_csv(index=False, date_format="%d/%m/%Y", lineterminator="\r\n")
    groups = list(iter_records("flow", [saved(text if form == "csv" else rows.to_parquet())]))
    assert len(groups) > 2
    assert all((group.frame.groupby("station_id").size() == 31).all() for group in groups)
    whole = pd.concat(group.frame for group in groups).sort_values(["date", "station_id"])
    assert whole[["date", "station_id", "discharge_m3s"]].to_numpy().tolist() == flows.to_numpy().tolist()


def test_late_bad_rows_and_conflicts_keep_their_lines(saved, flows, small_pieces):
    first = saved(flows.to_csv(index=False) + "2020-02-13,Å00,high\n", "first.csv")
    second = saved("site,date,flow_m3s,qualifier\nÅ01,2020-01-13,999,e\nÅ02,2020-02-13,1,e\n", "second.csv")
    groups = list(iter_records("flow", [first, second]))
    failed = {station: cause for group in groups for station, cause in group.failed.items()}
    assert failed["Å00"].startswith(f"{first}, line 622: 'high'")
    assert failed["Å01"].startswith(f"{first}, line 3 and {second}, line 2: different values")
    whole = pd.concat(group.frame for group in groups)
    assert (len(whole), whole["qualifiers"].dropna().tolist()) == (18 * 31 + 1, ["ESTIMATED"])


def test_one_unusable_file_is_listed_and_all_unusable_is_an_error(saved, tmp_path):
    good, bad = saved(f"{HEADER}A,2020-01-01,1\n"), saved("<html>Busy</html>", "01030350.rdb")
    (records,) = iter_records("flow", [good, bad])
    assert len(records.frame) == 1 and "web page" in records.failed["USGS-01030350"]
    with pytest.raises(InputError, match="web page"):
        list(iter_records("flow", [bad]))
    with pytest.raises(InputError, match=r"absent\.csv: no such file"):
        list(iter_records("flow", [good, tmp_path / "absent.csv"]))


def test_a_station_with_no_usable_row_does_not_vanish(saved):
    (records,) = iter_records("gaugings", [saved("site,stage_m,flow_m3s\nA,1,2\nB,,3\n")])
    assert "has no usable rows for B; dropped: no stage (1)" in records.failed["B"]


def test_daily_and_multiday_files_merge(saved):
    paths = [
        saved(
            "station,date,precip_mm,qflag\nA,2020-01-01,2,\nA,2020-01-09,-1,\nA,2020-01-07,50,G\n",
            "daily.csv",
        ),
        saved(
            "station,date,mdpr_mm,qflag,dapr_days\nA,2020-01-06,7.4,,5\nA,2020-01-09,3,L,2\n", "multiday.csv"
        ),
    ]
    (merged,) = iter_records("precipitation", paths)
    np.testing.assert_array_equal(
        merged.frame[["precip_mm", "multiday_mm"]].T, [[2, np.nan, np.nan], [np.nan, 7.4, np.nan]]
    )


def test_days_repeated_across_files_follow_the_duplicates_rule(saved):
    paths = [saved(f"{HEADER}A,2020-01-01,{flow}\nB,2020-01-01,5\n", f"{flow}.csv") for flow in (1, 2)]
    (refused,) = iter_records("flow", paths)
    (last,) = iter_records("flow", paths, ReadOptions(duplicates="last"))
    assert list(refused.failed) == ["A"]
    assert last.frame["discharge_m3s"].tolist() == [2, 5]


def test_a_small_file_that_unpacks_to_a_huge_one(saved):
    endless = (HEADER + "A,2020-01-01,1\n" * 2_000_000).encode()
    with zipfile.ZipFile(book := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/workbook.xml", endless)
    for content in (gzip.compress(endless), book.getvalue()):
        with pytest.raises(InputError, match="limit of 200 times its size"):
            read_daily_flow(saved(content))


@pytest.mark.parametrize(
    ("limit", "form"),
    [
        ("MAX_ROWS_AT_ONCE", pd.DataFrame.to_csv),
        ("MAX_ROWS_AT_ONCE", pd.DataFrame.to_parquet),
        ("MAX_BYTES", lambda frame: gzip.compress(frame[:20].assign(note="x" * 99).to_csv().encode())),
        ("MAX_DOCUMENT_BYTES", lambda frame: frame.to_json(orient="records", date_format="iso")),
        ("MAX_LINE_BYTES", lambda frame: "x" * 700),
        ("MAX_COLUMNS", lambda frame: frame.T.rename(columns="c{}".format).to_csv()),
    ],
)
def test_limits(saved, flows, monkeypatch, limit, form):
    monkeypatch.setattr(limits, limit, 600)
    with pytest.raises(InputError, match="the limit of"):
        read_daily_flow(saved(form(flows)))


def test_a_newer_format_is_refused(tmp_path, flows):
    table = pa.table(flows).replace_schema_metadata({"tsallis_water": '{"format_version":99}'})
    pq.write_table(table, tmp_path / "future.parquet")
    with pytest.raises(InputError, match="newer tsallis-water"):
        read_daily_flow(tmp_path / "future.parquet")


@given(st.sampled_from(["parquet", "gzip", "xlsx"]), st.floats(0.05, 0.95))
def test_a_packed_file_that_is_cut_short_is_refused(tmp_path_factory, form, share):
    frame = pd.DataFrame({"date": pd.date_range("2020", periods=20), "flow_m3s": 1.0})
    stream = io.BytesIO()
    writers = {"parquet": frame.to_parquet, "xlsx": frame.to_excel}
    writers.get(form, lambda target: frame.to_csv(target, compression="gzip"))(stream)
    path = tmp_path_factory.getbasetemp() / "cut"
    path.write_bytes(stream.getvalue()[: int(share * len(stream.getvalue()))])
    with pytest.raises(InputError, match="cut short"):
        read_daily_flow(path)
