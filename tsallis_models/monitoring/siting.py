"""Where new gauges would most improve the predictions at the sites that matter."""

from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd

from tsallis_models._arrays import Floats
from tsallis_models.duration.record import Integers
from tsallis_models.errors import InputError
from tsallis_models.spatial.sphere import compact_groups, unit_vectors

# The covariances of this many sites take 50 MB. More are ranked in groups of neighbours.
_SITES_AT_ONCE = 2500


def rank_candidates(
    candidates: pd.DataFrame,
    targets: pd.DataFrame | None,
    count: int,
    error_covariance: Callable[[pd.DataFrame], Floats],
) -> pd.DataFrame:
    """The best ``count`` candidates, each chosen with those before it gauged. See ``rank_new_gauges``.

    ``error_covariance`` gives that of the present predictions at some sites. A target that has a candidate's
    position and area is that candidate, whatever its label.
    """
    if not (isinstance(count, int | np.integer) and count > 0):
        raise InputError(f"count must be a whole number above zero; got {count!r}")
    targets = candidates if targets is None else targets
    if candidates.empty or targets.empty:
        raise InputError("ranking new gauges needs at least one candidate and one target")
    same = _keys(targets).isin(_keys(candidates))
    sites = pd.concat([candidates, targets[~same]])
    is_candidate = np.arange(len(sites)) < len(candidates)
    is_target = np.append(_keys(candidates).isin(_keys(targets)), np.ones((~same).sum(), bool))
    position, choices, total = unit_vectors(sites["longitude"], sites["latitude"]), [], 0.0
    for rows in compact_groups(position, np.arange(len(sites)), _SITES_AT_ONCE):
        covariance = error_covariance(sites.iloc[rows])
        total += np.diag(covariance)[is_target[rows]].sum()
        chosen = _choices(
            covariance, np.flatnonzero(is_candidate[rows]), np.flatnonzero(is_target[rows]), count
        )
        group = pd.DataFrame(
            [(rows[row], gain) for row, gain in chosen], columns=["row", "gain"], dtype=float
        )
        choices.append(group.assign(turn=group["gain"].cummin()))
    best = pd.concat(choices).sort_values("turn", ascending=False, kind="stable").head(count)
    shares = best["gain"].to_numpy() / total
    columns = {"rank": np.arange(1, len(best) + 1), "variance_removed": shares, "cumulative": shares.cumsum()}
    return pd.DataFrame(columns, sites.index[best["row"].astype(int)])


def _keys(sites: pd.DataFrame) -> pd.MultiIndex:
    if missing := {"latitude", "longitude"} - set(sites):
        raise InputError(f"the sites need the columns {' and '.join(sorted(missing))}")
    places = sites.reindex(columns=["latitude", "longitude", "drainage_area_km2"], fill_value=0.0)
    return pd.MultiIndex.from_frame(places)


def _choices(
    covariance: Floats, candidates: Integers, targets: Integers, count: int
) -> Iterator[tuple[int, float]]:
    """Each is the candidate that takes most variance from the other targets."""
    with_targets, is_target = covariance[np.ix_(targets, candidates)], np.isin(candidates, targets)
    squares, own = (with_targets**2).sum(axis=0), np.diag(covariance)[candidates]
    # Each choice takes one outer product from the covariance. Keeping its factor is cheaper than doing so.
    factors, is_free = np.empty((0, len(covariance))), np.ones(len(candidates), bool)
    for _ in range(min(count, len(candidates))):
        # A site would always gain most from a gauge of its own, which says nothing of where to put one.
        gains = np.where(is_free, squares / np.where(is_free, own, 1) - own * is_target, -np.inf)
        site = candidates[best := gains.argmax()]
        yield int(site), max(float(gains[best]), 0.0)
        factor = (covariance[site] - factors[:, site] @ factors) / np.sqrt(own[best])
        at_targets, at_candidates = factor[targets], factor[candidates]
        shared = at_targets @ with_targets - factors[:, targets] @ at_targets @ factors[:, candidates]
        squares += at_candidates * (at_candidates * (at_targets @ at_targets) - 2 * shared)
        factors, own, is_free[best] = np.vstack([factors, factor]), own - at_candidates**2, False
