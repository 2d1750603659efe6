"""Makes the plan of a file: from the user's options first, then from a known layout, and last by guessing."""

import re
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from tasks.readers import cells
from tasks.readers.headings import key, names_time
from tasks.readers.part import Choice, Refusal, listed, quoted
from tasks.readers.table import SourceTable, first_rows
from tasks.readers.vocabulary import KINDS, LAYOUTS, NO_LAYOUT, QUANTITIES, Kind, Layout
from tasks.records.contract import NothingOfKind
from tasks.records.guesses import further, identity, labels, places, reshape, station, time, unit, value
from tasks.records.plan import Plan, labelled
from tasks.records.timing import TIME_ROLES, local_times

_AS_ASKED = "your option"


class Planner:
    """Plans one file. Its first part decides for the others, as long as they have the same headings.

    A service's reply names its ``layout``, and nothing about it is guessed. With ``one_station``, a file of
    several is refused. ``known`` are ids that a column of stations may hold.
    """

    def __init__(
        self, kind: str, layout: str | None = None, *, one_station: bool = False, known: Collection[str] = ()
    ) -> None:
        self._kind, self._named = KINDS[kind], LAYOUTS[layout] if layout else None
        self._one_station, self._known = one_station, known
        self._plans: dict[tuple[str, ...], Plan] = {}
        self._questions: list[Refusal] = []

    def plan(self, table: SourceTable) -> tuple[Plan, SourceTable]:
        """Also returns the table with one value a row, if it had a column for each station or day."""
        try:
            table, layout = self._arranged(table)
            plan = Plan(self._kind, layout, keep=self._rows_to_keep(table, layout))
            shape = (table.part.line_noun, *table.columns)
            if earlier := self._plans.get(shape):
                plan = replace(earlier, keep=plan.keep)
            if not earlier or len(earlier.columns.keys() - {"station", *TIME_ROLES}) == 0:
                plan = self._plans[shape] = self._with_columns(plan, table, is_first=not earlier)
        except Refusal as refusal:
            refusal.source = table.source
            self._questions.append(refusal)
        if questions := self._questions:
            self._questions = []
            wanted = {option: choices for one in questions for option, choices in one.wanted.items()}
            raise type(questions[0])("\n".join(dict.fromkeys(map(str, questions))), table.source, wanted)
        return plan, table

    @contextmanager
    def _asking(self) -> Iterator[None]:
        """What an option would settle is put aside, so that the user is asked for everything at once."""
        try:
            yield
        except Refusal as refusal:
            if not refusal.wanted:
                raise
            self._questions.append(refusal)

    def _arranged(self, table: SourceTable) -> tuple[SourceTable, Layout]:
        if not self._named:
            table = reshape.with_agency_headings(table, self._kind)
            layout = _matching_layout(table, self._kind)
            return (table, layout) if layout.keep else reshape.one_value_a_row(table, self._kind, layout)
        if self._named.without_header and table.columns[0] == "column 1":
            table = table.renamed(dict(zip(table.columns, self._named.without_header, strict=False)))
        if not all(table.has(self._named.columns[role]) for role in self._kind.values):
            raise table.source.refusal(f"is not like {self._named.title}; it has {listed(table.columns, 6)}.")
        return table, self._named

    def _rows_to_keep(self, table: SourceTable, layout: Layout) -> dict[str, frozenset[str]]:
        if not layout.keep:
            return {} if self._named else labels.labels_of_quantity(table, self._kind, layout)
        keep, wanted = {}, np.ones(len(table), dtype=bool)
        for heading, groups in layout.keep.items():
            if column := table.heading_of(heading):
                group = next((one for one in groups if labelled(table, column, one)[wanted].any()), None)
                if group is None:
                    held = sorted(set(table.texts(column)[wanted]))
                    raise NothingOfKind(
                        f"{table.name}: has no {self._kind.title}, whose {column} is "
                        f"{' or '.join(groups[0])}, "
                        f"{'only ' + listed(held, 6) if held else 'nor anything else'}."
                    )
                # A damaged line must not be passed over as if it were of another quantity.
                keep[column] = frozenset([*group, *filter(layout.is_damaged, table.cells(column).as_typed())])
                wanted &= labelled(table, column, keep[column])
        return keep

    def _with_columns(self, plan: Plan, table: SourceTable, *, is_first: bool) -> Plan:
        columns = {**_from_layout(table, plan.layout, plan.kind), **plan.columns}
        understood = table.source.understood
        try:
            if plan.kind.name == "stations":
                with self._asking():
                    places.choose_columns(table, plan.layout, columns)
                return replace(plan, columns=columns)
            if self._named:
                return _as_laid_out(replace(plan, columns=columns, step="d"), table)
            table = plan.rows_of_quantity(table)
            if is_first:
                self._choose_station_and_time(table, plan.kind, columns)
            plan = replace(plan, columns=columns)
            if len(table := self._of_one_station(plan, table)):
                return self._with_values(plan, table, columns)
            return replace(
                plan, columns={role: columns[role] for role in columns if role in ("station", *TIME_ROLES)}
            )
        finally:
            understood.is_planned = True
            if len(table):
                understood.first_rows = first_rows(table.part)
                understood.columns = {
                    role: replace(choice, reason=_AS_ASKED) if table.named_for_any(role) else choice
                    for role, choice in columns.items()
                }
                understood.notes = [f"The layout is that of {plan.layout.title}."] * bool(
                    plan.layout.title
                ) + [
                    f"Only rows with {listed(sorted(kept))} in {quoted(column)} are read."
                    for column, kept in plan.keep.items()
                ]

    def _choose_station_and_time(self, table: SourceTable, kind: Kind, columns: dict[str, Choice]) -> None:
        with self._asking():
            columns |= {
                role: Choice(column, "its heading" if names_time(column) else "its cells")
                for role, column in time.time_columns(table).items()
            }
        times = [columns[role].column for role in TIME_ROLES if role in columns]
        if "station" not in columns and (choice := station.station_column(table, kind, times, self._known)):
            columns["station"] = choice
        if "station" not in columns and table.named_for("station") != "":
            identity.check_identity(table, times, self._known)

    def _of_one_station(self, plan: Plan, table: SourceTable) -> SourceTable:
        table = plan.rows_of_station(table)
        if self._one_station and len(ids := sorted(plan.station_ids(table).dropna().unique())) > 1:
            message = f"holds {len(ids):,} stations: {listed(ids)}. Choose one with"
            self._questions.append(table.source.refusal(message, station=["ID"]))
        return table

    def _with_values(self, plan: Plan, table: SourceTable, columns: dict[str, Choice]) -> Plan:
        kind, taken = plan.kind, list(plan.headings.values())
        _by_heading(table, kind, columns)
        if kind.name == "precipitation" and (total := table.heading_of("multiday", "mm")):
            columns["multiday"] = Choice(total)
        trials: dict[str, Choice] = {}
        for role in kind.values:
            with self._asking():
                if role not in columns and (choice := value.value_column(table, kind, role, columns)):
                    columns[role] = choice
            if role in columns or "multiday" not in columns:
                # The unit may be missing too, whichever column is meant.
                spare = value.spare_numbers(table, [*taken, *(one.column for one in trials.values())])
                trials |= {role: columns.get(role) or Choice(spare[0])} if role in columns or spare else {}
        _share_column(table, plan.layout, columns)
        step = None
        with self._asking():
            filled = np.any(
                [~np.isnan(cells.numbers(table, one.column, ())[0]) for one in trials.values()], axis=0
            )
            step = time.step(replace(plan, columns=columns), table, filled)
        with self._asking():
            local_times(table, plan.headings)
        for role, choice in (
            trials | {role: columns[role] for role in ["multiday"] if role in columns}
        ).items():
            with self._asking():
                choice = unit.with_unit(table, columns.get(role, choice), role, plan.layout, step)
                columns |= {role: choice} if role in columns else {}
        gap_flags = {} if self._questions else further.choose_columns(table, kind, columns)
        return replace(plan, columns=columns, gap_flags=gap_flags, step=step)


