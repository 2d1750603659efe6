"""The USGS key and its quota."""

from tasks.sources.doctor.findings import Verdict
from tasks.sources.doctor.trial import Trial, WatchedSession
from tasks.sources.endpoints import USGS_URL

_FEW_REQUESTS = 100
_SIGN_UP = f"a free key from {USGS_URL}/signup/ and set API_USGS_PAT"


class Access:
    """What the replies to the other checks say of the key and its quota."""

    def __init__(self, trial: Trial) -> None:
        self._has_key = trial.endpoints.usgs_key is not None
        self._is_mirror = trial.endpoints.usgs_url != USGS_URL
        self._has_answered = False
        self._refusal: int | None = None
        self._quota: tuple[int, int] | None = None

    def observe(self, session: WatchedSession) -> None:
        for _, reply in session.replies:
            self._has_answered = True
            left, limit = (reply.headers.get(f"X-RateLimit-{name}", "") for name in ("Remaining", "Limit"))
            if left.isdecimal() and limit.isdecimal():
                # One count is held against a ceiling for each kind of request, and the lowest binds first.
                self._quota = min(filter(None, (self._quota, (int(left), int(limit)))))
        status = session.failure and session.failure.status
        # Once the key has been taken, a later 403 has some other cause.
        if status == 429 or (status in (401, 403) and not self._has_answered):
            self._refusal = status

    def verdict(self) -> Verdict:
        wait = "Wait up to an hour." if self._has_key else f"Get {_SIGN_UP}."
        if self._refusal == 429:
            return Verdict("failed", "the hour's quota is spent (HTTP 429)", wait)
        if self._refusal and self._has_key:
            unsent = ", or the mirror wants one: it is sent to USGS alone" if self._is_mirror else ""
            answer = f"the key in API_USGS_PAT was refused (HTTP {self._refusal}){unsent}"
            return Verdict("failed", answer, f"Look for a slip in it, or get {_SIGN_UP}.")
        if self._refusal:
            return Verdict("failed", f"refused without a key (HTTP {self._refusal})", f"Get {_SIGN_UP}.")
        quota = "{:,} of {:,} requests left this hour".format(*self._quota or (0, 0))
        quota = quota if self._quota else "no quota was stated"
        if not self._has_key:
            return Verdict("warning", f"no key is set; {quota}", f"For a region, get {_SIGN_UP}.")
        if not self._has_answered:
            return Verdict("skipped", "a key is set, but USGS gave no answer to judge it by")
        key = "a key is set, but is never sent to a mirror" if self._is_mirror else "the key was accepted"
        if self._quota and self._quota[0] < _FEW_REQUESTS:
            return Verdict("warning", f"{key}; only {quota}", wait)
        return Verdict("ok", f"{key}; {quota}")
