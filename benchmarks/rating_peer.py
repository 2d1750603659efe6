"""Our rating beside the default fit of the USGS package ``ratingcurve``, on the eight real sets it ships.

    python -m benchmarks.rating_peer [--peer SETS] [--cache FOLDER]

Run it from the repository, in an environment of its own made by ``pip install ratingcurve``. Each of the
peer's fits takes tens of seconds, so its predictions are kept in the cache. Its timing is never cached.
"""

import argparse
import json
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from ratingcurve import data
from ratingcurve.ratings import PowerLawRating
from scipy.stats import gmean
from threadpoolctl import threadpool_limits

from benchmarks.rating_scores import cross_validated, fit_seconds, folds, log_rmse, verdict

SETS = (
    "green channel",
    "provo natural",
    "nordura",
    "isere",
    "mahurangi artificial",
    "chalk artificial",
    "co channel",
    "skajalfandafljot",
)


def fit_peer(train: pd.DataFrame, stage: np.ndarray) -> tuple[np.ndarray, float]:
    """The peer's median discharge at these stages, and the CPU seconds of its fit."""
    start = time.process_time()
    rating = PowerLawRating()
    rating.fit(train["stage"].to_numpy(), train["q"].to_numpy(), progressbar=False, random_seed=0)
    seconds = time.process_time() - start
    return np.median(rating.predict_posterior(stage, extend_idata=False), axis=1), seconds


def peer_predictions(name: str, gaugings: pd.DataFrame, cache: Path) -> np.ndarray:
    """The peer's held-out discharge for every gauging. Each fold is kept in ``cache`` as it finishes."""
    predicted = np.empty(len(gaugings))
    cache.mkdir(parents=True, exist_ok=True)
    for fold, held_out in enumerate(folds(gaugings["stage"])):
        saved = cache / f"{name.replace(' ', '_')}_{fold}.json"
        if not saved.exists():
            discharge, _ = fit_peer(gaugings[~held_out], gaugings["stage"][held_out].to_numpy())
            saved.write_text(json.dumps(discharge.tolist()))
        predicted[held_out] = json.loads(saved.read_text())
    return predicted


def accuracy(compared: int, cache: Path) -> list[bool]:
    """Both packages are given stage and discharge alone."""
    rows = {}
    for name in SETS:
        gaugings = data.load(name)[["stage", "q"]]
        rows[name] = {
            "power law": log_rmse(cross_validated(gaugings, method="power_law")),
            "default": log_rmse(cross_validated(gaugings)),
        }
        if name in SETS[:compared]:
            rows[name]["peer"] = log_rmse(gaugings.assign(predicted=peer_predictions(name, gaugings, cache)))
    errors = pd.DataFrame(rows).T
    print(f"RMSE of ln Q, five folds\n{errors.round(3)}")
    law, ours = gmean(errors[["power law", "default"]])
    met = [verdict(f"geometric mean {ours:.4f} (at most 0.047); power law {law:.4f}", ours <= 0.047)]
    if compared:
        ours, theirs = gmean(errors.dropna()[["default", "peer"]])
        met.append(verdict(f"on {compared} sets, {ours:.4f} against the peer's {theirs:.4f}", ours <= theirs))
    return met


def speed() -> bool:
    """Ours also follows the dates and draws its bands; the peer only fits."""
    gaugings = data.load(SETS[0])
    ours = fit_seconds(gaugings.assign(time=pd.to_datetime(gaugings["datetime"].str[:19])))
    _, theirs = fit_peer(gaugings, gaugings["stage"].to_numpy())
    text = f"{ours:.3f} CPU seconds against {theirs:.1f}: {theirs / ours:.0f} times faster (at least 50)"
    return verdict(text, theirs >= 50 * ours)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument(
        "--peer", type=int, choices=range(9), default=0, help="fit the peer to this many sets"
    )
    parser.add_argument("--cache", type=Path, help="keep the peer's predictions here")
    arguments = parser.parse_args()
    with threadpool_limits(1), tempfile.TemporaryDirectory() as scratch:
        met = accuracy(arguments.peer, arguments.cache or Path(scratch))
        if arguments.peer:
            met.append(speed())
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
