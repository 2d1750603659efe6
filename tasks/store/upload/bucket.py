"""A destination in an S3-compatible bucket."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import timedelta
from pathlib import PurePosixPath
from typing import Any

from tasks.store.upload.destination import UploadError
from tasks.store.upload.options import check_endpoint

RETRIES = 3

# Python's own table differs between machines, and lacks some of these.
_CONTENT_TYPES = {
    ".html": "text/html; charset=utf-8",
    ".css": "text/css; charset=utf-8",
    ".js": "text/javascript; charset=utf-8",
    ".csv": "text/csv; charset=utf-8",
    ".txt": "text/plain; charset=utf-8",
    ".json": "application/json",
    ".geojson": "application/geo+json",
    ".parquet": "application/vnd.apache.parquet",
    ".png": "image/png",
    ".svg": "image/svg+xml",
    ".tif": "image/tiff",
}
_REQUIRED = ("AWS_ACCESS_KEY_ID", "AWS_SECRET_ACCESS_KEY")


class Bucket:
    def __init__(self, address: str, endpoint: str | None) -> None:
        try:
            from obstore.store import S3Store
        except ImportError:
            raise UploadError('a bucket needs an extra: pip install "tsallis-water[s3]"', False) from None
        self._address = address
        bucket, _, prefix = address.removeprefix("s3://").partition("/")
        # Files are deleted singly anyway, and some services that speak S3 lack its call for many at once.
        config = _credentials() | _service(endpoint) | {"disable_bulk_delete": "true"}
        self._store = S3Store(
            bucket,
            prefix=prefix,
            config=config,  # type: ignore[arg-type, unused-ignore]
            client_options={"allow_http": config.get("endpoint", "").startswith("http:"), "timeout": "10m"},
            retry_config={"max_retries": RETRIES, "retry_timeout": timedelta(minutes=2)},
        )

    def __str__(self) -> str:
        return self._address

    def sizes(self) -> dict[str, int]:
        with _without_secrets():
            return {each["path"]: each["size"] for each in self._store.list().collect()}

    def read(self, name: str) -> bytes | None:
        with _without_secrets(), suppress(FileNotFoundError):
            return bytes(self._store.get(name).bytes())
        return None

    def write(self, name: str, content: bytes) -> None:
        attributes: Any = {
            "Content-Type": _CONTENT_TYPES.get(PurePosixPath(name).suffix, "application/octet-stream"),
            # A cached entry page would go on pointing to a release that has been pruned.
            "Cache-Control": "max-age=86400" if "/" in name else "no-cache",
        }
        with _without_secrets():
            # In one request, as the parts of an interrupted upload stay hidden in the bucket and are billed.
            self._store.put(name, content, attributes=attributes, use_multipart=False)

    def delete(self, name: str) -> None:
        with _without_secrets(), suppress(FileNotFoundError):
            self._store.delete(name)


def _credentials() -> dict[str, str]:
    """From the environment only. Without them obstore would go looking for a cloud machine's own."""
    values = {name: os.environ.get(name, "").strip() for name in (*_REQUIRED, "AWS_SESSION_TOKEN")}
    if absent := [name for name in _REQUIRED if not values[name]]:
        raise UploadError(f"set {' and '.join(absent)} in the environment", False)
    for name, value in values.items():
        if not all("!" <= character <= "~" for character in value):
            raise UploadError(f"{name} holds a space or another character that no key has", False)
    return {name.lower(): value for name, value in values.items() if value}


def _service(endpoint: str | None) -> dict[str, str]:
    for variable in ("AWS_ENDPOINT_URL_S3", "AWS_ENDPOINT_URL", "AWS_ENDPOINT"):
        if not endpoint and (endpoint := os.environ.get(variable, "").strip()):
            try:
                check_endpoint(variable, endpoint)
            except ValueError as error:
                raise UploadError(str(error), False) from None
    # The second key is the first's twin for S3 alone, and would win if the environment set it.
    return dict.fromkeys(("endpoint", "aws_endpoint_url_s3"), endpoint.rstrip("/")) if endpoint else {}


@contextmanager
def _without_secrets() -> Iterator[None]:
    """S3's refusals quote the key's id and the session token, so only their status and code are kept."""
    try:
        yield
    except Exception as error:
        text = str(error)
        status = re.search(r"status code: (\d{3})", text)
        code = re.search(r"<Code>([A-Za-z]{1,60})</Code>", text)
        if "redirect" in text.lower() and not status:
            raise UploadError("the bucket is in another region; set AWS_REGION", False) from None
        if not status:
            raise UploadError("the service cannot be reached, broke off, or did not answer as S3") from None
        answer = f"the service answered HTTP {status[1]}" + (f" ({code[1]})" if code else "")
        if status[1] >= "500" or status[1] in ("408", "429"):
            raise UploadError(answer) from None
        raise UploadError(f"{answer}; check the bucket, AWS_REGION and the credentials", False) from None
