"""The bundled sample, saved again as people and spreadsheets save it, must read the same."""

import bz2
import gzip
import io
import zipfile

import pandas as pd
import pytest

from tasks.readers.options import ReadOptions
from tasks.records.read import read_daily_flow, read_gaugings, read_precipitation, read_stations
from tasks.store.csv_export import write_csv
from tasks.store.files import write_parquet
from tsallis_models.errors import InputError


@pytest.fixture(scope="module")
def samples(sample):
    flow = pd.read_parquet(sample / "virginia_daily_flow.parquet")
    rain = pd.read_parquet(sample / "colorado_monthly_precip.parquet")
    flow = flow[flow["station_id"].isin(["01613900", "02035000"])].groupby("station_id").head(20)
    return {
        read_daily_flow: flow.assign(date=pd.to_datetime(flow["date"])),
        read_precipitation: rain.head(30).assign(station_id="05K04S"),
        read_gaugings: pd.read_csv(
            sample / "utah_gaugings.csv", dtype={"station_id": str}, parse_dates=["time"]
        ),
        read_stations: pd.read_csv(
            sample / "virginia_gauges.csv", dtype={"station_id": str, "huc8": str}
        ).head(9),
    }


def csv(frame, **how):
    return frame.to_csv(index=False, lineterminator="\n", **how)


def below_header(frame, line):
    return csv(frame).replace("\n", f"\n{line}\n", 1)


def workbook(frame):
    with pd.ExcelWriter(stream := io.BytesIO()) as book:
        pd.DataFrame({"Notes": ["From the gauge house"]}).to_excel(book, sheet_name="About", index=False)
        frame.to_excel(book, sheet_name="Data", index=False, startrow=2, startcol=1)
    return stream.getvalue()


def zipped(frame):
    with zipfile.ZipFile(stream := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("export/data.csv", csv(frame))
    return stream.getvalue()


def as_numbers(frame):
    numbered = [name for name in ("station_id", "huc8") if name in frame and frame[name].str.isdigit().all()]
    return frame.astype(dict.fromkeys([*numbered, *frame.select_dtypes("int")], float))


FORMS = {
    "byte-order mark": lambda frame: csv(frame).encode("utf-8-sig"),
    "Unicode text": lambda frame: csv(frame, sep="\t").replace("\n", "\r\n").encode("utf-16"),
    "UTF-16 with no mark": lambda frame: csv(frame).encode("utf-16-be"),
    "old Mac line ends": lambda frame: csv(frame).replace("\n", "\r"),
    "decimal commas": lambda frame: csv(frame, sep=";", decimal=",", date_format="%d.%m.%Y %H:%M:%S"),
    "US dates": lambda frame: csv(frame, date_format="%m/%d/%Y %I:%M:%S %p"),
    "declared separator": lambda frame: "sep=|\n" + csv(frame, sep="|"),
    "headings as words": lambda frame: csv(frame.rename(columns=lambda name: name.replace("_", " ").title())),
    "title": lambda frame: "Gauge records, 2024\nExported:,2024-03-01\n\n" + csv(frame),
    "empty rows": lambda frame: below_header(frame, "\n,,\n  ") + ",,,\n\n",
    "row of dashes for units": lambda frame: below_header(frame, ",,-,-"),
    "totals and a note": lambda frame: csv(frame) + "Total,,,12.5\n\nSource: the gauge house\n",
    "code fence": lambda frame: f"```csv\n{csv(frame)}```\n",
    "two files joined": lambda frame: csv(frame[:4]) + csv(frame[4:]),
    "reversed": lambda frame: csv(frame.iloc[::-1, ::-1]),
    "pandas index": lambda frame: frame.to_csv(),
    "ids and months as numbers": lambda frame: csv(as_numbers(frame)),
    "gzip": lambda frame: gzip.compress(csv(frame).encode()),
    "bzip2": lambda frame: bz2.compress(csv(frame).encode()),
    "zip": zipped,
    "workbook": workbook,
    "Parquet": lambda frame: as_numbers(frame).to_parquet(),
    "JSON": lambda frame: frame.to_json(orient="records", date_format="iso"),
    "JSON lines": lambda frame: frame.to_json(orient="records", date_format="iso", lines=True),
}


@pytest.mark.parametrize("form", FORMS)
def test_same_result(saved, samples, form):
    for read, frame in samples.items():
        clean, resaved = read(saved(csv(frame))), read(saved(FORMS[form](frame), "other.dat"))
        assert len(clean.frame) == len(frame) and not resaved.failed
        pd.testing.assert_frame_equal(resaved.frame, clean.frame)


def test_our_own_files_read_back(saved, samples, tmp_path):
    for read, frame in samples.items():
        records = read(saved(csv(frame)))
        write_parquet(tmp_path / "clean.parquet", records.table.to_arrow(records.frame))
        write_csv(tmp_path / "published.csv", records.table.to_arrow(records.frame))
        for name in ("clean.parquet", "published.csv"):
            pd.testing.assert_frame_equal(read(tmp_path / name).frame, records.frame)


def test_a_left_out_footer_is_mentioned(saved):
    (warning,) = read_daily_flow(saved("date,flow_cfs\n2020-01-01,1\nTotal,1\n")).warnings
    assert "line 3 was left out" in warning


@pytest.mark.parametrize(
    "text",
    ["Date,Flow\nyyyy-mm-dd,m3/s\n2020-01-01,1.5\n", "date,flow\n2020-01-01,1.5 m3/s\n"],
)
def test_units_below_the_heading_or_beside_the_number(saved, text):
    assert read_daily_flow(saved(text)).frame["discharge_m3s"].tolist() == [1.5]


def test_a_unit_both_in_and_below_the_heading(saved):
    assert read_stations(saved("station,elevation_m\n,m\nA,12\n")).frame["elevation_m"].tolist() == [12]


@pytest.mark.parametrize(
    ("name", "warned"),
    [
        ("Rivière Noël".encode("cp1252"), True),
        ("Rivière No".encode() + b"\xebl", True),
        ("Rivie\u0300re\u00a0Noe\u0308l".encode(), False),
    ],
)
def test_accents(saved, name, warned):
    records = read_stations(saved(b"station,name\nA," + name))
    assert records.frame["name"].tolist() == ["Rivière Noël"]
    assert any("--encoding" in warning for warning in records.warnings) == warned


def test_another_code_page_is_an_option(saved):
    path = saved("station,name\nA,Волга\n".encode("cp1251"))
    assert read_stations(path, ReadOptions(encoding="cp1251")).frame["name"].tolist() == ["Волга"]
    with pytest.raises(InputError, match="not valid utf-8"):
        read_stations(path, ReadOptions(encoding="utf-8"))


def test_two_sheets_of_data_are_asked_about(tmp_path):
    with pd.ExcelWriter(path := tmp_path / "book.xlsx") as book:
        for name, flow in (("Upper", 1.234), ("Lower", 2.345)):
            pd.DataFrame({"date": ["2020-01-01"], "flow_m3s": [flow]}).to_excel(
                book, sheet_name=name, index=False
            )
    with pytest.raises(InputError, match=r"--sheet Upper.*sheet = "):
        read_daily_flow(path)
    with pytest.raises(InputError, match="has no sheet 'Middle'"):
        read_daily_flow(path, ReadOptions(sheet="Middle"))
    assert read_daily_flow(path, ReadOptions(sheet="lower")).frame["discharge_m3s"].tolist() == [2.345]
