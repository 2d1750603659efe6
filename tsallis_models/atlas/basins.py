"""Basins and river segments as tables."""

import numpy as np
import pandas as pd

from tsallis_models._arrays import Floats, finite, positive, require
from tsallis_models.atlas.matching import MATCHES, Basins, match_basins
from tsallis_models.atlas.network import ATTRIBUTES, latitude_longitude, network
from tsallis_models.errors import InputError

SEGMENT = "atlas_segment"
CENTROID = ("centroid_latitude", "centroid_longitude")
_REQUIRED = ("latitude", "longitude", "drainage_area_km2")


def find_basins(sites: pd.DataFrame) -> pd.DataFrame:
    """Find each site's basin in the national river network, from its position and drainage area.

    Of the 30 nearest land units, the match is the one that minimises
    (ln(A'/A) / 0.15)^2 + (d / (2 + 0.6 sqrt(a)))^2, where A is the site's area, A' that of the basin of the
    unit's segment, a the unit's own area in km2 and d the distance to its centre in km. The areas must
    agree within a factor of 1.5, and that cost must be under 9, or under 4 if the site could also be on a
    stream too small for the network. The network is that of the USGS National Hydrologic Model 1.0.

    Parameters
    ----------
    sites : pandas.DataFrame
        ``latitude`` and ``longitude`` in degrees, and ``drainage_area_km2``. A value in a column
        ``atlas_segment`` names the segment, and no search is made. Values in columns named like the
        centroid or an attribute replace the atlas's.

    Returns
    -------
    pandas.DataFrame
        With the index of ``sites``. ``basin_match`` is "found"; "small", for a basin that the network is too
        coarse to hold; "no_fit", where no stream nearby has such an area; or "outside". A basin that was
        found has its ``atlas_segment`` and ``atlas_area_km2``. All but those outside have
        ``centroid_latitude``, ``centroid_longitude`` and basin means such as ``precip_mm_yr``; without a
        match these describe the land around the site.

    Examples
    --------
    >>> strasburg = pd.DataFrame({"latitude": [38.977], "longitude": [-78.336], "drainage_area_km2": [1994]})
    >>> basin = find_basins(strasburg).iloc[0]
    >>> basin["basin_match"], round(basin["centroid_latitude"], 1).item()
    ('found', 38.7)
    """
    if not isinstance(sites, pd.DataFrame) or not set(_REQUIRED) <= set(sites.columns):
        raise InputError(f"sites must be a DataFrame with the columns {', '.join(_REQUIRED)}")
    latitude, longitude = finite(sites["latitude"], "latitude"), finite(sites["longitude"], "longitude")
    require(latitude, np.abs(latitude) <= 90, "latitude", "in degrees, between -90 and 90")
    require(longitude, np.abs(longitude) <= 360, "longitude", "in degrees, between -360 and 360")
    area, segment = positive(sites["drainage_area_km2"], "drainage_area_km2"), _optional(sites, SEGMENT)
    require(segment, ~unknown_segments(segment), SEGMENT, "the id of a segment that has a basin")
    table = basin_table(match_basins(latitude, longitude, area, segment), sites.index)
    for name in (*CENTROID, *ATTRIBUTES):
        own = _optional(sites, name)
        table[name] = np.where(np.isnan(own), table[name], own)
    return table


def river_segments() -> pd.DataFrame:
    """Every segment of the national river network that drains some land, with its basin.

    Returns
    -------
    pandas.DataFrame
        Indexed by ``segment``, each one before all those upstream of it. ``to_segment`` is the next
        downstream, or 0 at an outlet. The network has no channel lines, so ``latitude`` and ``longitude``
        are schematic: the centre of the land that drains straight to the segment or, where there is none,
        the position of the largest segment that flows into it. ``drainage_area_km2`` is at the segment's
        lower end, and the other columns are as for ``find_basins``. Any rows can be passed as sites.

    Examples
    --------
    >>> segments = river_segments()
    >>> round(segments["drainage_area_km2"].max() / 1e6, 1).item()  # the Mississippi
    3.0
    """
    rivers = network()
    rows = np.flatnonzero(rivers.basin_area > 0)
    latitude, longitude = latitude_longitude(rivers.centres[rows])
    area, index = rivers.basin_area[rows], pd.Index(rivers.segment[rows], name="segment")
    places = pd.DataFrame(dict(zip(_REQUIRED, (latitude, longitude, area), strict=True)), index=index)
    basins = basin_table(match_basins(latitude, longitude, area, index.to_numpy(float)), index)
    # A model scales the atlas's precipitation to its gauges', but takes a site's precip_mm_yr as it is.
    basins = basins.rename(columns={"precip_mm_yr": "atlas_precip_mm_yr"})
    basins = basins.drop(columns=["basin_match", "atlas_area_km2"])
    return pd.concat([places.assign(to_segment=rivers.to_segment[rows]), basins], axis=1)


def basin_table(basins: Basins, index: pd.Index) -> pd.DataFrame:
    segment, area = np.full((2, len(index)), np.nan)
    if (found := basins.row >= 0).any():
        rows = basins.row[found]
        segment[found], area[found] = network().segment[rows], network().basin_area[rows]
    columns = {
        "basin_match": pd.array(MATCHES, dtype="str").take(basins.match),
        SEGMENT: pd.array(segment, dtype="Int64"),
        "atlas_area_km2": area,
        **dict(zip(CENTROID, latitude_longitude(basins.centroid), strict=True)),
        **{name: basins.attribute(name) for name in ATTRIBUTES},
    }
    return pd.DataFrame(columns, index=index)


def unknown_segments(segment: Floats) -> np.ndarray:
    given = ~np.isnan(segment)
    return given & (network().rows_of(segment) < 0) if given.any() else given


def _optional(sites: pd.DataFrame, name: str) -> Floats:
    try:
        return sites[name].to_numpy(float, na_value=np.nan) if name in sites else np.full(len(sites), np.nan)
    except (TypeError, ValueError) as error:
        raise InputError(f"column {name} of sites must hold numbers: {error}") from None
