"""On Windows, output that is redirected to a file or a program has the ANSI code page."""

import io
import json
from contextlib import redirect_stdout

import pandas as pd
import pytest

from flows.cli.app import main

NAME = "Łomża"


def printed(encoding, *arguments):
    with redirect_stdout(io.TextIOWrapper(io.BytesIO(), encoding, write_through=True)) as stream:
        assert main([str(argument) for argument in arguments]) == 0
    return stream.buffer.getvalue()


@pytest.fixture
def record(tmp_path):
    days = pd.date_range("2020-01-01", periods=400)
    flows = pd.DataFrame({"station": NAME, "date": days, "discharge_m3s": [1.5 + day.month for day in days]})
    flows.to_csv(tmp_path / "flow.csv", index=False)
    return tmp_path / "flow.csv"


@pytest.mark.parametrize("encoding", ["cp1252", "ascii", "utf-16"])
def test_json_is_utf8_whatever_the_console(record, encoding):
    text = printed(encoding, "fdc", record, "--json").decode("utf-8")
    assert NAME in text and json.loads(text) == json.loads(printed("utf-8", "fdc", record, "--json"))


def test_a_table_replaces_the_letters_that_the_console_lacks(record):
    text = printed("cp1252", "fdc", record).decode("cp1252")
    assert "?om?a" in text and "m³/s" in text
