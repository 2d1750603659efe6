"""Follows a plan: a table's rows in SI units, not yet clean. Nothing here chooses a column or a unit."""

import re
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tasks.core.formatting import counted
from tasks.readers.dates import parse_date
from tasks.readers.headings import split_heading
from tasks.readers.part import Choice, quoted
from tasks.readers.table import SourceTable, scaled
from tasks.readers.units import examples, factor_over
from tasks.readers.vocabulary import ALWAYS_MISSING, HEADINGS, MISSING_IF_ISOLATED, QUANTITIES, REMARKS
from tasks.records import rain_marks, remarks, timing
from tasks.records.codes import is_among, may_hold_codes, missing_codes
from tasks.records.contract import NothingOfKind
from tasks.records.plan import Plan, labelled
from tasks.records.subdaily import is_running_total

Rows = dict[str, Any]
Values = NDArray[np.float64]

EXPANDED = re.compile(r"95|expanded|k ?= ?2|\b(2|two)\W?(sigma|sd|se)", re.IGNORECASE)
"""In the heading of an uncertainty that is two standard errors."""

_NO_FLOW = QUANTITIES["discharge"].zero
_QUALITIES = {
    spelling: word for word in ("excellent", "good", "fair", "poor") for spelling in (word, word[0])
}
_BELOW_LIMIT = r"^<=? ?([.,]?\d.*)$"
_RUNNING = re.compile(r"cum(?!ec)(ul|\b|_)|totali[sz]", re.IGNORECASE)


def apply(plan: Plan, table: SourceTable) -> pd.DataFrame:
    """A row for each of the table's. One that cannot be read is entered among the table's problems."""
    for column in plan.keep if plan.layout.label_length else ():
        damaged = list(filter(plan.layout.is_damaged, table.cells(column).as_typed()))
        table.reject(column, labelled(table, column, damaged), "is cut short or damaged")
    rows = {
        "flow": _daily_flow,
        "gaugings": _gaugings,
        "precipitation": _precipitation,
        "stages": _stages,
        "measurements": _measurements,
    }[plan.kind.name](plan, table)
    return pd.DataFrame(rows, copy=False)


def _daily_flow(plan: Plan, table: SourceTable) -> Rows:
    """Its codes are left to cleaning, which sees all of a station's rows."""
    reported, factor, rows = _reported(plan, table, "discharge")
    if _RUNNING.search(column := plan.headings["discharge"]):
        _question_running_total(table, column, reported)
    rows |= timing.dated_rows(table, plan.headings, ~np.isnan(reported)) | {
        "discharge_m3s": reported * factor
    }
    if may_hold_codes(reported):
        rows["reported"] = reported
    if series := plan.column("series_id"):
        rows["series_id"] = table.cells(series).coded(str)
    return rows


def _gaugings(plan: Plan, table: SourceTable) -> Rows:
    stage, (discharge, rows) = _values(plan, table, "stage")[0], _values(plan, table, "discharge")
    rows |= {"stage_m": stage, "discharge_m3s": discharge, "time": timing.utc_times(table, plan.headings)}
    if sigma := plan.columns.get("discharge_sigma"):
        stated = table.numbers(sigma.column)
        stated[~(stated > 0) | is_among(stated, (*ALWAYS_MISSING, *MISSING_IF_ISOLATED))] = np.nan
        scale = (
            np.abs(discharge)
            if sigma.unit == "%"
            else 1
            if sigma.unit
            else _factors(plan, table, "discharge")
        )
        rows["discharge_sigma_m3s"] = (
            stated / (2 if EXPANDED.search(sigma.column) else 1) * sigma.factor * scale
        )
    if column := plan.column("quality"):
        rows["quality"] = table.cells(column).mapped(lambda text: _QUALITIES.get(text.lower().rstrip(".")))
    rows |= {
        role: table.cells(plan.headings[role]).mapped(str)
        for role in ("control", "measurement_id")
        if role in plan.columns
    }
    if column := plan.column("used"):
        rows["used"] = table.booleans(column)
    if plan.layout.where:  # single readings, which cleaning pairs within each visit
        rows["visit_id"] = rows.get("measurement_id", rows["time"].astype("str"))
    return rows


