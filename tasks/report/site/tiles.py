"""Where a page asks for USGS's topographic tiles, once its reader has asked for them."""

import os
import re

from tsallis_models.errors import InputError

_VARIABLE = "TSALLIS_TILES_URL"
_USGS = "https://basemap.nationalmap.gov"
# The row comes before the column.
_PATH = "/arcgis/rest/services/USGSTopo/MapServer/tile/{z}/{y}/{x}"


def tile_host() -> str:
    """The one outside address that a page's policy allows pictures from."""
    host = os.environ.get(_VARIABLE, "").strip().rstrip("/") or _USGS
    if not re.fullmatch(r"https?://[\w.-]+(:\d+)?(/[\w.~%-]+)*", host, re.ASCII):
        raise InputError(f"{_VARIABLE} must be an address such as {_USGS}, with no password or query")
    return f"{host}/"


def tile_address() -> str:
    return tile_host().rstrip("/") + _PATH
