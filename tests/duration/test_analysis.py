import numpy as np
import orjson
import pandas as pd
import pytest

from tasks.core.errors import Withheld
from tasks.core.subject import StationInput
from tasks.store.files import to_json
from tasks.subjects.duration.options import DurationOptions
from tasks.subjects.duration.subject import SUBJECT
from tests.support.duration import fish_river, station
from tests.support.low_flows import plain_lows, plain_quantile
from tsallis_models.findings import warnings_of


def analysed(flows, approval="approved", **options):
    """Tables as a release holds them, after their trip through JSON, and the warnings."""
    result = SUBJECT.analyse(station(flows, approval), DurationOptions(**options))
    stored = orjson.loads(to_json(result))["tables"]
    tables = {
        table.name.removeprefix("duration_"): table.conform(stored[table.name]) for table in SUBJECT.tables
    }
    return {**tables, "summary": tables["summary"].iloc[0]}, " ".join(warnings_of(result.findings))


def summer(flows):
    return flows[flows.index.month.isin(range(4, 11))]


def test_a_long_record_fills_every_table():
    flows = fish_river()
    tables, warnings = analysed(flows)
    assert warnings == ""
    assert tables["summary"]["q90_m3s"] == pytest.approx(np.quantile(flows, 0.1, method="weibull"))
    assert tables["curves"].drop(columns="station_id").notna().all().all()
    assert tables["classes"]["volume_share"][0] == pytest.approx(
        flows.nlargest(1096).sum() / flows.sum(), rel=1e-3
    )
    assert tables["classes"]["volume_share"].sum() == pytest.approx(1)
    assert tables["annual"].set_index("year").at[1990, "max_m3s"] == flows["1989-10":"1990-09"].max()
    assert tables["seasonal"]["n_days"].sum() == len(flows)


@pytest.mark.parametrize("method", ["default", "published"])
def test_recurrence_rows_run_from_dry_to_wet(method):
    tables, _ = analysed(fish_river(), curve_method=method)
    rows = tables["recurrence"]
    assert rows["recurrence_years"].tolist() == [25, 10, 5, 2, 2, 5, 10, 25]
    for name in ("min_m3s", "mean_m3s", "max_m3s"):
        assert rows[name].is_monotonic_increasing
        assert rows[name][3] == pytest.approx(tables["annual"][name].median())


def test_one_calendar_year_gets_a_curve_without_bands_or_far_tails():
    tables, _ = analysed(fish_river().loc["1990"])
    assert tables["curves"]["exceedance_percent"].iloc[[0, -1]].tolist() == [0.5, 99.5]
    assert tables["curves"]["fitted_m3s"].notna().all() and tables["curves"]["lower_m3s"].isna().all()
    assert tables["annual"].empty and tables["recurrence"].empty
    assert len(analysed(fish_river().loc["1990"], year_type="calendar")[0]["annual"]) == 1


def test_a_tenth_of_the_days_missing_are_in_no_denominator():
    flows = fish_river()
    gappy = flows.mask(np.arange(len(flows)) % 10 == 5)
    summary = analysed(gappy)[0]["summary"]
    assert (summary["n_days"], summary["mean_m3s"]) == (gappy.count(), pytest.approx(gappy.mean()))
    assert summary["q50_m3s"] == gappy.median()
    assert summary["coverage"] == pytest.approx(0.9, abs=0.001)


def test_a_seasonal_gauge_is_left_out_with_its_coverage():
    with pytest.raises(Withheld, match=r"seasonal: it covers 7 of the 12 months.*Jan, Feb, Mar, Nov, Dec"):
        analysed(summer(fish_river()))


def test_a_mostly_seasonal_gauge_is_judged_on_its_whole_years():
    whole = fish_river()[:"1984-09"]
    tables, warnings = analysed(pd.concat([whole, summer(fish_river()["1985":])]))
    assert tables["summary"]["mean_m3s"] == pytest.approx(whole.mean())
    assert "only complete years are used" in warnings


def test_reverse_flow_is_kept_and_said():
    flows = fish_river() - 5
    tables, warnings = analysed(flows)
    assert tables["summary"]["mean_m3s"] == pytest.approx(flows.mean())
    assert tables["curves"]["fitted_m3s"].iloc[-1] < 0
    assert f"reversed on {(flows < 0).sum()} days" in warnings


def test_a_poor_fit_is_withheld_and_the_observed_curve_stays():
    tables, warnings = analysed(fish_river(), curve_method="published")
    assert tables["curves"]["fitted_m3s"].isna().all() and tables["curves"]["observed_m3s"].notna().all()
    assert np.isnan(tables["summary"]["entropy_index"])
    assert "fits poorly" in warnings and "cut off" in warnings


