"""The one Jinja set-up, for the report and for pages that stand alone."""

import base64
import hashlib
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import jinja2

from tasks.core.formatting import counted
from tasks.report.site.tiles import tile_host
from tasks.store.files import to_json

ASSETS = Path(__file__).parent / "assets"
STYLES = ("vendor/leaflet.css", "report.css", "map.css", "sheet.css")
MAP_SCRIPTS = ("vendor/leaflet.js", "map.js", "layers.js", "streams.js")
CHART_SCRIPTS = ("vendor/chart.umd.min.js", "scales.js", "charts.js")
_LICENCES = ("vendor/leaflet.LICENSE.txt", "vendor/chart.LICENSE.txt")


def environment(*further_templates: Path) -> jinja2.Environment:
    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader([ASSETS.parent / "templates", *further_templates]),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.globals |= {"STYLES": STYLES, "MAP_SCRIPTS": MAP_SCRIPTS, "CHART_SCRIPTS": CHART_SCRIPTS}
    templates.globals["tile_host"] = tile_host
    templates.filters |= {
        "counted": counted,
        "thousands": "{:,}".format,
        "long_date": lambda moment: f"{moment.day} {moment:%B %Y}",
    }
    return templates


def script_json(value: Any) -> bytes:
    """JSON in which no text can end the script that holds it."""
    return to_json(value).replace(b"<", rb"\u003c")


def data_file(name: str, variable: str, value: Any) -> dict[str, bytes]:
    """By its path in a release. It is a script, since a page opened from disk may not load JSON."""
    return {f"data/{name}.js": b"window.%s = %s;\n" % (variable.encode(), script_json(value))}


def inlined(scripts: Sequence[str | Path]) -> dict[str, Any]:
    """Styles, scripts and licences for a page of one file. Its policy allows scripts by their hashes."""

    def read(name: str | Path) -> str:
        return (ASSETS / name).read_text(encoding="utf-8")

    texts = [read(name) for name in scripts]
    digests = (base64.b64encode(hashlib.sha256(text.encode()).digest()).decode() for text in texts)
    return {
        "style": "\n".join(map(read, STYLES)),
        "scripts": texts,
        "script_hashes": " ".join(f"'sha256-{digest}'" for digest in digests),
        "licences": [read(name) for name in _LICENCES],
    }
