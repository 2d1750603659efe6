import subprocess
import sys

import pytest

from tests.support.duration import fish_river
from tsallis_models.duration import low_flow


@pytest.fixture(scope="module")
def flows_file(tmp_path_factory):
    path = tmp_path_factory.mktemp("fdc") / "fish.csv"
    fish_river()["1990":"1999"].rename("discharge_m3s").rename_axis("date").to_csv(path)
    return path


def test_json_counts_every_valid_day_whatever_is_screened(tsallis, flows_file):
    flows = fish_river()["1990":"1999"]
    answer = tsallis("fdc", flows_file, "--json", "--complete-years-only").json
    assert (answer["n_days"], answer["mean_m3s"]) == (len(flows), pytest.approx(flows.mean()))
    assert answer["summary"]["n_days"] == len(flows["1990-10":"1999-09"])
    assert len(answer["annual"]) == 9 and len(answer["classes"]) == 5


def test_a_year_or_some_months_get_their_own_fitted_curve(tsallis, flows_file):
    flows = fish_river()["1990":"1999"]
    year = tsallis("fdc", flows_file, "--json", "--year", 1995).json
    assert year["summary"]["mean_m3s"] == pytest.approx(flows["1994-10":"1995-09"].mean())
    months = tsallis("fdc", flows_file, "--json", "--months", 7, 8).json
    assert months["summary"]["q50_m3s"] == pytest.approx(flows[flows.index.month.isin([7, 8])].median())
    assert "not a curve for the whole year" in " ".join(months["warnings"])


def test_tables_in_us_units_and_a_plot(tsallis, flows_file, tmp_path):
    reply = tsallis("fdc", flows_file, "--units", "us", "--all-tables", "--plot", tmp_path / "curve.svg")
    assert f"{fish_river()['1990':'1999'].mean() / 0.3048**3:,.0f} ft³/s" in reply.out
    assert "Annual curves" in reply.out and "Recurrence-interval curves" in reply.out
    assert "Dry and wet years" in (tmp_path / "curve.svg").read_text()


def test_a_few_days_with_ice_and_reverse_flow_are_answered_with_warnings(tsallis, tmp_path):
    path = tmp_path / "tidal.csv"
    path.write_text("date,discharge_cfs\n2020-01-01,10\n2020-01-02,-999999\n2020-01-03,-1500\n2020-01-04,0\n")
    answer = tsallis("fdc", path, "--json", "--plot", tmp_path / "tidal.png").json
    assert (answer["n_days"], answer["mean_m3s"]) == (3, pytest.approx((0.28317 - 42.475) / 3, rel=1e-4))
    assert "shorter than a year" in str(answer["warnings"]) and "reversed on 1 day" in str(answer["warnings"])


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--year", 1900], "runs from 1990-01-01 to 1999-12-31"),
        (["--start", 2005], "runs from 1990-01-01 to 1999-12-31"),
        (["--start", "spring"], "--start: must be a date"),
        (["--start", 1995, "--end", 1994], "is after end"),
        (["--low-flows", "7Q1"], "--low-flows: '7Q1' must be like 7Q10"),
        (["--months", 13], "from 1 to 12"),
        (["--min-year-coverage", 90], "--min-year-coverage"),
    ],
)
def test_impossible_requests_get_a_message(tsallis, flows_file, flags, message):
    reply = tsallis("fdc", flows_file, *flags)
    assert reply.code == 1 and message in reply.err


def test_a_file_is_answered_without_prefect(flows_file):
    script = (
        "import sys; from flows.cli.app import main; sys.exit(main(sys.argv[1:]) or 'prefect' in sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script, "fdc", flows_file], check=True, capture_output=True)


def test_a_part_of_the_year_has_no_annual_extremes(tsallis, flows_file):
    summer = tsallis("fdc", flows_file, "--json", "--months", 7, 8).json["summary"]
    assert (summer["annual_min_m3s"], summer["annual_max_m3s"]) == (None, None)
    year = tsallis("fdc", flows_file, "--json", "--year", 1995).json["summary"]
    assert year["annual_max_m3s"] == pytest.approx(fish_river()["1994-10":"1995-09"].max())


def test_the_default_answer_fits_a_screen_and_says_what_is_observed(tsallis, flows_file, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    printed = tsallis("fdc", flows_file).out
    assert len(printed.splitlines()) <= 24 and max(map(len, printed.splitlines())) <= 80
    assert "Observed Q90" in printed and "xponent" not in printed
    assert "Needs 10 unbroken April-March years; the record has 9." in printed


def test_a_poor_fit_at_low_flows_is_told_with_its_size(tsallis, tmp_path):
    flows = fish_river()["1990":"1999"].rename("discharge_m3s").rename_axis("date")
    flows.where(flows > flows.quantile(0.12), flows / 3).to_csv(tmp_path / "diverted.csv")
    answer = tsallis("fdc", tmp_path / "diverted.csv", "--json").json
    q90 = next(row for row in answer["curves"] if row["exceedance_percent"] == 90)
    assert f"Q90 is {q90['fitted_m3s'] / q90['observed_m3s']:.2f} times the observed" in str(
        answer["warnings"]
    )


def test_other_names_for_the_index_and_the_method(tsallis, flows_file):
    def curves(*flags):
        return tsallis("fdc", flows_file, "--json", *flags).json["curves"]

    expected = curves("--published-index", 2)
    assert (
        curves("--entropy-index", 2, "--method", "tsallis_power") == curves("-m", 2) == expected != curves()
    )


def test_design_low_flows_of_a_period_are_on_the_first_screen(tsallis, tmp_path, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    path = tmp_path / "fish.csv"
    fish_river().rename("discharge_m3s").rename_axis("date").to_csv(path)
    answer = tsallis("fdc", path, "--start", "1990-04-01", "--end", 2005, "--low-flows", "4Q3", "--json").json
    assert (answer["summary"]["first_date"], answer["summary"]["last_date"]) == ("1990-04-01", "2005-12-31")
    design = {row["statistic"]: row["discharge_m3s"] for row in answer["low_flows"]}
    assert design["4Q3"] == pytest.approx(low_flow(fish_river()["1990-04":"2005"], days=4, years=3))
    printed = tsallis("fdc", path).out
    assert f"{low_flow(fish_river()):.4g}" in printed and "Harmonic mean" in printed
    assert len(printed.splitlines()) <= 30 and max(map(len, printed.splitlines())) <= 80


def test_a_predicted_series_is_not_called_observed_and_gets_no_limits_and_no_storage(tsallis, tmp_path):
    flows = fish_river()["1990":"2002"].rename("discharge_m3s").rename_axis("date").to_frame()
    flows.assign(provenance="predicted").to_csv(path := tmp_path / "predicted.csv")
    printed = tsallis("fdc", path, "--seasons", "Dec-Feb").out
    assert "Predicted Q90" in printed and not any(word in printed for word in ("Observed", "Lower", "p ="))
    answer = tsallis("fdc", path, "--json").json
    assert {row["lower_m3s"] for row in answer["curves"] + answer["low_flows"]} == {None}
    assert tsallis("load", path, "--criterion", "1mg/L", "--json").json["curve"][3]["upper_kg_day"] is None
    intake = tsallis("yield", path, "--demand", "5m3/s", "--json").json
    assert intake["storage_needed_m3"] is None and "tsallis predict" in " ".join(intake["warnings"])
