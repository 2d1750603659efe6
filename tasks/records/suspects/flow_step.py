"""A lasting step in the scale of daily flow, as when the unit changes."""

from collections.abc import Iterator

import numpy as np

from tasks.core.units import M3S_PER_CFS
from tasks.records.suspects.series import DatedValues
from tsallis_models.findings import Catalogue, Finding, reworded

_SHORTEST_SIDE_DAYS = 30
_YEAR = 365
_DAYS_TRIED = 8
_SHEER = 100
_LEVELS = (0.05, 0.5, 0.9, 0.99)
_LEAST_SHIFT = 4
_LEAST_JUMP = np.log(5)
_DEEP_DIP, _MOST_DIPS = 20, 3
# The wet years that follow a drought do not carry this many times its flows.
_BEYOND_DROUGHTS = 250
_LOG_CFS_PER_M3S = -np.log(M3S_PER_CFS)

CODES = Catalogue("Suspects in daily flow")
_STEP = CODES.add(
    "step",
    "grave",
    "Low, middle and high flows all change by a factor of 4 or more, from one day to the next and for good. "
    "A short record needs more, and a rise that comes as a storm far more. Or the highest flows are a "
    f"spell of {_SHEER} times the flow beside it.",
    "Around {day} the flow {moves} by a factor of about {factor:.3 in } and stays there. Look for a change "
    "of unit: a cubic metre is 35.3 cubic feet, or 1,000 litres.",
)
_DIP = CODES.add(
    "dip",
    "warning",
    f"The flow falls by a factor of {_DEEP_DIP} in a day, and recovers within {_SHORTEST_SIDE_DAYS} days.",
    "The flow {when} falls from {before:.3 in m³/s} to {flow:.3 in m³/s}, and then rises as sharply. Unless "
    "a gate was shut, look for a typing error or a wrong unit: it could set the low flows.",
)
_TOWERING_SPELL = (
    f"From {{first}} to {{last}} the flow is over {_SHEER} times that next to it, reaching "
    "{flow:.3 in m³/s} with no recession. Look for a change of unit."
)


def step_in_flow(flow: DatedValues) -> Iterator[Finding]:
    days, logs = flow.days[flowing := flow.values > 0], np.log(flow.values[flowing])
    if len(logs) <= 2 * _SHORTEST_SIDE_DAYS:
        return
    gaps = np.diff(days, prepend=days[0]).astype(int) - 1
    step = _lasting_shift(logs, gaps)
    if not step and (dip := _dip(logs)):
        first, last = dip
        when = DatedValues(days, logs).span(first, last - first + 1)
        yield _DIP(days[first], when=when, flow=np.exp(logs[first]), before=np.exp(logs[first - 1]))
        # What is left may still have a step.
        days, logs = (np.delete(each, slice(first, last + 1)) for each in (days, logs))
        gaps = np.diff(days, prepend=days[0]).astype(int) - 1
    if step := step or _sheer_fall(logs, gaps):
        day, size = step
        yield _STEP(
            days[day],
            day=days[day],
            moves="rises" if size > 0 else "falls",
            factor=float(f"{np.exp(abs(size)):.2g}"),
        )
    elif spell := _towering_spell(logs):
        first, last = spell
        yield reworded(
            _STEP(days[first]),
            _TOWERING_SPELL,
            first=days[first],
            last=days[last],
            flow=np.exp(logs[first : last + 1].max()),
        )


def _dip(logs: np.ndarray) -> tuple[int, int] | None:
    """A few days far below a flow that then goes on as before, in a river that has no such habit."""
    jumps = np.diff(logs, prepend=logs[0])
    first, fall = int(jumps.argmin()), -jumps.min()
    if fall < np.log(_DEEP_DIP) or (jumps < -0.7 * fall).sum() > _MOST_DIPS or first < 7:
        return None
    back = first + np.flatnonzero(np.abs(jumps[first : first + _SHORTEST_SIDE_DAYS] - fall) < np.log(2))
    before = logs[first - 7 : first]
    if not len(back) or logs[first] > before.min() - np.log(8):
        return None
    # After a fall that lasts, a storm may raise the flow as much, but does not keep it there.
    goes_on = np.median(logs[back[0] : back[0] + 14]) > np.median(before) - fall / 2
    return (first, int(back[0]) - 1) if goes_on else None


def _towering_spell(logs: np.ndarray) -> tuple[int, int] | None:
    """The highest flow lies in a short spell with two sheer sides, or with one at an end of the record."""
    peak, jumps = logs.argmax(), np.diff(logs)
    sheer = np.flatnonzero(np.abs(jumps) > np.log(_SHEER))
    first, last = sheer[sheer < peak].max(initial=-1) + 1, sheer[sheer >= peak].min(initial=len(jumps))
    spell, is_inside = logs[first : last + 1], first > 0 and last < len(jumps)
    # On a flashy stream such sides are many. A level spell is a code, and is left to the check of spikes.
    if len(sheer) != 1 + is_inside or not (2 if is_inside else 4) <= len(spell) <= 3 * _SHORTEST_SIDE_DAYS:
        return None
    others = np.r_[logs[:first], logs[last + 1 :]]
    return (first, last) if np.median(spell) > others.max() and np.ptp(spell) > 0 else None


