"""A gauge's result depends neither on its batch nor on what was kept from the week before."""

import json

import pytest

from tasks.core.errors import Withheld
from tasks.core.subject import StationInput
from tasks.store.files import to_json
from tasks.subjects.duration import low_flows
from tasks.subjects.duration.options import DurationOptions
from tasks.subjects.duration.station import analyse, analyse_batch
from tests.support.duration import fish_river

OPTIONS = DurationOptions(seasons=["Dec-Feb"])


def station(flows, earlier=None):
    frame = flows.rename("discharge_m3s").rename_axis("date").reset_index()
    return StationInput("a", {"daily_flow": frame}, earlier=json.loads(to_json(earlier or {})))


def test_a_batch_gives_each_gauge_the_very_result_that_it_has_alone():
    flows = fish_river()
    records = [
        flows["1990":"2005"],
        flows["2000":"2001"],
        (flows["1995":"2010"] - 9).clip(0),
        0 * flows["1999":"1999"],
    ]
    stations = [station(each) for each in records]
    together = analyse_batch([station(flows[:30]), *stations], OPTIONS)
    assert isinstance(together[0], Withheld)
    assert [to_json(each) for each in together[1:]] == [to_json(analyse(each, OPTIONS)) for each in stations]


@pytest.mark.parametrize(
    ("last_day", "change", "is_reused"),
    [
        ("2005-08-08", {}, True),
        ("2005-10-01", {}, False),
        ("2005-08-08", {"2005-08-05": 0.001}, False),
        ("2005-08-08", {"1995-09-01": 0.5}, False),
    ],
    ids=["a new week", "a year completed", "a record drought in the new week", "an old day revised"],
)
def test_an_update_reuses_only_what_a_clean_run_would_give_again(monkeypatch, last_day, change, is_reused):
    before = analyse(station(fish_river()["1990":"2005-08-01"]), OPTIONS)
    flows = fish_river()["1990":last_day].copy()
    for day, flow in change.items():
        flows[day] = flow
    clean, fit, fitted = analyse(station(flows), OPTIONS), low_flows._of_complete_years, []
    monkeypatch.setattr(low_flows, "_of_complete_years", lambda *given: fitted.append(1) or fit(*given))
    assert to_json(analyse(station(flows, before.reusable), OPTIONS)) == to_json(clean)
    assert bool(fitted) != is_reused
