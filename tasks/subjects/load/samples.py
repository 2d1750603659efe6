"""A laboratory's table of samples, in a plain layout or the Water Quality Portal's."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray

from tasks.readers.headings import key
from tasks.readers.options import ReadOptions
from tasks.readers.part import listed, quoted
from tasks.readers.rows import refuse_mixtures, rows_where
from tasks.readers.table import SourceTable, read_table
from tasks.subjects.load.options import (
    CriterionOptions,
    SampleOptions,
    Statistic,
    Unit,
    concentration,
    unit_in,
)
from tsallis_models._arrays import Floats
from tsallis_models.errors import InputError
from tsallis_models.findings import Catalogue, Finding

# Each list ends with the Water Quality Portal's own headings.
_DATES = ("date", "sample_date", "sample_dt", "datetime", "date_time", "ActivityStartDate")
_VALUES = ("concentration", "conc", "result", "value", "result_va", "ResultMeasureValue", "Result_Measure")
_UNITS = ("unit", "units", "ResultMeasure/MeasureUnitCode", "Result_MeasureUnit")
_LIMITS = (
    *("detection_limit", "reporting_limit", "mdl"),
    *("DetectionQuantitationLimitMeasure/MeasureValue", "DetectionLimit_MeasureA"),
)
_LIMIT_UNITS = ("DetectionQuantitationLimitMeasure/MeasureUnitCode", "DetectionLimit_MeasureUnitA")
_REMARKS = (
    *("remark", "remark_cd", "qualifier", "flag", "censored", "MeasureQualifierCode"),
    *("ResultDetectionConditionText", "Result_ResultDetectionCondition"),
)
_ONE_OF_EACH = (
    *("station", "station_id", "site", "site_id", "site_no", "parameter", "analyte", "characteristic"),
    *("MonitoringLocationIdentifier", "CharacteristicName", "ResultSampleFractionText"),
    *("Location_Identifier", "Result_Characteristic", "Result_SampleFraction"),
)
_FLOWS = ("sample_flow", "discharge", "flow", "streamflow")
_KINDS = ("sample_type", "activity_type", "ActivityTypeCode", "Activity_TypeCode")
_STATUSES = ("status", "ResultStatusIdentifier", "Result_MeasureStatusIdentifier")
# A remark may as well say "below the outfall", so words count only if they name a laboratory's limit.
_A_LIMIT = r".*\b(limits?|detect\w*|quant\w*|report\w*|range|calibration|m?[dr]l|lo[dq]|pql)\b.*"
_BELOW = re.compile(
    r"[<≤].*|n\.?d\.?|uj?|bdl|bql|lt|non.?detect(ed)?|not detected.*"
    rf"|(present )?(below|less than)( ?[.\d]+|{_A_LIMIT})",
    re.IGNORECASE,
)
_ABOVE = re.compile(
    rf"[>≥].*|gt|tntc|too numerous.*|(present )?(above|greater than)( ?[.\d]+|{_A_LIMIT})", re.IGNORECASE
)
_NOT_OF_THE_STREAM = re.compile(r"\b(blank|spiked?|rejected)\b", re.IGNORECASE)
_AS_SUBSTANCE = re.compile(r"(?<![a-z])as[ _]?([a-z0-9]+)", re.IGNORECASE)
_ELEMENTS, _IONS = {"N", "P"}, {"NO2", "NO3", "NH3", "NH4", "PO4"}
_TRUE = ("true", "yes", "y", "1")

CODES = Catalogue("Load duration")
_NO_RESULT = CODES.add(
    "samples_without_result",
    "warning",
    "A row of the samples has no concentration, and is not marked as beyond a limit.",
    "Left out for want of a concentration: {count:count row}, the first at {first}.",
)
_CONTROLS = CODES.add(
    "control_samples_left_out",
    "warning",
    "A row's type or status says that it is a blank, a spike or a rejected result.",
    "Left out as blanks, spikes or rejected results: {count:count row}, the first at {first}.",
)
_LIMIT_UNSTATED = CODES.add(
    "detection_limit_assumed",
    "warning",
    "A sample is marked as not detected, and neither its row nor --detection-limit gives the limit.",
    "No detection limit is stated for {count:count sample}, so the file's least value, {limit:g} {unit}, "
    "stands for it. Give the true one with --detection-limit.",
)


@dataclass(frozen=True)
class Samples:
    rows: pd.DataFrame
    """As ``load_duration`` takes them, in the criterion's unit."""
    statistic: Statistic
    warnings: Sequence[str]
    findings: Sequence[Finding]


