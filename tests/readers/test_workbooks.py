import zipfile
from pathlib import Path

import pytest

from tasks.readers.table import read_table
from tsallis_models.errors import InputError

XLS = Path(__file__).parents[1] / "data" / "synthetic_flows.xls"
OPEN_DOCUMENT = "urn:oasis:names:tc:opendocument:xmlns"


def ods(path):
    def cell(kind, attribute, value):
        return f'<table:table-cell office:value-type="{kind}" office:{attribute}="{value}"/>'

    rows = [cell("string", "string-value", "Date") + cell("string", "string-value", "Flow (m3/s)")]
    for day, flow in enumerate([1.234, 2, 3.5], 1):
        rows.append(cell("date", "date-value", f"2021-01-0{day}") + cell("float", "value", flow))
    body = "".join(f"<table:table-row>{row}</table:table-row>" for row in ["<table:table-cell/>", *rows])
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", f'<manifest xmlns="{OPEN_DOCUMENT}:manifest:1.0"/>')
        archive.writestr(
            "content.xml",
            f'<office:document-content xmlns:office="{OPEN_DOCUMENT}:office:1.0" '
            f'xmlns:table="{OPEN_DOCUMENT}:table:1.0"><office:body><office:spreadsheet>'
            f'<table:table table:name="Flows">{body}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        )
    return path


@pytest.mark.parametrize("make", [lambda _: XLS, ods], ids=["xls", "ods"])
def test_dates_numbers_and_row_numbers(make, tmp_path):
    table = read_table(make(tmp_path / "book"))
    assert table.numbers("Flow (m3/s)").tolist() == [1.234, 2, 3.5]
    assert table.dates("Date").astype(str).tolist() == ["2021-01-01", "2021-01-02", "2021-01-03"]
    assert table.lines.tolist() == [3, 4, 5]


@pytest.mark.parametrize("size", [8, 600, 1500, 4700])
def test_an_xls_cut_short(tmp_path, size):
    (path := tmp_path / "book.xls").write_bytes(XLS.read_bytes()[:size])
    with pytest.raises(InputError, match=r"book\.xls: is a damaged workbook"):
        read_table(path)
