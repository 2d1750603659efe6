"""An update that reuses earlier work publishes what a clean run does."""

from dataclasses import replace

import pandas as pd

from tasks.subjects.duration import subject as duration
from tests.support.regions import file_region, tables
from tests.support.releases import update


def test_a_weekly_update_reuses_work_and_gives_a_clean_runs_tables(tmp_path, sample, monkeypatch):
    gauges = pd.read_csv(sample / "carolinas_gauges.csv", dtype={"station_id": str, "huc8": str}).iloc[1:5]
    ids = list(gauges["station_id"])
    flows = pd.read_parquet(sample / "carolinas_daily_flow.parquet", filters=[("station_id", "in", ids)])
    flows = flows.assign(date=flows["date"].astype(str)).query("'2001' < date < '2014-06'")
    real, reused = duration.SUBJECT, {}

    def batch(stations, options):
        reused.update({station.station_id: bool(station.earlier) for station in stations})
        return real.analyse_batch(stations, options)

    monkeypatch.setattr(duration, "SUBJECT", replace(real, analyse_batch=batch))
    # The second gauge gets no new day, and at the third a day of a complete year is revised too.
    earlier = flows.query("date < '2014-05-25' or station_id == @ids[1]").copy()
    earlier.loc[earlier.query("station_id == @ids[2] and date == '2007-09-01'").index, "discharge_cfs"] /= 3
    update(file_region(tmp_path, gauges, earlier), tmp_path / "weekly")
    reused.clear()
    weekly = tables(update(region := file_region(tmp_path, gauges, flows), tmp_path / "weekly"))
    assert reused == {f"USGS-{ids[place]}": True for place in (0, 2, 3)}

    clean = tables(update(region, tmp_path / "clean"))
    assert list(weekly) == list(clean) and len(clean["duration_low_flows"]) > 0
    for name, frame in clean.items():
        pd.testing.assert_frame_equal(weekly[name], frame, obj=name, check_exact=True)

    update(region, tmp_path / "weekly", force=True)
    assert len(reused) == 4 and not any(reused.values())
