"""Load duration curves against sums worked by hand. The records and samples are synthetic."""

import numpy as np
import pandas as pd
import pytest

from tsallis_models.duration import load_duration

# The flow exceeded P% of the time is 100 - P. 29 February has 60; then come a gap and a dry day.
DAYS = pd.date_range("2020-01-01", periods=100)
FLOWS = pd.Series([*range(1, 100), np.nan], DAYS).replace({1: 0})


def day_with(flow):
    return DAYS[flow - 1]


@pytest.fixture
def run(tsallis, tmp_path, saved):
    FLOWS.rename("discharge_m3s").rename_axis("date").to_csv(path := tmp_path / "flows.csv")

    def load(samples, *flags, criterion="2mg/L"):
        return tsallis("load", path, "--criterion", criterion, "--samples", saved(samples), *flags)

    return load


def test_allowable_loads_in_both_kinds_of_unit():
    assert load_duration([0.3048**3] * 9, criterion=1).allowable(0.5) == pytest.approx(2.447, abs=5e-4)
    load = load_duration(FLOWS, criterion=2, margin=0.1)
    assert load.zones()["allowable"].tolist() == pytest.approx([1.8 * 86.4 * q for q in (95, 75, 50, 25, 5)])
    assert load.allowable(1) == 0 and load.load_at(-3) == 0
    counts = load_duration(FLOWS, criterion=126, unit="per 100 mL")
    assert 1e9 * counts.allowable(0.5) == pytest.approx(126 * 10 * 1000 * 50 * 86_400)


def test_samples_by_hand():
    rows = [
        (90, 8, ""),
        (89, 2, ""),
        (60, 6, ""),
        (61, 1, "<"),
        (50, 5, "<"),
        (20, 2, ">"),
        (1, 3, ""),
        (100, 9, ""),
    ]
    samples = pd.DataFrame(
        [(day_with(q), *rest) for q, *rest in rows], columns=["date", "concentration", "censored"]
    )
    load = load_duration(FLOWS, criterion=2, samples=samples, statistic="mean")
    zones = load.zones()
    assert zones["n_samples"].tolist() == [1, 3, 1, 1, 1]
    assert zones["n_exceeding"].tolist() == [1, 1, 0, 1, 1]
    assert zones["n_undecided"].tolist() == [0, 0, 1, 0, 0]
    assert zones["reduction_percent"].tolist() == pytest.approx([75, 100 * (1 - 6 / 8.5), 20, 0, 100 / 3])
    assert zones["load"][0] == pytest.approx(8 * 95 * 86.4)
    assert load.samples()["load"].tolist()[2:7] == pytest.approx([86.4 * x for x in (360, 30.5, 125, 40, 0)])
    found = {finding.code: finding for finding in load.findings}
    assert {"samples_without_flow", "limit_hides_exceedance", "above_range", "few_samples"} < set(found)
    assert "mid-range zone's reduction runs from 0% to 60%" in found["below_detection"].message


@pytest.mark.parametrize(("statistic", "value"), [("p90", 13.6), ("median", 4), ("geomean", 4), ("max", 16)])
def test_each_statistic(statistic, value):
    samples = pd.DataFrame({"date": DAYS[:3], "concentration": [1, 4, 16], "discharge_m3s": 50})
    zones = load_duration(FLOWS, criterion=2, samples=samples, statistic=statistic, margin=0.5).zones()
    assert zones["reduction_percent"][2] == pytest.approx(100 * (1 - 1 / value))


@pytest.mark.parametrize(
    "text",
    [
        "date,Nitrate (ug/L)\n2020-02-29,3000\n2020-03-01,<500\n",
        'Date;Result (mg/L);Remark\n2020-02-29;"3,0";\n2020-03-01;"0,5";U\n',
        "date,concentration_mg_l,detection_limit\n2020-02-29,3,0.5\n2020-03-01,ND,0.5\n",
        "date,value,units\n2020-02-29,3,mg/l as N\n2020-03-01,< 500,ug/L\n",
        "ActivityStartDate,CharacteristicName,ResultDetectionConditionText,ResultMeasureValue,"
        "ResultMeasure/MeasureUnitCode,DetectionQuantitationLimitMeasure/MeasureValue,"
        "DetectionQuantitationLimitMeasure/MeasureUnitCode\n"
        "2020-02-29,Nitrate,,3,mg/L,,\n2020-03-01,Nitrate,Not Detected,,,500,ug/l\n",
    ],
)
def test_laboratories_ways_of_writing_a_non_detect_agree(run, text):
    answer = run(text, "--json").json
    assert [(row["concentration_mg_l"], row["censored"]) for row in answer["samples"]] == [
        (3, ""),
        (0.5, "<"),
    ]
    assert answer["samples"][0]["load_kg_day"] == pytest.approx(3 * 60 * 86.4)
    assert answer["n_exceeding"] == 1 and "half its limit" in " ".join(answer["warnings"])