def read_samples(
    path: Path, read: ReadOptions, criterion: CriterionOptions, options: SampleOptions
) -> Samples:
    """A row that cannot be understood stops the reading, since it may be the one that exceeds."""
    unit, table = criterion.unit, rows_where(read_table(path, read and read.of("samples")), options.where)
    table, controls = _without_controls(table)
    refuse_mixtures(table, _ONE_OF_EACH)
    column = _value_column(table)
    dates = table.dates(table.require(*_DATES))
    table.report(np.isnat(dates), "the date is empty")
    signs, values = _signs(table, column), _numbers(table, column)
    table.reject(column, values < 0, "is below zero; write a value under a detection limit as in <0.05")
    values = values * _factors(table, column, _UNITS, unit, options.sample_unit, ~np.isnan(values))
    _require_same_substance(table, column, options, criterion.criterion)
    values, findings = _with_limits(table, column, values, signs, unit, options)
    if (empty := np.isnan(values)).all():
        raise InputError(f"{table.name}: {quoted(column)} holds no concentration.")
    if empty.any():
        findings.append(_NO_RESULT(count=empty.sum(), first=table.place(int(empty.argmax()))))
    rows = pd.DataFrame({"date": dates, "concentration": values, "censored": signs})
    if flows := table.find(*_FLOWS, unit="m3/s"):
        rows["discharge_m3s"] = table.numbers(flows, "m3/s", option="flow_unit")
        table.reject(flows, rows["discharge_m3s"].to_numpy() < 0, "is below zero")
    return Samples(rows[~empty], options.statistic, tuple(table.warnings), [*controls, *findings])


def _without_controls(table: SourceTable) -> tuple[SourceTable, list[Finding]]:
    left_out = np.zeros(len(table), bool)
    for column in table.columns:
        if key(column) in map(key, (*_KINDS, *_STATUSES)):
            left_out |= [bool(_NOT_OF_THE_STREAM.search(text)) for text in table.texts(column)]
    if not left_out.any():
        return table, []
    if left_out.all():
        raise InputError(f"{table.name}: holds only blanks, spikes and rejected results.")
    return table.select(~left_out), [
        _CONTROLS(count=left_out.sum(), first=table.place(int(left_out.argmax())))
    ]


def _value_column(table: SourceTable) -> str:
    if column := table.find(*_VALUES):
        return column
    with_unit = [column for column in table.columns if unit_in(column) and not _is_limit(column)]
    if len(with_unit) > 1:
        raise InputError(
            f"{table.name}: any of {listed(with_unit)} could be the concentration. "
            f"Choose with {table.source.how_to_name('concentration')}."
        )
    if not with_unit:
        raise table.lacking("concentration", "mg/L")
    return with_unit[0]


def _is_limit(column: str) -> bool:
    return key(column).startswith(tuple(map(key, _LIMITS)))


def _signs(table: SourceTable, column: str) -> NDArray[np.str_]:
    """'<' or '>' for a sample beyond a limit, whether its value or a column of remarks says so."""
    signs = np.full(len(table), "", "U1")
    for each in (column, *_remarks_on(table, column)):
        for row, text in enumerate(table.texts(each)):
            if _BELOW.fullmatch(text) or (key(each) == "censored" and text.lower() in _TRUE):
                signs[row] = "<"
            elif _ABOVE.fullmatch(text):
                signs[row] = ">"
    return signs


def _remarks_on(table: SourceTable, column: str) -> list[str]:
    """The columns of remarks, but for those named after another quantity, as ``flow_flag`` is."""
    endings = sorted(map(key, _REMARKS), key=len, reverse=True)
    subjects = {
        each: key(each).removesuffix(ending)
        for each in table.columns
        if (ending := next(filter(key(each).endswith, endings), None))
    }
    flows = tuple(map(key, _FLOWS))
    others = [
        key(each)
        for each in table.columns
        if each not in subjects and (unit_in(each) or key(each).startswith(flows))
    ]
    return [
        each
        for each, subject in subjects.items()
        if key(column).startswith(subject) or not any(other.startswith(subject) for other in others)
    ]


