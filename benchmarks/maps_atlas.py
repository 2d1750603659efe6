"""Pack the atlas's grids and rivers from their sources.

    python -m benchmarks.maps_atlas FOLDER

FOLDER holds PRISM's 4 km grids as ``elevation_4km.npz`` and ``prism_1991_2020.npz``, and Natural Earth's
1:10 million rivers as ``rivers.geojson``.
"""

import argparse
import json
from pathlib import Path

import numpy as np
import shapely
from scipy.ndimage import distance_transform_edt

from tsallis_models.atlas.grids import NO_VALUE
from tsallis_models.atlas.rivers import STEPS_PER_DEGREE

PACKED = Path(__file__).parent.parent / "tsallis_models" / "atlas" / "data"
# Stations on piers, spits and borders lie just off PRISM's land.
FRINGE_CELLS = 5


def pack_grids(folder: Path) -> None:
    precipitation = np.load(folder / "prism_1991_2020.npz")["precip_mm_yr"]
    elevation = np.load(folder / "elevation_4km.npz")["elevation_m"][::-1]
    distance, nearest_land = distance_transform_edt(precipitation == NO_VALUE, return_indices=True)
    for name, cells in (("elevation", elevation), ("precipitation", precipitation[tuple(nearest_land)])):
        kept = np.where(distance <= FRINGE_CELLS, cells, NO_VALUE)
        np.savez_compressed(PACKED / f"{name}.npz", steps=np.diff(kept, prepend=0).astype(np.int16))


def pack_rivers(folder: Path) -> None:
    lines, ranks = [], []
    for river in json.loads((folder / "rivers.geojson").read_text())["features"]:
        for part in shapely.get_parts(shapely.geometry.shape(river["geometry"])):
            lines.append(np.round(shapely.get_coordinates(part) * STEPS_PER_DEGREE))
            ranks.append(river["properties"]["scalerank"])
    np.savez_compressed(
        PACKED / "rivers.npz",
        steps=np.diff(np.concatenate(lines).T, prepend=0).astype(np.int32),
        lengths=np.array([len(line) for line in lines], dtype=np.int16),
        ranks=np.array(ranks, dtype=np.int8),
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    source = parser.parse_args().folder
    pack_grids(source)
    pack_rivers(source)