def _matching_layout(table: SourceTable, kind: Kind) -> Layout:
    """A user who names the column of values overrules a layout that we would refuse."""
    is_named = any(table.named_for_any(role) for role in kind.values)
    for layout in LAYOUTS.values():
        if kind.name not in layout.kinds or (layout.refused and is_named):
            continue
        if layout.notes in table.part.preamble and all(table.has(*group) for group in layout.has):
            samples = {
                pattern: table.sample(table.heading_of(name) or "") for name, pattern in layout.holds.items()
            }
            if len(table) and not all(
                any(re.fullmatch(p, text) for text in texts) for p, texts in samples.items()
            ):
                continue
            if layout.refused:
                raise NothingOfKind(f"{table.name}: holds {layout.title}, not {kind.title}.")
            return layout
    return NO_LAYOUT


def _from_layout(table: SourceTable, layout: Layout, kind: Kind) -> dict[str, Choice]:
    """Those of its columns that the table has, but for the roles that the user gave."""
    by_key = {key(column): column for column in table.columns}
    unwanted = QUANTITIES.keys() - set(kind.values)
    return {
        role: Choice(by_key[key(heading)], "the layout")
        for role, heading in layout.columns.items()
        if key(heading) in by_key and role not in unwanted and table.named_for(role) is None
    }


def _by_heading(table: SourceTable, kind: Kind, columns: dict[str, Choice]) -> None:
    for role in kind.further:
        if role not in columns and (column := table.heading_of(role)):
            columns[role] = Choice(column)


def _share_column(table: SourceTable, layout: Layout, columns: dict[str, Choice]) -> None:
    """In a long table, the roles take different rows of one column."""
    if shared := next((columns[role] for role in layout.where if role in columns), None):
        for role, (heading, label) in layout.where.items():
            rows = (table.heading_of(heading) or heading, frozenset([label]))
            columns[role] = replace(columns.get(role, shared), rows=rows)


def _as_laid_out(plan: Plan, table: SourceTable) -> Plan:
    columns = dict(plan.columns)
    _by_heading(table, plan.kind, columns)
    for role, stated in plan.layout.units.items():
        units = plan.column("unit") if role in plan.kind.values else None
        choice = replace(columns[role], unit_column=units)
        columns[role] = table.settle_unit(choice, QUANTITIES[role].unit, None, stated)
    _share_column(table, plan.layout, columns)
    return replace(plan, columns=columns)