def _numbers(table: SourceTable, column: str) -> Floats:
    """Less any sign before them. A word for "beyond the limit" is no number, and no error either."""
    texts = [
        re.sub(r"^\D*?(?=[.,]?\d|$)", "", text) if _BELOW.fullmatch(text) or _ABOVE.fullmatch(text) else text
        for text in table.texts(column)
    ]
    cells = table.part.cells.set_column(table.columns.index(column), column, pa.array(texts, pa.string()))
    return table.with_part(replace(table.part, cells=cells)).numbers(column)


def _factors(
    table: SourceTable,
    column: str,
    unit_names: Sequence[str],
    unit: Unit,
    given: str | None,
    needed: NDArray[np.bool_],
) -> Floats:
    """To the criterion's unit, from the row's own, or else the heading's, or else the one given."""
    units = table.texts(named) if (named := table.find(*unit_names)) else np.full(len(table), "", object)
    stated = table.typed_unit(column) or (column if unit_in(column) else given)
    units = np.where(units == "", stated or "", units)
    factors = np.full(len(table), np.nan)
    for text in dict.fromkeys(units[needed]):
        if (one := unit_in(text)) is None or one.unit != unit:
            place = table.place(int(np.argmax(needed & (units == text))))
            if not text:
                raise InputError(
                    f"{place}: {quoted(column)} states no unit. Put it in the heading, or use --sample-unit."
                )
            raise InputError(
                f"{place}: the unit {quoted(text)} cannot be compared with a criterion in {unit}."
            )
        factors[units == text] = one.value
    if len(_substances(units[needed])) > 1:
        raise InputError(
            f"{table.name}: its units are of different substances ({listed(sorted(set(units[needed])))}). "
            f"Choose one, as in --where '{named}={units[needed][0]}'"
        )
    return factors


def _substances(units: Iterable[str]) -> set[str]:
    return {found[1].upper() for text in units if (found := _AS_SUBSTANCE.search(text))}


def _require_same_substance(table: SourceTable, column: str, options: SampleOptions, criterion: str) -> None:
    """Nitrate weighed as NO3 is 4.4 times the same nitrate weighed as N, as criteria usually are."""
    units = table.texts(named) if (named := table.find(*_UNITS)) else ()
    meant = _substances([criterion]) or _ELEMENTS
    stated = _substances({column, options.sample_unit or "", *units}) & (_ELEMENTS | _IONS)
    if others := sorted(stated - meant):
        raise InputError(
            f"{table.name}: its concentrations are weighed as {others[0]}, and the criterion, {criterion}, "
            f"is not said to be. Convert it, and write it as in --criterion '44.3mg/L as {others[0]}'."
        )


def _with_limits(
    table: SourceTable,
    column: str,
    values: Floats,
    signs: NDArray[np.str_],
    unit: Unit,
    options: SampleOptions,
) -> tuple[Floats, list[Finding]]:
    """A sample that is only said to be beyond a limit takes the limit for its value."""
    values = np.where((signs == "<") & (values == 0), np.nan, values)
    wanting = np.isnan(values) & (signs != "")
    if wanting.any() and (limit_column := next(filter(_is_limit_value, table.columns), None)):
        limits = _numbers(table, limit_column)
        given = column if unit_in(column) else options.sample_unit
        factors = _factors(table, limit_column, _LIMIT_UNITS + _UNITS, unit, given, wanting & (limits > 0))
        values = np.where(wanting & (limits > 0), limits * factors, values)
    table.report(
        np.isnan(values) & (signs == ">"), "it is above a limit that is not stated; write it as in >2420"
    )
    if not (wanting := np.isnan(values) & (signs == "<")).any():
        return values, []
    if options.detection_limit:
        if (limit := concentration(options.detection_limit)).unit != unit:
            raise InputError(f"--detection-limit: must be in {unit}, like the criterion")
        return np.where(wanting, limit.value, values), []
    if not (values > 0).any():
        raise InputError(
            f"{table.name}: no sample was detected, and no limit is stated. Use --detection-limit."
        )
    least = values[values > 0].min()
    return np.where(wanting, least, values), [_LIMIT_UNSTATED(count=wanting.sum(), limit=least, unit=unit)]


def _is_limit_value(column: str) -> bool:
    return _is_limit(column) and not key(column).endswith(("unit", "units"))
