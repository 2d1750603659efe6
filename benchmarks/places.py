"""How well the atlas knows dams and rivers' names.

    python -m benchmarks.places DATA_FOLDER

It reads national/dams.parquet and raw/dams/california_2024-09.csv. Exits with 1 if a target is missed.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.rating_scores import verdict
from tasks.records.dams import read_dams
from tsallis_models._units import KM2_PER_MI2
from tsallis_models.atlas import river_segments
from tsallis_models.atlas.dams import Dams, place_dams
from tsallis_models.atlas.gazetteer import usgs_gauges
from tsallis_models.atlas.network import network, vectors
from tsallis_models.atlas.places import describe_places, other_unit_fits
from tsallis_models.atlas.river_names import Spots, gauge_marks
from tsallis_models.atlas.storage import M3_PER_MM_KM2, REGULATED_MM, dams_above
from tsallis_models.atlas.stream_names import name_key

_HEAVY_MM, _SOME_MM, _SMALL_KM2 = 100, 25, 250
_M3_PER_ACRE_FT = 1233.48184


def flags(inventory: pd.DataFrame, dams: Dams) -> list[bool]:
    """Against the inventory's own placing of its dams, summed down the network."""
    rivers, segments = network(), river_segments()
    rows = rivers.rows_of(inventory["atlas_segment"].to_numpy(float, na_value=0))
    own = np.bincount(rows[rows >= 0], inventory["storage_m3"].fillna(0)[rows >= 0], len(rivers.segment))
    sums = np.append(0, own.cumsum())
    area = segments["drainage_area_km2"]
    depth = (sums[rivers.basin_end] - sums[:-1])[rivers.basin_area > 0] / area / M3_PER_MM_KM2
    heavy, scores = depth > _HEAVY_MM, []
    for source, given in (("Bundled", None), ("With the inventory", dams)):
        places = describe_places(segments, given)
        flagged = places["regulated"]
        scores.append((flagged[heavy].mean(), (depth[flagged] > _SOME_MM).mean()))
        print(
            f"{source}: {scores[-1][0]:.1%} of {heavy.sum():,} heavily dammed segments are flagged, and "
            f"{flagged[heavy & (area < _SMALL_KM2)].mean():.1%} of those under {_SMALL_KM2} km2; "
            f"{scores[-1][1]:.1%} of the {flagged.sum():,} flagged have over {_SOME_MM} mm; "
            f"{places['river'].notna().mean():.1%} of all {len(places):,} segments have a name"
        )
        if given is None:
            may_be = ~flagged & (places["possible_m3"] >= REGULATED_MM * M3_PER_MM_KM2 * area)
            print(
                f"  {may_be.sum():,} more may be regulated, of which {(depth[may_be] > _SOME_MM).mean():.1%} "
                f"have over {_SOME_MM} mm; with them "
                f"{(flagged | may_be)[heavy].mean():.1%} are warned"
            )
    found, right = scores[0]
    return [
        verdict(f"bundled flags find {found:.1%} of segments with over 100 mm (at least 60%)", found >= 0.6),
        verdict(f"{right:.1%} of those flagged have over 25 mm (at least 95%)", right >= 0.95),
    ]


def at_gauges(dams: Dams) -> None:
    """The inventory alone, against the storage that GAGES-II summed within surveyed divides."""
    gauges, capacity = usgs_gauges().dropna(subset="storage_mm"), dams.column("storage_m3")
    area, position = gauges["drainage_area_km2"], vectors(gauges["latitude"], gauges["longitude"])
    found = (dams_above(dams, *each) for each in zip(gauges["row"], area, position, strict=True))
    volumes = np.array([[capacity[some].sum() for some in both] for both in found]).cumsum(axis=1)
    flagged, warned = REGULATED_MM * M3_PER_MM_KM2 * area.to_numpy() <= volumes.T
    heavy, some = gauges["storage_mm"] > _HEAVY_MM, gauges["storage_mm"] > _SOME_MM
    for what, own in (("on the network", gauges["row"] >= 0), ("too small for it", gauges["row"] < 0)):
        print(
            f"The inventory at {own.sum():,} gauges {what}: {flagged[own & heavy].mean():.0%} of the heavily "
            f"dammed are flagged and {warned[own & heavy].mean():.0%} warned; "
            f"{some[own & flagged].mean():.0%} of the flagged and "
            f"{some[own & warned].mean():.0%} of the warned have over {_SOME_MM} mm"
        )


