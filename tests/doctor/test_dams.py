import pytest

from tasks.sources.doctor import dams as check
from tests.support.dam_server import STORAGE, dam

CHECK = ("Dams", "inventory")


def test_only_the_start_of_the_national_file_is_read(doctor, dams):
    dams.dams = [dam(f"VA{number}") for number in range(5000)]
    found = doctor().checks[CHECK]
    assert found["status"] == "ok" and 100 < int(found["answer"].split()[5]) < 1000


def test_the_notice_to_try_later_fails(doctor, dams):
    dams.is_ready = False
    assert "No export currently available" in doctor().failed[CHECK]


def test_a_renamed_column_fails(doctor, dams):
    dams.dams = [{heading.replace(STORAGE, "Storage"): cell for heading, cell in dam("VA1").items()}]
    assert STORAGE in doctor().failed[CHECK]


def test_with_mirrors_of_the_agencies_alone_it_is_not_asked(doctor, monkeypatch):
    monkeypatch.setattr(check, "WatchedSession", lambda *_: pytest.fail("would have asked the live service"))
    monkeypatch.delenv("TSALLIS_DAMS_URL")
    assert doctor().checks[CHECK]["status"] == "skipped"
