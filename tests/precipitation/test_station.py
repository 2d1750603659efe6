import numpy as np
import orjson
import pandas as pd
import pytest

from tasks.core.errors import Withheld
from tasks.core.subject import StationInput
from tasks.store.files import to_json
from tasks.subjects.precipitation.options import PrecipitationOptions
from tasks.subjects.precipitation.subject import SUBJECT
from tasks.subjects.precipitation.years import screen
from tests.support.synthetic_rain import daily_records, monthly_records, showers


def analysed(records, **settings):
    return SUBJECT.analyse(StationInput("A", records), PrecipitationOptions(**settings))


def summary(rows, **settings):
    columns = analysed(daily_records(rows), **settings).tables["precipitation_summary"]
    return {name: values[0] for name, values in columns.items()}


def screened(rows, **settings):
    return screen(daily_records(rows), PrecipitationOptions(**settings))


@pytest.fixture
def dry_year():
    """2013, dry but for 10 mm on 1 January."""
    rows = (showers(2013, 2013) * 0).to_frame()
    rows.iloc[0] = 10
    return rows


@pytest.mark.parametrize("as_records", [daily_records, monthly_records])
def test_results_fit_their_tables_after_storage(as_records):
    depths = showers()
    stored = orjson.loads(to_json(analysed(as_records(depths))))
    frames = {table.name: table.conform(stored["tables"][table.name]) for table in SUBJECT.tables}
    row, months = frames["precipitation_summary"].iloc[0], depths.resample("MS").sum()
    by_year = months.groupby(months.index.year)
    assert row["annual_precip_mm"] == pytest.approx(depths.sum() / 12)
    assert row["monthly_cv"] == pytest.approx((by_year.std() / by_year.mean()).mean())
    assert np.isnan(row["effective_rain_days"]) == (as_records is monthly_records)
    winter = frames["precipitation_intensity"].set_index("months").loc["Dec-Feb"]
    assert winter["mean_mm"] == pytest.approx(months[months.index.month.isin([12, 1, 2])].mean())
    assert len(frames["precipitation_intensity"]) == 1 + 4 + 12
    assert stored["findings"] == []


def test_a_multiday_total_counts_towards_totals_and_is_not_one_days_rain(dry_year):
    dry_year.loc["2013-04-05":"2013-04-09", "precip_mm"] = np.nan
    dry_year.loc["2013-04-09", ["multiday_mm", "multiday_days"]] = 7.4, 5
    record = screened(dry_year, max_missing_days=0)
    assert (record.n_values, record.total_mm) == (360, 10)
    assert record.years.monthly[0, 3] == pytest.approx(7.4)
    assert record.years.daily[0, 93:100] == pytest.approx([0, *[1.48] * 5, 0])
    assert (
        "43% of the precipitation comes in multiday totals"
        in analysed(daily_records(dry_year)).findings[-1].message
    )


def test_weekend_totals_leave_the_effective_rain_days_nearly_as_they_were():
    depths = showers(1991, 2020)
    rows, mondays = depths.to_frame(), depths.index.day_of_week == 0
    rows.loc[rows.index.day_of_week.isin([5, 6, 0]), "precip_mm"] = np.nan
    rows.loc[mondays, "multiday_mm"], rows.loc[mondays, "multiday_days"] = depths.rolling(3).sum().round(1), 3
    merged, whole = summary(rows), summary(depths)
    assert merged["annual_precip_mm"] == pytest.approx(whole["annual_precip_mm"], rel=0.001)
    assert merged["effective_rain_days"] == pytest.approx(whole["effective_rain_days"], rel=0.06)


def test_a_multiday_total_of_unknown_length_belongs_to_its_month_and_to_no_day(dry_year):
    dry_year.loc["2013-04-09", ["precip_mm", "multiday_mm"]] = np.nan, 50
    row = summary(dry_year)
    assert row["annual_precip_mm"] == pytest.approx(60)
    assert row["effective_rain_days"] == pytest.approx(365 / 364)


def test_a_multiday_total_is_not_added_to_the_daily_values_within_it(dry_year):
    dry_year.loc["2013-04-08":"2013-04-09", "precip_mm"] = np.nan, 4
    dry_year.loc["2013-04-09", ["multiday_mm", "multiday_days"]] = 9, 2
    assert screened(dry_year).years.daily[0, 97:99].tolist() == [5, 4]


def test_a_multiday_total_overrules_presumed_zeros(dry_year):
    dry_year.loc["2013-04-01":"2013-04-30", "measurement_flag"] = "P"
    dry_year.loc["2013-04-09", ["multiday_mm", "multiday_days"]] = 9, 3
    assert screened(dry_year).years.daily[0, 95:100].tolist() == [0, 3, 3, 3, 0]


