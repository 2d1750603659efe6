"""Each kind of mistake is found in a real record, and what real rivers do is not."""

import json

import numpy as np
import pandas as pd
import pytest

from flows.cli.demo import SAMPLE
from flows.cli.output import Output, show
from tasks.core.answer import Answer
from tasks.core.units import M3S_PER_CFS, M_PER_FT
from tasks.readers.options import ReadOptions
from tasks.records.suspects.station import find_suspects
from tasks.sources.single import load_station
from tsallis_models import Finding

DAYS = pd.date_range("2008-01-01", "2017-12-31")


def of_flow(values, days=DAYS):
    return find_suspects({"daily_flow": pd.DataFrame({"date": days[: len(values)], "discharge_m3s": values})})


def of_rain(values, days=DAYS, table="daily_precip"):
    return find_suspects({table: pd.DataFrame({"date": days[: len(values)], "precip_mm": values})})


def of_gaugings(frame):
    return find_suspects({"gaugings": frame.assign(used=True)})


def changed(values, where, change):
    values = np.array(values, dtype=float)
    values[where] = change(values[where])
    return values


@pytest.fixture(scope="module")
def river():
    rows = pd.read_parquet(SAMPLE / "virginia_daily_flow.parquet").query("station_id == '01634000'")
    return rows["discharge_cfs"].to_numpy()[: len(DAYS)] * M3S_PER_CFS


@pytest.fixture(scope="module")
def rain():
    random = np.random.default_rng(0)
    return (random.gamma(0.7, 14, len(DAYS)) * (random.random(len(DAYS)) < 0.3)).round(1)


@pytest.fixture(scope="module")
def gaugings():
    rows = pd.read_csv(SAMPLE / "utah_gaugings.csv", dtype={"station_id": str}).query(
        "station_id == '09261000'"
    )
    columns = {"stage_m": rows["stage_ft"] * M_PER_FT, "discharge_m3s": rows["discharge_cfs"] * M3S_PER_CFS}
    return pd.DataFrame({"time": pd.to_datetime(rows["time"], utc=True), **columns}).sort_values("time")


def test_sound_records_raise_nothing(river, rain, gaugings):
    assert of_flow(river) == of_rain(rain) == of_gaugings(gaugings) == []


@pytest.mark.parametrize(
    ("where", "change", "check", "date", "grave"),
    [
        (200, lambda q: 9999, "spike", "2008-07-19", True),
        (slice(200, 203), lambda q: 9999, "spike", "2008-07-21", True),
        (slice(0, None, 100), lambda q: 99999, "spike", "36 more", True),
        (slice(2000, None), lambda q: q / M3S_PER_CFS, "step", "2013-06-23", True),
        (slice(2000, None), lambda q: q * M3S_PER_CFS, "step", "2013-06-23", True),
        (slice(2000, 2060), lambda q: q / M3S_PER_CFS, "step", "2013-06-23", True),
        (slice(100, 190), lambda q: q[0], "flat_line", "2008-04-10", False),
        (slice(100, 900), lambda q: q[0], "flat_line", "800 days", True),
        (slice(100, 103), lambda q: 0, "zero_fill", "2008-04-10", False),
        (slice(100, 200), lambda q: 0, "zero_fill", "2008-04-10", True),
    ],
)
def test_mistakes_in_flow(river, where, change, check, date, grave):
    (suspect,) = of_flow(changed(river, where, change))
    assert (suspect.code, suspect.grave) == (check, grave)
    assert date in suspect.message


def test_a_change_of_unit_across_a_gap(river):
    values = changed(
        changed(river, slice(2000, None), lambda q: q / M3S_PER_CFS), slice(1800, 2000), lambda q: np.nan
    )
    assert [suspect.code for suspect in of_flow(values)] == ["step"]


def test_mistakes_in_the_calendar(river):
    assert [each.code for each in of_flow(river, DAYS[:-1].append(pd.to_datetime(["2201-01-01"])))] == [
        "future_date"
    ]
    (suspect,) = of_flow(changed(river, DAYS.month == 9, lambda q: np.nan))
    assert "September" in suspect.message
    assert of_flow(changed(river, DAYS.month == 9, lambda q: np.nan)[:365]) == []


