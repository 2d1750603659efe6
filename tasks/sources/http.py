"""Every request to an agency passes through a Session, which redirects, rations and retries it."""

import random
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from functools import cache
from ssl import SSLContext
from typing import Self, TypeVar

import httpx
from pydantic import SecretStr

from tasks.core.errors import SourceError
from tasks.sources.budget import RequestBudget
from tasks.sources.endpoints import BASINS_URL, DAMS_URL, NOAA_BUCKET_URL, NOAA_URL, USGS_URL
from tasks.sources.options import PullOptions

Accepted = TypeVar("Accepted")

LARGEST_REPLY_BYTES = 200_000_000
FIRST_BACKOFF_S = 0.5

_LONGEST_BACKOFF_S = 30
_FAILED_JOBS_WHEN_DOWN = 12
_USGS_ORIGIN = ("https", httpx.URL(USGS_URL).host, None)


class RequestFailed(SourceError):
    def __init__(
        self, message: str, retryable: bool = True, status: int | None = None, wait_s: float | None = None
    ) -> None:
        super().__init__(message, retryable)
        self.status = status
        self.wait_s = wait_s


class SourceStopped(RequestFailed):
    """The host is down or its quota is spent: no further request in this pull is worth making."""


class TooSlow(RequestFailed):
    """The host stayed silent, or cancelled the query. A second try or a smaller query is often quick."""


@dataclass(frozen=True)
class Reply:
    status: int
    headers: httpx.Headers
    content: bytes


