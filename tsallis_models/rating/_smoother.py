"""Weighted least squares for a few fixed parameters and some quantities that drift in time.

Each drifting quantity is a random walk, so its precision matrix is banded and the cost grows in proportion to
the number of observations.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import cho_solve_banded, cholesky_banded

from tsallis_models._arrays import Floats

Indices = NDArray[np.intp]


@dataclass(frozen=True)
class Observations:
    """value = design . parameters + loading . state[epoch] + an error of ``variance``. Sorted by epoch."""

    value: Floats
    variance: Floats
    design: Floats
    loading: Floats
    epoch: Indices


@dataclass(frozen=True)
class Posterior:
    parameters: Floats
    covariance: Floats
    states: Floats
    response: Floats
    """How far each state falls when a parameter rises by one: epochs x processes x parameters."""
    within: Floats
    """Covariance of an epoch's states, given the parameters."""
    onward: Floats
    """The same between an epoch's states and the next epoch's."""

    def variance(
        self, design: Floats, epoch: Indices, here: Floats, following: Floats | None = None
    ) -> Floats:
        """Of design . parameters + here . state[epoch] + following . state[epoch + 1], row by row."""
        net = design - np.einsum("nk,nkp->np", here, self.response[epoch])
        local = _quadratic(here, self.within[epoch], here)
        if following is not None:
            after = np.minimum(epoch + 1, len(self.states) - 1)
            net -= np.einsum("nk,nkp->np", following, self.response[after])
            local += 2 * _quadratic(here, self.onward[epoch], following)
            local += _quadratic(following, self.within[after], following)
        return np.maximum(((net @ self.covariance) * net).sum(axis=1) + local, 0)

    def steps(self) -> tuple[Floats, Floats]:
        """Mean and variance of the step into each epoch."""
        within, onward = (np.diagonal(block, axis1=1, axis2=2) for block in (self.within, self.onward))
        net = self.response - _earlier(self.response)
        variance = within - 2 * _earlier(onward) + _earlier(within)
        variance += ((net @ self.covariance) * net).sum(axis=2)
        return self.states - _earlier(self.states), np.maximum(variance, 0)


def smooth(
    rows: Observations, step_variance: Floats, prior_mean: Floats, prior_precision: Floats
) -> Posterior:
    """Walks start from zero. ``step_variance`` is of the step into each epoch: epochs x processes."""
    epochs, processes = step_variance.shape
    columns = np.column_stack([rows.design, rows.value])
    weighted = rows.loading / rows.variance[:, None]
    blocks = _sums_by_epoch(weighted[:, :, None] * rows.loading[:, None, :], rows.epoch, epochs)
    cross = _sums_by_epoch(weighted[:, :, None] * columns[:, None, :], rows.epoch, epochs)
    cross = cross.reshape(epochs * processes, -1)

    factor = cholesky_banded(_banded_precision(blocks, step_variance), lower=True, check_finite=False)
    solved = cho_solve_banded((factor, True), cross, check_finite=False)
    normal = columns.T @ (columns / rows.variance[:, None]) - cross.T @ solved
    covariance = np.linalg.inv(normal[:-1, :-1] + prior_precision)
    parameters = covariance @ (normal[:-1, -1] + prior_precision @ prior_mean)
    solved = solved.reshape(epochs, processes, -1)
    response = solved[..., :-1]
    states = solved[..., -1] - response @ parameters
    return Posterior(parameters, covariance, states, response, *_neighbour_covariances(factor, processes))


def _sums_by_epoch(values: Floats, epoch: Indices, epochs: int) -> Floats:
    """Zero for an epoch that has no observation."""
    first_rows = np.flatnonzero(np.diff(epoch, prepend=-1))
    sums = np.zeros((epochs, *values.shape[1:]))
    sums[epoch[first_rows]] = np.add.reduceat(values, first_rows)
    return sums


def _banded_precision(blocks: Floats, step_variance: Floats) -> Floats:
    epochs, processes = step_variance.shape
    bands = np.zeros((processes + 1, epochs, processes))
    for offset in range(processes):
        bands[offset, :, : processes - offset] = np.diagonal(blocks, -offset, axis1=1, axis2=2)
    bands[0] += 1 / step_variance
    bands[0, :-1] += 1 / step_variance[1:]
    bands[processes, :-1] = -1 / step_variance[1:]
    return bands.reshape(processes + 1, -1)


def _neighbour_covariances(factor: Floats, processes: int) -> tuple[Floats, Floats]:
    """The blocks of the inverse on and beside the diagonal, from the banded Cholesky factor.

    They obey within[e] = own[e] + link[e] within[e + 1] link[e]', which doubling unrolls in log2(n) passes.
    """
    bands = factor.reshape(processes + 1, -1, processes)
    epochs = bands.shape[1]
    stacked = np.zeros((epochs, 2 * processes, processes))
    for column in range(processes):
        stacked[:, column : column + processes + 1, column] = bands[:, :, column].T
    stacked[-1, processes:] = 0
    inverse = np.linalg.inv(stacked[:, :processes])
    within = inverse.mT @ inverse
    link = -(stacked[:, processes:] @ inverse).mT
    reach, stride = link.copy(), 1
    while stride < epochs:
        within[:-stride] += reach[:-stride] @ within[stride:] @ reach[:-stride].mT
        reach[:-stride] = reach[:-stride] @ reach[stride:]
        stride *= 2
    return within, link @ np.roll(within, -1, axis=0)


def _quadratic(left: Floats, matrices: Floats, right: Floats) -> Floats:
    return np.einsum("nk,nkl,nl->n", left, matrices, right)


def _earlier(values: Floats) -> Floats:
    return np.concatenate([np.zeros_like(values[:1]), values[:-1]])
