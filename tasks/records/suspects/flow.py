"""Checks of daily flow. Each judges a river by its own habits, so that a flashy one may flood and dry up."""

from collections.abc import Iterator

import numpy as np

from tasks.records.suspects.flow_step import step_in_flow
from tasks.records.suspects.series import DatedValues, absent_months, and_others, future_dates
from tsallis_models.findings import Catalogue, Finding

_FEWEST_DAYS = 20
_LEAST_SPIKE = 15
_SHORTEST_FLAT_DAYS = 30
_SHORTEST_STRAIGHT_DAYS = 30
_FEWEST_RISES = 120

CODES = Catalogue("Suspects in daily flow")
_FLIPPED_SIGN = CODES.add(
    "flipped_sign",
    "grave",
    f"At least {_FEWEST_DAYS} days, and three in four of those with a flow, are negative, and so is the sum.",
    "The flow is negative on {negative:,} of {days:,} days. Unless the water really runs backwards here, "
    "look for a flipped sign or a code for a missing value.",
)
_RUNNING_TOTAL = CODES.add(
    "running_total",
    "grave",
    f"The flow rises on at least {_FEWEST_RISES} days, and falls on under 5% as many.",
    "The flow rises on {rises:,} days and falls on {falls:,}. The values look like a running total, or were "
    "sorted by size; give the flow of each day instead.",
)
_SPIKE = CODES.add(
    "spike",
    "warning",
    f"A flow is over {_LEAST_SPIKE} times that on both sides, with no recession, and far sharper than the "
    "river's own peaks. It is grave if spikes hold a tenth of all the water, or one is three times every "
    "other flow.",
    "The flow {when} is {flow:.3 in m³/s}, with no more than {beside:.3 in m³/s} on either side. "
    "Look for a typing error or a code for a missing value.{others}",
)
_FLAT_LINE = CODES.add(
    "flat_line",
    "warning",
    f"One flow lasts {_SHORTEST_FLAT_DAYS} days or more (longer at low flow), and far longer than the "
    "river's other steady spells. It is grave over 15% of the record, unless the gauge is marked regulated.",
    "The flow is exactly {flow:.3 in m³/s} for {days:,} days, {when}. Unless a dam held it, a sensor stuck "
    "or a gap was filled.",
)
_STRAIGHT_LINE = CODES.add(
    "straight_line",
    "warning",
    f"The flow rises or falls by equal steps for {_SHORTEST_STRAIGHT_DAYS} days or more.",
    "The flow follows a straight line for {days:,} days, {when}. If a gap was filled, leave those days "
    "empty.",
)
_ZERO_FILL = CODES.add(
    "zero_fill",
    "warning",
    "A good flow stops without first dwindling. It is grave if such zeros are over 1% of the record, unless "
    "the gauge is marked regulated.",
    "The flow drops from {flow:.3 in m³/s} straight to zero {when}. If those days are missing, leave them "
    "empty: zeros count as a dry river.{others}",
)


def check_flow(flow: DatedValues) -> Iterator[Finding]:
    yield from future_dates(flow.days)
    yield from absent_months(flow)
    yield from _flipped_sign(flow)
    if (flow.values > 0).sum() >= _FEWEST_DAYS:
        for check in (_running_total, _spikes, step_in_flow, _flat_line, _straight_line, _zero_fill):
            yield from check(flow)


def _flipped_sign(flow: DatedValues) -> Iterator[Finding]:
    """Tides reverse a river on some days, but on balance it runs downstream."""
    negative, positive = (flow.values < 0).sum(), (flow.values > 0).sum()
    if negative >= max(_FEWEST_DAYS, 3 * positive) and flow.values.sum() < 0:
        yield _FLIPPED_SIGN(negative=negative, days=len(flow.values))


def _running_total(flow: DatedValues) -> Iterator[Finding]:
    """A river falls on more days than it rises; a total falls only when it is reset, monthly at most."""
    changes = np.diff(flow.values)
    rises, falls = (changes > 0).sum(), (changes < 0).sum()
    if rises >= _FEWEST_RISES and falls < 0.05 * rises:
        yield _RUNNING_TOTAL(rises=rises, falls=falls)


def _spikes(flow: DatedValues) -> Iterator[Finding]:
    """A flood leaves a recession behind it; a slip of the pen does not."""
    starts, lengths = flow.runs  # A code such as 9999 may fill several days in a row.
    level = np.abs(flow.values[starts])
    if len(level) < _FEWEST_DAYS:
        return
    padded = np.pad(level, 1, mode="reflect")
    # Ratios between trickles mean nothing, so a small flow is added to both sides.
    trickle = 0.02 * np.quantile(level, 0.9)
    before, after = padded[:-2] + trickle, padded[2:] + trickle
    height = level / np.maximum(before, after)
    if not (height > _LEAST_SPIKE).any():
        return
    recedes = after > 1.5 * before
    # The river's own sharpest peaks are those that do recede.
    sharpest = np.quantile(height[recedes], 0.98) if recedes.sum() >= 5 else 1.0
    is_lone = ~recedes & (height > max(_LEAST_SPIKE, 4 * sharpest))
    # A peak that the river's floods exceed does little harm, and must be sharper still.
    is_lone &= (height > 2 * _LEAST_SPIKE) | (level > level[~is_lone].max())
    is_lone |= height > max(4 * _LEAST_SPIKE, 10 * sharpest)
    if (flow.values == 0).mean() > 0.1 or is_lone.sum() > 2:  # A stream of flash floods.
        is_lone &= level > 3 * level[~is_lone].max()
    is_towering = height > 50
    is_towering &= level > 30 * level[~is_towering].max()
    spikes = np.flatnonzero(is_lone | is_towering)
    if len(spikes):
        worst = spikes[level[spikes].argmax()]
        excess = (level * lengths)[spikes].sum() / np.abs(flow.values).sum()
        yield _SPIKE(
            flow.days[starts[worst]],
            grave=excess > 0.1 or level[worst] > 3 * np.delete(level, spikes).max(),
            when=flow.span(starts[worst], lengths[worst]),
            flow=flow.values[starts[worst]],
            beside=max(padded[worst], padded[worst + 2]),
            others=and_others(len(spikes), "spike"),
        )


