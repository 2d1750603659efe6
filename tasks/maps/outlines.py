"""State and territory outlines: the Census Bureau's at 1:10 million, as TopoJSON from us-atlas 3.0.1."""

from collections.abc import Sequence
from functools import cache
from importlib.resources import files

import numpy as np
import orjson
import shapely

from tsallis_models._arrays import Floats


@cache
def state_outlines() -> dict[str, shapely.Geometry]:
    """Valid polygons in longitude and latitude, by name. Alaska lies on both sides of the antimeridian."""
    topology = orjson.loads(files("tasks.maps").joinpath("states-10m.json").read_bytes())
    scale, origin = topology["transform"]["scale"], topology["transform"]["translate"]
    arcs = [np.cumsum(steps, axis=0) * scale + origin for steps in topology["arcs"]]
    outlines = {}
    for state in topology["objects"]["states"]["geometries"]:
        parts = state["arcs"] if state["type"] == "MultiPolygon" else [state["arcs"]]
        rings = [[_ring(numbers, arcs) for numbers in part] for part in parts]
        outline = shapely.MultiPolygon([(shell, holes) for shell, *holes in rings])
        outlines[state["properties"]["name"]] = valid_area(outline)
    return outlines


def valid_area(area: shapely.Geometry) -> shapely.Geometry:
    """Mend rings that touch or cross themselves, and drop those that enclose nothing."""
    return area if area.is_valid else shapely.make_valid(area, method="structure", keep_collapsed=False)


def _ring(numbers: Sequence[int], arcs: Sequence[Floats]) -> Floats:
    # TopoJSON writes ~n for arc n run backwards.
    return np.concatenate([arcs[number] if number >= 0 else arcs[~number][::-1] for number in numbers])
