"""The columns that describe the values: flags, qualifiers and uncertainties."""

import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from itertools import takewhile

import numpy as np

from tasks.readers import cells
from tasks.readers.headings import heading_words, key, split_heading
from tasks.readers.part import Choice, listed, quoted
from tasks.readers.table import SourceTable
from tasks.readers.vocabulary import VAGUE
from tasks.records.apply import EXPANDED
from tasks.records.plan import Plan
from tasks.records.rain_marks import GHCN_FLAGS
from tsallis_models.errors import InputError

_FLAG_WORDS = {"flag", "flags", "symbol", "qualifier", "quality", "qual", "qc", "code", "status"}
_UNCERTAINTY = re.compile(r"sigma|uncert|incert|unsicher|\b(error|err|se|sd|std|stdev|unc|uq|u95|accuracy)\b")
_PERIOD = re.compile(r"\b(period|accumulation|accumulated|measured|number)\b.*\bdays\b|\bdays\b.*\baccum\w*")


def by_heading(table: SourceTable, plan: Plan) -> dict[str, str]:
    """The roles that are known before the values are, and that the layout has not given."""
    found = {role: table.heading_of(role) for role in plan.kind.further if role not in plan.columns}
    if plan.kind.name == "precipitation":
        found["multiday"] = table.heading_of("multiday", "mm")
    return {role: column for role, column in found.items() if column}


def describing(table: SourceTable, plan: Plan) -> dict[str, Choice | None]:
    """The roles that depend on the choice of the values."""
    kind, columns = plan.kind.name, plan.columns
    found = (
        _of_precipitation(table, columns)
        if kind == "precipitation"
        else {"qualifiers": _qualifiers(table, plan)}
    )
    if kind == "measurements" and "station" not in columns:
        found |= {role: table.heading_of(role, "deg") for role in ("latitude", "longitude")}
    choices = {role: Choice(column) for role, column in found.items() if column and role not in columns}
    has_pairs = kind == "gaugings" and not plan.layout.where
    return {**choices, "discharge_sigma": _sigma(table, columns["discharge"]) if has_pairs else None}


def gap_flags(table: SourceTable, plan: Plan) -> dict[str, list[str]]:
    """For each column of values, those whose codes may say that nothing was recorded."""
    found = {}
    for value in filter(None, map(plan.column, (*plan.kind.values, "multiday"))):
        beside = takewhile(
            lambda one: key(one) in _FLAG_WORDS, table.columns[table.columns.index(value) + 1 :]
        )
        found[value] = list(filter(None, dict.fromkeys([_flag_column(table, value), *beside])))
    return {} if table.named_for("flag") == "" else found


def _qualifiers(table: SourceTable, plan: Plan) -> str | None:
    own = plan.kind.name == "stages" and table.find(f"{plan.column('stage')}_cd")
    if column := own or table.heading_of("qualifiers"):
        return column
    with suppress(InputError):  # a 'flag' after each of several quantities tells nothing of this one
        return table.find("flag", "flags")
    return None


def _flag_column(table: SourceTable, value: str) -> str | None:
    """One named after the values, or else one that names no quantity."""
    if (named := table.named_for("flag")) is not None or table.has("mflag", "qflag", "measurement_flag"):
        return named
    own = set(heading_words(value)) | VAGUE | {"data"}
    flags = {column: set(heading_words(column)) for column in table.columns if column != value}
    subjects = {column: parts - _FLAG_WORDS for column, parts in flags.items() if parts & _FLAG_WORDS}
    found = [
        column
        for column, subject in subjects.items()
        if all(word in own or word.isdigit() for word in subject)
    ]
    following = table.columns[table.columns.index(value) + 1 :][:1]
    return max(found, key=lambda column: (len(subjects[column] & own), column in following), default=None)


def _of_precipitation(table: SourceTable, columns: Mapping[str, Choice]) -> dict[str, str | None]:
    found: dict[str, str | None] = {}
    # In other files a 'quality_flag' may well say 'good', so it counts only beside GHCN's other flags.
    if table.has("qflag", "mflag", "measurement_flag"):
        found = {role: table.heading_of(role) for role in GHCN_FLAGS}
    if "multiday" in columns:
        found["multiday_attributes"] = table.find(
            "mdpr_attributes", *([] if "precip" in columns else ["attributes"])
        )
    if "precip" in columns:
        value = columns["precip"].column
        found["attributes"] = table.find(f"{split_heading(value, 'mm')[0]}_attributes", "attributes")
        found["flag"] = _flag_column(table, value)
        found["period"] = next(
            (name for name in table.columns if _PERIOD.search(" ".join(heading_words(name)))), None
        )
        snow = [name for name in table.columns if heading_words(name)[:1] in (("snow",), ("snowfall",))]
        if snow and "rain" in value.lower():
            table.source.warn(
                f"{quoted(value)} may leave out the snow in {quoted(snow[0])}, which was not added."
            )
    return found


def _sigma(table: SourceTable, discharge: Choice) -> Choice | None:
    """Its unit is "%" for a share of the discharge, and None for the discharge's own."""
    if not (column := _uncertainty_column(table)):
        return None
    choice = Choice(column)
    if "%" in column or table.stated_unit(column, "fraction"):
        choice = replace(
            choice, unit="%", factor=0.01 if "%" in column else table.measure(choice, "fraction").factor
        )
    elif table.stated_unit(column, "m3/s"):
        choice = table.measure(choice, "m3/s")
    elif not _grows_with(*(cells.numbers(table, one, ())[0] for one in (column, discharge.column))):
        table.source.warn(
            f"{quoted(column)} was left out: it states no unit, and does not grow with the discharge as an "
            f"error in the same unit would. If it is in percent, head it '{column} (%)'."
        )
        return None
    if not re.search(r"sigma|\b(se|sd|std|stdev|standard)\b", " ".join(heading_words(column))):
        one = "one standard error. If it is a 95% limit, put '95' in its heading"
        table.source.warn(
            f"{quoted(column)} was read as {'two standard errors' if EXPANDED.search(column) else one}."
        )
    return choice


def _uncertainty_column(table: SourceTable) -> str | None:
    """That of the discharge, and not of the stage."""
    if (named := table.named_for("discharge_sigma", "m3/s")) is not None:
        return named
    names = {
        column: " ".join(heading_words(re.sub(r"±|\+/?-", " error ", column))) for column in table.columns
    }
    found = [
        column
        for column, name in names.items()
        if _UNCERTAINTY.search(name) and not re.search(r"stage|height|level|\b[hw]\b|^hsigma", name)
        if not table.stated_unit(column, "m") and any(text[0].isdigit() for text in table.sample(column))
    ]
    if len(found) > 1:
        table.source.warn(
            f"any of {listed(found)} could be the uncertainty of the discharge, so none was used. "
            f"Choose with {table.source.how_to_name('discharge_sigma')}."
        )
    return found[0] if len(found) == 1 else None


def _grows_with(sigma: np.ndarray, discharge: np.ndarray) -> bool:
    """Whether it is steadier as a share of the discharge than as it stands, and a plausible share."""
    known = (sigma > 0) & (discharge > 0)
    share = sigma[known] / discharge[known]
    return not known.any() or bool(
        np.median(share) < 0.5 and np.log(share).std() <= np.log(sigma[known]).std()
    )
