"""Shapes in a record of stage that no river makes. Each is judged by the record's own habits."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from tsallis_models._arrays import Floats
from tsallis_models.rating.gaugings import Times

SHORTEST_FLAT_HOURS = 48
# A river at its base flow may sink by less than the logger's resolution for weeks.
SHORTEST_SETTLED_HOURS = 21 * 24
LONGER_THAN_HABIT = 4
_FEWEST_FLAT_READINGS = 5
LEAST_JUMP_M = 0.05
# A jump is this many times the changes beside it. A flood's rise begins and ends less abruptly.
SHEER = 5
# Over a longer step, a whole flash flood may pass between two readings.
LONGEST_JUMP_HOURS = 3
LONGEST_SPIKE_HOURS = 24
# More jumps than one in so many days are the work of gates or turbines.
_DAYS_A_JUMP = 20
_FEW_JUMPS = 4


class Spell(NamedTuple):
    """The positions of its first and last readings."""

    first: int
    last: int


@dataclass(frozen=True)
class Readings:
    """Stages in order of time, with none missing and no time twice."""

    times: Times
    stages: Floats

    @cached_property
    def hours(self) -> Floats:
        return (self.times - self.times[0]) / np.timedelta64(1, "h")

    @cached_property
    def step_hours(self) -> float:
        return float(np.median(np.diff(self.hours))) if len(self.hours) > 1 else 1.0

    @cached_property
    def resolution(self) -> float:
        levels = np.unique(self.stages)
        return float(np.median(np.diff(levels))) if len(levels) > 1 else 0.0


def flat_lines(readings: Readings, is_flowing: np.ndarray) -> Iterator[Spell]:
    """A dry river's stage may stand still for any length of time."""
    stages, hours = readings.stages, readings.hours
    follows_gap = np.diff(hours, prepend=0) > max(SHORTEST_FLAT_HOURS, 2 * readings.step_hours)
    firsts = np.flatnonzero((np.diff(stages, prepend=np.nan) != 0) | follows_gap)
    lasts = np.append(firsts[1:], len(stages)) - 1
    level, lasted = stages[firsts], hours[lasts] - hours[firsts]
    is_long = (lasted >= SHORTEST_FLAT_HOURS) & (lasts - firsts >= _FEWEST_FLAT_READINGS - 1)
    near = 2.5 * readings.resolution
    for run in np.flatnonzero(is_long & is_flowing[firsts]):
        # The higher the river, the quicker it falls. Two other spells may be faults too.
        others = np.sort(np.delete(lasted, run)[np.delete(level, run) >= level[run] - near])
        habit = others[-3] if len(others) >= 3 else 0
        beside = level[max(run - 1, 0) : run + 2]
        was_slowing = run == 0 or (lasted[run - 1] > 0 and level[run - 1] - level[run] <= near)
        is_settled = was_slowing and level[run] <= beside.min() + near and len(level) > 1
        if lasted[run] > max(LONGER_THAN_HABIT * habit, SHORTEST_SETTLED_HOURS if is_settled else 0):
            yield Spell(firsts[run], lasts[run])


def spikes_and_jumps(readings: Readings, metre: float) -> tuple[list[Spell], list[int]]:
    """Spells between a sheer jump and its reverse; and the first reading after each other sheer jump."""
    change, hours = np.diff(readings.stages), readings.hours
    size = np.abs(change)
    if len(size) < 3:
        return [], []
    least = max(LEAST_JUMP_M * metre, 2 * SHEER * np.median(size))
    jumps = np.flatnonzero((size > least) & (np.diff(hours) <= LONGEST_JUMP_HOURS))
    # The change before a jump is at its own position here, and the one after it two further on.
    beside = np.pad(size, 1)
    begins, ends = (size[jumps] > SHEER * beside[jumps + offset] for offset in (0, 2))
    spikes, is_paired = [], np.zeros(len(jumps), dtype=bool)
    for out in np.flatnonzero(begins[:-1] & ends[1:]):
        first, last = jumps[out] + 1, jumps[out + 1]
        left_over = abs(readings.stages[last + 1] - readings.stages[first - 1])
        # A flood leaves a recession behind it.
        returns = SHEER * left_over < min(size[jumps[out : out + 2]])
        if returns and hours[last] - hours[first] <= LONGEST_SPIKE_HOURS and not is_paired[out]:
            spikes.append(Spell(first, last))
            is_paired[out : out + 2] = True
    lone = [jump for jump in jumps[begins & ends & ~is_paired] if _holds(readings, jump)]
    sheer = jumps[is_paired | (begins & ends)]
    if len(sheer) > max(_FEW_JUMPS, 2 * hours[-1] / 24 / _DAYS_A_JUMP):
        usual = 3 * np.median(size[sheer])
        # No gate is opened for a single reading.
        spikes = [each for each in spikes if size[each.first - 1] > usual or each.first == each.last]
        lone = [jump for jump in lone if size[jump] > usual]
    return spikes, [jump + 1 for jump in lone]


def _holds(readings: Readings, jump: int) -> bool:
    """Whether the stage is steady for hours on both sides, as it is not around a storm's sudden rise."""
    hours, stages = readings.hours, readings.stages
    first = np.searchsorted(hours, hours[jump] - 2 * LONGEST_JUMP_HOURS, "right") - 1
    last = np.searchsorted(hours, hours[jump + 1] + 2 * LONGEST_JUMP_HOURS)
    unrest = max(np.ptp(stages[max(first, 0) : jump + 1]), np.ptp(stages[jump + 1 : last + 1]))
    return bool(SHEER * unrest < abs(stages[jump + 1] - stages[jump]))
