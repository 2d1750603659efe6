"""Where the agencies are. Read once from the environment, then passed to every worker."""

import os
from typing import Any, Self
from urllib.parse import urlsplit

from pydantic import BaseModel, ConfigDict, SecretStr, ValidationError, field_validator

from tsallis_models.errors import InputError

USGS_URL = "https://api.waterdata.usgs.gov"
NOAA_URL = "https://www.ncei.noaa.gov/pub/data/ghcn/daily"
NOAA_BUCKET_URL = "https://noaa-ghcn-pds.s3.amazonaws.com"
BASINS_URL = "https://api.water.usgs.gov"
DAMS_URL = "https://nid.sec.usace.army.mil"

VARIABLES = {
    "usgs_url": "TSALLIS_USGS_URL",
    "noaa_url": "TSALLIS_NOAA_URL",
    "noaa_fallback_url": "TSALLIS_NOAA_FALLBACK_URL",
    "basins_url": "TSALLIS_BASINS_URL",
    "dams_url": "TSALLIS_DAMS_URL",
    "usgs_key": "API_USGS_PAT",
}


class Endpoints(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", hide_input_in_errors=True)

    usgs_url: str = USGS_URL
    noaa_url: str = NOAA_URL
    noaa_fallback_url: str | None = None
    basins_url: str = BASINS_URL
    dams_url: str = DAMS_URL
    usgs_key: SecretStr | None = None

    @classmethod
    def from_environment(cls) -> Self:
        values = {field: os.environ.get(name, "").strip() for field, name in VARIABLES.items()}
        try:
            return cls.model_validate({field: value for field, value in values.items() if value})
        except ValidationError as error:
            problem = error.errors()[0]
            cause = problem["msg"].removeprefix("Value error, ")
            raise InputError(f"{VARIABLES[str(problem['loc'][0])]} {cause}") from None

    @property
    def noaa_second_url(self) -> str:
        """The host with the AWS bucket's layout. Once NOAA is redirected, this is never the live bucket."""
        return self.noaa_fallback_url or (NOAA_BUCKET_URL if self.noaa_url == NOAA_URL else self.noaa_url)

    @field_validator("usgs_url", "noaa_url", "noaa_fallback_url", "basins_url", "dams_url")
    @classmethod
    def _is_base_url(cls, url: str | None) -> str | None:
        if url is None:
            return None
        try:
            parts = urlsplit(url)
            is_address = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
        except ValueError:
            is_address = False
        if not is_address or not url.isprintable() or set(url) & set("@?# "):
            raise ValueError("must be an address such as http://127.0.0.1:8123, with no password or query")
        return parts.geturl().rstrip("/")

    @field_validator("usgs_key")
    @classmethod
    def _fits_a_header(cls, key: Any) -> Any:
        # The HTTP library would refuse such a key with a message that quotes it.
        if key is not None and not all("!" <= character <= "~" for character in key.get_secret_value()):
            raise ValueError("holds a space or another character that no key has")
        return key
