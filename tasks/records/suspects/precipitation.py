"""Checks of daily and monthly precipitation."""

from collections.abc import Iterator

import numpy as np

from tasks.records.suspects.series import DatedValues, absent_months, and_others, future_dates
from tsallis_models.findings import Catalogue, Finding, reworded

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

_GREATEST = "The {interval} of {day} has {depth:.3 in mm}"
_ADVICE = "Look for a wrong unit, a typing error or a code for a missing value."
CODES = Catalogue("Suspects in precipitation")
_RUNNING_TOTAL = CODES.add(
    "running_total",
    "grave",
    "Most values are above zero, and they fall under 30% as often as they rise.",
    "The values rise {rises:,} times and fall only {falls:,}, reaching {depth:.3 in mm}. They look like a "
    "running total; give the depth of each {interval} instead.",
)
_IMPOSSIBLE = CODES.add(
    "impossible_rain",
    "grave",
    f"A day has over {_MOST_MM['day']:,} mm, a month over {_MOST_MM['month']:,} mm, or the mean is over "
    f"{_MOST_MM_YR:,} mm a year.",
    f"{_GREATEST}, more than has ever been measured. {_ADVICE}{{others}}",
)
_IMPOSSIBLE_MEAN = "The mean is {depth:.3 in mm} a year, more than falls anywhere. " + _ADVICE
_SPIKE = CODES.add(
    "spike",
    "warning",
    "A depth is four times the third greatest and over {} mm in a day or {} mm in a month, or else it is "
    "over {} and {:,} mm. It is grave if it is a fifth of the record's total.".format(
        *(limits[end] for end in (0, 1) for limits in _SPIKE_MM.values())
    ),
    f"{_GREATEST}, where the station's third greatest depth is {{third:.3 in mm}}. {_ADVICE}",
)
_STEP = CODES.add(
    "step",
    "grave",
    f"Ordinary and heavy falls both change by a factor of over {_LEAST_STEP}, judged over a year or more.",
    "Around {day} the depths {move} by a factor of about {factor:,.0f} and stay there. Look for a change of "
    "unit: an inch is 25.4 mm, and some files count tenths.",
)
_FLAT_LINE = CODES.add(
    "flat_line",
    "warning",
    f"One depth above zero repeats for {_SHORTEST_FLAT['day']} days or {_SHORTEST_FLAT['month']} months. "
    "It is grave if that is over 15% of the record's total.",
    "Every {interval} {when} has exactly {depth:.3 in mm}. A gauge stuck, or a gap was filled.",
)
_ZERO_FILL = CODES.add(
    "zero_fill",
    "warning",
    f"A dry spell misses {_MISSED['day']} wet days or {_MISSED['month']} wet months, by the station's own "
    "seasons. It is grave over a tenth of the record.",
    "Nothing falls {when}, when other years would have about {missed:,.0f} wet {interval}s. If that time is "
    "missing, leave it empty: zeros count as dry weather.",
)


def check_precipitation(rain: DatedValues, interval: str) -> Iterator[Finding]:
    """``interval`` is day or month."""
    yield from future_dates(rain.days)
    yield from absent_months(rain)
    if running := list(_running_total(rain, interval)):
        yield from running  # It would trip every other check too.
        return
    for check in (_too_much, _step, _flat_line, _zero_fill):
        yield from check(rain, interval)


def yearly_depth(rain: DatedValues, interval: str) -> float:
    return float(rain.values.mean() * _PER_YEAR[interval])


def _running_total(rain: DatedValues, interval: str) -> Iterator[Finding]:
    changes = np.diff(rain.values)[rain.values[:-1] > 0]
    rises, falls = (changes > 0).sum(), (changes < 0).sum()
    # Real depths fall at least as often as they rise; a total falls only when it is reset.
    if rises >= 15 and falls < 0.3 * rises and len(changes) > 0.5 * len(rain.values):
        yield _RUNNING_TOTAL(rises=rises, falls=falls, depth=rain.values.max(), interval=interval)


def _too_much(rain: DatedValues, interval: str) -> Iterator[Finding]:
    distinct, worst = np.unique(rain.values), int(rain.values.argmax())
    day = rain.days[worst]
    greatest = {"interval": interval, "day": day, "depth": rain.values[worst]}
    if impossible := int((rain.values > _MOST_MM[interval]).sum()):
        yield _IMPOSSIBLE(day, **greatest, others=and_others(impossible, interval))
    elif len(distinct) > 20 and distinct[-1] > np.clip(4 * distinct[-3], *_SPIKE_MM[interval]):
        # A hurricane can do this, so it is grave only where it rules the record.
        rules = rain.values[rain.values == distinct[-1]].sum() > 0.2 * rain.values.sum()
        yield _SPIKE(day, grave=rules, **greatest, third=distinct[-3])
    elif len(rain.values) >= 0.9 * _PER_YEAR[interval] and yearly_depth(rain, interval) > _MOST_MM_YR:
        yield reworded(_IMPOSSIBLE(), _IMPOSSIBLE_MEAN, depth=yearly_depth(rain, interval))


def _step(rain: DatedValues, interval: str) -> Iterator[Finding]:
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
        yield _STEP(days[day], day=days[day], move="rise" if sign > 0 else "fall", factor=np.exp(abs(heavy)))


def _flat_line(rain: DatedValues, interval: str) -> Iterator[Finding]:
    starts, lengths = rain.runs
    wet_lengths = np.where(rain.values[starts] > 0, lengths, 0)
    # Dew and drizzle repeat the least depth that a gauge can show.
    wet_lengths[(rain.values[starts] < 1) & (lengths < 1.5 * _SHORTEST_FLAT[interval])] = 0
    start, length = starts[wet_lengths.argmax()], wet_lengths.max()
    if length >= _SHORTEST_FLAT[interval]:
        yield _FLAT_LINE(
            rain.days[start],
            grave=length * rain.values[start] > 0.15 * rain.values.sum(),
            interval=interval,
            when=rain.span(start, length),
            depth=rain.values[start],
        )


def _zero_fill(rain: DatedValues, interval: str) -> Iterator[Finding]:
    starts, lengths = rain.runs
    dry = np.flatnonzero((rain.values[starts] == 0) & (lengths >= _MISSED[interval]))
    for run in dry[np.argsort(-lengths[dry])][:5]:
        start, length = starts[run], lengths[run]
        spell = slice(start, start + length)
        months, is_wet = np.delete(rain.months, spell), np.delete(rain.values, spell) > 0
        chance = np.bincount(months, is_wet, 12) / np.maximum(np.bincount(months, minlength=12), 1)
        missed = chance[rain.months[spell]].sum()
        if missed >= _MISSED[interval]:
            yield _ZERO_FILL(
                rain.days[start],
                grave=length > 0.1 * len(rain.values),
                when=rain.span(start, length),
                missed=missed,
                interval=interval,
            )
            return
