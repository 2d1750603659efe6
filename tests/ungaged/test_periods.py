from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from tasks.subjects.ungaged.options import UngagedOptions
from tasks.subjects.ungaged.regional import regionalise
from tests.support.duration import fish_river, synthetic_region, virginia_region
from tsallis_models import fit_regional_duration
from tsallis_models.ungaged import RegionalDuration

P = [0.1, 0.5, 0.9]
SITES = synthetic_region(10, west=10)[0].drop(columns="precip_mm_yr")
# One river's weather falls on every basin, and seven gauges ran only in a dry year.
WHOLE = {name: fish_river() * area / 2250 for name, area in SITES["drainage_area_km2"].items()}
CUT = {
    name: flows if at < 3 else flows["2001-01-01":"2001-12-31"]
    for at, (name, flows) in enumerate(WHOLE.items())
}


def test_short_records_are_brought_to_the_long_ones_period():
    truth = fit_regional_duration(SITES, WHOLE).discharge(SITES, P)
    adjusted, plain = (fit_regional_duration(SITES, CUT, adjust_periods=adjust) for adjust in (True, False))
    assert adjusted.discharge(SITES, P) == pytest.approx(truth, rel=0.001)
    assert (plain.discharge(SITES, P)[3:, 1] < 0.8 * truth[3:, 1]).all()
    assert len(adjusted.adjusted) == 7 and "short_records" in set(plain.flags) - set(adjusted.flags)
    assert RegionalDuration.from_dict(adjusted.to_dict()).discharge(SITES, P) == pytest.approx(
        truth, rel=0.001
    )


def test_a_short_record_is_scored_on_its_own_period():
    scores = fit_regional_duration(SITES, CUT, adjust_periods=True).cross_validate()
    assert scores.loc["default", "log_error"].max() < 0.001


@pytest.mark.parametrize(
    "change", [np.asarray, lambda flows: flows.shift(20_000, "D") if len(flows) < 400 else flows]
)
def test_records_without_dates_or_overlap_are_used_as_they_are(change):
    flows = {name: change(record) for name, record in CUT.items()}
    assert fit_regional_duration(SITES, flows, adjust_periods=True).adjusted == ()


def test_a_release_adjusts_short_records_and_warns_of_periods_apart():
    region = virginia_region()
    summary = region.tables["duration_summary"].copy()
    long = summary["station_id"][::3]
    summary.loc[long.index, "n_days"] = len(fish_river())
    summary.loc[long.index[:5], ["first_date", "last_date"]] = pd.Timestamp("1950-01-01")

    def records(kind, name, columns):
        flows = WHOLE["gauge 0"] if name in set(long) else CUT["gauge 9"]
        return {"daily_flow": pd.DataFrame({"date": flows.index, "discharge_m3s": flows.to_numpy()})}

    given = replace(region, tables={**region.tables, "duration_summary": summary}, records=records)
    result = regionalise(given, UngagedOptions())
    factors = {table.name: rows for table, rows in result.tables}["ungaged_gauges"]["period_factor"].dropna()
    assert len(factors) > 20
    assert factors.to_numpy() == pytest.approx(fish_river().mean() / fish_river().loc["2001"].mean())
    assert all(words in " ".join(result.notes) for words in ("short records stood in", "unlike periods"))
