import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tasks.readers.options import ReadOptions
from tasks.readers.table import read_table
from tsallis_models.errors import InputError


@pytest.mark.parametrize(
    ("heading", "name", "unit", "one"),
    [
        ("height_above_bed_m", "height_above_bed", "m", 1),
        ("Depth (ft)", "depth", "m", 0.3048),
        ("depth in inches", "depth", "mm", 25.4),
        ("Depth [cm]", "depth", "m", 0.01),
        ("velocity_m_s", "velocity", "m/s", 1),
        ("Velocity (m s-1)", "velocity", "m/s", 1),
        ("VELOCITY_FPS", "velocity", "m/s", 0.3048),
        ("rate_in_h", "rate", "mm/h", 25.4),
        ("concentration_g_L", "concentration", "kg/m3", 1),
        ("Concentration, mg/l", "concentration", "kg/m3", 0.001),
        ("time_min", "time", "s", 60),
        ("Flow (m³/s)", "flow", "m3/s", 1),
        ("Flow (ft^3/s)", "flow", "m3/s", 0.028316846592),
        ("flow, cubic feet per second", "flow", "m3/s", 0.028316846592),
        ("Flow (ML/d)", "flow", "m3/s", 1 / 86.4),
        ("flow_mgd", "flow", "m3/s", 0.0438126364),
        ("DrainageArea (sq mi)", "drainage_area", "km2", 2.58998811),
        ("area_acres", "area", "m2", 4046.8564224),
        ("moisture (%)", "moisture", "fraction", 0.01),
    ],
)
def test_units_in_headings(saved, heading, name, unit, one):
    table = read_table(saved(f'run,"{heading}"\na,1\n'))
    assert table.numbers(table.require(name, unit=unit), unit) == pytest.approx([one])


def test_of_one_quantity_in_two_units_the_wanted_is_taken(saved):
    table = read_table(saved("rate_in_h,rate_cm_h\n1,2.5\n"))
    assert table.require("rate", unit="cm/h") == "rate_cm_h"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("run,depth\na,1\n", "states no unit"),
        ("run,depth (fathoms)\na,1\n", "is in 'fathoms'"),
        ("run,depth_m (ft)\na,1\n", "is in 'm or ft'"),
        ("run,depth_m\na,1 ft\n", "line 2: '1 ft' in 'depth_m' is not a number"),
        ("run,width_m\na,1\n", "has no depth column.*--column depth=HEADING"),
        ("depth_m,depth_m\n1,2\n", "any of 'depth_m', 'depth_m \\[2\\]'"),
        ("run,depth_m\na,1\nb,1,5\n", "line 3: has 3 cells, but the header has 2"),
        ("run,depth_m\na,1\nb,inf\n", "line 3: 'inf'"),
        ('run,depth_m\n"a,1\nb,2\nc,3\n', "line 2: a quotation mark is never closed"),
        ("run,depth_m\n", "no rows"),
        ("", "empty"),
    ],
)
def test_refusals_name_the_place_and_the_cause(saved, text, message):
    with pytest.raises(InputError, match=f"records.csv.*{message}"):
        table = read_table(saved(text))
        table.numbers(table.require("depth", unit="m"), "m")


def test_collected_problems_carry_the_lines_of_the_file(saved):
    text = 'Survey\n\nrun,depth_m\n"two\nlines",1\n\n# a comment\nb,deep\nc,\nd,4\n'
    table = read_table(saved(text), collect=True)
    depth = table.numbers("depth_m", "m", required=True)
    np.testing.assert_array_equal(depth, [1, np.nan, np.nan, 4])
    assert table.lines.tolist() == [4, 8, 9, 10]
    assert [problem.split(", ", 1)[1] for problem in table.problems.values()] == [
        "line 8: 'deep' in 'depth_m' is not a number",
        "line 9: 'depth_m' is empty",
    ]


@pytest.mark.parametrize(
    "text",
    [
        "from,to\nA,B\nB,C\n",
        "Pipe network\nfrom,to\nA,B\nB,C\n",
        "# from,to\n1,2\n2,3\n",
        "from to\nA B\nB C\n",
        "River,Tiber\nSite,12\n\nfrom,to\n1,2\n2,3\n",
    ],
)
def test_the_header_is_found(saved, text):
    table = read_table(saved(text))
    assert (table.columns, len(table)) == (["from", "to"], 2)


def test_a_label_may_start_with_the_comment_mark(saved):
    assert read_table(saved("run,depth_m\n#1,2\n#2,3\n")).texts("run").tolist() == ["#1", "#2"]


