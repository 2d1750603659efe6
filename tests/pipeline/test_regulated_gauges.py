"""USGS does not say which of its gauges are regulated, so the bundled storage has to."""

from tasks.sources.endpoints import Endpoints
from tests.support.regions import tables, virginia, write_region
from tests.support.releases import update
from tests.support.usgs_server import UsgsServer

BELOW_GATHRIGHT_DAM, ABOVE_ITS_LAKE = "USGS-02011800", "USGS-02011400"


def test_exclude_regulated_leaves_out_a_dammed_gauge_that_was_pulled_from_usgs(tmp_path):
    gauges, flows = virginia(200)
    gauges = gauges[gauges["station_id"].str.match("0163|0201[1-6]")]
    text = '[streamflow]\nstate = "VA"\nexclude_regulated = true\nreaches = false'
    with UsgsServer(gauges, daily=flows[flows["station_id"].isin(gauges["station_id"])]) as usgs:
        latest = update(write_region(tmp_path, text), tmp_path / "ws", endpoints=Endpoints(usgs_url=usgs.url))
    published = tables(latest)
    assert BELOW_GATHRIGHT_DAM in set(published["duration_summary"]["station_id"])
    in_model = set(published["ungaged_gauges"]["station_id"])
    assert ABOVE_ITS_LAKE in in_model and BELOW_GATHRIGHT_DAM not in in_model
