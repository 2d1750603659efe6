"""The correlation of records that have gaps, and the best guess of what is missing from what is not."""

import numpy as np

from tsallis_models._arrays import Floats

# No gauge is exact, so this share of each one's variance is held to be its own: an error of about 5% in a
# typical river's flow. It also keeps two copies of one record from making the matrix singular.
OWN_VARIANCE = 0.002
_PASSES = 3
_CELLS_AT_ONCE = 2_000_000


def correlation_across_gaps(scores: Floats) -> Floats:
    """Gauges x gauges, by expectation-maximisation from days x gauges of standardised values or NaN.

    Correlations taken pair by pair, each on its own days, need not fit together in one matrix.
    """
    missing = np.isnan(scores)
    correlation = _correlation(np.where(missing, 0.0, scores), 0.0)
    for _ in range(_PASSES if missing.any() else 0):
        correlation = _correlation(*fill_gaps(scores, correlation))
    return correlation


def fill_gaps(scores: Floats, correlation: Floats) -> tuple[Floats, Floats]:
    """Each NaN's mean given that day's other gauges, and the covariance of those guesses' errors, summed."""
    missing, size = np.isnan(scores), len(correlation)
    precision = np.linalg.inv(shrunk(correlation, OWN_VARIANCE))
    filled, errors, counts = np.where(missing, 0.0, scores), np.zeros(size * size), missing.sum(axis=1)
    for count in np.unique(counts[counts > 0]):
        alike = np.flatnonzero(counts == count)
        for days in np.array_split(alike, -(-len(alike) * count**2 // _CELLS_AT_ONCE)):
            lost = np.nonzero(missing[days])[1].reshape(len(days), count)
            # A gap lasts, so most days lack the same gauges as the day before.
            changes = np.append(True, (lost[1:] != lost[:-1]).any(axis=1))
            run, rows, columns = np.cumsum(changes) - 1, lost[changes, :, None], lost[changes, None, :]
            covariance = np.linalg.inv(precision[rows, columns])
            pull = np.take_along_axis(filled[days] @ precision, lost, axis=1)
            filled[days[:, None], lost] = -np.einsum("dij,dj->di", covariance[run], pull)
            weighted = covariance * np.bincount(run)[:, None, None]
            errors += np.bincount((rows * size + columns).ravel(), weighted.ravel(), size * size)
    return filled, errors.reshape(size, size)


def shrunk(correlation: Floats, share: float) -> Floats:
    return (1 - share) * correlation + share * np.eye(len(correlation))


def _correlation(filled: Floats, errors: Floats | float) -> Floats:
    centred = filled - filled.mean(axis=0)
    products = centred.T @ centred + errors
    spread = np.sqrt(np.diag(products))
    return products / np.outer(spread, spread)
