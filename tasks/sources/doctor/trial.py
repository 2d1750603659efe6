"""What the checks of every service share: a scratch workspace, little patience, and the replies."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import date
from typing import Any

import httpx
import pandas as pd

from tasks.core.errors import SourceError
from tasks.sources.doctor.findings import Diagnosis, Verdict, examine
from tasks.sources.endpoints import NOAA_URL, USGS_URL, VARIABLES, Endpoints
from tasks.sources.http import Accepted, Reply, RequestFailed, Session
from tasks.sources.options import PullOptions
from tasks.sources.run import Run
from tasks.store.workspace import Workspace

_STALE_DAYS = 60


@dataclass(frozen=True)
class Trial:
    endpoints: Endpoints
    scratch: Workspace
    """Takes what is pulled, so that no stored record or cached list can stand in for a service."""
    gauge: str
    rain_station: str
    timeout_seconds: float

    def run(self, origin: str, options: PullOptions | None = None) -> Run:
        """A region's ``options`` keep their timeout, as the search of a large area is slow."""
        options = options or PullOptions(timeout_seconds=self.timeout_seconds)
        hurried = options.model_copy(update={"retries": 1, "max_wait_seconds": 2})
        return Run(origin, self.scratch, hurried, _quiet, None)


class WatchedSession(Session):
    """Keeps the service's own answers, which a pull sums up or works around."""

    def __init__(self, name: str, base_url: str, run: Run, **access: Any) -> None:
        super().__init__(name, base_url, run.options, run.progress, **access)
        self.replies: list[tuple[httpx.URL, Reply]] = []
        """Those of the current check."""
        self.failure: RequestFailed | None = None
        """Why the current check's request failed for good, if one did."""
        self._is_shut_out = False
        self._has_answered = False

    def request(self, url: str | httpx.URL, *, accept: Callable[[Reply], Accepted], **how: Any) -> Accepted:
        def noted(reply: Reply) -> Accepted:
            self.replies.append((httpx.URL(url), reply))
            self._has_answered = True
            return accept(reply)

        if self.failure and self.failure.status != 404:
            raise self.failure  # A pull would now try smaller queries, each with a wait of its own.
        try:
            return super().request(url, accept=noted, **how)
        except RequestFailed as failure:
            self.failure = failure
            raise

    def examine(self, check: str, test: Callable[[], Verdict]) -> Diagnosis:
        """A host that is down or refuses us from the start is not asked again."""
        if self._is_shut_out:
            return Diagnosis(self.name, check, "skipped", "not tried, after the failure above")
        self.replies, self.failure = [], None
        finding = examine(self.name, check, self._blaming_the_request()(test))
        if (failure := self.failure) and not self._has_answered:
            self._is_shut_out = failure.retryable or failure.status in (401, 403)
        return finding

    @contextmanager
    def _blaming_the_request(self) -> Iterator[None]:
        """A failed request explains more than the missing rows that follow from it."""
        try:
            yield
        except SourceError as error:
            raise self.failure or error from None


def check_optional(
    trial: Trial, field: str, title: tuple[str, str], user: str, check: Callable[[], list[Diagnosis]]
) -> list[Diagnosis]:
    """A service that only ``user`` needs can fail only a setup that names it, in this field of Endpoints."""
    endpoints = trial.endpoints
    if field in endpoints.model_fields_set:
        return check()
    if (endpoints.usgs_url, endpoints.noaa_url) != (USGS_URL, NOAA_URL):
        answer = f"a mirror is in use, and {VARIABLES[field]} is not set; only {user} needs it"
        return [Diagnosis(*title, "skipped", answer)]
    advice = f"Only {user} needs this service."
    return [
        replace(finding, status="warning", advice=advice) if finding.status == "failed" else finding
        for finding in check()
    ]


def judge_freshness(answer: str, last_day: pd.Timestamp, advice: str) -> Verdict:
    age = (date.today() - last_day.date()).days
    if age > _STALE_DAYS:
        return Verdict("warning", f"{answer}; the record ends {age:,} days ago", advice)
    return Verdict("ok", answer)


def _quiet(_: str) -> None:
    pass
