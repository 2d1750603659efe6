import json
from datetime import date

import numpy as np
import pandas as pd
import pytest

from tsallis_models import Finding
from tsallis_models.findings import Catalogue, Code, phrase, warnings_of


def finding(template, **values):
    return Code("example", "warning", "", template)(**values)


@pytest.mark.parametrize(
    ("template", "value", "si", "us"),
    [
        ("{x:in m³/s}", 1.0, "1 m³/s", "35.31 ft³/s"),
        ("{x:.2 in m}", np.float64(3.048), "3 m", "10 ft"),
        ("{x:.3 in km²}", (2.59, 2590.0), "2.59 to 2,590 km²", "1 to 1,000 mi²"),
        ("{x:count day}", np.int64(1200), "1,200 days", "1,200 days"),
        ("{x:+.0%}", 0.25, "+25%", "+25%"),
        ("{x}", np.array([2001, 2003]), "2001, 2003", "2001, 2003"),
        ("{x}", "{a site's name}", "{a site's name}", "{a site's name}"),
        ("A{x}", phrase(" of {y:in mm}", y=25.4), "A of 25.4 mm", "A of 1 in"),
    ],
)
def test_a_finding_is_rendered_in_the_readers_units_before_and_after_storage(template, value, si, us):
    made = finding(template, x=value)
    stored = Finding.from_dict(json.loads(json.dumps(made.to_dict())))
    assert stored == made
    assert (stored.message, stored.render("us")) == (si, us)


@pytest.mark.parametrize(
    "day", [date(2020, 2, 3), pd.Timestamp("2020-02-03 14:00"), np.datetime64("2020-02-03T14:00", "ns")]
)
def test_days_are_kept_as_iso_text(day):
    made = finding("{day}", place=day, day=day)
    assert made.message == made.place == "2020-02-03"


def test_notes_are_not_warnings():
    assert warnings_of([Finding("a", "note", "A."), Finding("b", "grave", "B.")]) == ["B."]


def test_a_code_is_declared_once():
    codes = Catalogue("Weirs")
    codes.add("drowned", "warning", "", "")
    with pytest.raises(ValueError, match="already has"):
        codes.add("drowned", "note", "", "")
