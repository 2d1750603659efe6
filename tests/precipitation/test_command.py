import pytest

from tests.support.synthetic_rain import showers


def written(tmp_path, depths):
    depths.to_csv(tmp_path / "rain.csv")
    return tmp_path / "rain.csv"


def test_json_counts_every_valid_day_before_years_are_screened(tsallis, tmp_path):
    depths = showers()["2001-07-01":]
    answer = tsallis("precip", written(tmp_path, depths), "--json", "-m", 2).json
    assert (answer["n_days"], answer["total_mm"]) == (len(depths), pytest.approx(depths.sum()))
    assert (answer["n_years"], answer["entropy_index"]) == (11, 2)
    assert answer["concentration_index"] == pytest.approx(100 * (1 - answer["monthly_apportionment_entropy"]))
    assert [row["step"] for row in answer["apportionment"]] == ["day", "week", "month"]
    assert [row["year"] for row in answer["incomplete_years"]] == [2001]


def test_a_short_record_is_answered_with_a_warning_and_the_same_keys(tsallis, tmp_path):
    whole = tsallis("precip", written(tmp_path, showers()), "--json").json
    depths = showers()[:40]
    answer = tsallis("precip", written(tmp_path, depths), "--json").json
    assert (answer["n_days"], answer["total_mm"]) == (40, pytest.approx(depths.sum()))
    assert answer["effective_rain_days"] is None
    assert "no complete calendar year" in answer["warnings"][-1]
    assert answer.keys() == whole.keys()


def test_flags_and_multiday_totals_in_a_noaa_file(tsallis, tmp_path):
    lines = [
        "20130403,PRCP,0,T,,N,0845",
        "20130404,PRCP,10160,,G,N,0845",
        "20130409,DAPR,5,,,N,",
        "20130409,MDPR,74,,,N,",
        "20130410,PRCP,528,,,N,0845",
    ]
    (tmp_path / "station.csv").write_text("".join(f"US1XXAA0001,{line}\n" for line in lines))
    answer = tsallis("precip", tmp_path / "station.csv", "--json").json
    assert (answer["n_days"], answer["total_mm"], answer["multiday_total_mm"]) == (2, 52.8, 7.4)
    assert (answer["n_failed"], answer["n_multiday"], answer["trace_pct"]) == (1, 1, 50)


def test_a_monthly_record_is_printed_in_inches_and_plotted(tsallis, sample, tmp_path):
    arguments = ("precip", sample / "colorado_monthly_precip.parquet", "--station", "050848")
    millimetres = tsallis(*arguments, "--json").json["annual_precip_mm"]
    reply = tsallis(*arguments, "--units", "us", "--plot", tmp_path / "rain.svg")
    assert f"{millimetres / 25.4:.4g} in" in reply.out
    assert "Effective months" in reply.out
    assert "rain days" not in reply.out
    assert "Effective months by year" in (tmp_path / "rain.svg").read_text()


def test_a_bad_setting_is_named_by_its_flag(tsallis, tmp_path):
    reply = tsallis("precip", written(tmp_path, showers()[:5]), "--entropy-index", 0)
    assert reply.code == 1
    assert "--entropy-index: Input should be greater than 0" in reply.err
