import pickle
from datetime import date, datetime

import pytest
from pydantic import ValidationError

from tasks.sources.endpoints import NOAA_BUCKET_URL, Endpoints
from tasks.sources.options import PullOptions
from tasks.sources.selection import Selection
from tsallis_models.errors import InputError


def test_a_selection_takes_one_value_or_a_list():
    one = Selection(state="north carolina", huc="0304", sites=" 01646500 ", start=1990, end="2020")
    assert (one.state, one.huc, one.sites) == (("NC",), ("0304",), ("01646500",))
    assert (one.start, one.end) == (date(1990, 1, 1), date(2020, 12, 31))
    assert Selection(state=["nc", "SC", "NC"]).state == ("NC", "SC")
    assert Selection.model_validate_json(one.model_dump_json()) == one


def test_every_state_that_the_client_knows_can_be_chosen():
    from dataretrieval.codes.states import state_codes

    assert Selection(state=list(state_codes)).state == tuple(code.upper() for code in state_codes.values())


def test_dates_alone_select_nothing():
    assert Selection(start=datetime(2000, 1, 1, 12), sites=[]).is_empty
    assert not Selection(bbox=[-80, 30, -79, 31]).is_empty


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"huc": 304}, "loses its leading zeros"),
        ({"sites": ["01646500", 1030350]}, "put 1030350 in quotes"),
        ({"huc": "304"}, "2, 4, 6, 8, 10 or 12 digits"),
        ({"huc": "03' OR '1"}, "not a hydrologic unit code"),
        ({"huc": ""}, "not a hydrologic unit code"),
        ({"sites": "01646500,01030350"}, "not one station id"),
        ({"sites": "../list"}, "not one station id"),
        ({"state": "Carolina"}, "not a US state"),
        ({"bbox": [-80, 30, -79]}, "west, south, east, north"),
        ({"bbox": [-79, 30, -80, 31]}, "west must be below east"),
        ({"bbox": [30, -100, 31, -99]}, "south must be below north"),
        ({"bbox": [-80, float("nan"), -79, 31]}, "south must be below north"),
        ({"start": "10/01/1990"}, "a date such as 1990-10-01"),
        ({"start": "0199-01-01"}, "a year of four digits"),
        ({"start": 0}, "a date such as 1990-10-01"),
        ({"start": 2001, "end": 2000}, "is after end"),
        ({"states": "NC"}, "Extra inputs"),
    ],
)
def test_an_impossible_selection_is_refused(settings, message):
    with pytest.raises(ValidationError, match=message):
        Selection(**settings)


@pytest.mark.parametrize("settings", [{"requests_per_hour": 0}, {"retries": True}, {"max_wait_seconds": -1}])
def test_impossible_pull_settings_are_refused(settings):
    with pytest.raises(ValidationError, match=next(iter(settings))):
        PullOptions(**settings)


def test_endpoints_travel_to_workers_without_showing_the_key(monkeypatch):
    monkeypatch.setenv("API_USGS_PAT", "made-up-key\n")
    monkeypatch.setenv("TSALLIS_USGS_URL", "http://127.0.0.1:8123/usgs/")
    endpoints = pickle.loads(pickle.dumps(Endpoints.from_environment()))
    assert endpoints.usgs_url == "http://127.0.0.1:8123/usgs"
    assert endpoints.usgs_key.get_secret_value() == "made-up-key"
    assert "made-up" not in f"{endpoints} {endpoints!r} {endpoints.model_dump_json()}"


def test_redirecting_noaa_redirects_its_second_host():
    assert Endpoints().noaa_second_url == NOAA_BUCKET_URL
    assert Endpoints(noaa_url="http://127.0.0.1:1").noaa_second_url == "http://127.0.0.1:1"


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("TSALLIS_USGS_URL", "127.0.0.1:8123"),
        ("TSALLIS_NOAA_URL", "http://me:made-up@127.0.0.1"),
        ("TSALLIS_NOAA_FALLBACK_URL", "http://127.0.0.1:port"),
        ("API_USGS_PAT", "made-up\nkey"),
    ],
)
def test_a_bad_variable_is_named_but_not_quoted(monkeypatch, name, value):
    monkeypatch.setenv(name, value)
    with pytest.raises(InputError, match=name) as error:
        Endpoints.from_environment()
    assert "made-up" not in str(error.value)
