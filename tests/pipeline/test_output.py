import pytest

from flows.cli.output import Output, show
from tasks.core.answer import Answer, Listing, Shown


def test_a_wide_table_goes_on_below_with_every_number_whole(capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "50")
    flows = [Shown(f"Q{n}", [1_000_000.0 + n, 2_000_000.0 + n], "m³/s") for n in range(8)]
    show(Answer("Title", {}, listings=[Listing("Wide", [Shown("Season", ["wet", "dry"]), *flows])]), None)
    lines = capsys.readouterr().out.splitlines()
    assert max(map(len, lines)) <= 50
    wet = [word for line in lines if line.split()[:1] == ["wet"] for word in line.split()[1:]]
    assert wet == [f"1,000,00{n}" for n in range(8)]


def test_users_text_neither_styles_nor_steers_the_terminal(capsys):
    show(Answer("[bold]A\x1b[2J", {}, facts=[Shown("Stage", 3.048, "m")]), Output(units="us"))
    assert capsys.readouterr().out.split() == ["[bold]A?[2J", "Stage", "10", "ft"]


@pytest.mark.parametrize("width", range(60, 110, 7))
def test_long_headings_crop_no_column(width, monkeypatch, capsys):
    monkeypatch.setenv("COLUMNS", str(width))
    headings = ("Median before", "Median after", "Non-satisfaction", "Baseline", "p-value")
    numbers = [Shown(heading, [1.125 + place]) for place, heading in enumerate(headings)]
    columns = [Shown("Indicator", ["Duration of high pulses"]), Shown("Unit", ["days a year"]), *numbers]
    show(Answer("Title", {}, listings=[Listing("Wide", columns)]), None)
    assert {str(column.value[0]) for column in numbers} <= set(capsys.readouterr().out.split())
