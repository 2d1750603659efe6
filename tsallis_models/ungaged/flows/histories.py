"""What a site's normal scores may have been: the kriged ones, plus errors like those at the gauges."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from tsallis_models._arrays import Floats
from tsallis_models.ungaged.flows.records import normal_scores
from tsallis_models.ungaged.flows.transfer import KrigedScores, Places, Transfer
from tsallis_models.ungaged.kriging import Rows

_DRAWS, _LENDERS, _LEAST_DAYS = 300, 20, 30
# Days in which a measured departure from the kriged score fades to 1/e, and the share that outlasts a day.
_MEMORY_DAYS, _LASTING = 20.0, 0.8


@dataclass(frozen=True)
class Scores:
    """One value a day; NaN where no donor reported."""

    values: Floats
    """Standard normal over the whole period, so that a series read from a curve has that curve."""
    correlation: Floats
    """Expected, with the site's true scores."""

    @classmethod
    def of(cls, kriged: KrigedScores) -> Self:
        correlation = np.sqrt(np.maximum(1 - kriged.variance, 1e-12))
        return cls(normal_scores(kriged.mean / correlation), correlation)

    def through(self, days: Rows, measured: Floats) -> Floats:
        """The values, drawn towards the ``measured`` scores on the days around them."""
        every, departure = np.arange(len(self.values)), np.pad(measured - self.values[days], 1)
        edges, before = np.concatenate([[-np.inf], days, [np.inf]]), np.searchsorted(days, every, "right")
        left, right = (np.exp(-np.abs(every - edges[before + step]) / _MEMORY_DAYS) for step in (0, 1))
        # The mean of a first-order autoregression between two known values.
        between = left * (1 - right**2) * departure[before] + right * (1 - left**2) * departure[before + 1]
        values = self.values + _LASTING * between / (1 - (left * right) ** 2)
        values[days] = measured
        return normal_scores(values)


class Histories:
    """Errors are stretches of those made at the gauges most like the site, each kriged from the others.

    So they last from day to day and from season to season as real errors do, and vary as much in size.
    """

    def __init__(self, transfer: Transfer) -> None:
        self._transfer = transfer
        self._lent: dict[int, tuple[float, Floats] | None] = {}

    def draw(self, site: Places, scores: Scores, days: Rows) -> Floats:
        """Draws x days. The same site and days always give the same draws."""
        likeness = self._transfer.correlation(site, self._transfer.gauges)[0]
        lenders = np.argsort(-likeness, kind="stable")[:_LENDERS].tolist()
        lent = list(filter(None, map(self._errors, lenders))) or [
            (1.0, np.random.default_rng(0).normal(size=_DRAWS))
        ]
        each, draws = -(-_DRAWS // len(lent)), []
        shortfall = 1 - scores.correlation[days]
        for ratio, errors in lent:
            starts = np.arange(each) * len(errors) // each
            correlation = np.clip(1 - ratio * shortfall, 0, 1)
            stretches = errors[(starts[:, None] + days - days[0]) % len(errors)]
            draws.append(correlation * scores.values[days] + np.sqrt(1 - correlation**2) * stretches)
        return np.vstack(draws)

    def _errors(self, gauge: int) -> tuple[float, Floats] | None:
        """1 - r over the expected 1 - r, and the standardised errors of the days that have one."""
        if gauge not in self._lent:
            self._lent[gauge] = self._held_out(gauge)
        return self._lent[gauge]

    def _held_out(self, gauge: int) -> tuple[float, Floats] | None:
        place = self._transfer.gauges[[gauge]]
        scores = Scores.of(self._transfer.krige(place, hidden=gauge))
        known = np.isfinite(scores.values + self._transfer.scores[gauge])
        kriged, own = scores.values[known], self._transfer.scores[gauge, known]
        if len(own) < _LEAST_DAYS or min(np.ptp(own), np.ptp(kriged)) == 0:
            return None
        correlation = np.corrcoef(kriged, own)[0, 1]
        errors = (own - own.mean()) / own.std() - correlation * (kriged - kriged.mean()) / kriged.std()
        ratio = (1 - correlation) / (1 - scores.correlation[known].mean())
        return ratio, (errors / max(errors.std(), 1e-9)).astype(np.float32)
