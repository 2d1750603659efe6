"""The columns that say when a row was observed, and the time that a row spans."""

import re
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tasks.readers.dates import is_date, parse_date
from tasks.readers.headings import heading_words, key, names_time, split_heading
from tasks.readers.part import quoted
from tasks.readers.table import SourceTable
from tasks.readers.vocabulary import HEADINGS
from tasks.records.contract import NothingOfKind
from tasks.records.plan import Plan
from tasks.records.timing import NOT_DAILY, local_times

_NOT_OF_OBSERVATION = {
    "modified",
    "updated",
    "created",
    "retrieved",
    "entry",
    "entered",
    "approved",
    "published",
}
_PANDAS_INDEX = ("column 1", "index", "__index_level_0__")
_OF_A_WHOLE_DAY = re.compile(r"\b(24 ?h\w*|daily|today)\b")


def time_columns(table: SourceTable) -> dict[str, str]:
    """By role: a date or its parts, with any clock and zone. Empty if the table has no dates."""
    calendar = _calendar_columns(table)
    date = _date_column(table, has_calendar=len(calendar) > 1)
    if not (date or calendar):
        return {}
    names = HEADINGS["time_of_day"]
    headed = (table.find(name) for name in names if name == names[0] or _is_headed(table, name))
    timed = (
        column for column in table.columns if "time" in heading_words(column) and _holds_clocks(table, column)
    )
    clock = next((column for column in chain(headed, timed) if column and column != date), None)
    clock = None if table.named_for("time_of_day") == "" else clock
    minute = table.heading_of("minute") if clock and key(clock) in ("hour", "hr", "hh") else None
    found = {"date": date, **({} if date else calendar), "time_of_day": clock, "minute": minute}
    return {role: column for role, column in (found | {"tz": table.heading_of("tz")}).items() if column}


def step(plan: Plan, table: SourceTable, filled: Any) -> str | None:
    """ "d" or "month"; None for readings at moments. ``filled`` are the rows that have a value."""
    kind, times = plan.kind.name, local_times(table, plan.headings)
    if kind in ("gaugings", "stages"):
        unread = [
            column for column in table.columns if "date" in heading_words(column) and table.sample(column)
        ]
        if times is None and unread:
            table.source.warn(
                f"{quoted(unread[0])} holds no dates in a form that we know, so the rows are undated."
            )
        return None
    lacks_days = "year" in plan.columns and not {"day", "day_of_year"} & plan.columns.keys()
    if lacks_days and kind != "precipitation":
        raise NothingOfKind(f"{table.name}: has no day, so holds monthly or yearly flows. {NOT_DAILY}")
    if times is None:
        raise table.lacking("date")
    local, days = times[0], times[0].astype("datetime64[D]")
    has_clock = (local != days)[~np.isnat(local)].any()
    is_within_days = has_clock and len(pd.unique(local[filled].ravel())) > 1.5 * len(
        pd.unique(days[filled].ravel().view(np.int64))
    )
    if kind == "precipitation" and "multiday" not in plan.columns and "precip" in plan.columns:
        if is_within_days:
            _refuse_overlapping(plan, table, local)
        if lacks_days or _months_apart(table, days):
            return "month"
    return None if is_within_days else "d"


def _date_column(table: SourceTable, *, has_calendar: bool) -> str | None:
    """By its heading, or else the first column that holds dates."""
    column = table.heading_of("date")
    if table.named_for("date") is not None or (column and _looks_dated(table, column)):
        return column
    if has_calendar:  # then 'time' may be the time of day
        return None
    others = [other for other in table.columns if _NOT_OF_OBSERVATION.isdisjoint(heading_words(other))]
    named = (
        other
        for other in others
        if (names_time(other) or other in _PANDAS_INDEX) and _looks_dated(table, other)
    )
    dated = (other for other in others if (texts := table.sample(other)[:5]) and all(map(is_date, texts)))
    return next(chain(named, dated), column)


def _looks_dated(table: SourceTable, column: str) -> bool:
    return any(map(parse_date, table.sample(column)[:5]))


def _is_headed(table: SourceTable, name: str) -> bool:
    return sum(key(split_heading(column, None)[0]) == key(name) for column in table.columns) == 1


def _holds_clocks(table: SourceTable, column: str) -> bool:
    texts = table.sample(column)
    return bool(texts) and all(re.match(r"\d\d?:\d\d", text) for text in texts)


def _calendar_columns(table: SourceTable) -> dict[str, str]:
    """Of year, month and day, or year and day of the year, as far as the table has them."""
    if not (year := table.heading_of("year")):
        return _unheaded_calendar(table)
    month, day = table.heading_of("month"), table.heading_of("day")
    parts = {"month": month, "day": day} if month else {"day_of_year": table.heading_of("day_of_year")}
    if not month and day and any(text.isdecimal() and int(text) > 31 for text in table.sample(day)):
        parts = {"day_of_year": day}
    return {"year": year} | {part: column for part, column in parts.items() if column}


def _unheaded_calendar(table: SourceTable) -> dict[str, str]:
    forms = (r"(18|19|20)\d\d", r"0?[1-9]|1[0-2]", r"0?[1-9]|[12]\d|3[01]")
    unheaded = [column for column in table.columns[:5] if column.startswith("column ")]
    for three in (unheaded[start : start + 3] for start in range(len(unheaded) - 2)):
        samples = [table.sample(column) for column in three]
        fits = all(
            re.fullmatch(form, text) for form, texts in zip(forms, samples, strict=True) for text in texts
        )
        if fits and len(samples[2]) > 12:
            return dict(zip(("year", "month", "day"), three, strict=True))
    return {}


def _months_apart(table: SourceTable, days: NDArray[np.datetime64]) -> bool:
    distinct = np.sort(pd.unique(days[~np.isnat(days)].view(np.int64)))
    gaps, dates = np.diff(distinct), distinct.astype("datetime64[D]")
    if len(gaps) > 1 and gaps.min() >= 365:
        raise NothingOfKind(f"{table.name}: has one value a year. Daily or monthly totals are needed.")
    if len(gaps) and (dates == dates.astype("datetime64[M]")).all():
        return True
    return bool(len(gaps) > 1 and gaps.min() >= 28 and np.median(gaps) <= 31)


def _refuse_overlapping(plan: Plan, table: SourceTable, times: NDArray[np.datetime64]) -> None:
    """Stations that are each read once a day, at their own hours, have no such short steps."""
    column, station = plan.headings["precip"], plan.column("station")
    is_daily = _OF_A_WHOLE_DAY.search(" ".join(heading_words(column))) and not table.named_for("precip")
    is_one_station = not station or len(table.sample(station)) < 2
    if is_daily and is_one_station and (np.abs(np.diff(times)) < np.timedelta64(18, "h")).mean() > 0.5:
        raise NothingOfKind(
            f"{table.name}: {quoted(column)} is a total of the day, but has several readings a day, whose "
            "sum would count the same rain again. Keep one reading a day, or give each interval's depth."
        )
