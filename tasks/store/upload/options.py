"""The [upload] table of a region file."""

import re
from collections.abc import Mapping
from typing import Any
from urllib.parse import urlsplit

from pydantic import BaseModel, ConfigDict, Field, model_validator

_HAS_SCHEME = re.compile(r"\s*([A-Za-z][\w+.-]+:|[^/\\]*@[^/\\]*:)")
_BUCKET = re.compile(r"s3://[A-Za-z0-9][\w.-]*(/\w[\w. -]*)*/?", re.ASCII)
_NO_CREDENTIALS = "Credentials go in AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, never in an address"


class UploadOptions(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", hide_input_in_errors=True)

    to: str
    """A folder, relative to the region file, or s3://bucket/prefix."""
    endpoint: str | None = None
    """The address of an S3-compatible service other than Amazon's."""
    keep: int = Field(default=3, ge=2)
    """Older uploads are deleted. Two at least, as somebody may be reading the last one."""

    @property
    def is_bucket(self) -> bool:
        return self.to.startswith("s3://")

    @model_validator(mode="before")
    @classmethod
    def _usable_addresses(cls, table: Any) -> Any:
        """Checked for the table as a whole, because the error of one key quotes its value."""
        if not isinstance(table, Mapping):
            return table
        to, endpoint = table.get("to"), table.get("endpoint")
        is_text = isinstance(to, str) and to.strip() and to.isprintable()
        if not is_text or (_HAS_SCHEME.match(str(to)) and not _BUCKET.fullmatch(str(to))):
            raise ValueError(f'`to` must be a folder, or like "s3://bucket/prefix". {_NO_CREDENTIALS}')
        if endpoint is not None:
            check_endpoint("`endpoint`", endpoint)
            if not str(to).startswith("s3://"):
                raise ValueError("`endpoint` is for a bucket, but `to` is a folder")
        return table


def check_endpoint(name: str, endpoint: Any) -> None:
    try:
        parts = urlsplit(endpoint)
        is_address = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
    except (ValueError, TypeError, AttributeError):
        is_address = False
    if not is_address or not re.fullmatch(r"[\w.:/\[\]-]+", endpoint, re.ASCII):
        raise ValueError(f"{name} must be an address such as https://s3.example.org. {_NO_CREDENTIALS}")
