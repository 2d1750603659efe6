import pytest

from tasks.sources.doctor import basins as check
from tasks.sources.doctor.trial import Trial
from tasks.sources.endpoints import Endpoints
from tasks.store.workspace import Workspace
from tests.support.basin_server import SNAP


def test_named_basin_services_are_checked_in_three_requests(doctor, basins):
    assert "2,989 km²" in doctor().checks["Fabric", "drainage area"]["answer"]
    assert basins.count() == 3


@pytest.mark.parametrize(
    ("match", "failed"), [(SNAP, ("NLDI", "snapping")), ("fabric", ("Fabric", "drainage area"))]
)
def test_an_outage_of_a_named_service_fails(doctor, basins, match, failed):
    basins.fail(502, match=match)
    assert list(doctor().failed) == [failed]


def test_an_area_in_another_unit_fails(doctor, basins, monkeypatch):
    monkeypatch.setattr(basins.streams[0], "total_km2", 1154.0)
    assert "implausible" in doctor().failed["Fabric", "drainage area"]


def test_with_mirrors_of_the_agencies_alone_they_are_not_asked(doctor, monkeypatch):
    monkeypatch.setattr(check, "_findings", lambda _: pytest.fail("would have asked the live services"))
    monkeypatch.delenv("TSALLIS_BASINS_URL")
    reply = doctor()
    assert reply.code == 0 and reply.checks["NLDI", "snapping"]["status"] == "skipped"


def test_with_nothing_redirected_their_outage_is_a_warning(basins, tmp_path):
    basins.fail(404)
    unnamed = Endpoints.model_construct(set(), basins_url=basins.url)
    findings = check.check_basins(Trial(unnamed, Workspace(tmp_path), "", "", 5))
    assert [finding.status for finding in findings] == ["warning", "warning", "skipped"]


def test_the_destination_of_uploads_is_checked_and_left_as_it_is(doctor, saved, tmp_path):
    region = saved('name = "r"\n[streamflow]\nhuc = "0207"\n[upload]\nto = "www"', "r.toml")
    assert doctor(region).checks["Region", "upload"]["status"] == "ok" and not (tmp_path / "www").exists()
    (tmp_path / "www/r").mkdir(parents=True)
    saved("Our home page", "www/r/index.html")
    assert "not uploads" in doctor(region).failed["Region", "upload"]
