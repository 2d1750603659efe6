"""Uncertainty of a rating, and of a new gauging on it."""

from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from tsallis_models._arrays import Floats
from tsallis_models.rating._estimate import Noise, loadings
from tsallis_models.rating._smoother import Posterior
from tsallis_models.rating.curve import EntropyCurve
from tsallis_models.rating.gaugings import Times
from tsallis_models.rating.shifts import YEAR, day_numbers

# What an unseen control, such as a flood plain, may do to ln Q for each unit of ln Q beyond the gaugings.
_UNSEEN_CONTROL = 0.3
# One degree fewer than the errors are given, because their sizes are estimates too.
_DEGREES_OF_FREEDOM = 4


def extension_variance(log_flow: Floats, log_range: tuple[float, float]) -> Floats:
    """Of ln Q beyond the gauged range, for controls that nobody has gauged."""
    return (_UNSEEN_CONTROL * (log_flow - np.clip(log_flow, *log_range))) ** 2


@dataclass(frozen=True, eq=False)
class EntropyBand:
    """The first five fields are those of the ``Estimate``."""

    curve: EntropyCurve
    posterior: Posterior
    noise: Noise
    drifts: Floats
    step_variance: Floats
    days: Floats
    stated_error: float
    log_range: tuple[float, float]

    def bounds(
        self, stage: Floats, discharge: Floats, time: Times, level: float, new_gauging: bool
    ) -> tuple[Floats, Floats]:
        epoch, onward, unseen_variance = self._place(time)
        after = np.minimum(epoch + 1, len(self.days) - 1)
        states = (1 - onward) * self.posterior.states[epoch] + onward * self.posterior.states[after]
        shifted = stage + states[:, 0]
        base = self.curve.discharge(shifted)
        log_flow = np.log(np.maximum(base, np.exp(self.log_range[0] - 10)))
        _, dh_dlnq, design = self.curve.linearised(log_flow)
        loading = loadings(dh_dlnq)
        variance = self.posterior.variance(design, epoch, (1 - onward) * loading, onward * loading)
        variance += (loading**2 * unseen_variance).sum(axis=1)
        variance += extension_variance(log_flow, self.log_range) * dh_dlnq**2
        if new_gauging:
            variance += self.noise.parts(log_flow, dh_dlnq).sum(axis=1) + (self.stated_error * dh_dlnq) ** 2
        half_width = stdtrit(_DEGREES_OF_FREEDOM, (1 + level) / 2) * np.sqrt(variance)
        share = np.exp(-half_width / dh_dlnq)
        # Near zero flow the error in ln Q has no bound, so the upper limit is taken in stage.
        upper = self.curve.discharge(shifted + half_width) * np.exp(states[:, 1])
        # Above the gaugings the rating leaves the fitted curve, and takes its limits along.
        is_above = log_flow > self.log_range[1]
        upper[is_above] *= discharge[is_above] / (base * np.exp(states[:, 1]))[is_above]
        return discharge * np.where(share < 1e-3, 0, share), np.maximum(upper, discharge)

    def _place(self, time: Times) -> tuple[np.ndarray, Floats, Floats]:
        """The epoch at or before each time, the way to the next, and the variance of drift that none saw."""
        first, last = self.days[0], self.days[-1]
        days = np.where(np.isnat(time) | (first == last), last, day_numbers(time))
        position = np.interp(days, self.days, np.arange(len(self.days)))
        epoch = position.astype(np.intp)
        onward = (position - epoch)[:, None]
        between = self.step_variance[np.minimum(epoch + 1, len(self.days) - 1)]
        outside = np.abs(days - np.clip(days, first, last))[:, None] / YEAR
        return epoch, onward, onward * (1 - onward) * between + outside * self.drifts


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
        degrees = max(count - self.parameters, 1)
        leverage = (self.parameters - 1 + (stage - self.stages.mean()) ** 2 / self.stages.var()) / count
        variance = (self.residuals**2).sum() / degrees * (leverage + new_gauging)
        ratio = np.exp(np.minimum(stdtrit(degrees, (1 + level) / 2) * np.sqrt(variance), 50))
        return discharge / ratio, discharge * ratio
