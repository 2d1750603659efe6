"""Checks of gaugings. They rest on a rule of thumb: discharge to the power 0.4 is nearly linear in stage."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from tasks.core.units import M3S_PER_CFS, M_PER_FT
from tasks.records.suspects.series import future_dates
from tsallis_models.findings import Catalogue, Finding, phrase

_ROOT = 0.4
_FEWEST = 6
_SIDE = 12
_FEWEST_A_SIDE = 3
_LONE_END = 3
_FAR_END = 8
_DEEPEST_M = 40
# What changes, and the factors of stage and of discharge that undo it.
_UNIT_CHANGES = (
    ("discharge changes between m³/s and ft³/s", 1.0, M3S_PER_CFS),
    ("discharge changes between m³/s and litres a second", 1.0, 1e-3),
    ("stage changes between metres and feet", M_PER_FT, 1.0),
    ("stage changes between metres and centimetres", 0.01, 1.0),
    ("both stage and discharge change between metric and US units", M_PER_FT, M3S_PER_CFS),
)

CODES = Catalogue("Suspects in gaugings")
_SWAPPED = CODES.add(
    "swapped",
    "grave",
    f"Discharge grows more slowly than stage, or the stages span over {_DEEPEST_M} m.",
    "Stage runs from {stages:.3 in m} while discharge runs from {flows:.3 in m³/s} along a curve that no "
    "river follows. The two columns may be swapped, or stage may be in another unit.",
)
_STEP = CODES.add(
    "step",
    "grave",
    f"A change of unit mends the rating of up to {_SIDE} gaugings on each side, where a new datum would not.",
    "The gaugings before and from {when} fit one rating only if {change} there. Check the units.",
)
_LONE = CODES.add(
    "lone_end",
    "warning",
    f"The highest or lowest gauging is a factor of {_LONE_END} both from the next and from where the others "
    f"point, or the highest is {_FAR_END} times the next.",
    "The rating's {end} part rests on one gauging, {flow:.3 in m³/s} at {stage:.3 in m}{when}. The next is "
    "{next:.3 in m³/s}, and the others point to about {expected:.3 in m³/s} at that stage. Check it, or "
    "gauge there again.",
)


def check_gaugings(gaugings: pd.DataFrame) -> Iterator[Finding]:
    days = gaugings["time"].dt.tz_localize(None).to_numpy("datetime64[D]")
    yield from future_dates(days)
    stage, flow = (gaugings[name].to_numpy(float) for name in ("stage_m", "discharge_m3s"))
    usable = np.flatnonzero(np.isfinite(stage) & (flow > 0) & gaugings["used"].fillna(True).to_numpy(bool))
    usable = usable[np.argsort(days[usable], kind="stable")]
    days, stage, flow = days[usable], stage[usable], flow[usable]
    if min(len(np.unique(stage)), len(np.unique(flow))) < _FEWEST:
        return
    # Each of these would set off the checks after it.
    yield from (
        list(_unit_change(days, stage, flow))
        or list(_swapped(stage, flow))
        or list(_lone_ends(days, stage, flow))
    )


def _swapped(stage: np.ndarray, flow: np.ndarray) -> Iterator[Finding]:
    """Discharge grows faster than stage in any channel. With the columns swapped, it grows more slowly."""
    ranks = np.corrcoef(stage.argsort().argsort(), flow.argsort().argsort())[0, 1]
    low, high = np.quantile(stage, [0.1, 0.9])
    # The range of stage, less its few widest gaps, which changes of datum make.
    depth = np.sort(np.diff(np.sort(stage)))[:-3].sum()
    bends_backwards = (
        ranks > 0.7
        and stage.min() >= 0
        and np.diff(np.sort(stage)).max() < 0.7 * np.ptp(stage)
        and _unexplained(stage**_ROOT, flow) < 0.5 * min(_unexplained(stage, flow), 0.4)
        and _unexplained(stage**_ROOT, flow) < 0.25 * _unexplained(stage, flow**_ROOT)
    )
    # Nor does a river's stage vary, in proportion, far more than its discharge.
    varies_more = low > 0 and high / low > 3 * np.divide(*np.quantile(flow, [0.9, 0.1])) and depth > 15
    if bends_backwards or varies_more or depth > _DEEPEST_M:
        yield _SWAPPED(stages=(stage.min(), stage.max()), flows=(flow.min(), flow.max()))


def _unexplained(x: np.ndarray, y: np.ndarray) -> float:
    return float(1 - np.corrcoef(x, y)[0, 1] ** 2)


def _unit_change(days: np.ndarray, stage: np.ndarray, flow: np.ndarray) -> Iterator[Finding]:
    """Tries each factor at each gauging. It must mend the rating where a new datum would not."""

    def windows(values: np.ndarray) -> np.ndarray:
        padded = np.pad(values, _SIDE - _FEWEST_A_SIDE)
        return sliding_window_view(padded, 2 * _SIDE)

    held, stages, roots = windows(np.ones(len(stage))), windows(stage), windows(flow**_ROOT)
    is_later = np.arange(2 * _SIDE) >= _SIDE
    as_given = _scatter(stages, roots, [held])
    tried = np.flatnonzero(as_given > 0.05)
    if not len(tried):
        return
    held, stages, roots = held[tried], stages[tried], roots[tried]
    with_new_datum = _scatter(stages, roots, [held * is_later, held * ~is_later])
    logs = windows(np.log(flow))[tried]
    flow_shift = np.subtract(*(logs[:, side].sum(1) / held[:, side].sum(1) for side in (is_later, ~is_later)))
    found = []
    for what, of_stage, of_flow in _UNIT_CHANGES:
        if of_stage == 1:  # A new datum leaves the discharges where they were.
            to_beat = np.where(np.abs(flow_shift) > -0.6 * np.log(of_flow), as_given[tried] / 2.5, 0)
        elif of_flow == 1:  # A new datum keeps the rating's slope, and a new unit does not.
            to_beat = np.minimum(as_given[tried] / 3, with_new_datum * 0.9)
        else:  # Changing both units nearly keeps the slope, so it must beat a new datum by a wide margin.
            to_beat = np.minimum(as_given[tried] / 4, with_new_datum * 0.3)
        for side in (is_later, ~is_later):
            mended = stages * np.where(side, of_stage, 1), roots * np.where(side, of_flow**_ROOT, 1)
            gain = to_beat / np.maximum(_scatter(*mended, [held]), 1e-6)
            found.append((gain.max(), tried[gain.argmax()] + _FEWEST_A_SIDE, what))
    gain, first, what = max(found)
    if gain > 1:
        when = f"gauging {first + 1}" if np.isnat(days[first]) else days[first]
        yield _STEP(when, when=when, change=what)


def _scatter(x: np.ndarray, y: np.ndarray, groups: list[np.ndarray]) -> np.ndarray:
    """For each row, the relative scatter of y about rising parallel lines in x, one for each group."""

    def centred(values: np.ndarray) -> np.ndarray:
        return np.add.reduce(
            [(values - ((values * each).sum(1) / each.sum(1))[:, None]) * each for each in groups]
        )

    dx, dy, count = centred(x), centred(y), np.add.reduce(groups).sum(1)
    slope = np.maximum((dx * dy).sum(1), 0) / np.maximum((dx * dx).sum(1), 1e-12)
    return np.sqrt(((dy - slope[:, None] * dx) ** 2).sum(1) / count) / (y.sum(1) / count)


def _lone_ends(days: np.ndarray, stage: np.ndarray, flow: np.ndarray) -> Iterator[Finding]:
    for end, order in (("lowest", np.argsort(flow)), ("highest", np.argsort(-flow))):
        last, others = order[0], order[1 : max(_FEWEST, len(order) // 3)]
        gap = max(flow[last] / flow[others[0]], flow[others[0]] / flow[last])
        if gap < _LONE_END:
            continue
        # From the next gauging, along the slope of those beyond it.
        slope = np.std(flow[others] ** _ROOT) / max(np.std(stage[others]), 1e-9)
        root = flow[others[0]] ** _ROOT + slope * (stage[last] - stage[others[0]])
        expected = max(root, 0) ** (1 / _ROOT)
        if end == "lowest":  # Next to no flow, any ratio can be true.
            is_doubtful = expected > _LONE_END * flow[last] and flow[others[0]] > 0.03 * np.median(flow)
        else:
            is_doubtful = flow[last] > _LONE_END * expected or gap > _FAR_END
        if is_doubtful:
            day = days[last].item()
            yield _LONE(
                day,
                end=end,
                flow=flow[last],
                stage=stage[last],
                when=phrase(" on {day}", day=day) if day else "",
                next=flow[others[0]],
                expected=expected,
            )
