"""Half of a network's gauges are closed on its earlier years, and rebuilt from the rest in its later ones."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from tsallis_models import rank_gauges
from tsallis_models._arrays import Floats
from tsallis_models.duration.scores import LOG_OFFSET
from tsallis_models.spatial.sphere import compact_groups, distances_km, unit_vectors

RIVALS = ("k-medoids", "space-filling", "most correlated")
NETWORK_SIZE, RANDOM_CHOICES = 45, 40


def closing_errors(sites: pd.DataFrame, flows: pd.DataFrame) -> pd.DataFrame:
    """Networks of neighbours x rules: the mean RMSE of ln Q at the closed gauges. ``flows`` has no gaps."""
    position = unit_vectors(sites["longitude"], sites["latitude"])
    networks = compact_groups(position, np.arange(len(sites)), NETWORK_SIZE)
    return pd.DataFrame([dict(_errors(flows.iloc[:, rows], position[rows])) for rows in networks])


def _errors(flows: pd.DataFrame, position: Floats) -> Iterator[tuple[str, float]]:
    half, count = len(flows) // 2, flows.shape[1]
    logs = np.log(flows.to_numpy() + LOG_OFFSET * flows.to_numpy()[:half].mean(axis=0))
    spread, correlation = logs[:half].std(axis=0), np.corrcoef(logs[:half].T)
    later, staying = (logs[half:] - logs[:half].mean(axis=0)) / spread, count - count // 2

    def error(kept: np.ndarray) -> float:
        closed = np.setdiff1d(np.arange(count), kept)
        shared = correlation[np.ix_(kept, closed)]
        weights = np.linalg.solve(correlation[np.ix_(kept, kept)] + 0.002 * np.eye(len(kept)), shared)
        rebuilt = later[:, kept] @ weights / np.sqrt((weights * shared).sum(axis=0))
        return float(np.mean(spread[closed] * np.sqrt(((rebuilt - later[:, closed]) ** 2).mean(axis=0))))

    ranking, random = rank_gauges(dict(flows.iloc[:half].items())), np.random.default_rng(0)
    yield "conditional entropy", error(flows.columns.get_indexer(ranking.index[-staying:]))
    yield "its own forecast", ranking["network_error"].iloc[count // 2 - 1]
    yield "k-medoids", error(_medoids(1 - correlation, staying))
    yield "space-filling", error(_medoids(distances_km(position, position), staying))
    yield "most correlated", error(_without_most_correlated(correlation, staying))
    yield (
        "random",
        float(np.mean([error(random.permutation(count)[:staying]) for _ in range(RANDOM_CHOICES)])),
    )


def _medoids(distance: Floats, count: int) -> np.ndarray:
    """Partitioning around medoids: a greedy start, then swaps while they shorten the distances."""
    chosen: list[int] = []

    def best_addition(others: list[int]) -> int:
        return int(np.minimum(distance[others].min(axis=0, initial=np.inf), distance).sum(axis=1).argmin())

    while len(chosen) < count:
        chosen.append(best_addition(chosen))
    for _ in range(5 * count):
        del chosen[0]
        chosen.append(best_addition(chosen))
    return np.array(chosen)


def _without_most_correlated(correlation: Floats, count: int) -> np.ndarray:
    """Of the best correlated pair, the one that is more like all the rest closes."""
    kept = np.arange(len(correlation))
    while len(kept) > count:
        among = correlation[np.ix_(kept, kept)] - np.eye(len(kept))
        pair = np.array(np.unravel_index(among.argmax(), among.shape))
        kept = np.delete(kept, pair[among[pair].sum(axis=1).argmax()])
    return kept
