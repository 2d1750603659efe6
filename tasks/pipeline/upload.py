"""The upload step: the latest release to the region's folder or bucket."""

import os

from tasks.core.errors import StoreError
from tasks.core.log import log
from tasks.pipeline.region import Region
from tasks.store.releases import Releases
from tasks.store.upload.bucket import Bucket
from tasks.store.upload.destination import Destination, Folder, UploadError
from tasks.store.upload.transfer import ENTRY_PAGE, upload_release
from tasks.store.workspace import Workspace


def destination_of(region: Region) -> Destination:
    """Each region has a place of its own name, so that several can share a folder or a bucket."""
    assert region.upload is not None
    if region.upload.is_bucket:
        return Bucket(f"{region.upload.to.rstrip('/')}/{region.name}", region.upload.endpoint)
    return Folder(region.folder / os.path.expanduser(region.upload.to) / region.name)  # noqa: PTH111


def upload(region: Region, workspace: Workspace) -> str:
    """Returns a line for the summary. It belongs after every update, as the last upload may have failed."""
    assert region.upload is not None
    release = Releases(workspace.published(region.name)).open()
    for finding in release.findings:
        log.warning("Warning: %s", finding.message)
    log.info("Uploading to %s", region.upload.to)
    try:
        destination = destination_of(region)
        was_sent = upload_release(release, destination, region.upload.keep)
    except (OSError, StoreError, UploadError) as error:
        raise UploadError(
            f"{region.name}: release {release.id} is in the workspace, but its upload to "
            f"{region.upload.to} did not finish: {error}. The next run tries again.",
            error.retryable if isinstance(error, UploadError) else True,
        ) from None
    return f"{'Uploaded' if was_sent else 'Already uploaded'}: {destination}/{ENTRY_PAGE}"
