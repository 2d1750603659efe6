"""Copy a release whole, then point the entry page to it, then prune. The destination holds the only state."""

import html
import re
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor

from tasks.store.files import PARTIAL_SUFFIX, read_bytes, to_json
from tasks.store.releases import MANIFEST, RELEASE_ID, Release, release_order
from tasks.store.upload.destination import Destination, UploadError

ENTRY_PAGE = "index.html"
POINTER = "latest.json"
CLAIM = "tsallis-water.txt"

_CLAIM_TEXT = b"tsallis-water uploads releases here, and deletes the old ones.\n"
_IN_RELEASE = re.compile(f"releases/(?P<id>{RELEASE_ID.pattern})/")
_HALF_WRITTEN = re.compile(rf"(.*/)?\.[0-9a-f]{{32}}{re.escape(PARTIAL_SUFFIX)}")
_FILES_AT_ONCE = 8
_PAGE = """<!doctype html>
<html lang="en">
<meta charset="utf-8">
<title>{title}</title>
<script>location.replace("{target}" + location.search + location.hash)</script>
<noscript><meta http-equiv="refresh" content="0; url={target}"></noscript>
<p><a href="{target}">{title}: the latest release</a></p>
</html>
"""


def check_destination(destination: Destination) -> dict[str, int]:
    """Its files and their sizes. A place that holds other files is never written to or pruned."""
    sizes = destination.sizes()
    others = sorted(name for name, size in sizes.items() if size and not name.startswith("."))
    if others and CLAIM not in sizes:
        raise UploadError(f"it holds files that are not uploads, such as {others[0]!r}", False)
    return sizes


def upload_release(release: Release, destination: Destination, keep: int) -> bool:
    """Returns whether anything had to be sent. Files that an earlier try left are not sent again."""
    release.verify()
    manifest, present = release.manifest, check_destination(destination)
    folder, manifest_bytes = f"releases/{release.id}", read_bytes(release.folder / MANIFEST)

    def uploaded(name: str) -> bytes | None:
        # To a key with narrow rights, some services answer 403 for a file that is absent.
        return destination.read(name) if name in present else None

    uploaded_manifest = uploaded(f"{folder}/{MANIFEST}")
    if uploaded_manifest not in (None, manifest_bytes):
        raise UploadError(f"it holds another release of the same id; delete its {folder}", False)
    missing = [
        name
        for name in manifest["files"]
        if present.get(f"{folder}/{name}") != (release.folder / name).stat().st_size
    ]
    for name in filter(_HALF_WRITTEN.fullmatch, present):  # Left by an upload that was killed.
        destination.delete(name)
    if CLAIM not in present:
        destination.write(CLAIM, _CLAIM_TEXT)
    with ThreadPoolExecutor(_FILES_AT_ONCE) as pool:
        # A failure ends the iteration, which cancels the files that have not begun.
        list(pool.map(lambda name: destination.write(f"{folder}/{name}", release.read_bytes(name)), missing))

    title = html.escape(manifest["settings"]["title"] or manifest["region"])
    in_order = {
        f"{folder}/{MANIFEST}": manifest_bytes,
        POINTER: to_json({"region": manifest["region"], "release": manifest["release"], "path": folder}),
        ENTRY_PAGE: _PAGE.format(title=title, target=f"{folder}/index.html").encode(),
    }
    before = {name: uploaded(name) for name in in_order}
    outdated = [name for name in in_order if before[name] != in_order[name]]
    for name in outdated:
        destination.write(name, in_order[name])
    shown_before = _IN_RELEASE.finditer((before[ENTRY_PAGE] or b"").decode(errors="replace"))
    _prune(destination, present, release.id, {match["id"] for match in shown_before}, keep)
    return bool(missing or outdated)


def _prune(
    destination: Destination, files: Mapping[str, int], latest: str, in_use: set[str], keep: int
) -> None:
    uploads: dict[str, list[str]] = {}
    for name in files:
        if (match := _IN_RELEASE.match(name)) and match["id"] != latest:
            uploads.setdefault(match["id"], []).append(name)
    whole = sorted((each for each in uploads if f"releases/{each}/{MANIFEST}" in files), key=release_order)
    # An unfinished upload that is newer than ours may still be under way from another machine.
    unfinished = {
        each for each in uploads if each not in whole and release_order(each) < release_order(latest)
    }
    for release in sorted({*whole[: 1 - keep], *unfinished} - in_use):
        # The manifest goes first, so that what an interruption leaves never counts as whole.
        destination.delete(f"releases/{release}/{MANIFEST}")
        with ThreadPoolExecutor(_FILES_AT_ONCE) as pool:
            list(pool.map(destination.delete, uploads[release]))
