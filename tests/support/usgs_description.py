"""What the Water Data API allows, by its own OpenAPI description (USGS, CC0; version 0.56.0).

``usgs_description.json`` lists each collection's query parameters, those that take a comma-separated list,
and the names allowed in ``properties``. To derive it again from a folder of <collection>.yml files:

    python -m tests.support.usgs_description FOLDER
"""

import json
import sys
from pathlib import Path

from tasks.sources.endpoints import USGS_URL

LONGEST_CATALOGUE_URL = 2094
"""Not in the description: measured by the authors of dataretrieval."""

_TABLE = Path(__file__).with_suffix(".json")
_LARGEST_PAGE = 50_000
_OWN_SYNTAX = {"bbox", "filter", "properties", "sortby"}


def derived(folder):
    import yaml

    table = {}
    for path in sorted(Path(folder).glob("*.yml")):
        api = yaml.safe_load(path.read_text())
        fields = {}
        for field in api["paths"][f"/collections/{path.stem}/items"]["get"]["parameters"]:
            if name := field.get("$ref", "").rpartition("/")[2]:
                field = api["components"]["parameters"].get(name, {"name": name})
            fields[field["name"]] = field
        names = {
            "parameters": fields,
            "lists": [name for name in fields if "Split parameters" in fields[name].get("description", "")],
            "properties": fields["properties"]["schema"]["items"]["enum"],
        }
        table[path.stem] = {kind: " ".join(sorted(each)) for kind, each in names.items()}
    return table


def stored():
    return json.loads(_TABLE.read_text())


def allowed(collection, kind):
    return set(stored()[collection][kind].split())


def invalid(collection, query, body_fields):
    """Why the service would answer HTTP 400, if it would."""
    if unknown := {*query, *body_fields} - allowed(collection, "parameters"):
        return f"{collection} has no parameter {', '.join(sorted(unknown))}"
    asked = query["properties"].split(",") if "properties" in query else []
    if unknown := set(asked) - allowed(collection, "properties"):
        return f"{collection} has no property {', '.join(sorted(unknown))}"
    if not (limit := query.get("limit", "10")).isdecimal() or not 1 <= int(limit) <= _LARGEST_PAGE:
        return f"limit must be from 1 to {_LARGEST_PAGE}"
    return None


def misread(collection, query):
    """Why the service would answer HTTP 200 to another question than the one meant, if it would."""
    for name, value in query.items():
        if not value:
            return f"{name} is empty"
        if "," in value and name not in allowed(collection, "lists") | _OWN_SYNTAX:
            return f"{name} takes no list in {collection}, so {value!r} matches nothing"
    return None


def too_long_for_catalogue(target):
    return len(USGS_URL + target) > LONGEST_CATALOGUE_URL


if __name__ == "__main__":
    _TABLE.write_text(json.dumps(derived(sys.argv[1]), indent=2) + "\n")
