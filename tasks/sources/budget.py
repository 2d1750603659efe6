"""An hourly allowance of requests, shared by every run in a workspace."""

import math
import time
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from tasks.sources.state import locked, read_state
from tasks.store.files import write_json

_HOUR_S = 3600
_SLOT_S = 10
_USUAL_API_CEILING = 1000


@dataclass
class RequestBudget:
    ledger: Path
    per_hour: int
    share: float = 1.0
    """How much of the hour's allowance may be used up; less than all keeps the rest for other work."""
    _server_is_short: bool = False

    def take(self) -> float:
        """Book one request and return 0, or return the seconds until there is room for one."""
        if self._server_is_short:
            return _HOUR_S
        with locked(self.ledger.with_suffix(".lock")):
            now = time.time()
            slot = math.ceil(now / _SLOT_S) * _SLOT_S
            booked = read_state(self.ledger).get("requests", {})
            # A slot far ahead was booked by a clock that has since been put back.
            used = {int(end): count for end, count in booked.items() if abs(now - int(end)) < _HOUR_S}
            excess = sum(used.values()) - math.ceil(self.per_hour * self.share)
            for end in sorted(used) if excess >= 0 else ():
                excess -= used[end]
                if excess < 0:
                    return end + _HOUR_S - now
            write_json(self.ledger, {"requests": {**used, slot: used.get(slot, 0) + 1}})
            return 0

    def observe(self, headers: Mapping[str, str]) -> None:
        """Other programs may use the same key, so the server's own count also limits a part share.

        USGS holds one count against a ceiling for each kind of request. Those for the catalogue and for
        files are far higher than the API's, which is the one that flows and gaugings need.
        """
        limit, left = (headers.get(f"X-RateLimit-{name}", "") for name in ("Limit", "Remaining"))
        if self.share < 1 and limit.isdecimal() and left.isdecimal():
            ceiling = min(int(limit), max(self.per_hour, _USUAL_API_CEILING))
            self._server_is_short = int(limit) - int(left) > ceiling * self.share