def test_one_column(saved):
    assert read_table(saved("depth_m\n1.5\n2\n")).numbers("depth_m").tolist() == [1.5, 2]


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["1,5", "1.234"], [1.5, 1234]),
        (["1.5", "1,234"], [1.5, 1234]),
        (["0,125", "1,234"], [0.125, 1.234]),
        (["514", "1,020"], [514, 1020]),
        (["1 234,5", "\N{MINUS SIGN}2"], [1234.5, -2]),
        (["４．９４", "2"], [4.94, 2]),
        (["1.5E+03", "+.5"], [1500, 0.5]),
    ],
)
def test_the_decimal_mark_comes_from_evidence(saved, cells, values):
    table = read_table(saved("run;x\n" + "".join(f"a;{cell}\n" for cell in cells)))
    assert table.numbers("x").tolist() == values


@pytest.mark.parametrize(("cell", "point", "comma"), [("1,234", 1234, 1.234), ("1.234", 1.234, 1234)])
def test_a_doubtful_mark_is_asked_about(saved, cell, point, comma):
    path = saved(f"run;x\na;7\nb;{cell}\n")
    with pytest.raises(InputError, match=r'line 3.*--decimal point\|comma.*decimal = "point"'):
        read_table(path).numbers("x")
    assert read_table(path, ReadOptions(decimal="point")).numbers("x")[1] == point
    assert read_table(path, ReadOptions(decimal="comma")).numbers("x")[1] == comma


def test_another_column_can_settle_the_mark(saved):
    assert read_table(saved("x;y\n1,234;0,5\n")).numbers("x").tolist() == [1.234]


@pytest.mark.parametrize(
    ("cell", "moment"),
    [
        ("2024-01-31", "2024-01-31"),
        ("2024/1/31", "2024-01-31"),
        ("20240131", "2024-01-31"),
        ("31.01.2024", "2024-01-31"),
        ("1/31/2024 1:05 PM", "2024-01-31T13:05"),
        ("1/31/2024 12:05 AM", "2024-01-31T00:05"),
        ("31-Jan-24", "2024-01-31"),
        ("31-Jan-99", "1999-01-31"),
        ("Wednesday, January 31st, 2024", "2024-01-31"),
        ("45322.5", "2024-01-31T12:00"),
        ("2024-01-31T23:30:00-07:00", "2024-01-31T23:30"),
        ("2024-01", "2024-01-01"),
        ("Sept 1990", "1990-09-01"),
        ("Jan-90", "1990-01-01"),
    ],
)
def test_date_spellings(saved, cell, moment):
    assert read_table(saved(f"date;x\n{cell};1\n")).times("date")[0][0] == np.datetime64(moment)


@pytest.mark.parametrize("cell", ["2023-02-29", "2024-13-01", "0024-01-01", "2024", "31/31/2024", "soon"])
def test_impossible_dates(saved, cell):
    with pytest.raises(InputError, match=r"line 3.*is not a date"):
        read_table(saved(f"date,x\n2024-01-01,1\n{cell},1\n")).dates("date")


def test_day_or_month_first_is_asked_about(saved):
    path = saved("date,x\n01/01/2024,1\n01/02/2024,2\n")
    with pytest.raises(InputError, match=r"line 3: '01/02/2024'.*--date-order dmy\|mdy.*date_order = "):
        read_table(path).dates("date")
    assert str(read_table(path, ReadOptions(date_order="dmy")).dates("date")[1]) == "2024-02-01"
    assert str(read_table(path, ReadOptions(date_order="mdy")).dates("date")[1]) == "2024-01-02"


def test_firsts_of_the_month_over_years_settle_the_order(saved):
    lines = [f"{month}/1/{year},1\n" for year in (1990, 1991) for month in range(1, 13)]
    assert str(read_table(saved("date,x\n" + "".join(lines))).dates("date")[1]) == "1990-02-01"


@given(
    st.lists(st.floats(-1e7, 1e7).map(lambda value: round(value, 2)), min_size=1, max_size=8),
    st.sampled_from([",.", ".,", " ,"]),
)
def test_formatted_numbers_read_back(tmp_path_factory, values, marks):
    path = tmp_path_factory.getbasetemp() / "numbers.csv"
    cells = [f"{value:,.2f}".translate(str.maketrans(",.", marks)) for value in values]
    path.write_text("run;x\n" + "".join(f"a;{cell}\n" for cell in cells))
    assert read_table(path).numbers("x").tolist() == values