def test_an_unstated_limit_an_empty_row_and_another_month_are_each_told(run):
    text = "date,nitrate_mg_l\n2020-02-10,3\n2020-02-11,ND\n2020-02-12,\n2020-03-05,0.4\n"
    answer = run(text, "--json", "--months", "Feb").json
    told = {finding["code"] for finding in answer["findings"]}
    assert told > {"detection_limit_assumed", "samples_without_result", "samples_outside_period"}
    assert [row["concentration_mg_l"] for row in answer["samples"]] == [3, 0.4]
    assert run(text, "--json", "--detection-limit", "20ug/L").json["samples"][1]["concentration_mg_l"] == 0.02


def test_counts_are_plotted_and_mass_is_printed_in_pounds(run, tmp_path):
    text = "date,E. coli (MPN/100 mL)\n2020-02-10,>2419.6\n2020-02-11,<1\n"
    reply = run(text, "--plot", tmp_path / "load.png", "--all-tables", criterion="126/100mL")
    assert "billion/day" in reply.out and (tmp_path / "load.png").exists()
    assert "19,048 lb/day" in run("date,tp_mg_l\n2020-02-10,1\n", "--units", "us").out


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("date,result\n2020-02-10,3\n", "line 2: 'result' states no unit"),
        ("date,result (cfu/100mL)\n2020-02-10,3\n", "cannot be compared with a criterion in mg/L"),
        ("date,no3_mg_l,tp_mg_l\n2020-02-10,3,1\n", "could be the concentration"),
        ("date,tp_mg_l\n2020-02-10,-0.05\n", "below zero"),
        ("date,tp_mg_l\n2020-02-10,lots\n", "is not a number"),
        ("date,tp_mg_l\n2020-02-10,TNTC\n", "above a limit that is not stated"),
        ("date,site,tp_mg_l\n2020-02-10,a,1\n2020-02-10,b,1\n", "--where site=a"),
        ("date,value,unit\n2020-02-10,1,mg/l as N\n2020-02-10,4.4,mg/l asNO3\n", "different substances"),
        ("date,tp_mg_l\n1990-02-10,1\n", "No sample falls on a day with a flow"),
    ],
)
def test_samples_that_could_mislead_are_refused(run, text, cause):
    reply = run(text)
    assert reply.code == 1 and cause in reply.err


@pytest.mark.parametrize(
    ("text", "censored"),
    [
        ("date,tp_mg_l,remark\n2020-02-10,3,Below the outfall\n2020-02-11,3,above dam\n", ["", ""]),
        ("date,tp_mg_l,remark\n2020-02-10,3,Below detection\n2020-02-11,3,above range\n", ["<", ">"]),
        ("date,tp_mg_l,tp_flag,flow_cfs,flow_flag\n2020-02-10,3,,1,<\n2020-02-11,3,<,9,>\n", ["", "<"]),
        ("date,value (mg/L),lab_flag,tn_mg_l,tn_flag\n2020-02-10,3,,1,<\n2020-02-11,3,<,9,\n", ["", "<"]),
    ],
)
def test_only_a_remark_on_the_concentration_censors_it(run, text, censored):
    assert [row["censored"] for row in run(text, "--json").json["samples"]] == censored


def test_blanks_and_rejected_results_are_not_the_streams(run):
    answer = run(
        "date,tp_mg_l,ActivityTypeCode,ResultStatusIdentifier\n2020-02-10,3,Sample-Routine,Final\n"
        "2020-02-10,0.01,Quality Control Sample-Field Blank,Final\n2020-02-11,90,Sample-Routine,Rejected\n",
        "--json",
    ).json
    assert [row["concentration_mg_l"] for row in answer["samples"]] == [3]
    assert "2 rows, the first at" in " ".join(answer["warnings"])


@pytest.mark.parametrize(
    ("weighed", "criterion", "code"),
    [
        ("NO3", "10mg/L", 1),
        ("NO3", "10mg/L as N", 1),
        ("N", "44mg/L as NO3", 1),
        ("NO3", "44mg/L as NO3", 0),
        ("N", "10mg/L", 0),
    ],
)
def test_samples_and_criterion_must_weigh_the_same_substance(
    tsallis, saved, sample, weighed, criterion, code
):
    samples = saved(f"date,nitrate (mg/L as {weighed})\n2019-04-25,12\n")
    reply = tsallis(
        "load", sample / "fish_river_daily_flow.parquet", "--criterion", criterion, "--samples", samples
    )
    assert bool(reply.code) == bool(code) == (f"weighed as {weighed}" in reply.err)
