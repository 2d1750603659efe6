"""Download a GHCN-Daily file unless it is unchanged, from NCEI or else from the AWS bucket."""

import codecs
import hashlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar

from tasks.core.errors import SourceError
from tasks.sources.endpoints import Endpoints
from tasks.sources.http import Reply, RequestFailed, Session, SourceStopped
from tasks.sources.run import Run
from tsallis_models.errors import InputError

Content = TypeVar("Content")

_CONDITIONS = {"ETag": "If-None-Match", "Last-Modified": "If-Modified-Since"}


@dataclass(frozen=True)
class Download(Generic[Content]):
    content: Content | None
    """None if the file is the one that was known."""
    version: Mapping[str, Any]
    """To be stored with the content, and passed back as ``known``."""
    from_second_host: bool = False


@dataclass
class Hosts:
    first: Session
    second: Session
    run: Run
    _fell_back: bool = False
    last_years: dict[str, int] = field(default_factory=dict)
    """Each station's last year in NOAA's inventory, once a search has read it."""

    def download(
        self,
        paths: Sequence[str],
        read: Callable[[bytes, str], Content],
        known: Mapping[str, Any],
        why_stale: Callable[[Download[Content]], str | None] | None = None,
    ) -> Download[Content]:
        """``paths`` are the file's path on the first host, then those to try on the second.

        A file that ``read`` refuses counts as a failed request, so it never replaces a good one.
        So does a copy on the second host for which ``why_stale`` gives a reason.
        """
        try:
            return self._from(self.first, paths[:1], read, known)
        except SourceError as error:
            failure = error
        if (self.first.base_url, paths[:1]) == (self.second.base_url, paths[1:]):
            raise failure
        try:
            download = self._from(self.second, paths[1:], read, known, why_stale)
        except SourceError as error:
            kind = SourceStopped if isinstance(failure, SourceStopped) else RequestFailed
            raise kind(f"{failure}; {error}", failure.retryable or error.retryable) from None
        if not self._fell_back:
            self._fell_back = True
            self.run.note(f"NOAA's second host was used, because {failure}.")
        return Download(download.content, download.version, from_second_host=True)

    def _from(
        self,
        session: Session,
        paths: Sequence[str],
        read: Callable[[bytes, str], Content],
        known: Mapping[str, Any],
        why_stale: Callable[[Download[Content]], str | None] | None = None,
    ) -> Download[Content]:
        stale = None
        with session.job():
            for path in paths:
                try:
                    download = self._get(session, path, read, known)
                    if not (why_stale and (stale := why_stale(download))):
                        return download
                except RequestFailed as failure:
                    if failure.status != 404:
                        raise
        # Raised outside the job: a host that says that a file is absent, or has an old copy, is not down.
        if stale:
            raise RequestFailed(f"{session.name} has an out-of-date copy: {stale}")
        raise RequestFailed(f"{session.name} has no {paths[0]} (HTTP 404)", False, 404)

    def _get(
        self, session: Session, path: str, read: Callable[[bytes, str], Content], known: Mapping[str, Any]
    ) -> Download[Content]:
        url = f"{session.base_url}/{path}"
        validators = known.get("validators", {}) if known.get("url") == url else {}

        def accept(reply: Reply) -> Download[Content]:
            if reply.status == 304 and validators:
                return Download(None, known)
            sent = {name: reply.headers[name] for name in _CONDITIONS if name in reply.headers}
            digest = hashlib.sha256(reply.content).hexdigest()
            version = {"url": url, "validators": sent, "sha256": digest}
            if digest == known.get("sha256"):
                if not sent:
                    self.run.note("NOAA sent no ETag or Last-Modified, so unchanged files came again.")
                return Download(None, version)
            if reply.content.removeprefix(codecs.BOM_UTF8).lstrip().startswith(b"<"):
                raise RequestFailed(f"{session.name} sent a web page in place of {path}")
            try:
                return Download(read(reply.content, path), version)
            except InputError as error:
                raise RequestFailed(f"{session.name} sent an unusable {str(error).rstrip('.')}") from None

        headers = {_CONDITIONS[name]: value for name, value in validators.items() if value.isascii()}
        return session.request(url, headers=headers, accept=accept)


def station_paths(station: str) -> list[str]:
    """The station's file on the first host, then its two copies on the second."""
    return [
        f"by_station/{station}.csv.gz",
        f"csv.gz/by_station/{station}.csv.gz",
        f"csv/by_station/{station}.csv",
    ]


@contextmanager
def noaa_hosts(run: Run, endpoints: Endpoints) -> Iterator[Hosts]:
    with (
        Session("NOAA", endpoints.noaa_url, run.options, run.progress) as first,
        Session("NOAA's second host", endpoints.noaa_second_url, run.options, run.progress) as second,
    ):
        yield Hosts(first, second, run)