def test_a_multiday_total_over_new_year_is_shared_between_the_years():
    rows = (showers(2012, 2013) * 0).to_frame()
    rows.loc["2012-12-29":"2013-01-01", "precip_mm"] = np.nan
    rows.loc["2013-01-01", ["multiday_mm", "multiday_days"]] = 8, 4
    assert screened(rows).years.annual.tolist() == [6, 2]
    assert screened(rows.loc["2013"]).years.annual.tolist() == [2]


def test_a_value_that_failed_its_check_is_missing(dry_year):
    dry_year.loc["2013-06-03", ["precip_mm", "quality_flag"]] = 1016.0, "G"
    dry_year.loc["2013-08-04", "precip_mm"] = 737.9
    row = summary(dry_year)
    assert (row["annual_precip_mm"], row["n_failed"]) == (pytest.approx(747.9), 1)
    with pytest.raises(Withheld, match="1 of 365 days missing"):
        summary(dry_year, max_missing_days=0)


def test_traces_and_presumed_zeros_are_valid_dry_days_unless_told_otherwise(dry_year):
    dry_year.loc[dry_year.index[1::5], "measurement_flag"] = "P"
    dry_year.loc[dry_year.index[2::73], "measurement_flag"] = "T"
    assert screened(dry_year).n_values == 365
    row = summary(dry_year, max_missing_days=0)
    assert (row["presumed_zero_pct"], row["trace_pct"]) == pytest.approx((100 * 72 / 365, 100 * 5 / 365))
    with pytest.raises(Withheld, match="72 of 365 days missing"):
        summary(dry_year, presumed_zero="missing")


@pytest.mark.parametrize("max_missing_days", [18, 180])
def test_a_year_without_december_to_march_is_incomplete_and_not_dry(max_missing_days):
    depths = showers()
    gappy = depths[(depths.index.year != 2005) | depths.index.month.isin(range(4, 12))]
    tables = analysed(daily_records(gappy), max_missing_days=max_missing_days).tables
    assert tables["precipitation_incomplete_years"] == {
        "year": [2005],
        "reason": ["121 of 365 days missing, with little or nothing for Jan, Feb, Mar, Dec"],
    }
    others = depths[depths.index.year != 2005].sum() / 11
    assert tables["precipitation_summary"]["annual_precip_mm"] == [pytest.approx(others)]


def test_a_monthly_year_needs_all_twelve_totals():
    months = monthly_records(showers())["monthly_precip"].drop(index=14)
    incomplete = analysed({"monthly_precip": months}).tables["precipitation_incomplete_years"]
    assert incomplete == {"year": [2002], "reason": ["no total for Mar"]}


def test_missing_days_are_not_dry_days():
    drizzle = showers(2001, 2001) * 0 + 2
    row = summary(drizzle.drop(drizzle.index[5::20]))
    assert (row["annual_precip_mm"], row["effective_rain_days"]) == pytest.approx((730, 365))
    with pytest.raises(Withheld, match="19 of 365 days missing"):
        summary(drizzle.drop(drizzle.index[0::20]))


def test_a_rainless_year_lowers_the_mean_and_has_no_entropy(dry_year):
    result = analysed(daily_records(pd.concat([(showers(2012, 2012) * 0).to_frame(), dry_year])))
    row = result.tables["precipitation_summary"]
    assert (row["annual_precip_mm"], row["effective_rain_days"]) == ([5], [1])
    assert "No precipitation at all in 1 year" in result.findings[1].message


@pytest.mark.parametrize(("depth", "reason"), [(0, "no precipitation"), (np.nan, "no valid")])
def test_a_record_with_nothing_in_it_is_withheld(depth, reason):
    with pytest.raises(Withheld, match=reason):
        summary(showers() * depth)


def test_a_planted_trend_is_found_in_percent_per_decade():
    depths = showers(1961, 2020, wet_share=0.9)
    rising = depths * (1 + 0.005 * (depths.index.year.to_numpy() - 1990.5))
    trends = pd.DataFrame(analysed(daily_records(rising)).tables["precipitation_trends"]).set_index("measure")
    total = trends.loc["Annual total"]
    assert 3 < total["lower_pct_decade"] < 5 < total["upper_pct_decade"] < 7
    assert total["p_value"] < 0.001 < trends.loc["Effective rain days", "p_value"]


def test_a_long_monthly_record_is_preferred_to_a_scrap_of_a_daily_one():
    both = monthly_records(showers()) | daily_records(showers()[:100])
    assert screen(both, PrecipitationOptions()).resolution == "monthly"
    assert screen(both | daily_records(showers()), PrecipitationOptions()).resolution == "daily"
