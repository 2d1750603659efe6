import threading
import time
from email.utils import formatdate
from types import SimpleNamespace

import httpx
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import SecretStr

from tasks.core.errors import NewerFormatError, SourceError
from tasks.sources import budget, http
from tasks.sources.budget import RequestBudget
from tasks.sources.endpoints import USGS_URL
from tasks.sources.http import Session, SourceStopped
from tasks.sources.options import PullOptions
from tests.support.loopback import DISCONNECT, LoopbackServer, Reply


class Echo(LoopbackServer):
    def answer(self, request):
        return Reply(body=request.target.encode())


@pytest.fixture
def server():
    with Echo() as echo:
        yield echo


def session_for(url, *, key=None, allowance=None, progress=print, **options):
    return Session("USGS", url, PullOptions(**options), progress, key=key, budget=allowance)


def get(session, url):
    return session.request(url, accept=lambda reply: reply.content)


@pytest.mark.parametrize("status", [429, 500, 503, 408, DISCONNECT])
def test_passing_faults_are_retried(server, status):
    server.fail(status, times=4)
    with session_for(server.url) as session:
        assert get(session, f"{server.url}/a") == b"/a"
    assert server.count() == 5


def test_a_refusal_is_not_retried_and_does_not_repeat_the_key(server):
    server.fail(403, body=b'{"error": {"code": "API_KEY_INVALID", "message": "made-up-key\x1b is unknown"}}')
    with (
        session_for(server.url, key=SecretStr("made-up-key")) as session,
        pytest.raises(SourceError) as error,
    ):
        get(session, server.url)
    assert "HTTP 403" in str(error.value) and "API_KEY_INVALID" in str(error.value)
    assert "made-up-key" not in str(error.value) and str(error.value).isprintable()
    assert server.count() == 1 and not error.value.retryable


@pytest.mark.parametrize("as_date", [False, True])
def test_retry_after_sets_the_wait(server, monkeypatch, as_date):
    waits = []
    monkeypatch.setattr(Session, "_sleep", lambda _, seconds, cause: waits.append(seconds))
    server.fail(
        503, times=1, headers={"Retry-After": formatdate(time.time() + 90, usegmt=True) if as_date else 90}
    )
    with session_for(server.url) as session:
        get(session, server.url)
    assert waits == [pytest.approx(90, abs=20)]


def test_closing_the_session_ends_a_wait(server):
    server.fail(429, headers={"Retry-After": 100})
    session = session_for(server.url, progress=lambda _: session.__exit__())
    with pytest.raises(SourceStopped, match="interrupted"):
        get(session, server.url)


def test_a_silent_server_is_given_up_after_two_jobs():
    release = threading.Event()

    class Silent(LoopbackServer):
        def answer(self, request):
            release.wait()
            return Reply()

    messages = []
    with Silent() as server, session_for(server.url, timeout_seconds=0.05) as session:
        for _ in range(3):
            with pytest.raises(SourceError) as error, session.job():
                get(session, server.url)
            messages.append(str(error.value))
        release.set()
    assert messages[0] == "USGS sent nothing for 0.05 s"
    assert isinstance(error.value, SourceStopped)


def test_an_oversized_reply_is_refused(server, monkeypatch):
    monkeypatch.setattr(http, "LARGEST_REPLY_BYTES", 10)
    with session_for(server.url) as session, pytest.raises(SourceError, match="sent over"):
        get(session, f"{server.url}/more-than-ten-bytes")


def test_an_http_redirect_cannot_leave_a_redirected_source(server):
    with Echo() as elsewhere, session_for(f"{server.url}/mirror") as session:
        server.fail(302, times=1, headers={"Location": f"{elsewhere.url}/moved?a=1"})
        assert get(session, f"{server.url}/mirror/file") == b"/mirror/moved?a=1"
    assert elsewhere.count() == 0


def test_the_key_goes_to_the_usgs_host_alone():
    seen = {}

    def agency(request):
        seen[request.url.host] = request.headers.get("X-Api-Key")
        moved = httpx.Response(302, headers={"Location": "https://files.invalid/a"})
        return httpx.Response(200) if request.url.host == "files.invalid" else moved

    with session_for(USGS_URL, key=SecretStr("made-up-key")) as session:
        session._client._transport, session._client._mounts = httpx.MockTransport(agency), {}
        get(session, f"{USGS_URL}/a")
    assert seen == {"api.waterdata.usgs.gov": "made-up-key", "files.invalid": None}


@given(st.lists(st.floats(0, 2000), min_size=1, max_size=12), st.integers(1, 4))
def test_no_hour_holds_more_requests_than_the_budget(tmp_path_factory, pauses, per_hour):
    ledger, now, sent = tmp_path_factory.mktemp("budget") / "requests.json", 1e9, []
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(budget, "time", SimpleNamespace(time=lambda: now))
        for pause in pauses:
            now += pause
            if wait := RequestBudget(ledger, per_hour).take():
                assert now - sent[-per_hour] < 3610, "waited with room to spare"
                now += wait + 0.001
                assert RequestBudget(ledger, per_hour).take() == 0
            sent.append(now)
    assert all(later - earlier >= 3600 for earlier, later in zip(sent, sent[per_hour:], strict=False))


def test_a_spent_budget_is_waited_for_if_allowed(server, tmp_path, monkeypatch):
    clock = [1e9]
    monkeypatch.setattr(budget, "time", SimpleNamespace(time=lambda: sum(clock)))
    monkeypatch.setattr(Session, "_sleep", lambda _, seconds, cause: clock.append(seconds))
    allowance = RequestBudget(tmp_path / "requests.json", 2)
    with session_for(server.url, allowance=allowance, max_wait_seconds=4000) as session:
        for _ in range(3):
            get(session, server.url)
    assert clock[1:] == [3600] and server.count() == 3


def test_a_part_share_heeds_the_servers_own_count(tmp_path):
    whole, part = (RequestBudget(tmp_path / "requests.json", 1000, share) for share in (1, 0.75))
    for allowance in (whole, part):
        allowance.observe({"X-RateLimit-Limit": "1000", "X-RateLimit-Remaining": "200"})
    assert whole.take() == 0 and part.take() > 0


def test_a_damaged_ledger_is_replaced_and_a_newer_one_refused(tmp_path):
    allowance = RequestBudget(tmp_path / "requests.json", 5)
    allowance.ledger.write_text("{")
    assert allowance.take() == 0
    allowance.ledger.write_text('{"format_version": 99}')
    with pytest.raises(NewerFormatError):
        allowance.take()
