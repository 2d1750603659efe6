"""Pack the atlas's gauges and towns from their source tables, which the atlas's credits describe.

python -m benchmarks.places_data FOLDER_WITH_gauges.parquet_AND_towns.parquet

Each gauge's river and its place on the network are worked out here, so that no command waits for them.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

from tsallis_models.atlas import gazetteer
from tsallis_models.atlas.matching import match_basins
from tsallis_models.atlas.network import packed, vectors
from tsallis_models.atlas.river_names import surely_on
from tsallis_models.atlas.stream_names import stream_name


def gauges(folder: Path) -> dict[str, np.ndarray]:
    table = pd.read_parquet(folder / "gauges.parquet").sort_values("station_id", ignore_index=True)
    table = table.round({"latitude": 4, "longitude": 4}).assign(row=-1, below=-1)
    sized = table[table["drainage_area_km2"] > 0]
    position = sized[["latitude", "longitude", "drainage_area_km2"]].to_numpy(float).T
    basins = match_basins(*position, np.full(len(sized), np.nan))
    table.loc[sized.index, ["row", "below"]] = np.column_stack([basins.row, basins.below])
    places = vectors(table["latitude"], table["longitude"])
    table["sure"] = surely_on(table["row"].to_numpy(), table["drainage_area_km2"].to_numpy(), places)
    table["river"] = table["name"].map(stream_name)
    steps = gazetteer.GAUGE_STEPS
    table = table.fillna({name: -steps[name] for name in gazetteer.MAY_BE_MISSING})
    return _packed(table, ("station_id", "name", "river"), steps)


def towns(folder: Path) -> dict[str, np.ndarray]:
    table = pd.read_parquet(folder / "towns.parquet").sort_values(["state", "latitude", "name"])
    return _packed(table, ("name", "state"), gazetteer.TOWN_STEPS)


def _packed(table: pd.DataFrame, texts: tuple[str, ...], steps: dict[str, float]) -> dict[str, np.ndarray]:
    lines = {name: "\n".join(" ".join(text.split()) for text in table[name]) for name in texts}
    return {name: np.frombuffer(text.encode(), np.uint8) for name, text in lines.items()} | {
        name: packed(np.rint(table[name].to_numpy(float) / step)) for name, step in steps.items()
    }


if __name__ == "__main__":
    for pack in (gauges, towns):
        path = Path(gazetteer.__file__).parent / "data" / f"{pack.__name__}.npz"
        np.savez_compressed(path, **pack(Path(sys.argv[1])))