def test_rivers_may_flood_dry_up_and_be_regulated(river):
    flood = changed(river, slice(200, 205), lambda q: q + 10 * river.max() * 0.2 ** np.arange(5))
    drying = np.maximum(river - np.quantile(river, 0.2), 0).round(2)
    releases = np.repeat(np.random.default_rng(1).choice([2.0, 5.0, 12.0, 30.0], len(river) // 40), 40)
    with_minimum_release = np.maximum(river, np.quantile(river, 0.4))
    assert [of_flow(values) for values in (flood, drying, releases, with_minimum_release)] == [[]] * 4


@pytest.mark.parametrize(
    ("where", "change", "check"),
    [
        (50, lambda p: 8888, "impossible_rain"),
        (50, lambda p: 999.9, "spike"),
        (slice(None), lambda p: np.minimum(p * 25.4, 450), "impossible_rain"),
        (slice(None), np.cumsum, "running_total"),
        (slice(2000, None), lambda p: p / 25.4, "step"),
        (slice(50, 80), lambda p: 2.5, "flat_line"),
        (slice(50, 400), lambda p: 0, "zero_fill"),
    ],
)
def test_mistakes_in_rain(rain, where, change, check):
    (suspect,) = of_rain(changed(rain, where, change))
    assert suspect.code == check


@pytest.mark.parametrize("where", [slice(400, 403), slice(-20, None), slice(0, 10)])
def test_a_short_spell_in_litres(river, where):
    assert "step" in [suspect.code for suspect in of_flow(changed(river, where, lambda q: q * 1000))]


def test_figures_are_also_given_in_us_units():
    template = "On 2020-01-05, {stages:.3 in m} and {flow:.3 in m³/s} for 12 months; {rain:.3 in mm}."
    suspect = Finding("swapped", "grave", template, {"stages": [0.305, 3.05], "flow": 1000.0, "rain": 25.4})
    assert suspect.render("si", beside_si=True) == suspect.message
    assert suspect.render("us", beside_si=True) == (
        "On 2020-01-05, 0.305 to 3.05 m (1 to 10 ft) and 1,000 m³/s (35,315 ft³/s) for 12 months; "
        "25.4 mm (1 in)."
    )


def test_a_flow_in_us_units_is_the_one_in_the_users_file():
    suspect = Finding("flat_line", "warning", "{flow:.3 in m³/s}", {"flow": 10 * 0.3048**3})
    assert suspect.render("us", beside_si=True) == "0.283 m³/s (10 ft³/s)"


def test_a_dry_season_is_no_gap(rain):
    assert of_rain(rain * DAYS.month.isin([11, 12, 1, 2, 3])) == []


def test_a_change_of_unit_in_monthly_rain(rain):
    months = pd.Series(rain, DAYS).resample("MS").sum()
    assert of_rain(months.to_numpy(), months.index, "monthly_precip") == []
    (suspect,) = of_rain(changed(months, slice(60, None), lambda p: p / 25.4), months.index, "monthly_precip")
    assert "2013-01-01" in suspect.message


@pytest.mark.parametrize(
    ("column", "change", "said"),
    [
        ("discharge_m3s", lambda q: q * M3S_PER_CFS, "discharge changes between m³/s and ft³/s"),
        ("stage_m", lambda h: h * M_PER_FT, "stage changes between metres and feet"),
        ("stage_m", lambda h: h + 0.6, None),
        ("stage_m", lambda h: h + 100, None),
    ],
)
def test_a_new_unit_in_gaugings_is_told_from_a_new_datum(gaugings, column, change, said):
    found = of_gaugings(gaugings.assign(**{column: changed(gaugings[column], slice(18, None), change)}))
    assert [str(said) in suspect.message for suspect in found] == ([True] if said else [])


def test_swapped_columns_and_a_lone_end(gaugings):
    stage, flow = gaugings["stage_m"], gaugings["discharge_m3s"]
    assert [each.code for each in of_gaugings(gaugings.assign(stage_m=flow, discharge_m3s=stage))] == [
        "swapped"
    ]
    (suspect,) = of_gaugings(gaugings.assign(discharge_m3s=changed(flow, flow.argmin(), lambda q: q / 10)))
    assert (suspect.code, "2019-03-07" in suspect.message) == ("lone_end", True)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(4))
def test_no_record_breaks_a_check_or_is_altered(seed):
    random = np.random.default_rng(seed)
    for length in (1, 2, 7, 25, 61, 400):
        for pool in (
            [np.nan],
            [0],
            [3],
            [0, 3],
            [-2, 0, np.nan, 1e-9, 5, 1e12],
            random.lognormal(0, 6, 99),
            -random.random(50),
        ):
            values, other = random.choice(np.array(pool, dtype=float), (2, length))
            frame = pd.DataFrame(
                {"date": DAYS[:length], "discharge_m3s": values, "precip_mm": np.abs(values)}
            )
            frame = frame.assign(stage_m=other, used=True, time=pd.to_datetime([None] * length, utc=True))
            before = frame.copy()
            found = find_suspects(
                dict.fromkeys(["daily_flow", "daily_precip", "monthly_precip", "gaugings"], frame)
            )
            assert not any("NaT" in each.message or "nan" in each.message for each in found)
            pd.testing.assert_frame_equal(frame, before)


def test_a_command_prints_its_suspects_and_adds_them_to_its_json(river, tmp_path, capsys):
    flows = pd.DataFrame({"date": DAYS, "discharge_m3s": changed(river, 200, lambda q: 123456)})
    flows.to_csv(tmp_path / "flow.csv", index=False)
    station = load_station("flow", str(tmp_path / "flow.csv"), ReadOptions())
    assert station.records["daily_flow"]["discharge_m3s"].max() == 123456
    show(Answer("Flow", {}, suspects=station.suspects), Output(json=True))
    printed = capsys.readouterr()
    (suspect,) = json.loads(printed.out)["suspects"]
    assert suspect["check"] == "spike"
    assert f"Suspect: {suspect['message']}" in printed.err


def test_a_flipped_sign_is_grave_but_tides_are_not(river):
    assert [(each.code, each.grave) for each in of_flow(-river)] == [("flipped_sign", True)]
    tidal = river + 3 * river.mean() * np.sin(np.arange(len(river)) * 2 * np.pi / 14.8)
    assert (tidal < 0).mean() > 0.3
    assert "flipped_sign" not in [each.code for each in of_flow(tidal)]


@pytest.mark.parametrize("reset", [np.zeros(len(DAYS)), DAYS.year, DAYS.to_period("M")])
def test_cumulative_flow_is_grave(river, reset):
    first = of_flow(pd.Series(river).groupby(reset).cumsum().to_numpy())[0]
    assert (first.code, first.grave) == ("running_total", True)


def test_an_interpolated_gap_is_named_but_a_recession_is_not(river):
    (found,) = of_flow(changed(river, slice(400, 460), lambda _: np.linspace(30, 8, 60).round(2)))
    assert (found.code, found.grave) == ("straight_line", False)
    assert f"60 days, from {DAYS[400]:%F} to {DAYS[459]:%F}" in found.message
    assert of_flow(changed(river, slice(400, 460), lambda _: np.geomspace(30, 20, 60))) == []


@pytest.mark.parametrize("days", [1, 3, 12])
def test_a_few_low_days_are_a_dip_and_no_change_of_unit(river, days):
    found = of_flow(changed(river, slice(900, 900 + days), lambda flows: flows / 300))
    assert [(each.code, each.grave, each.place) for each in found] == [("dip", False, str(DAYS[900].date()))]


@pytest.mark.parametrize("seed", range(6))
def test_the_storms_that_end_a_drought_are_no_change_of_unit(seed):
    random = np.random.default_rng(seed)
    is_wet = np.arange(len(DAYS)) >= len(DAYS) - 700
    storms = random.exponential(1, len(DAYS)) * (random.random(len(DAYS)) < 0.03)
    storms[len(DAYS) - 700] = 4
    quick = np.convolve(storms * np.where(is_wet, 20, 1), 0.6 ** np.arange(30))[: len(DAYS)]
    base = np.where(is_wet, 3, 0.15) * random.lognormal(0, 0.03, len(DAYS))
    assert "step" not in [each.code for each in of_flow(base + quick)]


def test_a_storm_soon_after_a_fall_to_a_new_unit_does_not_make_it_a_dip(river):
    flows = changed(river, slice(900, None), lambda flows: flows * M3S_PER_CFS)
    flows[910:] *= 1 + 34 * 0.3 ** np.arange(len(flows) - 910)
    assert [(each.code, each.grave) for each in of_flow(flows)] == [("step", True)]