def california(path: Path) -> list[bool]:
    """Each NID ID is one reservoir, and its storage is that of the row whose Federal ID is the same."""
    export = pd.read_csv(path)
    main = export[export["Federal ID"] == export["NID ID"]]
    expected = main["NID Storage (Acre-Ft)"].sum() * _M3_PER_ACRE_FT
    dams = place_dams(read_dams([path]).frame).table
    share, excess = dams["storage_m3"].sum() / expected, len(dams) - export["NID ID"].nunique()
    text = f"California: {len(dams):,} reservoirs from {len(export):,} rows hold {share:.3f} of the storage"
    return [verdict(text, excess <= 0 and 0.98 < share <= 1.000001)]


def names(dams: Dams) -> list[bool]:
    """A gauge is hidden by asking only the marks next to it."""
    marks = gauge_marks()
    each, named = np.arange(len(marks.names)), (usgs_gauges()["river"] != "").sum()
    others = np.stack([each - 1, each + 1])

    def score(what: str, given: np.ndarray) -> float:
        right = [name_key(a) == name_key(b) for a, b in zip(given, marks.names, strict=True) if a]
        print(f"{what}: named at {len(right):,} of {named:,} gauges, {np.mean(right):.1%} rightly")
        return float(np.mean(right))

    at_sites = marks.between(marks.spots, others)
    segments = Spots(marks.spots.rows, marks.spots.area, marks.spots.position * np.nan)
    from_dams = dams.names_at(marks.spots)
    score("From dams, where gauges give none", np.where(at_sites == "", from_dams, ""))
    scores = {
        "as a site": score("As a site", at_sites),
        "as a reach": score("As a reach", marks.between(segments, others)),
        "with dams' names": score("With dams' names", np.where(at_sites == "", from_dams, at_sites)),
    }
    return [
        verdict(
            f"a hidden gauge's river is right {share:.1%} of the time {how} (at least 93%)", share >= 0.93
        )
        for how, share in scores.items()
    ]


def other_unit() -> None:
    """At gauges, with position and area as roughly known as a user's site might be."""
    gauges, random = usgs_gauges().query("drainage_area_km2 > 1"), np.random.default_rng(0)
    columns, on_network = ["latitude", "longitude", "drainage_area_km2"], gauges["row"] >= 0
    noise = random.normal(0, [0.007, 0.009, 0.04], (len(gauges), 3))
    sites = gauges[columns] + noise * gauges[columns].assign(latitude=1, longitude=1)
    for what, factor in (("right", 1), ("in mi2 for km2", 1 / KM2_PER_MI2), ("in km2 for mi2", KM2_PER_MI2)):
        said = other_unit_fits(sites * [1, 1, factor])["segment"].notna()
        print(
            f"Areas {what}: the other unit is suggested at {said[on_network].mean():.1%} of the gauges on "
            f"the network, and {said[~on_network].mean():.1%} of the smaller ones"
        )


def main(folder: Path) -> int:
    inventory = pd.read_parquet(folder / "national" / "dams.parquet")
    inventory["storage_m3"] = inventory[["max_storage_m3", "normal_storage_m3"]].max(axis=1).astype(float)
    dams = place_dams(inventory)
    met = [*flags(inventory, dams), *names(dams), *california(folder / "raw/dams/california_2024-09.csv")]
    at_gauges(dams)
    other_unit()
    return int(not all(met))


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1])))
