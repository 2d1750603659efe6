"""Makes the plan of a file: from the user's options first, then from a known layout, and last by guessing."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from tasks.readers import cells
from tasks.readers.headings import names_time
from tasks.readers.part import Choice, Refusal, Source, listed, quoted
from tasks.readers.table import SourceTable, first_rows
from tasks.readers.vocabulary import KINDS, LAYOUTS
from tasks.records import layouts
from tasks.records.guesses import further, identity, labels, places, reshape, station, time, unit, value
from tasks.records.plan import Plan
from tasks.records.timing import local_times


class Planner:
    """Plans one file. Its first part decides for the others, as long as they have the same headings.

    A service's reply names its ``layout``, and nothing about it is guessed. With ``one_station``, a file of
    several is refused. ``known`` are ids that a column of stations may hold.
    """

    def __init__(
        self, kind: str, layout: str | None = None, *, one_station: bool = False, known: Collection[str] = ()
    ) -> None:
        self._kind, self._layout = KINDS[kind], LAYOUTS[layout] if layout else None
        self._one_station, self._known = one_station, known
        self._earlier: dict[tuple[str, ...], _Draft] = {}

    def plan(self, table: SourceTable) -> tuple[Plan, SourceTable]:
        """Also returns the table with one value a row, if it had a column for each station or day."""
        table.source.understood.is_planned = True
        if self._layout and self._kind.values:
            return layouts.plan_of_reply(table, self._kind, self._layout)
        table = layouts.with_agency_headings(table, self._kind)
        layout = self._layout or layouts.matching_layout(table, self._kind)
        if layout.keep:
            keep = layouts.labels_to_keep(table, self._kind, layout)
        else:
            table, layout = reshape.one_value_a_row(table, self._kind, layout)
            keep = labels.labels_of_quantity(table, self._kind, layout)
        shape = (table.part.line_noun, *table.columns)
        draft = self._earlier.get(shape) or _Draft(Plan(self._kind, layout))
        draft.plan = replace(draft.plan, keep=keep)
        if not draft.is_complete:
            draft.complete(table, self._known, one_station=self._one_station)
            self._earlier[shape] = draft
        return draft.plan, table


class _Draft:
    """A plan in the making. A part with no row to read settles only the station and the time."""

    def __init__(self, plan: Plan) -> None:
        self.plan, self.is_complete, self._is_begun = plan, False, False
        self._questions: list[Refusal] = []

    def complete(self, table: SourceTable, known: Collection[str], *, one_station: bool) -> None:
        """Raises one refusal with all that is open."""
        table = self.plan.rows_of_quantity(table)
        try:
            if self.plan.kind.name == "stations":
                self._choose_places(table)
            else:
                if not self._is_begun:
                    self._choose_station_and_time(table, known)
                table = self.plan.rows_of_station(table)
                if one_station:
                    self._ask_which_station(table)
                if len(table):
                    self._choose_values(table)
        except Refusal as refusal:
            self._questions.append(refusal)
        self._give_account(table)
        if questions := self._questions:
            wanted = {option: choices for one in questions for option, choices in one.wanted.items()}
            raise type(questions[0])("\n".join(dict.fromkeys(map(str, questions))), table.source, wanted)

    @contextmanager
    def _asking(self) -> Iterator[None]:
        """What an option would settle is put aside, so that the user is asked for everything at once."""
        try:
            yield
        except Refusal as refusal:
            if not refusal.wanted:
                raise
            self._questions.append(refusal)

    def _take(self, **choices: Choice | None) -> None:
        found = {role: choice for role, choice in choices.items() if choice}
        self.plan = replace(self.plan, columns={**self.plan.columns, **found})

    def _choose_places(self, table: SourceTable) -> None:
        self._take(**layouts.columns_of(table, self.plan))
        self._take(**places.columns(table))
        for role, choice in self.plan.columns.items():
            with self._asking():
                self._take(**{role: places.with_unit(table, self.plan, role, choice)})

    def _choose_station_and_time(self, table: SourceTable, known: Collection[str]) -> None:
        self._is_begun, times = True, {}
        with self._asking():
            times = time.time_columns(table)
        for role, column in times.items():
            self._take(**{role: Choice(column, "its heading" if names_time(column) else "its cells")})
        self._take(station=layouts.columns_of(table, self.plan).get("station"))
        if "station" not in self.plan.columns:
            self._take(station=station.station_column(table, self.plan.kind, list(times.values()), known))
        if "station" not in self.plan.columns and table.named_for("station") != "":
            identity.check_identity(table, list(times.values()), known)

    def _ask_which_station(self, table: SourceTable) -> None:
        if len(ids := sorted(self.plan.station_ids(table).dropna().unique())) > 1:
            self._questions.append(several_stations(table.source, ids))

    def _choose_values(self, table: SourceTable) -> None:
        kind = self.plan.kind
        self._take(**layouts.columns_of(table, self.plan) | dict(self.plan.columns))
        self._take(**{role: Choice(column) for role, column in further.by_heading(table, self.plan).items()})
        for role in kind.values:
            if role not in self.plan.columns:
                with self._asking():
                    self._take(**{role: value.value_column(table, kind, role, self.plan.columns)})
        self._take(**layouts.shared_columns(table, self.plan))
        measured = self._measured_or_likely(table)
        with self._asking():
            filled = [~np.isnan(cells.numbers(table, one.column, ())[0]) for one in measured.values()]
            self.plan = replace(self.plan, step=time.step(self.plan, table, np.any(filled, axis=0)))
        with self._asking():  # in case the numbers were asked about before the dates were reached
            local_times(table, self.plan.headings)
        for role, choice in measured.items():
            with self._asking():
                choice = unit.with_unit(table, choice, role, self.plan.layout, self.plan.step)
                self._take(**{role: choice if role in self.plan.columns else None})
        if not self._questions:
            self._take(**further.describing(table, self.plan))
            self.plan = replace(self.plan, gap_flags=further.gap_flags(table, self.plan))
            self.is_complete = True

    def _measured_or_likely(self, table: SourceTable) -> dict[str, Choice]:
        """The columns of values. For one still open, a likely one shows what else would have to be asked."""
        columns, roles = self.plan.columns, self.plan.kind.values
        chosen = {role: columns[role] for role in (*roles, "multiday") if role in columns}
        if not self._questions:
            return chosen
        spare = map(Choice, value.spare_numbers(table, self.plan.headings.values()))
        return chosen | dict(zip((role for role in roles if role not in chosen), spare, strict=False))

    def _give_account(self, table: SourceTable) -> None:
        if not len(table):
            return
        understood, title = table.source.understood, self.plan.layout.title
        understood.first_rows = first_rows(table.part)
        understood.columns = {
            role: replace(choice, reason="your option") if table.named_for_any(role) else choice
            for role, choice in self.plan.columns.items()
        }
        understood.notes = [f"The layout is that of {title}."] if title else []
        for column, kept in self.plan.keep.items():
            understood.notes.append(f"Only rows with {listed(sorted(kept))} in {quoted(column)} are read.")


def several_stations(source: Source, ids: Sequence[str]) -> Refusal:
    return source.refusal(f"holds {len(ids):,} stations: {listed(ids)}. Choose one with", station=["ID"])
