"""Pack the atlas's river network from its source tables.

One has the segments with `to_segment`, and one the units with their `segment`, centre, area and attributes.

python -m benchmarks.ungaged_atlas_data FOLDER_WITH_basin_units.parquet_AND_segments.parquet
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.sparse import csr_array
from scipy.sparse.csgraph import depth_first_order

from tsallis_models.atlas import network

# No confluence joins so many streams. The source uses such segments to gather closed basins.
_SINK_INFLOWS = 10


def pack(folder: Path) -> dict[str, np.ndarray]:
    links = pd.read_parquet(folder / "segments.parquet").astype(int)
    inflows = links.groupby("to_segment")["segment"].transform("size")
    links.loc[inflows >= _SINK_INFLOWS, "to_segment"] = 0
    size = len(links) + 1
    # Segment 0 is the sea, into which every outlet drains.
    tree = csr_array((np.ones(len(links)), (links["to_segment"], links["segment"])), shape=(size, size))
    order, downstream = depth_first_order(tree, 0)
    assert len(order) == size, "a loop cuts some segments off from every outlet"
    in_basin = np.ones(size, int)
    for segment in order[:0:-1]:
        in_basin[downstream[segment]] += in_basin[segment]
    order = order[1:]
    units = pd.read_parquet(folder / "basin_units.parquet").query("area_km2 > 0")
    units = units.assign(row=pd.Index(order).get_indexer(units["segment"])).sort_values("row", kind="stable")
    arrays = {
        "segment": order,
        "to_segment": downstream[order],
        "segments_in_basin": in_basin[order],
        "units_in_segment": np.bincount(units["row"], minlength=len(order)),
    }
    arrays |= {name: np.rint(units[name].to_numpy(float) / step) for name, step in network.STEPS.items()}
    return {name: network.packed(values) for name, values in arrays.items()}


if __name__ == "__main__":
    np.savez_compressed(Path(network.__file__).parent / network.FILE, **pack(Path(sys.argv[1])))
