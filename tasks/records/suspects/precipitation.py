"""Checks of daily and monthly precipitation."""

from collections.abc import Iterator

import numpy as np

from tasks.core.suspect import Suspect
from tasks.records.suspects.series import Series, absent_months, and_others, figure, future_dates

# A little above the most ever measured in a day and in a month, and above the wettest stations' means.
_MOST_MM = {"day": 1900, "month": 9500}
_MOST_MM_YR = 13_000
# Below the first depth nothing is a spike, and above the second everything is.
_SPIKE_MM = {"day": (500, 900), "month": (900, 5000)}
_PER_YEAR = {"day": 365.25, "month": 12}
_SHORTEST_FLAT = {"day": 12, "month": 6}
# How many wet days or months a dry spell must have missed, by the station's own seasons.
_MISSED = {"day": 40, "month": 9}
_FEWEST_WET = {"day": 40, "month": 18}
_LEAST_STEP = 6


def check_precipitation(rain: Series, interval: str) -> Iterator[Suspect]:
    """``interval`` is day or month."""
    yield from future_dates(rain.days)
    yield from absent_months(rain)
    if running := list(_running_total(rain, interval)):
        yield from running  # It would trip every other check too.
        return
    for check in (_too_much, _step, _flat_line, _zero_fill):
        yield from check(rain, interval)


def yearly_depth(rain: Series, interval: str) -> float:
    return float(rain.values.mean() * _PER_YEAR[interval])


def _running_total(rain: Series, interval: str) -> Iterator[Suspect]:
    changes = np.diff(rain.values)[rain.values[:-1] > 0]
    rises, falls = (changes > 0).sum(), (changes < 0).sum()
    # Real depths fall at least as often as they rise; a total falls only when it is reset.
    if rises >= 15 and falls < 0.3 * rises and len(changes) > 0.5 * len(rain.values):
        yield Suspect(
            "running_total",
            f"The values rise {rises:,} times and fall only {falls:,}, reaching {figure(rain.values.max())} "
            f"mm. They look like a running total; give the depth of each {interval} instead.",
            grave=True,
        )


def _too_much(rain: Series, interval: str) -> Iterator[Suspect]:
    distinct, worst = np.unique(rain.values), int(rain.values.argmax())
    greatest = f"The {interval} of {rain.days[worst]} has {figure(rain.values[worst])} mm"
    advice = "Look for a wrong unit, a typing error or a code for a missing value."
    if impossible := int((rain.values > _MOST_MM[interval]).sum()):
        message = f"{greatest}, more than has ever been measured. {advice}{and_others(impossible, interval)}"
        yield Suspect("impossible_rain", message, grave=True)
    elif len(distinct) > 20 and distinct[-1] > np.clip(4 * distinct[-3], *_SPIKE_MM[interval]):
        # A hurricane can do this, so it is grave only where it rules the record.
        yield Suspect(
            "spike",
            f"{greatest}, where the station's third greatest depth is {figure(distinct[-3])} mm. {advice}",
            grave=bool(rain.values[rain.values == distinct[-1]].sum() > 0.2 * rain.values.sum()),
        )
    elif len(rain.values) >= 0.9 * _PER_YEAR[interval] and yearly_depth(rain, interval) > _MOST_MM_YR:
        message = f"The mean is {figure(yearly_depth(rain, interval))} mm a year, more than falls anywhere."
        yield Suspect("impossible_rain", f"{message} {advice}", grave=True)


def _step(rain: Series, interval: str) -> Iterator[Suspect]:
    days, logs = rain.days[rain.values > 0], np.log(rain.values[rain.values > 0])
    # Each side spans a year or more, so that wet and dry seasons cancel.
    side = max(_FEWEST_WET[interval], int(_PER_YEAR[interval] * len(logs) / len(rain.values) * 0.9))
    if len(logs) < 2 * side:
        return
    total, at = np.concatenate([[0], np.cumsum(logs)]), np.arange(side, len(logs) - side + 1)
    shift = (total[at + side] - 2 * total[at] + total[at - side]) / side
    best = np.abs(shift).argmax()
    day, sign = at[best], np.sign(shift[best])
    # Heavy falls must move too: a new observer who notes every drizzle moves only the light ones.
    heavy = np.quantile(logs[day : day + side], 0.8) - np.quantile(logs[day - side : day], 0.8)
    if min(abs(shift[best]), sign * heavy) > np.log(_LEAST_STEP):
        yield Suspect(
            "step",
            f"Around {days[day]} the depths {'rise' if sign > 0 else 'fall'} by a factor of about "
            f"{np.exp(abs(heavy)):,.0f} and stay there. Look for a change of unit: an inch is 25.4 mm, "
            "and some files count tenths.",
            grave=True,
        )


def _flat_line(rain: Series, interval: str) -> Iterator[Suspect]:
    starts, lengths = rain.runs
    wet_lengths = np.where(rain.values[starts] > 0, lengths, 0)
    # Dew and drizzle repeat the least depth that a gauge can show.
    wet_lengths[(rain.values[starts] < 1) & (lengths < 1.5 * _SHORTEST_FLAT[interval])] = 0
    start, length = starts[wet_lengths.argmax()], wet_lengths.max()
    if length >= _SHORTEST_FLAT[interval]:
        yield Suspect(
            "flat_line",
            f"Every {interval} {rain.span(start, length)} has exactly {figure(rain.values[start])} mm. "
            "A gauge stuck, or a gap was filled.",
            grave=bool(length * rain.values[start] > 0.15 * rain.values.sum()),
        )


def _zero_fill(rain: Series, interval: str) -> Iterator[Suspect]:
    starts, lengths = rain.runs
    dry = np.flatnonzero((rain.values[starts] == 0) & (lengths >= _MISSED[interval]))
    for run in dry[np.argsort(-lengths[dry])][:5]:
        start, length = starts[run], lengths[run]
        spell = slice(start, start + length)
        months, is_wet = np.delete(rain.months, spell), np.delete(rain.values, spell) > 0
        chance = np.bincount(months, is_wet, 12) / np.maximum(np.bincount(months, minlength=12), 1)
        missed = chance[rain.months[spell]].sum()
        if missed >= _MISSED[interval]:
            yield Suspect(
                "zero_fill",
                f"Nothing falls {rain.span(start, length)}, when other years would have about {missed:,.0f} "
                f"wet {interval}s. If that time is missing, leave it empty: zeros count as dry weather.",
                grave=bool(length > 0.1 * len(rain.values)),
            )
            return
