"""The manual's list of findings is that of the code."""

import runpy
from collections import Counter

from tests.support.manual import PROJECT

GENERATOR = runpy.run_path(str(PROJECT / "docs/_site/manual_findings.py"))


def test_the_page_is_current():
    written = GENERATOR["PAGE"].read_text(encoding="utf-8")
    assert written == GENERATOR["findings_reference"](), "run: python docs/_site/manual_findings.py"


def test_a_code_has_one_meaning_under_its_heading():
    found = GENERATOR["codes_by_title"]()
    counts = Counter((title, code.code) for title, codes in found.items() for code in codes)
    assert ("Rating curves", "large_move") in counts
    assert [key for key, count in counts.items() if count > 1] == []
    assert all(code.meaning for codes in found.values() for code in codes)
