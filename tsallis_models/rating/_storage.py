"""A fitted rating in JSON's types.

Every part is stored under its class's and its fields' names. To rename one, raise ``_FORMAT`` and translate
the old names on reading.
"""

from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from typing import Any

import numpy as np
import pandas as pd

from tsallis_models.errors import InputError
from tsallis_models.findings import Finding
from tsallis_models.rating._bands import EntropyBand, ScatterBand
from tsallis_models.rating._estimate import Noise
from tsallis_models.rating._smoother import Posterior
from tsallis_models.rating.classical import PowerCurve
from tsallis_models.rating.curve import EntropyCurve
from tsallis_models.rating.published import PublishedCurve
from tsallis_models.rating.shifts import Shifts

_FORMAT = 1
_PARTS = {
    part.__name__: part
    for part in (EntropyBand, EntropyCurve, Noise, Posterior, PowerCurve, PublishedCurve, ScatterBand, Shifts)
}


def to_stored(rating: Any) -> dict[str, Any]:
    """The findings stand beside the rating, where an earlier version that reads it does not look."""
    beside = {"stage_unit": rating.stage_unit, "findings": [each.to_dict() for each in rating._found_in_fit]}
    return {
        "rating_format": _FORMAT,
        "rating": _fields(rating, less=("stage_unit", "_found_in_fit")),
        **beside,
    }


def from_stored(stored: Mapping[str, Any]) -> dict[str, Any]:
    """The rating's fields."""
    if stored["rating_format"] != _FORMAT:
        raise InputError(f"its format is {stored['rating_format']!r}, and this version reads {_FORMAT}")
    return {
        **{name: _decoded(value) for name, value in stored["rating"].items()},
        "stage_unit": stored.get("stage_unit"),
        "_found_in_fit": tuple(map(Finding.from_dict, stored.get("findings", ()))),
    }


def _fields(part: Any, less: tuple[str, ...] = ()) -> dict[str, Any]:
    return {each.name: _encoded(getattr(part, each.name)) for each in fields(part) if each.name not in less}


def _encoded(value: Any) -> Any:
    if is_dataclass(value):
        return {"type": type(value).__name__, "fields": _fields(value)}
    if isinstance(value, pd.DataFrame):
        return {"type": "table", "fields": {name: _encoded(value[name].to_numpy()) for name in value}}
    if isinstance(value, Mapping):
        return {"type": "mapping", "fields": dict(value)}
    if isinstance(value, np.ndarray):
        cells = value.astype(str) if value.dtype.kind == "M" else value.astype(object)
        if value.dtype.kind == "f":
            cells[~np.isfinite(value)] = value[~np.isfinite(value)].astype(str)
        return {"type": "array", "dtype": str(value.dtype), "values": cells.tolist()}
    if isinstance(value, tuple):
        return [float(each) for each in value]
    return value if value is None or isinstance(value, str) else float(value)


def _decoded(value: Any) -> Any:
    if not isinstance(value, Mapping):
        return tuple(value) if isinstance(value, list) else value
    if value["type"] == "array":
        return np.array(value["values"], value["dtype"])
    parts = {name: _decoded(each) for name, each in value["fields"].items()}
    if value["type"] == "mapping":
        return parts
    return pd.DataFrame(parts) if value["type"] == "table" else _PARTS[value["type"]](**parts)