def test_a_stream_that_never_flowed_has_a_curve_of_zeros():
    tables, _ = analysed(0 * fish_river())
    assert (tables["curves"].filter(like="m3s") == 0).all().all()
    assert tables["summary"]["zero_share"] == 1


def test_the_settings_for_provisional_values_and_complete_years():
    flows = fish_river()["1990":"1994"]
    approval = np.where(flows.index.year == 1994, "provisional", None)
    assert analysed(flows, approval)[0]["summary"]["n_days"] == len(flows)
    assert analysed(flows, approval, provisional="exclude")[0]["summary"]["n_days"] == len(flows) - 365
    assert analysed(flows, complete_years_only=True)[0]["summary"]["n_days"] == len(
        flows["1990-10":"1994-09"]
    )
    assert (
        analysed(flows, complete_years_only=True, min_year_coverage=0.7)[0]["summary"]["complete_years"] == 5
    )


@pytest.mark.parametrize(
    ("flows", "options", "reason"),
    [
        (lambda flows: flows * np.nan, {}, "no valid daily flow"),
        (lambda flows: flows, {"provisional": "exclude"}, "Every daily flow is provisional"),
        (lambda flows: flows, {"complete_years_only": True}, "No water year has valid flows on 90%"),
        (lambda flows: flows[::2], {}, "Only 183 days can be used; min_days is 330"),
    ],
)
def test_a_gauge_without_enough_days_says_why(flows, options, reason):
    with pytest.raises(Withheld, match=reason):
        analysed(flows(fish_river().loc["1990"]), "provisional", **options)


def test_a_station_without_rows_is_withheld():
    with pytest.raises(Withheld, match="no valid daily flow"):
        SUBJECT.analyse(StationInput("empty", {}), DurationOptions())


def test_design_low_flows_months_and_trends_are_tabulated():
    flows = fish_river()
    tables, _ = analysed(flows, low_flows=["4q3", "7Q10", "7Q100"], complete_years_only=True)
    design = tables["low_flows"].set_index("statistic")
    assert list(design.index) == ["1Q10", "4Q3", "7Q10", "7Q2", "7Q100", "30Q5", "Harmonic mean"]
    assert design.at["4Q3", "discharge_m3s"] == pytest.approx(plain_quantile(plain_lows(flows, 4), 3))
    assert design.at["7Q10", "discharge_m3s"] == tables["summary"]["low_7q10_m3s"]
    assert (design["lower_m3s"] < design["discharge_m3s"]).all()
    assert design["note"].dropna().to_dict() == {"7Q100": "Extrapolated far beyond the 29 years of record."}
    assert tables["yearly_lows"]["low_30day_m3s"].to_numpy() == pytest.approx(plain_lows(flows, 30))
    assert tables["monthly"]["q50_m3s"].tolist() == pytest.approx(flows.groupby(flows.index.month).median())
    assert tables["trends"]["measure"].tolist() == ["7-day low", "Mean"]


def test_a_record_with_a_gap_in_most_years_says_why_it_has_no_7q10():
    flows = fish_river()
    tables, _ = analysed(flows[(flows.index.day_of_year != 20) | (flows.index.year < 1986)])
    assert np.isnan(tables["summary"]["low_7q10_m3s"]) and tables["summary"]["harmonic_mean_m3s"] > 0
    assert "the record has 4, and 25 more with gaps" in tables["low_flows"]["note"][0]


def test_a_falling_low_flow_is_warned_of():
    flows = fish_river()
    tables, warnings = analysed(flows * np.geomspace(1, 0.05, len(flows)))
    assert "7-day low flow has a trend of -" in warnings and (tables["trends"]["upper_pct_decade"] < 0).all()


def test_the_published_parameters_rebuild_the_fitted_curve():
    tables, _ = analysed((fish_river() - 8).clip(lower=0))
    terms, curve = tables["parameters"].iloc[0], tables["curves"].query("5 <= exceedance_percent <= 80")
    below = 1 - curve["exceedance_percent"] / 100 / terms["share_above_least"]
    g, k = terms["entropy_parameter"], terms["entropy_index"] / (terms["entropy_index"] - 1)
    z = (((1 - g) ** k + (1 - (1 - g) ** k) * below) ** (1 / k) - (1 - g)) / g
    rebuilt = terms["lower_m3s"] + (terms["upper_m3s"] - terms["lower_m3s"]) * z ** terms["power"]
    assert rebuilt.tolist() == pytest.approx(curve["fitted_m3s"].tolist())
