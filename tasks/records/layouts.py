"""What a known layout settles of a plan. The layouts themselves are data, in the readers' vocabulary."""

import re
from dataclasses import replace

import numpy as np

from tasks.core.station_ids import is_ghcn_id
from tasks.readers.headings import key
from tasks.readers.part import Choice, listed
from tasks.readers.table import SourceTable
from tasks.readers.vocabulary import LAYOUTS, NO_LAYOUT, QUANTITIES, Kind, Layout
from tasks.records.contract import NothingOfKind
from tasks.records.plan import Plan, labelled


def plan_of_reply(table: SourceTable, kind: Kind, layout: Layout) -> tuple[Plan, SourceTable]:
    """From the layout and the vocabulary's headings alone."""
    table = with_agency_headings(table, kind)
    plan = Plan(kind, layout, step="d")
    columns = {role: Choice(column) for role in kind.further if (column := table.heading_of(role))}
    columns |= columns_of(table, plan)
    if not columns.keys() >= set(kind.values):
        raise table.source.refusal(f"is not like {layout.title}; it has {listed(table.columns, 6)}.")
    for role, stated in layout.units.items():
        choice = replace(columns[role], unit_column=columns["unit"].column if "unit" in columns else None)
        columns[role] = table.settle_unit(choice, QUANTITIES[role].unit, None, stated)
    columns |= shared_columns(table, replace(plan, columns=columns))
    return replace(plan, columns=columns, keep=labels_to_keep(table, kind, layout)), table


def with_agency_headings(table: SourceTable, kind: Kind) -> SourceTable:
    """GHCN's by-station files may come without their header."""
    headings = LAYOUTS["ghcn_daily"].without_header
    if kind.name != "precipitation" or table.columns[0] != "column 1" or table.named_for_any("precip"):
        return table
    if not (4 <= len(table.columns) <= len(headings) and any(map(is_ghcn_id, table.sample("column 1")))):
        return table
    return table.renamed(dict(zip(table.columns, headings, strict=False)))


def matching_layout(table: SourceTable, kind: Kind) -> Layout:
    """A user who names the column of values overrules a layout that we would refuse."""
    is_named = any(map(table.named_for_any, kind.values))
    usable = (one for one in LAYOUTS.values() if kind.name in one.kinds and not (one.refused and is_named))
    layout = next((one for one in usable if _fits(table, one)), NO_LAYOUT)
    if layout.refused:
        raise NothingOfKind(f"{table.name}: holds {layout.title}, not {kind.title}.", table.source)
    return layout


def labels_to_keep(table: SourceTable, kind: Kind, layout: Layout) -> dict[str, frozenset[str]]:
    keep, wanted = {}, np.ones(len(table), dtype=bool)
    for heading, groups in layout.keep.items():
        if column := table.heading_of(heading):
            group = next((one for one in groups if labelled(table, column, one)[wanted].any()), None)
            if group is None:
                held = listed(sorted(set(table.texts(column)[wanted])), 6) or "its header"
                lacks = f"has no {kind.title}, whose {column} is {' or '.join(groups[0])}"
                raise NothingOfKind(f"{table.name}: {lacks}, only {held}.", table.source)
            # A damaged line must not be passed over as if it were of another quantity.
            keep[column] = frozenset([*group, *filter(layout.is_damaged, table.cells(column).as_typed())])
            wanted &= labelled(table, column, keep[column])
    return keep


def columns_of(table: SourceTable, plan: Plan) -> dict[str, Choice]:
    """Those of the layout's columns that the table has, but for the roles that the user gave."""
    by_key, unwanted = {key(column): column for column in table.columns}, QUANTITIES.keys() - plan.kind.values
    return {
        role: Choice(by_key[key(heading)], "the layout")
        for role, heading in plan.layout.columns.items()
        if key(heading) in by_key and role not in unwanted and table.named_for(role) is None
    }


def shared_columns(table: SourceTable, plan: Plan) -> dict[str, Choice]:
    """In a long table, several roles take different rows of one column."""
    shared = next((plan.columns[role] for role in plan.layout.where if role in plan.columns), None)
    return {
        role: replace(plan.columns.get(role, shared), rows=(table.heading_of(heading) or heading, label))
        for role, (heading, label) in plan.layout.where.items()
        if shared
    }


def _fits(table: SourceTable, layout: Layout) -> bool:
    if layout.notes not in table.part.preamble or not all(table.has(*group) for group in layout.has):
        return False
    return not len(table) or all(
        any(re.fullmatch(pattern, text) for text in table.sample(table.heading_of(heading) or heading))
        for heading, pattern in layout.holds.items()
    )
