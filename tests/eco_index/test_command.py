import pandas as pd
import pytest
from pydantic import ValidationError

from tasks.core.errors import Withheld
from tasks.core.subject import StationInput
from tasks.subjects.eco_index.options import EcoIndexOptions
from tasks.subjects.eco_index.subject import SUBJECT
from tsallis_models.ecology import assess_alteration


@pytest.fixture(scope="module")
def file(sample):
    return sample / "fish_river_daily_flow.parquet"


@pytest.fixture(scope="module")
def flows(file):
    table = pd.read_parquet(file)
    return pd.DataFrame(
        {"date": pd.to_datetime(table["date"]), "discharge_m3s": table["discharge_cfs"] * 0.3048**3}
    )


def test_the_command_gives_the_librarys_answer_with_every_year(tsallis, file, flows, tmp_path):
    options = ["--orness", 0.8, "--transition-years", 2, "--permutations", 19, "--plot", tmp_path / "e.png"]
    answer = tsallis("eco-index", file, 1970, "--json", *options).json
    expected = assess_alteration(
        flows["discharge_m3s"], 1970, time=flows["date"], orness=0.8, transition_years=2
    )
    assert answer["eco_index"] == pytest.approx(expected.eco_index)
    assert len(answer["indicators"]) == 33
    assert [year["water_year"] for year in answer["years"] if year["period"] == "transition"] == [1970, 1971]
    assert "incomplete water years: 1903, 1909" in answer["warnings"][0]
    assert (tmp_path / "e.png").exists()


def test_the_table_converts_only_flows(tsallis, file):
    def row(units, name):
        lines = tsallis("eco-index", file, "--impact-year", 1970, "--permutations", 19, "--units", units).out
        return next(line.split() for line in lines.splitlines() if line.startswith(f" {name} "))

    si, us = row("si", "October flow"), row("us", "October flow")
    assert (us[2], float(us[3])) == ("ft³/s", pytest.approx(float(si[3]) / 0.3048**3, rel=0.01))
    assert row("si", "Reversals") == row("us", "Reversals")


@pytest.mark.parametrize(
    ("options", "message"),
    [([2019], "min_years asks for 10"), ([1850], "run from 1904 to"), ([1970, "--orness", 2], "--orness")],
)
def test_an_impossible_request_gets_the_cause(tsallis, file, options, message):
    reply = tsallis("eco-index", file, *options, "--permutations", 19)
    assert reply.code == 1
    assert message in reply.err


def test_a_region_finds_its_station_in_any_spelling(flows):
    options = EcoIndexOptions(impacts={"1013500": 1970}, method="published", permutations=19)
    result = SUBJECT.analyse(StationInput("USGS-01013500", {"daily_flow": flows}), options)
    summary, indicators, _ = (table.conform(result.tables[table.name]) for table in SUBJECT.tables)
    assert (summary["impact_year"].item(), len(indicators)) == (1970, 31)
    with pytest.raises(Withheld, match="no impact year"):
        SUBJECT.analyse(StationInput("USGS-01013501", {"daily_flow": flows}), options)
    with pytest.raises(Withheld, match="no daily flows"):
        SUBJECT.analyse(StationInput("USGS-01013500", {}), options)


def test_one_station_cannot_have_two_impact_years():
    with pytest.raises(ValidationError, match="two impact years"):
        EcoIndexOptions(impacts={"01013500": 1970, "USGS-01013500": 1980})