def _stages(plan: Plan, table: SourceTable) -> Rows:
    stage, _ = _values(plan, table, "stage")
    notes = [table.texts(plan.headings[role]) for role in ("qualifiers", "remarks") if role in plan.columns]
    times = timing.utc_times(table, plan.headings).tz_localize(None).to_numpy()
    local = (timing.local_times(table, plan.headings) or [times])[0]
    return {
        "stage_m": stage,
        "time": times,
        "local": local,
        "remarks": notes[0] + " " + notes[-1] if notes[1:] else next(iter(notes), ""),
    }


def _measurements(plan: Plan, table: SourceTable) -> Rows:
    """``local`` is the time as written, and ``offset`` its offset from UTC if the file gives one."""
    discharge, rows = _values(plan, table, "discharge")
    local, offsets = timing.zoned_times(table, plan.headings)
    if column := plan.column("date"):
        months = [
            text.lower()
            for text in table.cells(column).as_typed()
            if getattr(parse_date(text), "lacks_day", 0)
        ]
        table.reject(column, table.cells(column).among(months), "gives only a month, and no day.")
    if column := plan.column("used"):
        table.report(~table.booleans(column).fillna(True).to_numpy(bool), "The file marks it as not used.")
    table.report(remarks.are_modelled(rows, len(table)), "The file marks it as modelled, not measured.")
    places: Rows = {
        role: table.numbers(plan.headings[role]) for role in ("latitude", "longitude") if role in plan.columns
    }
    if column := plan.column("force"):
        places["force"] = table.booleans(column).fillna(False).to_numpy(bool)
    return {"discharge_m3s": discharge, "local": local, "offset": np.array(offsets), **places}


def _precipitation(plan: Plan, table: SourceTable) -> Rows:
    value, marks = plan.column("precip"), None
    if value and not plan.layout.where:
        table, marks = rain_marks.split_marks(table, value, plan.column("flag"))
    depths = {role: _depths(plan, table, role) for role in ("precip", "multiday") if role in plan.columns}
    times = timing.dated_rows(table, plan.headings, ~np.isnan(list(depths.values())).all(axis=0))
    days = times["date"]
    if plan.step == "month":
        return {"date": days.astype("datetime64[M]").astype(days.dtype), "precip_mm": depths["precip"]}
    rows: Rows = {**times, "reported_mm": depths.get("precip", np.full(len(table), np.nan))}
    if value:
        rows |= rain_marks.flags(plan, table)
    if value and not plan.layout.where:
        # Under a plain heading a running total is only a suspect, which is raised after reading.
        if split_heading(value, "mm")[0] not in HEADINGS["precip"] or re.search(
            r"(?i)ac?cum|cumul|to.date", value
        ):
            order = np.argsort(days, kind="stable") if days[0] > days[-1] else slice(None)
            _question_running_total(table, value, rows["reported_mm"][order])
        if marks is not None and "multiday" not in depths and "quality_flag" not in rows:
            rows |= rain_marks.marked_depths(table, marks, rows["reported_mm"], days, plan.column("period"))
    if "multiday" in depths:
        own_flags = (
            rain_marks.flags(plan, table, "multiday_attributes")
            if not value or "multiday_attributes" in plan.columns
            else {}
        )
        quality = rows.get("quality_flag") if plan.layout.where else own_flags.get("quality_flag")
        rows |= {"multiday_mm": depths["multiday"], "multiday_quality_flag": quality}
    if length := plan.columns.get("multiday_days"):
        rows["multiday_days"] = np.where(
            _own_rows(table, length), table.numbers(length.column).round(), np.nan
        )
    return rows


