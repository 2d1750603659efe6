"""Options overrule every guess, and a refusal says what was understood and what is missing."""

import json
import shlex

import openpyxl
import pandas as pd
import pytest

from flows.cli.app import main
from flows.region_file import load_region
from tasks.pipeline.pull_records import DatasetPull, pull_dataset
from tasks.readers import limits
from tasks.readers.options import ReadOptions
from tasks.readers.table import read_table
from tasks.records import planner, waterdata
from tasks.records.read import iter_records, read_daily_flow, read_precipitation, read_rows
from tasks.sources.endpoints import Endpoints
from tasks.store.workspace import Workspace
from tests.support.layouts import FLOWS, PLAIN, RAIN, hourly, rows
from tsallis_models.errors import InputError

CFS = 0.3048**3
NAMED = {"columns": {"discharge": "Q (cfs)"}, "flow_unit": "m3/s"}


def workbook(path, **sheets):
    book = openpyxl.Workbook(write_only=True)
    for title, lines in sheets.items():
        sheet = book.create_sheet(title)
        for line in lines.splitlines():
            sheet.append(line.split(","))
    book.save(path)
    return path


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("#,Date,Stage (m),Flow (m3/s),Remarks\n" + rows("7,{d:%F},0.5,{v},"), {}),
        ("#,Date,Stage (m),Flow (m3/s),Remarks\n" + rows("7,{d:%F},0.5,{v}"), {}),
        ("#\tdate\tflow_m3s\n" + rows("{d:%F}\t{v}"), {}),
        ("# date flow_m3s stage_m\n" + rows("{d:%F} {v} 1"), {}),
        ("date,flow_m3s\n[data]\n" + PLAIN, {}),
        ('"date","stage_m","flow_m3s"\n' + rows('"9","{d:%F}",1,{v}'), {}),
        ("date,\t\tflow_m3s\n" + rows("{d:%F},\t{v}"), {}),
        ("date~flow_m3s\n" + rows("{d:%F}~{v}"), {"delimiter": "~"}),
        ("Units: cfs\n2020-01-01,5\ndate,flow\n" + PLAIN, {"skip_lines": 2, "flow_unit": "m3/s"}),
        ("a,b\n" + PLAIN, {"headings": ("date", "flow_m3s")}),
        ("a,b\n1,2\n" + PLAIN, {"skip_lines": 2, "headings": ("date", "flow_m3s")}),
        ("date,flow_m3s\n" + PLAIN + "2021-03-01,31.5_Ice\nsoon,4\n", {"skip_bad_rows": True}),
        ("date,Dis,Other\n" + rows("{d:%F},{v},P"), {"columns": {"discharge": "Dis"}, "flow_unit": "m3/s"}),
        ("date,Flow (Y)\n" + PLAIN, {"flow_unit": "m3/s"}),
        ("# The old weir passed flows in cfs\ndate,flow\n" + PLAIN, {"flow_unit": "m3/s"}),
        ("date,Q (cfs)\n" + PLAIN, NAMED),
        ("date,Q (cfs),unit\n" + rows("{d:%F},{v},ft"), NAMED),
        ("date,peak_va,Q (cfs)\n" + rows("{d:%F},1,{v}"), NAMED),
        ("site,date,flow_m3s\n" + rows("{d:%j},{d:%F},{v}"), {"columns": {"station": "none"}}),
        ("date,variable,flow_m3s\n" + rows("{d:%F},level,{v}"), {"columns": {"parameter": "none"}}),
        ("date,flow\n" + PLAIN, {"flow_unit": "cfs", "inputs": {"rec*.csv": {"flow_unit": "m3/s"}}}),
    ],
    ids=lambda value: str(value)[:30],
)  # fmt: skip
def test_flows(saved, text, options):
    frame = read_daily_flow(saved(text), ReadOptions(**options)).frame
    assert frame["discharge_m3s"].tolist() == pytest.approx(FLOWS)
    assert frame["station_id"].nunique() == 1


def test_an_option_alone_yields_to_a_stated_unit_and_says_how_to_insist(saved):
    records = read_daily_flow(saved("date,Q (cfs)\n" + PLAIN), ReadOptions(flow_unit="m3/s"))
    assert records.frame["discharge_m3s"].tolist() == pytest.approx(FLOWS * CFS)
    assert "--column 'discharge=Q (cfs)'" in records.warnings[0]


@pytest.mark.parametrize(("unit", "per_hour"), [("mm/h", 1), ("mm/day", 24)])
def test_an_even_rate_of_rain_becomes_depths(saved, unit, per_hour):
    records = read_precipitation(saved(f"time,rain ({unit})\n" + hourly("{d:%F %T},{v}", RAIN)))
    assert records.frame["precip_mm"].tolist() == pytest.approx(RAIN * 24 / per_hour)


def test_all_sheets_keep_their_own_units_and_places(tmp_path):
    sheets = {
        "A": "date,flow_m3s\n2021-01-01,1\n2021-01-02,2",
        "B": "date,flow_cfs\n2021-01-03,3\n2021-01-04,x",
    }
    path = workbook(tmp_path / "flows.xlsx", **sheets)
    with pytest.raises(InputError, match=r"--sheet A\|all"):
        read_daily_flow(path)
    records = read_daily_flow(path, ReadOptions(sheet="all", skip_bad_rows=True))
    assert records.frame["discharge_m3s"].tolist() == pytest.approx([1, 2, 3 * CFS])
    assert "sheet 'B', row 3" in records.warnings[0]
    by_sheet = read_daily_flow(path, ReadOptions(sheet="all", columns={"station": "sheet"}))
    assert (by_sheet.frame["station_id"].tolist(), list(by_sheet.failed)) == (["A", "A"], ["B"])
    with pytest.raises(InputError, match="differ in their headings"):
        read_table(path, ReadOptions(sheet="all"))


