"""Whether the gaugings bear out what the hydrographer stated.

A fit obeys a statement, and makes room for a wrong one by moving the bed. So each is held against a fit
that was not told it.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from tsallis_models.errors import InputError
from tsallis_models.rating._knowledge import Knowledge
from tsallis_models.rating.result import RatingCurve
from tsallis_models.rating.shifts import day_numbers

Refit = Callable[[Knowledge], RatingCurve]


def find_contradictions(rating: RatingCurve, known: Knowledge, refit: Refit) -> dict[str, str]:
    """The flag ``contradicted``, if it is earned."""
    found = [*_against_datum_changes(rating, known, refit), *_against_survey(rating, known, refit)]
    return {"contradicted": "; ".join(found)} if found else {}


def _against_survey(rating: RatingCurve, known: Knowledge, refit: Refit) -> Iterator[str]:
    if known.zero_flow_stage is None:
        return
    untold = refit(replace(known, zero_flow_stage=None))
    stages = np.linspace(*untold.gauged_range, 20)
    (lower, upper), flows = untold.interval(stages, level=0.99), rating.discharge(stages)
    if ((flows < lower) | (flows > upper)).any():
        side = "high" if known.zero_flow_stage > untold.zero_flow_stage else "low"
        yield (
            f"the stated stage of zero flow is too {side} for the gaugings: check its unit and datum, or "
            "state the day of a shift if the control has moved since they were made"
        )


def _against_datum_changes(rating: RatingCurve, known: Knowledge, refit: Refit) -> Iterator[str]:
    used = rating.gaugings[rating.gaugings["status"] == "used"].sort_values("discharge")
    gauged_days = np.unique(day_numbers(used["time"].to_numpy()))
    shifted_gaps = np.searchsorted(gauged_days, known.shift_days)
    for day, rise in known.datum_changes.items():
        # Between the same two gaugings, a stated shift explains any difference.
        if np.isnan(rise) or np.searchsorted(gauged_days, day) in shifted_gaps:
            continue
        try:
            untold = refit(replace(known, datum_changes={**known.datum_changes, day: np.nan}))
        except InputError:  # It has no gaugings on one side.
            continue
        eve, date = np.datetime64(int(day) - 1, "D"), np.datetime64(int(day), "D")
        middle = used.iloc[len(used) // 2]
        then, on_eve, on_day = untold.shifts.at(np.array([middle["time"], eve, date], "datetime64[s]"))[0]
        lower, upper = untold.interval(middle["stage"] + then - on_eve + np.array([0, rise]), [eve, date])
        if rise and lower.max() > upper.min() and abs((share := (on_eve - on_day) / rise) - 1) > 0.5:
            yield (
                f"the gaugings show {round(share, 1) + 0:g} times the change of datum stated for {date}: "
                "check its day, sign and unit, or state a shift on that day if the control moved too"
            )
