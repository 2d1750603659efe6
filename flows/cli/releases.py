"""``tsallis releases``."""

from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

from flows.cli._flags import NoUnits
from flows.cli.output import Output, show, tell
from tasks.core.answer import Answer, Listing, Shown
from tsallis_models.errors import InputError


def releases(
    region: str,
    /,
    *,
    workspace: Path = Path("workspace"),
    restore: str | None = None,
    json: Annotated[bool, Parameter(negative="")] = False,
    units: NoUnits = "si",
) -> None:
    """List a region's releases, or make an earlier one the latest.

    Parameters
    ----------
    region
        The region's name, or its file.
    workspace
        Folder of records and releases.
    restore
        The release to make the latest, and to upload if a region file with [upload] is given.
        The next update that finds different results replaces it.
    json
        Print one JSON object.
    """
    from flows.region_file import load_region
    from tasks.pipeline.upload import upload
    from tasks.store.locks import region_lock
    from tasks.store.releases import Releases
    from tasks.store.workspace import Workspace

    store = Workspace(workspace)
    settings = load_region(region) if region.endswith(".toml") else None
    name = settings.name if settings else region
    if name not in store.region_names() or not store.published(name).is_dir():
        raise InputError(f"{workspace}: no release of a region named {name!r}; see tsallis status")
    published = Releases(store.published(name))
    if restore:
        with region_lock(store, name):
            published.restore(restore)
            if settings and settings.upload:
                tell(upload(settings, store))
    latest = (published.manifest() or {}).get("release")
    manifests = {release: published.manifest(release) or {} for release in published.ids()}
    rows = [
        {"release": release, "latest": release == latest, "results": manifest.get("results", {})}
        for release, manifest in manifests.items()
    ]
    columns = [
        Shown("Release", [row["release"] for row in rows]),
        Shown("Results", [sum(row["results"].values()) for row in rows]),
        Shown("", ["latest" if row["latest"] else "" for row in rows]),
    ]
    answer = Answer(name, {"region": name, "releases": rows}, listings=[Listing("Releases", columns)])
    show(answer, Output(json=json))