def _reported(plan: Plan, table: SourceTable, role: str) -> tuple[Values, Any, Rows]:
    """The values in the file's own unit, the factor to SI, and the rows' approval and qualifiers."""
    choice, quantity = plan.columns[role], QUANTITIES.get(role, QUANTITIES["precip"])
    column, words = choice.column, {*REMARKS, *_NO_FLOW, *quantity.zero}
    is_below: Any = False
    if role == "discharge":
        table, is_below = table.without(column, _BELOW_LIMIT)
    elif quantity.name == "precip":
        words |= set(rain_marks.PENDING_WORDS)
    reported = np.where(_own_rows(table, choice), table.numbers(column, blanks=words), np.nan)
    for flags in plan.gap_flags.get(column, ()):
        reported[remarks.marks_gap(table, flags, reported)] = np.nan
    if np.any(is_below):
        reported[is_below] /= 2
        table.source.warn(
            f"{counted(int(is_below.sum()), 'flow')} given as '<' a limit counted as half of it."
        )
    rows = {} if quantity.name == "precip" else remarks.remarks(plan, table, column, words, is_below)
    return reported, _factors(plan, table, role), rows


def _values(plan: Plan, table: SourceTable, role: str) -> tuple[Values, Rows]:
    """A stage or a discharge in SI, with NaN for a code and zero for a dry stream."""
    reported, factor, rows = _reported(plan, table, role)
    column = plan.headings[role]
    certain, isolated = missing_codes(QUANTITIES[role], reported, plan.station_ids(table).codes + np.int64(1))
    if isolated.any():
        codes = ", ".join(f"{code:g}" for code in np.unique(reported[isolated]))
        count = counted(int(isolated.sum()), "row")
        table.source.warn(f"{codes} in {quoted(column)} was taken as a code for no value, in {count}.")
    values = np.where(certain | isolated, np.nan, reported * factor)
    if role == "discharge":
        values[
            np.isnan(values) & remarks.are_dry(rows, len(table)) & _own_rows(table, plan.columns[role])
        ] = 0
    elif dry := int(table.holds(column, _NO_FLOW).sum()):
        table.source.warn(f"{counted(dry, 'row')} marked as dry, with no stage, counted as missing.")
    return values, rows


def _depths(plan: Plan, table: SourceTable, role: str) -> Values:
    """Millimetres in each day or month. A trace is zero."""
    precip = QUANTITIES["precip"]
    reported, factor, _ = _reported(plan, table, role)
    reported[table.holds(plan.headings[role], precip.zero) | (reported == plan.layout.trace)] = 0.0
    depths = reported * factor if np.ndim(factor) else scaled(reported, factor)
    large = np.flatnonzero(depths > (precip.codes_above or np.inf))
    depths[large[is_among(reported[large], (*ALWAYS_MISSING, *MISSING_IF_ISOLATED, *precip.codes))]] = np.nan
    return depths


def _factors(plan: Plan, table: SourceTable, role: str) -> Any:
    """One for the column, or one for each row where a further column states the unit."""
    choice, unit = plan.columns[role], QUANTITIES.get(role, QUANTITIES["precip"]).unit
    if not choice.unit_column:
        return choice.factor
    units = table.cells(choice.unit_column)
    known = [factor_over(text, unit, plan.step) if text else choice.factor for text in units.as_typed()]
    factors = np.array(known, dtype=float)[units.codes]
    filled = ~table.cells(choice.column).empty() & _own_rows(table, choice)
    table.reject(choice.unit_column, np.isnan(factors) & filled, f"is not {examples(unit)}")
    if table.stated_unit(choice.column, unit):
        table.reject(
            choice.unit_column,
            (factors != choice.factor) & filled,
            f"is not the unit of {quoted(choice.column)}",
        )
    return factors


def _own_rows(table: SourceTable, choice: Choice) -> Any:
    return labelled(table, choice.rows[0], choice.rows[1:]) if choice.rows else True


def _question_running_total(table: SourceTable, column: str, in_order_of_time: Values) -> None:
    if is_running_total(in_order_of_time):
        message = f"{quoted(column)} only rises, so is a running total and not each day's amount."
        if column not in table.options.columns.values():
            raise NothingOfKind(
                f"{table.name}: {message} Download the daily increments, or take the differences first."
            )
        table.source.warn(f"{message} It was read as it stands, since you named it.")
