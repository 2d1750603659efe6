"""The one way in which models for ungaged sites are scored.

Gauges are dealt into ten folds, in each of three shuffles. The gauges of a fold are hidden from the region's
model and from the national model that it starts from, and both are fitted anew.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache, partial
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.duration_data import SAMPLE, _read, lake_erie, national, virginia
from benchmarks.national_gauges import PLACE, national_gauges
from benchmarks.national_training import prior_without
from tsallis_models import fit_regional_flows
from tsallis_models.national import NationalPrior
from tsallis_models.spatial.sphere import nearest_others
from tsallis_models.ungaged.low_flows import USUAL_NAMES
from tsallis_models.ungaged.model import RegionalModel

FOLDS, SHUFFLES = 10, 3
# Every CAMELS and Lake Erie gauge whose 7Q10 is known in USGS's own values, those that dry up included.
LOW_FLOW_SET = "CAMELS and Lake Erie, all with a 7Q10"

Trial = tuple[RegionalModel, pd.Index]
"""A model, and the ids of the gauges that are hidden from it."""


@cache
def regions(folder: Path) -> dict[str, RegionalModel]:
    """Each with all its gauges, and without the national model."""
    read = partial(pd.read_csv, dtype={"station_id": str}, index_col="station_id")
    sites, flows = national(folder)
    records = {
        "Virginia": virginia(),
        "CAMELS": (
            sites[sites["benchmark"]],
            {name: flows[name] for name in sites.index[sites["benchmark"]]},
        ),
        "Lake Erie": (read(folder / "streamflow" / "lake_erie_gauges.csv"), lake_erie(folder)),
        "Carolinas": _read(SAMPLE / "carolinas_gauges.csv", SAMPLE / "carolinas_daily_flow.parquet"),
    }
    models = {name: fit_regional_flows(*each, national=False)._model for name, each in records.items()}
    # The Gulf's curves end at 0.1 and 99.9%. What stands in beyond them is not scored.
    gulf = read(folder / "streamflow" / "gulf_duration.csv")
    gulf["q0.01_m3s"] = gulf["annual_max_m3s"] = gulf["q0.1_m3s"]
    gulf["q99.99_m3s"] = gulf["annual_min_m3s"] = gulf["q99.9_m3s"]
    models["Gulf"] = RegionalModel(RegionalModel.usable_gauges(gulf, gulf, ())[0], atlas=True)
    known = national_gauges(folder).dropna(subset="low_7q10_m3s")
    gauges = RegionalModel.usable_gauges(known, known, ())[0]
    lows = pd.DataFrame(dict.fromkeys(USUAL_NAMES, known.loc[gauges.index, "low_7q10_m3s"]))
    return models | {LOW_FLOW_SET: RegionalModel(gauges, atlas=True, low_flows=lows)}


def hidden_folds(
    folder: Path, ids: pd.Index, shuffles: int = SHUFFLES
) -> Iterator[tuple[NationalPrior, pd.Index]]:
    """A national model, and those of ``ids`` that it did not see."""
    for shuffle in range(shuffles):
        for number in range(FOLDS):
            if len(hidden := ids[_folds(folder, shuffle)[ids] == number]):
                yield _prior(folder, shuffle, number), hidden


def trials(folder: Path, whole: RegionalModel, shuffles: int = SHUFFLES) -> Iterator[Trial]:
    for prior, hidden in hidden_folds(folder, whole.gauges.index, shuffles):
        yield replace(whole, national=prior).without(hidden), hidden


def neighbourhoods(folder: Path, whole: RegionalModel, size: int) -> Iterator[Trial]:
    """Each gauge in turn, with a region of only its nearest neighbours."""
    ids, others = whole.gauges.index, nearest_others(whole.estimators.gauges.sites.position, size)[1]
    for prior, hidden in hidden_folds(folder, ids, 1):
        for row in ids.get_indexer(hidden):
            yield RegionalModel(whole.gauges.iloc[others[row]], atlas=True, national=prior), ids[[row]]


@cache
def _every_gauge(folder: Path) -> pd.DataFrame:
    return pd.concat([model.gauges[PLACE] for model in regions(folder).values()])


@cache
def _folds(folder: Path, shuffle: int) -> pd.Series:
    """A gauge is in the same fold in every set, so that one training of the national model serves all."""
    ids = _every_gauge(folder).index.unique().sort_values()
    return pd.Series(np.random.default_rng(shuffle).permutation(len(ids)) % FOLDS, ids)


@cache
def _prior(folder: Path, shuffle: int, number: int) -> NationalPrior:
    fold = _folds(folder, shuffle)
    return prior_without(folder, fold.index[fold == number], _every_gauge(folder))
