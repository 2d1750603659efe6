"""The stand-in for USGS refuses what the service does."""

import httpx
import pytest

from tests.support import usgs_description
from tests.support.synthetic_networks import gauges, gaugings
from tests.support.usgs_server import UsgsServer

ITEMS = "/ogcapi/v1/collections/field-measurements/items"


def catalogue_search(count):
    ids = "', '".join(f"USGS-{station}" for station in gauges(count)["station_id"])
    return {"limit": 10000, "filter": f"monitoring_location_id IN ('{ids}') AND file_type = 'exsa'"}


def test_its_table_is_that_of_the_description(reference_data):
    assert usgs_description.stored() == usgs_description.derived(reference_data / "raw/usgs/openapi")


@pytest.mark.parametrize(
    ("path", "query", "status", "objection"),
    [
        (ITEMS, {"reading_type": "Discharge,MeanGageHeight"}, 200, "reading_type takes no list"),
        (ITEMS, {"statistic_id": "00003"}, 400, "no parameter statistic_id"),
        (ITEMS, {"properties": "value,state_name"}, 400, "no property state_name"),
        (ITEMS, {"limit": 50_001}, 400, "limit"),
        ("/stac/v0/search", catalogue_search(86), 403, "2094 characters"),
    ],
)
def test_a_disallowed_request_gets_no_rows_and_fails_the_test(path, query, status, objection):
    usgs = UsgsServer(gauges(1), gaugings=gaugings(gauges(1)))
    with pytest.raises(AssertionError, match=objection), usgs:
        reply = httpx.get(usgs.url + path, params=query)
    assert (reply.status_code, usgs.rows()) == (status, 0)


def test_what_the_service_allows_is_served():
    with UsgsServer(gauges(1), gaugings=gaugings(gauges(1)), ratings=gaugings(gauges(1))) as usgs:
        httpx.get(usgs.url + ITEMS, params={"parameter_code": "00060,00065", "reading_type": "Discharge"})
        httpx.get(usgs.url + "/stac/v0/search", params=catalogue_search(85))
    assert [request.rows for request in usgs.requests] == [5, 1]