def test_a_refusal_gives_one_command_that_works(saved, capsys):
    lines = "".join(f"{site};0{day}/01/2021;1,23{day}\n" for site in "AB" for day in range(1, 10))
    path = saved("site;date;Dischrg\n" + lines)
    assert main(["fdc", str(path)]) == 1
    said = capsys.readouterr().err
    assert "What was understood" in said and "01/01/2021 | 02/01/2021" in said
    words = shlex.split(said.splitlines()[-1])[1:]
    assert set(words[2::2]) == {"--station", "--column", "--decimal", "--date-order", "--flow-unit"}
    answers = {"ID": "A", "point|comma": "comma", "cfs|m3/s": "m3/s", "dmy|mdy": "dmy"}
    main([*(answers.get(word, word) for word in words), "--show-reading"])
    said = capsys.readouterr().err
    assert "discharge  m3/s" in said and "Fill in" not in said


def test_a_command_says_what_it_used_and_each_input_has_its_options(saved, tmp_path, capsys):
    gaugings = saved("stage,flow\n" + "".join(f"{h},{3 * h**2}\n" for h in (0.5, 0.7, 1, 1.3, 1.6, 2, 2.5)))
    (stages := tmp_path / "logger.txt").write_text("junk\n100\n150\n")
    command = ["rating", str(gaugings), "--stage-unit", "m", "--flow-unit", "m3/s", "--stages", str(stages)]
    assert main(command) == 1
    assert "--for stages column=stage=junk" in capsys.readouterr().err
    command += ["--for", "stages", "headings=level", "--for", "stages", "stage-unit=cm"]
    assert main([*command, "--for", "sites", "sheet=A"]) == 0
    said = capsys.readouterr().err
    assert f"Read {stages}: stage from 'level' in cm." in said and "--for sites was not applied" in said
    assert main([*command, "--json"]) == 0
    answer = json.loads(capsys.readouterr().out)
    assert [row["stage_m"] for row in answer["rated_stages"]] == [1, 1.5]
    assert answer["read"][1]["columns"]["stage"] == {"column": "level", "unit": "cm"}


def test_an_unknown_input_is_refused():
    with pytest.raises(ValueError, match="'staions' is no file's name"):
        ReadOptions(inputs={"staions": {"sheet": "A"}})


def test_a_regions_refusal_shows_the_columns(saved):
    with pytest.raises(InputError, match=r"(?s)states no unit.*What was understood.*2021-01-01"):
        list(iter_records("flow", [saved("date,flow\n" + PLAIN)]))


def test_a_services_reply_is_never_guessed_at(monkeypatch):
    for guesses in ("further", "identity", "labels", "reshape", "station", "time", "unit", "value"):
        monkeypatch.setattr(planner, guesses, None)
    reply = {"monitoring_location_id": "USGS-01646500", "parameter_code": "00060", "time": "2021-01-01"}
    records = waterdata.daily_records(pd.DataFrame([reply | {"value": "10", "flow (m3/s)": "99"}]))
    assert records.frame["discharge_m3s"].tolist() == pytest.approx([10 * CFS])


def test_a_misspelt_role_is_not_ignored(saved, capsys):
    assert main(["fdc", str(saved("date,flow_m3s\n" + PLAIN)), "--column", "dischage=flow_m3s"]) == 0
    assert "--column dischage was not applied" in capsys.readouterr().err


def test_a_regions_records_and_list_are_sheets_of_one_workbook(tmp_path):
    lists = {name: f"site,lat,lon\nA,{latitude},-78" for name, latitude in (("Old", 37), ("Gauges", 38))}
    workbook(tmp_path / "all.xlsx", Flows="site,date,flow_m3s\n" + rows("A,{d:%F},{v}"), **lists)
    text = 'name = "r"\n[streamflow]\nfiles = "all.xlsx"\nstations = "all.xlsx"\nsheet = "Flows"\n'

    def pulled(settings):
        (tmp_path / "r.toml").write_text(settings)
        region, workspace = load_region(tmp_path / "r.toml"), Workspace(tmp_path / "workspace")
        return pull_dataset(DatasetPull(region, "streamflow", workspace, Endpoints(), False, None))

    with pytest.raises(InputError, match=r'inputs\.stations\.sheet = "Old"'):
        pulled(text)
    assert pulled(text + 'inputs.stations.sheet = "Gauges"\n').station_frame()["latitude"].tolist() == [38]


def test_a_national_file_is_within_the_limits():
    rows, bytes_a_row = 274_000_000, 100
    limits.check_count("national.csv", rows, limits.MAX_ROWS, "rows")
    limits.check_bytes("national.csv", rows * bytes_a_row, limits.MAX_BYTES)
    with pytest.raises(InputError, match="Split the file"):
        limits.check_count("national.csv", rows, limits.MAX_ROWS_AT_ONCE, "rows")


def test_a_loggers_file_of_two_sites_is_not_read_as_one(saved):
    site = "agency_cd\tsite_no\tdatetime\t{0}_00065\t{0}_00065_cd\n5s\t15s\t20d\t14n\t10s\n"
    site += "USGS\t0163200{0}\t2021-01-01 00:00\t{0}\tA\nUSGS\t0163200{0}\t2021-01-01 00:15\t{0}\tA\n"
    path = saved(site.format(1) + site.format(2))
    with pytest.raises(InputError, match="holds 2 stations"):
        read_rows("stages", path, ReadOptions())
    stages = read_rows("stages", path, ReadOptions(station="1632002"))[0]["stage_m"]
    assert stages.tolist() == pytest.approx([0.6096] * 2)
