import numpy as np
import pandas as pd
import pytest

from tasks.core.subject import StationInput
from tasks.subjects.precipitation.options import PrecipitationOptions
from tasks.subjects.precipitation.subject import SUBJECT
from tasks.subjects.precipitation.weekends import find_monday_readings
from tests.support.synthetic_rain import daily_records, read_on_monday, showers


def found_in(depths):
    return find_monday_readings(depths.index.to_numpy("M8[D]"), depths.to_numpy())


def test_the_years_of_the_habit_are_named_and_their_rain_days_are_indeed_too_low():
    true, late = (
        SUBJECT.analyse(StationInput("A", daily_records(depths)), PrecipitationOptions())
        for depths in (showers(), read_on_monday(showers(), 2004, 2009))
    )
    assert true.findings == []
    assert "read on Monday in 2004-2009" in late.findings[0].message
    before, after = (result.tables["precipitation_summary"] for result in (true, late))
    assert (before["monday_readings_from"], after["monday_readings_from"]) == ([None], [2004])
    assert after["effective_rain_days"][0] < 0.97 * before["effective_rain_days"][0]


@pytest.mark.parametrize("days_off", [(6,), (5, 6)])
def test_real_stations_are_found_only_once_their_weekends_are_moved(sample, days_off):
    rows = pd.read_parquet(sample / "carolinas_daily_precip.parquet")
    rows = rows.set_index(pd.to_datetime(rows["date"]))
    records = [depths for _, depths in rows.groupby("station_id")["precip_mm"]][::3]
    assert sum(found_in(depths) is not None for depths in records) <= 1
    assert all(found_in(read_on_monday(depths.asfreq("D"), 1990, 2005, days_off)) for depths in records)


def test_declared_multiday_totals_and_empty_records_raise_no_warning():
    depths = showers()
    wet_weekends = depths.rolling(3).sum().where(depths.index.day_of_week == 0).bfill(limit=2) > 0
    for record in (depths.mask(wet_weekends), depths * 0, depths * np.nan, depths[:3]):
        assert found_in(record) is None
