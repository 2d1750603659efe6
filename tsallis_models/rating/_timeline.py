"""The days on which a rating has a state, and how freely it may move between them."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from tsallis_models._arrays import Floats
from tsallis_models.errors import InputError
from tsallis_models.rating._floods import Floods
from tsallis_models.rating._knowledge import Knowledge
from tsallis_models.rating.shifts import YEAR

STATED_SHIFT, STATED_DATUM, FLOOD, STEP = "stated shift", "stated datum change", "flood", "sudden step"

# Prior standard deviations of a jump: of the shift, in depths at the median gauged flow, and of ln factor.
_BED_JUMP, _DATUM_JUMP = (0.4, 0.03), 100.0
# Where a record shows the floods, this share of the drift is left to the days between them.
_CALM_SHARE = 0.25


@dataclass(frozen=True)
class Timeline:
    """One entry for each epoch: a gauged day, or the eve or the day of an event. Steps lead into an epoch."""

    days: Floats
    years: Floats
    """The step's share of the yearly drift. A flood's day can count for years."""
    jumps: Floats
    """Prior standard deviations of a further jump in the shift and ln factor: epochs x 2."""
    datum: Floats
    """How much higher stages read than at the first epoch, as far as that is known before the fit."""
    causes: NDArray[np.object_]
    """The event behind the step, or an empty text."""


def build_timeline(gauged_days: Floats, known: Knowledge, steps: Mapping[float, float]) -> Timeline:
    """``steps`` are those found in the gaugings: the rough rise of stage by the first day that shows it."""
    first, last = gauged_days.min(), gauged_days.max()
    floods = known.floods
    flood_days = floods.days[(floods.days > first) & (floods.days <= last)] if floods else np.empty(0)
    events = np.concatenate([flood_days, known.shift_days, list(known.datum_changes)])
    days = np.unique(np.concatenate([gauged_days, events, events - 1]))
    jumps, rises = np.zeros((len(days), 2)), np.zeros(len(days))
    causes = np.where(np.isin(days, flood_days), FLOOD, "").astype(object)
    years = _drift_years(days, floods)

    for epoch in np.searchsorted(days, known.shift_days):
        jumps[epoch], causes[epoch] = _BED_JUMP, STATED_SHIFT
    for day, rise in known.datum_changes.items():
        epoch = np.searchsorted(days, day)
        causes[epoch] = STATED_DATUM
        if np.isfinite(rise):
            rises[epoch] = rise
        else:
            _require_gaugings_around(day, gauged_days, known)
            jumps[epoch, 0] = _DATUM_JUMP
    for day, rise in steps.items():
        # It came since the gauging before: with a stated change, or else with the greatest flood, if any.
        since = np.flatnonzero((days > gauged_days[gauged_days < day].max()) & (days <= day))
        epoch = max(since, key=lambda each: (jumps[each, 0], (causes[each] == FLOOD) * years[each], each))
        if not jumps[epoch, 0]:
            causes[epoch] = STEP
        jumps[epoch, 0] = _DATUM_JUMP
        rises[epoch] += rise
    return Timeline(days, years, jumps, rises.cumsum(), causes)


def _drift_years(days: Floats, floods: Floods | None) -> Floats:
    # The walks start at zero, since the curve itself supplies their level.
    years = np.append(1e-6, np.diff(days) / YEAR)
    if floods is None:
        return years
    watched = np.append(0, np.diff(np.searchsorted(floods.watched_days, days, "right"))) / YEAR
    flood_years = len(floods.watched_days) / YEAR * floods.work / floods.work.sum()
    placed = np.isin(floods.days, days[1:])
    in_floods = np.bincount(np.searchsorted(days, floods.days[placed]), flood_years[placed], len(days))
    return years + (1 - _CALM_SHARE) * (in_floods - watched)


def _require_gaugings_around(day: float, gauged_days: Floats, known: Knowledge) -> None:
    unsized = [other for other, rise in known.datum_changes.items() if np.isnan(rise)]
    until = min((other for other in unsized if other > day), default=np.inf)
    if not (gauged_days.min() < day and ((gauged_days >= day) & (gauged_days < until)).any()):
        raise InputError(
            f"the change of datum on {np.datetime64(int(day), 'D')} has no gauging of its own on each side, "
            "so its size cannot be found: give the size"
        )
