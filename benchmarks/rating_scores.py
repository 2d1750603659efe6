"""The folds and scores that the rating benchmarks share."""

import time
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from tsallis_models import fit_rating_curve


def folds(stage: ArrayLike) -> list[np.ndarray]:
    """Five held-out masks: row number mod 5 after a stable sort by stage."""
    rank = np.argsort(np.argsort(np.asarray(stage), kind="stable"))
    return [rank % 5 == fold for fold in range(5)]


def held_out(gaugings: pd.DataFrame, splits: Iterable[tuple[Any, Any]], **options: Any) -> pd.DataFrame:
    """Fit on the first rows of each split and predict the second. Columns: stage, q and perhaps time."""
    parts = []
    for fitted_rows, scored_rows in splits:
        train, test = gaugings[fitted_rows], gaugings[scored_rows]
        rating = fit_rating_curve(train["stage"], train["q"], train.get("time"), **options)
        lower, upper = rating.interval(test["stage"], test.get("time"))
        predicted = rating.discharge(test["stage"], test.get("time"))
        parts.append(test.assign(predicted=predicted, inside=test["q"].between(lower, upper)))
    return pd.concat(parts)


def cross_validated(gaugings: pd.DataFrame, **options: Any) -> pd.DataFrame:
    return held_out(gaugings, [(~fold, fold) for fold in folds(gaugings["stage"])], **options)


def log_rmse(scored: pd.DataFrame) -> float:
    """Where a curve gives no flow, it is charged with an error of a factor of 1,000."""
    return float(np.sqrt(np.mean(np.log((scored["predicted"] / scored["q"]).clip(lower=1e-3)) ** 2)))


def fit_seconds(gaugings: pd.DataFrame) -> float:
    """CPU time of a fit and its bands at every gauging; the median of five."""
    seconds = []
    for _ in range(5):
        start = time.process_time()
        rating = fit_rating_curve(gaugings["stage"], gaugings["q"], gaugings.get("time"))
        rating.table(gaugings["stage"], gaugings.get("time"))
        seconds.append(time.process_time() - start)
    return float(np.median(seconds))


def verdict(text: str, met: bool) -> bool:
    print(f"{'met   ' if met else 'MISSED'} {text}", flush=True)
    return met
