import pytest

from tasks.core.errors import SourceError
from tasks.readers.options import ReadOptions
from tasks.sources.single import load_station
from tests.support.noaa_server import NoaaServer
from tests.support.synthetic_networks import CFS, days, gauges, gaugings, rain_gauges
from tests.support.usgs_server import UsgsServer
from tsallis_models.errors import InputError

DAYS = ["2020-01-01", "2020-01-02"]


@pytest.fixture
def usgs(monkeypatch, tmp_path):
    measured = gaugings(gauges(1))
    with UsgsServer(gauges(2), daily=days(gauges(1), DAYS), gaugings=measured, ratings=measured) as server:
        monkeypatch.setenv("TSALLIS_USGS_URL", server.url)
        monkeypatch.chdir(tmp_path)
        yield server


def load(kind, text, **options):
    return load_station(kind, str(text), ReadOptions(**options))


def test_a_live_station_leaves_no_files(usgs, tmp_path):
    station = load("flow", "2000000")
    assert (station.station_id, station.name) == ("USGS-02000000", "SYNTHETIC CREEK 0")
    assert list(station.records["daily_flow"]["discharge_m3s"]) == pytest.approx([CFS, 2 * CFS])
    assert not list(tmp_path.iterdir())


def test_live_gaugings_come_with_the_official_rating(usgs):
    assert set(load("gaugings", "02000000").records) == {
        "gaugings",
        "channel_measurements",
        "official_ratings",
    }
    usgs.fail(404, match="stac")
    station = load("gaugings", "02000000")
    assert "official_ratings" not in station.records and "Official ratings" in station.warnings[0]


def test_a_live_rain_gauge_costs_one_request(monkeypatch):
    with NoaaServer(rain_gauges(1), days(rain_gauges(1), DAYS, "precip_mm")) as noaa:
        monkeypatch.setenv("TSALLIS_NOAA_URL", noaa.url)
        station = load("precipitation", "GHCND:USC00310000")
        assert list(station.records["daily_precip"]["precip_mm"]) == [1, 2] and noaa.count() == 1
        with pytest.raises(SourceError, match=r"USC00319999: NOAA has no .*404"):
            load("precipitation", "USC00319999")


def test_a_station_without_a_record_or_a_service_is_an_error(usgs):
    with pytest.raises(InputError, match="USGS-02000001: USGS has no daily flow"):
        load("flow", "02000001")
    with pytest.raises(InputError, match="USGS does not list USGS-09999999"):
        load("gaugings", "09999999")
    usgs.fail(503, match="/daily/")
    with pytest.raises(SourceError, match="USGS-02000000: USGS answered HTTP 503"):
        load("flow", "02000000")


@pytest.mark.parametrize(
    "text", ["02000000.csv", "data/02000000", "2000000.0", "flows", "USC00310000", "x" * 999]
)
def test_a_missing_file_is_never_a_request(usgs, text):
    with pytest.raises(InputError, match="no such file"):
        load("flow", text)
    assert usgs.count() == 0


def test_a_file_named_like_a_station_is_read_but_a_folder_is_not(usgs, tmp_path):
    (tmp_path / "02000001").write_text("date,discharge_m3s\n2020-01-01,-4\n")
    station = load("flow", "02000001")
    assert station.cleaning == {"flagged: reverse flow": 1} and usgs.count() == 0
    (tmp_path / "02000000").mkdir()
    assert load("flow", "02000000").name == "SYNTHETIC CREEK 0"


def test_a_file_of_several_stations_lists_them(sample):
    with pytest.raises(InputError, match=r"holds 4 stations: 'USGS-09185600', .*--station"):
        load("gaugings", sample / "utah_gaugings.csv")
    station = load("gaugings", sample / "utah_gaugings.csv", station="9185600")
    assert set(station.records["gaugings"]["station_id"]) == {"USGS-09185600"}


def test_a_file_with_no_usable_rows_says_why(tmp_path):
    (path := tmp_path / "weir.csv").write_text("stage_m,discharge_m3s\n1.0,\n2.0,\n")
    with pytest.raises(InputError, match=r"weir\.csv: has no usable rows.*dropped: no discharge \(2\)"):
        load("gaugings", path)
