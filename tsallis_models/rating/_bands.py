"""Uncertainty of a rating, and of a new gauging on it."""

from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from tsallis_models._arrays import Floats
from tsallis_models.rating._estimate import YEAR, Estimate, loadings
from tsallis_models.rating.gaugings import Times
from tsallis_models.rating.shifts import day_numbers

# What an unseen control, such as a flood plain, may do to ln Q for each unit of ln Q beyond the gaugings.
_UNSEEN_CONTROL = 0.2
# One degree fewer than the errors are given, because their sizes are estimates too.
_FREEDOM = 4


@dataclass(frozen=True, eq=False)
class EntropyBand:
    estimate: Estimate
    days: Floats
    stated_error: float
    log_range: tuple[float, float]

    def bounds(
        self, stage: Floats, discharge: Floats, time: Times, level: float, new_gauging: bool
    ) -> tuple[Floats, Floats]:
        fit = self.estimate
        epoch, onward, unseen_variance = self._place(time)
        after = np.minimum(epoch + 1, len(self.days) - 1)
        states = (1 - onward) * fit.posterior.states[epoch] + onward * fit.posterior.states[after]
        shifted = stage + states[:, 0]
        base = fit.curve.discharge(shifted)
        log_flow = np.log(np.maximum(base, np.exp(self.log_range[0] - 10)))
        _, rise, design = fit.curve.linearised(log_flow)
        loading = loadings(rise)
        variance = fit.posterior.variance(design, epoch, (1 - onward) * loading, onward * loading)
        variance += (loading**2 * unseen_variance).sum(axis=1)
        variance += (_UNSEEN_CONTROL * (log_flow - np.clip(log_flow, *self.log_range)) * rise) ** 2
        if new_gauging:
            variance += fit.noise.parts(log_flow, rise).sum(axis=1) + (self.stated_error * rise) ** 2
        reach = stdtrit(_FREEDOM, (1 + level) / 2) * np.sqrt(variance)
        # Near zero flow the error in ln Q has no bound, so the upper limit is taken in stage.
        upper = fit.curve.discharge(shifted + reach) * np.exp(states[:, 1])
        share = np.exp(-reach / rise)
        return discharge * np.where(share < 1e-3, 0, share), np.maximum(upper, discharge)

    def _place(self, time: Times) -> tuple[np.ndarray, Floats, Floats]:
        """The epoch at or before each time, the way to the next, and the variance of drift that none saw."""
        first, last = self.days[0], self.days[-1]
        days = np.where(np.isnat(time) | (first == last), last, day_numbers(time))
        position = np.interp(days, self.days, np.arange(len(self.days)))
        epoch = position.astype(np.intp)
        onward = (position - epoch)[:, None]
        between = self.estimate.step_variance[np.minimum(epoch + 1, len(self.days) - 1)]
        outside = np.abs(days - np.clip(days, first, last))[:, None] / YEAR
        return epoch, onward, onward * (1 - onward) * between + outside * self.estimate.drifts


@dataclass(frozen=True, eq=False)
class ScatterBand:
    """For curves with no error model: the scatter of ln Q, widened as for a straight line in stage."""

    stages: Floats
    residuals: Floats
    parameters: int

    def bounds(
        self, stage: Floats, discharge: Floats, time: Times, level: float, new_gauging: bool
    ) -> tuple[Floats, Floats]:
        count = len(self.stages)
        freedom = max(count - self.parameters, 1)
        leverage = (self.parameters - 1 + (stage - self.stages.mean()) ** 2 / self.stages.var()) / count
        variance = (self.residuals**2).sum() / freedom * (leverage + new_gauging)
        ratio = np.exp(np.minimum(stdtrit(freedom, (1 + level) / 2) * np.sqrt(variance), 50))
        return discharge / ratio, discharge * ratio