def _lasting_shift(logs: np.ndarray, gaps: np.ndarray) -> tuple[int, float] | None:
    """A new unit moves low, middle and high flows alike, from one day to the next and for good."""
    at = 1 + np.flatnonzero((np.abs(np.diff(logs)) > _LEAST_JUMP) | (gaps[1:] > _SHORTEST_SIDE_DAYS))
    at = at[(at >= _SHORTEST_SIDE_DAYS) & (at <= len(logs) - _SHORTEST_SIDE_DAYS)]
    first, last = np.maximum(at - 3 * _YEAR, 0), np.minimum(at + 3 * _YEAR, len(logs))
    total = np.concatenate([[0], np.cumsum(logs)])
    shift = (total[last] - total[at]) / (last - at) - (total[at] - total[first]) / (at - first)
    follows_gap = gaps[at] > _SHORTEST_SIDE_DAYS
    jump = np.where(follows_gap, shift, logs[at] - logs[at - 1])
    size = np.minimum(np.abs(shift), jump * np.sign(shift))
    tried = np.flatnonzero(size > _LEAST_JUMP)
    for each in tried[np.argsort(-(size + np.abs(shift) - follows_gap)[tried])][:_DAYS_TRIED]:
        day, sign = at[each], np.sign(shift[each])
        # A drought that breaks is a step too, but only beside the last few years.
        before, after = sign * logs[max(day - 10 * _YEAR, 0) : day], sign * logs[day : day + 10 * _YEAR]
        shifts = np.quantile(after, _LEVELS) - np.quantile(before, _LEVELS)
        is_clean = not follows_gap[each] and _is_clean(before, after, is_fall=sign < 0)
        years = min(len(before), len(after)) / _YEAR
        least = _least_shift(jump[each] if is_clean else None, years)
        if not follows_gap[each] and _is_exactly_cfs(before, after, is_fall=sign < 0):
            least = min(least, _LEAST_SHIFT)
        elif sign > 0 and not follows_gap[each] and _is_storm(before, after, shifts, years):
            least = max(least, _BEYOND_DROUGHTS)
        if np.median(shifts) > np.log(least) and shifts.min() > np.log(least) / 2:
            return day, jump[each] if is_clean else sign * np.median(shifts)
    return None


def _least_shift(clean_jump: float | None, years: float) -> float:
    """The factor that wet and dry spells do not reach. The shorter the record, the more they can do."""
    if clean_jump is not None and clean_jump < 0:
        return _LEAST_SHIFT
    if clean_jump is not None and (years >= 3 or clean_jump > np.log(8)):
        # The storm that ends a drought raises the flow far more than it keeps it.
        return max(_LEAST_SHIFT if years >= 3 else 7, np.exp(0.6 * clean_jump))
    return 12 if years >= 3 else 16 if years >= 0.9 else 60


def _is_exactly_cfs(before: np.ndarray, after: np.ndarray, is_fall: bool) -> bool:
    """With the commonest factor taken out, the flow would run on through these days."""
    changes = np.abs(np.diff([*before[-2:], *(after[:2] - _LOG_CFS_PER_M3S)]))
    # Storms raise a river as much in a day, but hardly any river falls so fast.
    return bool(changes[1] < np.log(2) if is_fall else changes.max() < np.log(1.25))


def _is_storm(before: np.ndarray, after: np.ndarray, shifts: np.ndarray, years: float) -> bool:
    """The storm that ends a drought stirs the river, and raises some flows far more than others."""
    jump = after[0] - before[-1]
    # Over a few years, wet and dry spells even out, so any factor can be told from them.
    factor = np.median(shifts) if years >= 3 else _LOG_CFS_PER_M3S
    is_alike = abs(jump - factor) < np.log(2.5) and shifts.min() > factor - np.log(2.5)
    # The second storm of a wet spell finds the river already high.
    is_alike &= np.median(before[-_SHORTEST_SIDE_DAYS:]) < np.median(before) + 0.7 * factor
    is_alike |= abs(jump - np.log(1000)) < np.log(2.5)
    return bool(np.ptp(after[:7]) > np.log(1.5) and not is_alike)


def _is_clean(before: np.ndarray, after: np.ndarray, is_fall: bool = False) -> bool:
    """A storm's rise or recession comes among other quick changes; a new unit's jump stands alone.

    A fall is given with its signs reversed, as a rise.
    """
    jump = after[0] - before[-1]
    if is_fall and after[0] - before[-10:].max() > np.log(8):
        return True  # No recession ends far below the flow before the storm.
    week = np.median(after[:7]) - np.median(before[-7:])
    unrest = max(abs(after[1] - after[0]), abs(before[-1] - before[-2]))
    return bool(
        abs(week - jump) < 0.3 * jump and unrest < (0.25 if is_fall and jump > np.log(20) else 0.15) * jump
    )


def _sheer_fall(logs: np.ndarray, gaps: np.ndarray) -> tuple[int, float] | None:
    """A stretch in another unit has a sheer fall at one end, and a rise of the same size at the other."""
    jumps = np.where(gaps == 0, np.diff(logs, prepend=logs[0]), 0)
    day, fall = int(jumps.argmin()), -jumps.min()
    # Below a dam whose gates open and shut, or on a flashy stream, such falls are many.
    if fall < np.log(20) or (jumps < -0.7 * fall).sum() > 1 or not 7 <= day <= len(logs) - 7:
        return None
    rise = int(np.abs(jumps - fall).argmin())
    is_matched = abs(jumps[rise] - fall) < np.log(2)
    if is_matched and _is_clean(-logs[day - 7 : day], -logs[day : day + 7], is_fall=True):
        return min((day, -fall), (rise, fall))
    return None
