"""The manual's generated pages are those of the code."""

from collections import Counter
from importlib import import_module

import pytest

from tests.support.manual import PROJECT


@pytest.fixture(autouse=True)
def writers(monkeypatch):
    monkeypatch.syspath_prepend(PROJECT / "docs" / "_site")


def test_the_pages_are_current():
    pages = import_module("write_reference").pages()
    stale = [path.name for path, text in pages.items() if path.read_text(encoding="utf-8") != text]
    assert len(pages) == 5 and stale == [], "run: make reference"


def test_a_code_has_one_meaning_under_its_heading():
    found = import_module("manual_findings").codes_by_title()
    counts = Counter((title, code.code) for title, codes in found.items() for code in codes)
    assert ("Rating curves", "large_move") in counts
    assert [key for key, count in counts.items() if count > 1] == []
    assert all(code.meaning for codes in found.values() for code in codes)
