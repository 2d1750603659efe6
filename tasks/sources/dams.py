"""Download the National Inventory of Dams when asked to, and keep it in the workspace."""

import io
from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from pathlib import Path

from tasks.core.errors import SourceError
from tasks.core.schema import to_frame
from tasks.readers.options import ReadOptions
from tasks.records.dams import CODES, DAMS, DamInventory, dams_in, read_dams
from tasks.sources.endpoints import Endpoints
from tasks.sources.files import find_files
from tasks.sources.http import Reply, RequestFailed, Session
from tasks.sources.options import PullOptions
from tasks.sources.run import Progress
from tasks.sources.state import locked, read_cached
from tasks.store.files import write_parquet
from tasks.store.workspace import Workspace
from tsallis_models.errors import InputError
from tsallis_models.findings import Finding

ORIGIN = "dams"
DOWNLOAD = "download"
SERVICE = "The dam inventory"
NATIONAL_FILE = "api/nation/csv"

OLD_COPY = CODES.add(
    "old_dam_inventory",
    "warning",
    "The inventory was due to be downloaded again, but could not be, so the workspace's copy was used.",
    "{cause}. The copy of {day} was used.",
)

_LONGEST_NOTICE_BYTES = 200


def find_dams(
    given: Sequence[str],
    folder: Path,
    reading: ReadOptions | None,
    workspace: Workspace,
    endpoints: Endpoints,
    options: PullOptions,
    progress: Progress,
) -> DamInventory:
    """``given`` is the word "download", or else files or patterns, from ``folder``."""
    if list(given) == [DOWNLOAD]:
        return download_dams(workspace, endpoints, options, progress)
    # An export has its own layout, so the options of the other inputs do not pass to it.
    own = ReadOptions(inputs=reading.inputs).of("dams") if reading else None
    return read_dams(find_files(folder, tuple(given)).values(), own)


def download_dams(
    workspace: Workspace, endpoints: Endpoints, options: PullOptions, progress: Progress
) -> DamInventory:
    """The workspace's copy serves for ``options.full_refresh_days``, and longer while the service is down."""
    cache = workspace.cache(ORIGIN) / "nation.parquet"
    with locked(cache.with_suffix(".lock"), lambda: progress("Waiting for another download of the dams")):
        kept, fetched_at = _kept_copy(cache, endpoints.dams_url)
        now = datetime.now(UTC)
        if kept and timedelta(0) <= now - fetched_at < timedelta(days=options.full_refresh_days):
            return kept
        progress("Downloading the National Inventory of Dams (about 70 MB)")
        try:
            with Session(SERVICE, endpoints.dams_url, options, progress) as session:
                inventory = session.request(f"{session.base_url}/{NATIONAL_FILE}", accept=inventory_in)
        except SourceError as error:
            cause = str(error).rstrip(".")
            if kept:
                return DamInventory(kept.frame, (*kept.findings, OLD_COPY(cause=cause, day=fetched_at)))
            advice = "Try again later, or export the dams from its website and give that file."
            raise SourceError(f"{cause}. {advice}", error.retryable) from None
        findings = [finding.to_dict() for finding in inventory.findings]
        details = {"url": endpoints.dams_url, "fetched_at": now, "findings": findings}
        write_parquet(cache, DAMS.to_arrow(inventory.frame), details)
        return inventory


def inventory_in(reply: Reply) -> DamInventory:
    try:
        return dams_in(io.BytesIO(reply.content), "nation.csv")
    except InputError as error:
        # While its export is being written, the service answers with one sentence in place of the file.
        notice = reply.content.decode(errors="replace").strip()
        if len(reply.content) <= _LONGEST_NOTICE_BYTES and notice.isprintable():
            raise RequestFailed(f"{SERVICE} sent no dams, but {notice!r}") from None
        raise RequestFailed(f"{SERVICE} sent a file that cannot be used: {error}", False) from None


def _kept_copy(cache: Path, url: str) -> tuple[DamInventory | None, datetime]:
    """A mirror's copy does not stand for the service's own."""
    table, details = read_cached(cache) or (None, {})
    if table is not None and details.get("url") == url and table.schema.equals(DAMS.schema):
        with suppress(KeyError, TypeError, ValueError):
            findings = tuple(map(Finding.from_dict, details["findings"]))
            return DamInventory(to_frame(table), findings), datetime.fromisoformat(details["fetched_at"])
    return None, datetime.min.replace(tzinfo=UTC)
