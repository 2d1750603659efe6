"""Read the first rows of the National Inventory of Dams."""

import csv
import io
from dataclasses import replace

from tasks.core.formatting import counted
from tasks.sources import dams
from tasks.sources.doctor.findings import Diagnosis, Verdict, require_between
from tasks.sources.doctor.trial import Trial, WatchedSession, check_optional
from tasks.sources.http import Reply

_FIRST_BYTES = 100_000
_LARGEST_RESERVOIR_M3 = 5e10  # Lake Mead holds 3.7e10.


def check_dams(trial: Trial) -> list[Diagnosis]:
    def findings() -> list[Diagnosis]:
        with WatchedSession(dams.SERVICE, trial.endpoints.dams_url, trial.run(dams.ORIGIN)) as session:
            return [replace(session.examine("inventory", lambda: _first_dams(session)), service="Dams")]

    return check_optional(trial, "dams_url", ("Dams", "inventory"), "a download of dams", findings)


def _first_dams(session: WatchedSession) -> Verdict:
    frame = session.request(
        f"{session.base_url}/{dams.NATIONAL_FILE}",
        accept=lambda reply: dams.inventory_in(_whole_rows(reply)),
        first_bytes=_FIRST_BYTES,
    ).frame
    require_between("the median latitude", frame["latitude"].median(), 10, 72, "degrees")
    require_between("the median storage", frame["storage_m3"].median(), 100, _LARGEST_RESERVOIR_M3, "m³")
    return Verdict("ok", f"the national file begins with {counted(len(frame), 'dam')}, with their storage")


def _whole_rows(reply: Reply) -> Reply:
    """Without the row that we cut short, which may span lines."""
    if len(reply.content) < _FIRST_BYTES:
        return reply
    rows = list(csv.reader(io.StringIO(reply.content.decode("utf-8-sig", "replace"), newline="")))
    csv.writer(text := io.StringIO()).writerows(rows[:-1])
    return replace(reply, content=text.getvalue().encode())
