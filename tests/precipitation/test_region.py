import numpy as np
import pandas as pd
import pytest
from pydantic import ValidationError

from tasks.core.regional import RegionInput
from tasks.core.subject import StationInput
from tasks.subjects.precipitation.options import PrecipitationOptions
from tasks.subjects.precipitation.regional import common_period, regionalise
from tasks.subjects.precipitation.subject import SUBJECT
from tasks.subjects.precipitation.tables import SUMMARY, YEARS
from tests.support.synthetic_rain import daily_records, monthly_records, read_on_monday, showers
from tsallis_models.entropy import effective_number

DEPTHS = {f"S{i}": showers(1995, 2012, seed=i, wet_share=0.1 + 0.1 * i) for i in range(5)}


def run(records, unplaced=(), **settings):
    options = PrecipitationOptions(**settings)
    results = {
        station: SUBJECT.analyse(StationInput(station, each), options) for station, each in records.items()
    }
    tables = {
        table.name: pd.concat(
            table.conform(result.tables[table.name]).assign(station_id=station)
            for station, result in results.items()
        )
        for table in (YEARS, SUMMARY)
    }
    places = pd.DataFrame({"longitude": -100.0 + np.arange(len(records)), "latitude": 35.0}, index=[*records])
    places.loc[list(unplaced)] = np.nan
    result = regionalise(RegionInput({"precipitation": places}, tables), options)
    return result, {layer.name: layer for layer in result.layers}


def all_daily():
    return {station: daily_records(depths) for station, depths in DEPTHS.items()}


def spans(*ranges):
    rows = [(f"S{i}", year) for i, (first, last) in enumerate(ranges) for year in range(first, last + 1)]
    return pd.DataFrame(rows, columns=["station_id", "year"])


def test_stations_are_compared_over_the_period_alone_and_in_shared_classes():
    result, layers = run(all_daily(), period=(2001, 2010))
    values = result.tables[0][1].set_index("station_id")
    (width,) = values["class_width_mm"].unique()
    for station, depths in DEPTHS.items():
        months = depths["2001":"2010"].resample("MS").sum()
        counts = np.bincount(np.minimum(months.round(6) // width, 9).astype(int))
        assert layers["annual_precipitation"].points.loc[station, "value"] == pytest.approx(months.sum() / 10)
        assert values.loc[station, "effective_classes"] == pytest.approx(effective_number(counts, 3))
    first = result.layers[0]
    assert (first.name, first.period, first.entropy_index) == ("effective_rain_days", "2001–2010", 3)
    assert [layer.name for layer in result.layers if layer.with_uncertainty] == ["effective_rain_days"]
    assert values["availability"].iloc[[0, -1]].tolist() == ["Drier, less even", "Wetter, more even"]
    classes = layers["availability"]
    assert [classes.classes[int(i)] for i in classes.points["value"]] == values["availability"].tolist()
    assert result.tables[1][1]["n_stations"].sum() == 5


def test_days_and_months_never_share_a_map():
    _, layers = run(all_daily() | {"M": monthly_records(DEPTHS["S2"])})
    days, months = (layers[name].points["value"] for name in ("effective_rain_days", "effective_months"))
    assert days.index.tolist() == [*DEPTHS]
    assert len(months) == 6
    assert months["M"] == pytest.approx(months["S2"])


def test_a_monthly_region_leads_with_effective_months():
    result, layers = run({station: monthly_records(depths) for station, depths in DEPTHS.items()})
    assert (result.layers[0].name, result.layers[0].with_uncertainty) == ("effective_months", True)
    assert "effective_rain_days" not in layers


def test_short_and_unplaced_stations_are_left_out_with_the_reason():
    result, layers = run(all_daily() | {"new": daily_records(showers(2010, 2012))}, unplaced=["S1"])
    assert {station: getattr(why, "message", why) for station, why in result.left_out.items()} == {
        "new": "3 complete years in 1995–2012; the maps need 10",
        "S1": "no coordinates, so it is on no map",
    }
    assert layers["precipitation_cv"].points.index.tolist() == ["S0", "S2", "S3", "S4"]
    assert "S1" in result.tables[0][1]["station_id"].tolist()


def test_a_period_that_no_station_covers_is_explained():
    result, _ = run({"S0": daily_records(DEPTHS["S0"])}, period=(1931, 1960))
    assert not result.layers
    assert "no station has 10 complete years in 1931–1960" in result.notes[0]


def test_one_station_is_not_classed_against_itself():
    result, layers = run({"S0": daily_records(DEPTHS["S0"])})
    assert "availability" not in layers
    assert "need 4 stations" in result.notes[0]


@pytest.mark.parametrize(
    ("years", "period"),
    [
        (spans(*[(1900, 2020)] * 5), (1991, 2020)),
        (spans(*[(1931, 1960)] * 9, (1931, 2020)), (1951, 1980)),
        (spans((2005, 2016), (2001, 2012)), (2001, 2016)),
        (spans((2019, 2020)), (2019, 2020)),
    ],
)
def test_the_common_period_is_the_latest_that_keeps_most_stations(years, period):
    assert common_period(years, 10) == period


def test_a_period_must_run_forwards():
    with pytest.raises(ValidationError, match="first and a last year"):
        PrecipitationOptions(period=(2020, 1991))


def test_monday_readings_are_noted_if_they_fall_in_the_period():
    records = all_daily() | {"S3": daily_records(read_on_monday(DEPTHS["S3"], 1995, 1999))}
    assert "read on Monday at S3," in run(records)[0].notes[0]
    assert run(records, period=(2002, 2012))[0].notes == []


def test_maps_of_totals_are_never_offered_the_precipitation_grid():
    offered = {name for name, layer in run(all_daily())[1].items() if layer.precipitation_grid}
    assert offered == {"effective_rain_days", "precipitation_cv"}
