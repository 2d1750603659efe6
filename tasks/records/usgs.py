"""USGS's parameter and statistic codes, in columns of their own or in headings such as 7_00060_00003."""

import re
from dataclasses import dataclass

import pyarrow as pa

from tasks.readers.part import listed
from tasks.readers.table import SourceTable
from tasks.readers.units import words
from tasks.records.columns.reshape import stacked
from tasks.records.contract import NothingOfKind


@dataclass(frozen=True)
class Parameter:
    code: str
    daily_statistic: str
    title: str
    heading: str
    """With the unit that the code defines."""


DISCHARGE = Parameter("00060", "00003", "daily mean discharge", "discharge_cfs")
PRECIPITATION = Parameter("00045", "00006", "daily precipitation", "precip_in")

_INSTANTANEOUS = ("00011", "00000")
_STATISTIC_CODES = {"mean": "00003", "sum": "00006", "inst": "00011", None: "00011"}
_ANY_SERIES = re.compile(r"\w+_000\d\d(_\d{5})?|\d+_\d{5}(_\d{5})?")


def series_rows(table: SourceTable, parameter: Parameter) -> SourceTable | None:
    """The daily values, or else the instantaneous ones; None if the table has no such codes."""
    if table.has("parameter_code") and table.has("value"):
        return _coded_rows(table, parameter)
    names = {column: "_".join(words(column)) for column in table.columns}
    heading = re.compile(
        rf"(?:usgs_(?P<site>\d{{8,15}})_|x_?)?(?:(?P<series>\w+?)_)??{parameter.code}"
        r"(?:_(?P<place>\w+)(?=_(?:\d{5}|mean|sum|inst)$))?(?:_(?P<statistic>\d{5}|mean|sum|inst))?"
    )
    found = [match for name in names.values() if (match := heading.fullmatch(name))]
    for statistics in ((parameter.daily_statistic,), _INSTANTANEOUS):
        if series := [
            one for one in found if _STATISTIC_CODES.get(one["statistic"], one["statistic"]) in statistics
        ]:
            return _stacked_series(table.renamed(names), series, parameter)
    if other := [name for name in names.values() if _ANY_SERIES.fullmatch(name)]:
        raise NothingOfKind(
            f"{table.name}: has no {parameter.title} ({parameter.code}_{parameter.daily_statistic}), "
            f"only {listed(other, 4)}."
        )
    return None


def _coded_rows(table: SourceTable, parameter: Parameter) -> SourceTable | None:
    code, statistic = table.require("parameter_code"), table.find("statistic_id")
    if not all(text.isdecimal() for text in table.sample(code)):  # another agency's
        return None
    wanted = table.has_code(code, [parameter.code])
    if statistic:
        daily = wanted & table.has_code(statistic, [parameter.daily_statistic])
        wanted = daily if daily.any() else wanted & table.has_code(statistic, _INSTANTANEOUS)
    if len(table) and not wanted.any():
        held = [table.texts(column) for column in (code, statistic) if column]
        codes = listed(sorted({"/".join(pair) for pair in zip(*held, strict=True)}), 6)
        raise NothingOfKind(
            f"{table.name}: has no {parameter.title}, whose parameter and statistic are "
            f"{parameter.code}/{parameter.daily_statistic}, only {codes}."
        )
    return table.select(wanted)


def _stacked_series(table: SourceTable, series: list[re.Match[str]], parameter: Parameter) -> SourceTable:
    has_sites = all(one["site"] for one in series)
    layers = []
    for one in series:
        remarks = [name for name in (f"{one[0]}_cd", f"{one[0]}_qualifiers") if name in table.columns]
        layers.append(
            {
                parameter.heading: one[0],
                "qualifiers": remarks[0] if remarks else pa.scalar(""),
                "series_id": pa.scalar(one["series"] or one["place"] or ""),
                **({"station": pa.scalar(one["site"])} if has_sites else {}),
            }
        )
    return stacked(table, layers, [column for column in table.columns if not re.search(r"\d{5}", column)])