class Session:
    """One pull's dealings with one host."""

    def __init__(
        self,
        name: str,
        base_url: str,
        options: PullOptions,
        progress: Callable[[str], None],
        *,
        key: SecretStr | None = None,
        budget: RequestBudget | None = None,
    ) -> None:
        self.name, self.base_url = name, base_url
        self._options, self._progress = options, progress
        self._key, self._budget = key, budget
        self._stopped: SourceStopped | None = None
        self._failures = 0
        self._failing_s = 0.0
        self._closed = threading.Event()
        self._client = httpx.Client(
            headers={"User-Agent": "tsallis-water"},
            timeout=httpx.Timeout(options.timeout_seconds, connect=min(10, options.timeout_seconds)),
            follow_redirects=True,
            verify=_tls_context(),
            event_hooks={"request": [self._address]},
        )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._closed.set()
        self._client.close()

    def redirected(self, address: str | httpx.URL) -> httpx.URL:
        """Once a source is redirected, an address on any other host stands for that path under our base."""
        url = httpx.URL(address)
        if self.base_url in (USGS_URL, NOAA_URL, NOAA_BUCKET_URL, BASINS_URL, DAMS_URL):
            return url
        base = httpx.URL(self.base_url)
        if _origin(url) == _origin(base):
            return url
        prefix = base.raw_path.rstrip(b"/")
        return base.copy_with(raw_path=prefix + url.raw_path.removeprefix(prefix))

    @contextmanager
    def job(self) -> Iterator[None]:
        """Wrap the requests for one batch or file. When job after job fails, the host counts as down."""
        if self._stopped:
            raise SourceStopped(str(self._stopped), self._stopped.retryable, self._stopped.status)
        began = time.monotonic()
        try:
            yield
        except SourceStopped as stop:
            self._stopped = stop
            raise
        except SourceError as error:
            self._failures += 1
            self._failing_s += time.monotonic() - began
            is_slow = self._failures > 1 and self._failing_s > 3 * self._options.timeout_seconds
            if is_slow or self._failures >= _FAILED_JOBS_WHEN_DOWN:
                self._stopped = SourceStopped(f"{error}, and kept failing", error.retryable)
            raise
        self._failures, self._failing_s = 0, 0.0

    def request(
        self,
        url: str | httpx.URL,
        *,
        method: str = "GET",
        headers: Mapping[str, str] | None = None,
        content: bytes | None = None,
        accept: Callable[[Reply], Accepted],
        first_bytes: int | None = None,
    ) -> Accepted:
        """What ``accept`` makes of a 200 or 304 reply. It raises RequestFailed to ask for another try.

        With ``first_bytes``, the rest of a longer reply is not downloaded.
        """
        tries = 0
        while True:
            self._wait_for_budget()
            tries += 1
            try:
                return accept(self._send(method, url, headers, content, first_bytes))
            except RequestFailed as failure:
                self._pause_or_raise(failure, tries)

    def _send(
        self,
        method: str,
        url: str | httpx.URL,
        headers: Mapping[str, str] | None,
        content: bytes | None,
        first_bytes: int | None,
    ) -> Reply:
        try:
            with self._client.stream(method, url, headers=headers, content=content) as response:
                reply = Reply(response.status_code, response.headers, self._body(response, first_bytes))
        except (httpx.ConnectError, httpx.ConnectTimeout, httpx.ProxyError) as error:
            host = httpx.URL(self.base_url).netloc.decode()
            raise SourceStopped(f"{self.name} cannot be reached at {host} ({self._quoted(error)})") from None
        except httpx.TimeoutException:
            raise TooSlow(f"{self.name} sent nothing for {self._options.timeout_seconds:g} s") from None
        except (httpx.HTTPError, httpx.InvalidURL) as error:
            raise RequestFailed(f"the request to {self.name} broke off ({self._quoted(error)})") from None
        if self._budget:
            self._budget.observe(reply.headers)
        if reply.status not in (200, 304):
            raise self._refusal(reply)
        return reply

    def _address(self, request: httpx.Request) -> None:
        """Runs before each request, those after an HTTP redirect included."""
        request.url = self.redirected(request.url)
        request.headers["Host"] = request.url.netloc.decode()
        if _origin(request.url) != _USGS_ORIGIN:
            request.headers.pop("X-Api-Key", None)
        elif self._key:
            request.headers["X-Api-Key"] = self._key.get_secret_value()

    def _body(self, response: httpx.Response, first_bytes: int | None) -> bytes:
        body = bytearray()
        for chunk in response.iter_bytes():
            body += chunk
            if first_bytes and len(body) >= first_bytes:
                return bytes(body[:first_bytes])
            if len(body) > LARGEST_REPLY_BYTES:
                raise RequestFailed(f"{self.name} sent over {LARGEST_REPLY_BYTES / 1e6:g} MB", False)
        return bytes(body)

    def _refusal(self, reply: Reply) -> RequestFailed:
        status, wait_s = reply.status, _retry_after(reply.headers.get("Retry-After", ""))
        message = f"{self.name} answered HTTP {status} {httpx.codes.get_reason_phrase(status)}".strip()
        asked = f" and asks for a wait of {_duration(wait_s)}" if wait_s else ""
        if status == 429:
            message = f"the {self.name} request quota is spent: the service answered HTTP 429{asked}"
            return SourceStopped(message + self._quota_advice(wait_s), True, status, wait_s)
        if status >= 500 or status == 408:
            is_long = wait_s is not None and wait_s > self._options.max_wait_seconds
            return (SourceStopped if is_long else RequestFailed)(message + asked, True, status, wait_s)
        if status == 400 and b"query has been cancel" in reply.content.lower():
            return TooSlow(f"{self.name} cancelled the query as too slow (HTTP 400)", True, status)
        if reply.content.startswith(b"{"):
            message += f" {self._quoted(reply.content.decode(errors='replace'))}"
        if status in (401, 403) and self._key:
            message += " (is API_USGS_PAT still valid?)"
        return RequestFailed(message, False, status)

    def _quota_advice(self, wait_s: float | None) -> str:
        advice = ""
        if self._budget and self._key:
            advice = "; the quota is that of the key in API_USGS_PAT"
        elif self._budget and self.name == "USGS":
            advice = f"; a free key from {USGS_URL}/signup/ in API_USGS_PAT raises the quota"
        is_long = wait_s is not None and wait_s > self._options.max_wait_seconds
        return advice + ("; [pull] max_wait_seconds lets a run wait" if is_long else "")

    def _pause_or_raise(self, failure: RequestFailed, tries: int) -> None:
        # One more try is enough when trying is slow, or when the last jobs failed too.
        is_doubtful = isinstance(failure, TooSlow) or (self._failures > 1 and failure.status != 429)
        retries = min(self._options.retries, 1) if is_doubtful else self._options.retries
        if not failure.retryable or tries > retries or (failure.wait_s or 0) > self._options.max_wait_seconds:
            raise failure
        backoff_s = min(FIRST_BACKOFF_S * 2 ** (tries - 1), _LONGEST_BACKOFF_S) * random.uniform(0.5, 1)
        self._sleep(max(failure.wait_s or 0, backoff_s), str(failure))

    def _wait_for_budget(self) -> None:
        while self._budget and (wait_s := self._budget.take()):
            spent = f"the budget of {self._budget.per_hour:,} {self.name} requests an hour"
            if self._budget.share < 1:
                raise SourceStopped(f"the rest of {spent} is kept for flows and gaugings")
            spent += " ([pull] requests_per_hour) is spent" if self.name == "USGS" else " is spent"
            if wait_s > self._options.max_wait_seconds:
                raise SourceStopped(
                    f"{spent}; run again in {_duration(wait_s)}, or raise [pull] max_wait_seconds to wait"
                )
            self._sleep(wait_s, spent)

    def _sleep(self, seconds: float, cause: str) -> None:
        if seconds >= 1:
            self._progress(f"Waiting {_duration(seconds)}: {cause}")
        # Closing the session ends the wait, so that Ctrl-C is not held up by a worker thread.
        if self._closed.wait(seconds):
            raise SourceStopped("the pull was interrupted", False)

    def _quoted(self, words: object) -> str:
        """Another party's words, made fit for a message."""
        text = str(words) or type(words).__name__
        if self._key:
            text = text.replace(self._key.get_secret_value(), "***")
        return "".join(character if character.isprintable() else " " for character in text[:200])


@cache
def _tls_context() -> SSLContext:
    return httpx.create_ssl_context()


def _origin(url: httpx.URL) -> tuple[str, str, int | None]:
    return url.scheme, url.host, url.port


def _retry_after(header: str) -> float | None:
    """Seconds, from either form of the header: a number or a date."""
    if header.replace(".", "", 1).isdecimal() and len(header) < 12:
        return float(header)
    try:
        return max(0.0, (parsedate_to_datetime(header) - datetime.now(UTC)).total_seconds())
    except (TypeError, ValueError):
        return None


def _duration(seconds: float) -> str:
    return f"{seconds:.0f} s" + (f" ({seconds / 60:.0f} min)" if seconds > 120 else "")