def _flat_line(flow: DatedValues) -> Iterator[Finding]:
    starts, lengths = flow.runs
    level = flow.values[starts]
    long = np.flatnonzero((lengths >= _SHORTEST_FLAT_DAYS) & (level > 0))
    if not len(long):
        return
    # A dam's steady releases, and estimates under ice, come again and again.
    flowing = np.sort(lengths[level > 0])
    habit = flowing[-4] if len(flowing) >= 4 else 1
    distinct = np.unique(level)
    for run in long[np.argsort(-lengths[long])][:3]:
        start, length = starts[run], lengths[run]
        nearest = np.abs(distinct[distinct != level[run]] - level[run]).min(initial=np.inf)
        below = (level < level[run]).mean()
        if len(distinct) > 1 and nearest > 0.1 * level[run] and below < 0.25:  # Rounding flattens low flows.
            shortest: float = max(6 * _SHORTEST_FLAT_DAYS, 4 * habit)
        else:
            shortest = max(
                _SHORTEST_FLAT_DAYS * (2 if below < 0.4 else 1), (3 if below < 0.4 else 2.5) * habit
            )
        if length >= shortest:
            yield _FLAT_LINE(
                flow.days[start],
                grave=length > 0.15 * len(flow.values),
                flow=level[run],
                days=length,
                when=flow.span(start, length),
            )
            return


def _straight_line(flow: DatedValues) -> Iterator[Finding]:
    """A recession curves; a gap that was filled by interpolation does not."""
    slope = np.diff(flow.values)
    bends = np.flatnonzero(np.abs(np.diff(slope)) >= 0.25 * np.abs(slope[1:])) + 1
    starts = np.r_[0, bends]
    lengths = np.diff(starts, append=len(slope)) + 1
    long = np.flatnonzero(lengths >= _SHORTEST_STRAIGHT_DAYS)
    for run in long[np.argsort(-lengths[long])]:
        # The days at each end may be measured ones that happen to lie near the line.
        inner = flow.values[starts[run] + 2 : starts[run] + lengths[run] - 2]
        line = np.linspace(inner[0], inner[-1], len(inner))
        if np.abs(inner - line).max() < 0.005 * np.ptp(line):
            yield _STRAIGHT_LINE(
                flow.days[starts[run]], days=lengths[run], when=flow.span(starts[run], lengths[run])
            )
            return


def _zero_fill(flow: DatedValues) -> Iterator[Finding]:
    """A river dwindles before it dries up. One that stops at full flow has had its gaps filled."""
    starts, lengths = flow.runs
    level = flow.values[starts]
    dry = np.flatnonzero(level == 0)
    if not len(dry) or (level < 0).mean() > 0.01:  # Tidal flow passes through zero.
        return
    positive = flow.values[flow.values > 0]
    padded = np.pad(level, 1, mode="reflect")
    edge = np.minimum(padded[dry], padded[dry + 2])
    resolution = np.diff(np.unique(level)).min()
    is_abrupt = edge > max(3.5 * resolution, 0.02 * np.median(positive))
    is_ephemeral = len(positive) < 10 * len(dry) and len(positive) < lengths[dry].sum()
    if is_abrupt.mean() <= 0.6:
        # It does dry up, and may start again with a flood. But it never stops from a good, steady flow.
        lead_in = flow.values[np.maximum(starts[dry, None] - np.arange(1, 5), 0)]
        last = lead_in[:, 0]
        is_steady = (lead_in.max(axis=1) < 3 * last) & (lead_in.min(axis=1) > 0)
        usual = max(np.median(last), resolution, 0.03 * np.median(positive))
        is_abrupt = is_steady & (last > 5.5 * usual) & (lengths[dry] >= 5)
        if is_abrupt.sum() > max(3, 0.5 * len(dry)) or len(positive) < lengths[dry].sum():
            return
    is_telling = lengths[dry][is_abrupt].sum() > 1 or (edge[is_abrupt] > 0.25 * np.median(positive)).any()
    if is_telling and not is_ephemeral:
        filled = dry[is_abrupt]
        worst = filled[lengths[filled].argmax()]
        yield _ZERO_FILL(
            flow.days[starts[worst]],
            grave=lengths[filled].sum() > 0.01 * len(flow.values),
            flow=padded[worst],
            when=flow.span(starts[worst], lengths[worst]),
            others=and_others(len(filled), "spell"),
        )
