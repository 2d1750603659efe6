"""JSON as a table: Water Data GeoJSON, WaterML-JSON, NOAA's replies and plain lists of objects."""

import json
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import orjson
import pyarrow as pa

from tasks.readers import limits
from tasks.readers.part import Part, Source, distinct_headings, listed, quoted
from tsallis_models.errors import InputError


def json_part(source: Source, text: str) -> Part:
    document = _parsed(source, text)
    try:
        records = list(_records(source, document))
        names = list(dict.fromkeys(name for record in records for name in record))
        limits.check_count(source.name, len(names), limits.MAX_COLUMNS, "columns")
        limits.check_count(source.name, len(names) * len(records), limits.MAX_CELLS_AT_ONCE, "cells")
        columns = [as_texts([record.get(name) for record in records]) for name in names]
    except InputError:
        raise
    except (LookupError, TypeError, AttributeError, ValueError, RecursionError) as error:
        raise InputError(f"{source.name}: is JSON, but not in a layout that we know ({error!r}).") from None
    if not records:
        raise InputError(f"{source.name}: is a reply with no records in it.")
    return Part(pa.table(columns, names=distinct_headings(names)), np.arange(1, len(records) + 1), "record")


def as_texts(values: Sequence[Any]) -> pa.Array:
    """Values of mixed types as text. A list, such as of qualifiers, is joined by commas."""
    try:
        return pa.array(values, pa.string(), from_pandas=True)
    except (pa.ArrowInvalid, pa.ArrowTypeError):
        return pa.array([_text(value) for value in values], pa.string())


def _text(value: Any) -> str | None:
    if isinstance(value, list | tuple | np.ndarray):
        return ",".join(map(str, value))
    return None if value is None else str(value)


def _parsed(source: Source, text: str) -> Any:
    try:
        return orjson.loads(text)
    except orjson.JSONDecodeError as error:
        with suppress(ValueError, RecursionError):  # Python writes NaN, which is not JSON
            return json.loads(text)
        with suppress(ValueError):  # one object a line
            return [orjson.loads(line) for line in text.split("\n") if line.strip()]
        raise InputError(
            f"{source.name}, line {error.lineno}: the JSON is damaged or cut short ({error.msg})."
        ) from None


def _records(source: Source, document: Any) -> Iterator[Mapping[str, Any]]:
    match document:
        case {"response": {"body": body}}:  # a recorded exchange
            yield from _records(source, body)
        case {"features": list(features)}:
            if any(link.get("rel") == "next" for link in document.get("links") or ()):
                source.warn("is one page of a longer reply; the later pages are not in it.")
            yield from map(_feature, features)
        case {"type": "Feature"}:
            yield _feature(document)
        case {"value": {"timeSeries": list(series)}}:
            for one in series:
                yield from _waterml_values(one)
        case {"results": list(results)} | {"data": list(results)}:
            total = document.get("metadata", {}).get("resultset", {}).get("count", 0)
            if total > len(results):
                source.warn(f"is one page of a longer reply: {len(results):,} of {total:,} records.")
            yield from results
        case {"errorMessage": message} | {"code": _, "description": message} | {"error": message}:
            raise InputError(f"{source.name}: is a service's error reply, not data: {quoted(message)}.")
        case list():
            for item in document:
                yield from _records(source, item) if "features" in item or "properties" in item else [item]
        case _:
            raise InputError(
                f"{source.name}: is JSON with no records in it, only {listed(list(document), 6)}."
            )


def _feature(feature: Mapping[str, Any]) -> Mapping[str, Any]:
    record = {"id": feature.get("id"), **feature["properties"]}
    match feature.get("geometry"):
        case {"type": "Point", "coordinates": [longitude, latitude, *_]}:
            return {"longitude": longitude, "latitude": latitude, **record}
    return record


def _waterml_values(series: Mapping[str, Any]) -> Iterator[Mapping[str, Any]]:
    """Under the Water Data API's names, so that one reader serves both."""
    site, variable = series["sourceInfo"], series["variable"]
    location = site.get("geoLocation", {}).get("geogLocation", {})
    statistics = [option.get("optionCode") for option in variable.get("options", {}).get("option", ())]
    shared = {
        "monitoring_location_id": site["siteCode"][0]["value"],
        "monitoring_location_name": site.get("siteName"),
        "latitude": location.get("latitude"),
        "longitude": location.get("longitude"),
        "parameter_code": variable["variableCode"][0]["value"],
        "statistic_id": next(filter(None, statistics), "00000"),
        "unit_of_measure": variable["unit"]["unitCode"],
    }
    for block in series["values"]:
        method = next((method.get("methodID") for method in block.get("method", ())), None)
        for value in block["value"]:
            yield shared | {
                "time_series_id": method,
                "time": value["dateTime"],
                "value": value["value"],
                "qualifier": value.get("qualifiers"),
            }
