"""Ratings for the ungaged sites that give a range of stage."""

from typing import Any

import numpy as np
import pandas as pd

from tasks.subjects.ungaged.tables import UNGAGED_RATINGS
from tsallis_models.errors import InputError
from tsallis_models.rating import ungaged_rating

_STEPS = 20
_INPUTS = ["stage_min_m", "stage_max_m", "drainage_area_km2", "mean_m3s", "max_m3s"]
_REGIONAL = "the regional model's flood"
_BRAZOS = "drainage area, by the laws of the Brazos River, Texas; far too low in a wetter region"


def ungaged_ratings(sites: pd.DataFrame) -> pd.DataFrame:
    """The table UNGAGED_RATINGS, from sites indexed by id.

    Sites with neither ``stage_min_m`` nor ``stage_max_m`` are passed over. ``mean_m3s`` and ``max_m3s`` are
    used where known, and ``drainage_area_km2`` otherwise. A site with no rating gets one row saying why.
    """
    known = sites.reindex(columns=_INPUTS).astype(float).dropna(how="all", subset=_INPUTS[:2])
    rows: dict[str, list[Any]] = {column.name: [] for column in UNGAGED_RATINGS.columns}
    for site, *values in known.itertuples():
        given = {name: value for name, value in zip(_INPUTS, values, strict=True) if not np.isnan(value)}
        try:
            rated = _rated(given)
        except InputError as error:
            rated = {"basis": [f"no rating: {error}"]}
        count = len(rated["basis"])
        rated["site_id"] = [str(site)] * count
        for name, column in rows.items():
            column.extend(rated.get(name, [None] * count))
    return UNGAGED_RATINGS.conform(rows)


def _rated(given: dict[str, Any]) -> dict[str, Any]:
    if not {"stage_min_m", "stage_max_m"} <= given.keys():
        raise InputError("give both the lowest and the highest stage")
    rating = ungaged_rating(**given)
    stage = np.linspace(given["stage_min_m"], given["stage_max_m"], _STEPS + 1)
    basis = _REGIONAL if "max_m3s" in given else _BRAZOS
    rated = {"stage_m": stage, "discharge_m3s": rating.discharge(stage), "basis": [basis] * len(stage)}
    if rating.mean_m3s < rating.max_m3s:
        rated["published_m3s"] = ungaged_rating(**given, method="published").discharge(stage)
    return rated
