"""The National Inventory of Dams, from files and from its stand-in."""

import io
from datetime import UTC, datetime, timedelta

import pandas as pd
import pytest
import time_machine

from tasks.core.errors import SourceError
from tasks.records.dams import read_dams
from tasks.sources.dams import download_dams
from tasks.sources.endpoints import Endpoints
from tasks.sources.options import PullOptions
from tests.support.dam_server import AREA, NOT_READY, STORAGE, DamServer, dam, export
from tsallis_models import InputError

M3_PER_ACRE_FT = 1233.48184
DAMS = [
    dam("VA1", {"Federal ID": "VA1S001", STORAGE: 0}),
    dam("VA1", {STORAGE: 5000, "Dam Name": "Peñasco"}),
    dam("VA1", {"Federal ID": "VA1S002", STORAGE: 6000}),
    dam("VA2", {AREA: 0, "Year Completed": 19, "River or Stream Name": "NONE"}),
]


@pytest.fixture
def server():
    with DamServer(DAMS) as running:
        yield running


@pytest.fixture
def download(server, workspace, monkeypatch):
    monkeypatch.setenv("TSALLIS_DAMS_URL", server.url)
    monkeypatch.setenv("API_USGS_PAT", "made-up-key")
    return lambda: download_dams(workspace, Endpoints.from_environment(), PullOptions(retries=1), print)


def test_a_reservoir_counts_once_in_si_units_and_placeholders_are_unknown(saved):
    inventory = read_dams([saved(export(DAMS))])
    main, pond = inventory.frame.to_dict("records")
    assert (main["name"], main["river"], main["year_completed"]) == ("Peñasco", "Mill Creek", 1960)
    assert main["storage_m3"] == pytest.approx(5000 * M3_PER_ACRE_FT)
    assert main["drainage_area_km2"] == pytest.approx(25.89988)
    assert all(pd.isna(pond[name]) for name in ("river", "drainage_area_km2", "year_completed"))
    assert inventory.findings == ()


def test_a_dike_stands_in_for_a_dam_across_the_border_until_that_state_is_given_too(saved):
    dikes, both = saved(export(DAMS[::2]), "nc.csv"), saved(export(DAMS), "va.csv")
    assert list(read_dams([dikes]).frame["storage_m3"] / M3_PER_ACRE_FT) == pytest.approx([6000])
    assert list(read_dams([dikes, both]).frame["storage_m3"] / M3_PER_ACRE_FT) == pytest.approx([5000, 1000])


def test_bad_figures_are_named_and_cost_no_other_dam(saved):
    odd = [
        dam("A", Latitude=""),
        dam("B", {STORAGE: 9000}, Latitude=0, Longitude=0),
        dam("C", {STORAGE: "big", "Normal Storage (Acre-Ft)": 40}),
    ]
    inventory = read_dams([saved(export(odd))])
    assert list(inventory.frame["storage_m3"]) == pytest.approx([40 * M3_PER_ACRE_FT])
    found = {finding.code: finding.values for finding in inventory.findings}
    assert (found["dams_without_position"]["n"], found["dams_without_position"]["largest"]) == (2, "Dam B")
    assert "'big'" in found["dams_with_unreadable_figures"]["first"]


def test_an_export_that_a_spreadsheet_saved_anew_reads_the_same(saved, tmp_path):
    table = pd.read_csv(io.StringIO(export(DAMS)))
    table.to_excel(tmp_path / "dams.xlsx", index=False)
    table.to_csv(tmp_path / "dams.csv", index=False, sep=";", decimal=",", encoding="utf-8-sig")
    for name in ("dams.xlsx", "dams.csv"):
        pd.testing.assert_frame_equal(
            read_dams([tmp_path / name]).frame, read_dams([saved(export(DAMS))]).frame
        )


@pytest.mark.parametrize(
    "text",
    [
        NOT_READY,
        "NIDID,DAM_NAME,NID_STORAGE\nVA1,Mill,50\n",
        export(DAMS).partition("\n")[0],
        export(DAMS)[:-30],
        export(DAMS).rpartition('00","","","0"')[0],
        export(DAMS).rpartition(',"","","0"')[0],
    ],
    ids=["notice", "layout of 2019", "header alone", "cut", "cut within the storage", "cut between cells"],
)
def test_what_is_no_whole_export_is_refused_by_name(saved, text):
    with pytest.raises(InputError, match=r"dams\.csv"):
        read_dams([saved(text, "dams.csv")])


@pytest.mark.parametrize(
    "name", ["california_2024-09.csv", "washington_2022-06_first100.csv", "virginia_2026_8rows.csv"]
)
def test_each_reservoir_of_a_real_export_counts_once(reference_data, name):
    path = reference_data / "raw/dams" / name
    raw, frame = pd.read_csv(path), read_dams([path]).frame.set_index("dam_id")
    assert frame.index.is_unique and set(frame.index) == set(raw["NID ID"])
    main = raw[(raw["NID ID"] == raw["Federal ID"]) & (raw[STORAGE] > 0)].set_index("NID ID")
    assert list(frame["storage_m3"][main.index]) == pytest.approx(list(main[STORAGE] * M3_PER_ACRE_FT))


def test_the_download_is_kept_for_a_month(download, server, saved):
    first = download().frame
    pd.testing.assert_frame_equal(first, read_dams([saved(export(DAMS))]).frame)
    server.dams = [*DAMS, dam("VA3")]
    pd.testing.assert_frame_equal(download().frame, first)
    assert server.count() == 1
    with time_machine.travel(datetime.now(UTC) + timedelta(days=31)):
        assert len(download().frame) == 3


def test_the_notice_to_try_later_never_replaces_the_dams(download, server):
    server.is_ready = False
    with pytest.raises(SourceError, match=r"No export currently available.*give that file") as refusal:
        download()
    assert refusal.value.retryable
    server.is_ready = True
    download()
    server.is_ready, today = False, datetime.now(UTC)
    with time_machine.travel(today + timedelta(days=31)):
        old = download()
    assert len(old.frame) == 2
    assert [(each.code, each.values["day"]) for each in old.findings] == [
        ("old_dam_inventory", f"{today:%F}")
    ]


def test_a_broken_transfer_is_tried_again_and_a_damaged_copy_replaced(download, server, workspace):
    server.fail(200, times=1, body=export(DAMS[:2]).encode(), headers={"Content-Length": 9999})
    assert len(download().frame) == 2
    (workspace.cache("dams") / "nation.parquet").write_bytes(b"PAR1")
    assert len(download().frame) == 2 and server.count() == 3


def test_a_redirect_stays_on_the_mirror(download, server):
    server.fail(302, times=1, headers={"Location": "http://127.0.0.1:9/api/nation/csv"})
    assert len(download().frame) == 2
