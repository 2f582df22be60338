"""Running a model's row loop, as Python or compiled, whichever will finish sooner."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from itertools import chain, product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tabsim.display import Value
from tabsim.engine import compiled, faults, random_numbers
from tabsim.engine.code import COUNTS, FAULTS, STATUS, VALUES, Cause, Region, Site
from tabsim.engine.costs import python_seconds, repays_compiling
from tabsim.engine.dealing import Dealer, given_values
from tabsim.engine.drawing import drawing_for
from tabsim.engine.floats import Floats
from tabsim.engine.kept import Kept, Wanted
from tabsim.engine.kept_errors import ErrorText, as_shown, kept_at, origin_of
from tabsim.engine.logs_ahead import fill_logs_in_python
from tabsim.engine.memory import FAULT_FIELDS, Memory
from tabsim.engine.near_ties import has_tests, near_ties
from tabsim.engine.program import UNTIL_HELD, program_of, runtime
from tabsim.engine.settings import Settings
from tabsim.errors import TabsimError, counted, listed, located
from tabsim.language.kinds import Kind
from tabsim.language.nodes import Cell, Scalar
from tabsim.language.values import BLANK_CODE, is_error, site_of_error
from tabsim.model.cautions import formula_cautions
from tabsim.model.parts import MAIN, ONCE, Column
from tabsim.model.plan import Plan
from tabsim.model.schedule import end_of
from tabsim.model.warm_up import warm_up_cautions
from tabsim.notices import Notice

# A study is searched for near ties in so many replications, of so many rows, for about so many seconds at most.
_SEARCHED_REPLICATIONS, _SEARCHED_ROWS, _SEARCH_SECONDS = 5, 2000, 0.03
# The rough cost of one search, beside that of its run.
_PER_SEARCH = 1e-3

ROW_COUNT = "the rows of the main table"
"""Can be kept from a replication like a quantity. So can `end_of(table)`, which is that table's status."""


def limit_reached(plan: Plan, settings: Settings, name: str) -> Notice:
    """The notice for a table that used all its rows before its `until` held."""
    table, rows = plan.tables[name], settings.capacities[name]
    until = table.own_until or table.until
    assert until
    which = "The table" if name == MAIN else f"The table {name}"
    if table.length and not table.own_until:
        text = f"{which} stops at {rows:,} rows, short of its rows = {table.length.text}. Allow it more rows or data."
    elif table.own_until:
        text = f"{which} reached its limit of rows before {until.text} held. Allow more rows to go on."
    elif any(not column.formula and len(column.given) == rows for column in table.columns):
        text = f"{which} used all {rows:,} rows of its data before {until.text} held. Give it more data to go on."
    else:
        text = f"{which} reached its limit of {rows:,} rows before {until.text} held. Allow more rows to go on."
    return Notice("rows-ran-out", text)


def rows_not_followed(plan: Plan, settings: Settings) -> list[Notice]:
    """A notice if rows were asked of a table that has a formula for them."""
    table = plan.tables[MAIN]
    if not (table.length and table.open_ended) or MAIN in settings.open_ended:
        return []
    text = f"The table has rows = {table.length.text}, so the rows asked for are only its limit. Change it with --set."
    return [Notice("rows-follow-formula", text)]


class Outcome:
    """A run's memory, and the reading of it. A `lean` one serves replications, and keeps few of its cells."""

    def __init__(self, plan: Plan, settings: Settings, lean: bool = False) -> None:
        self.plan, self.settings, self.lean, self.program = plan, settings, lean, program_of(plan, lean)
        with located(file=plan.source.file):
            self.memory = Memory(self.program.code, plan, settings)
        self.texts = self.memory.texts
        self.slots = plan.quantity_slots

    def replicate(
        self, first: int, count: int, wanted: Wanted, is_compiled: bool, fractions: Floats | None = None
    ) -> Kept:
        """Run `count` replications in this memory. Each row of `fractions` has all the random ones for one of them."""
        memory, places = self.memory, self._places(wanted)
        out = np.empty((count, len(places)))
        sampling = random_numbers.SAMPLINGS.index(self.settings.sampling)
        arguments = (*drawing_for(self.plan, self.settings, memory, fractions), first, sampling, places, out)
        if is_compiled:
            done = compiled.load(self.program)(memory.array, memory.at, *arguments, texts=self.texts)
        else:
            # Python reads a memoryview and a list faster than it does arrays.
            done = self._python_batch(memory.array.data, memory.at.tolist(), *arguments)
        if done < count:
            raise self._error_in(first + done) if fractions is None else self._error()
        return self._kept(out, wanted)

    def _places(self, wanted: Wanted) -> NDArray[np.int64]:
        """Those of the figures, and then for each column those of its table's length and of its cells."""
        parts = [np.array(list(map(self._place, wanted.figures)), dtype=np.int64)]
        for key in wanted.columns:
            counts, region = self.memory.numbers[COUNTS], self.memory.numbers[Region("column", key)]
            parts.append(self.memory.at[counts : counts + 1] + self.plan.table_slots[self.plan.columns[key].table])
            parts.append(np.arange(*self.memory.at[region : region + 2]))
        return np.concatenate(parts)

    def _kept(self, out: Floats, wanted: Wanted) -> Kept:
        at = len(wanted.figures)
        kept = Kept(out[:, :at])
        for key in wanted.columns:
            counts = out[:, [at]]
            cells = kept.cells[key] = out[:, at + 1 : at + 1 + int(counts.max())]
            if counts.min() < counts.max():
                cells[np.arange(cells.shape[1]) >= counts] = BLANK_CODE
            at += 1 + self.settings.capacities[self.plan.columns[key].table]
        return kept

    def _error_in(self, replication: int) -> TabsimError:
        if self.lean:
            # The message quotes cells that a lean program does not keep.
            try:
                simulate(self.plan, replace(self.settings, replication=replication))
            except TabsimError as error:
                error.place += f" of replication {replication}"
                return error
        return self._error()

    def _place(self, name: str) -> int:
        """Where in memory a figure that can be kept from a replication lies."""
        if name in self.slots:
            region, offset = VALUES, self.slots[name]
        elif name == ROW_COUNT:
            region, offset = COUNTS, 0
        else:
            region, offset = STATUS, FAULT_FIELDS + list(map(end_of, self.plan.tables)).index(name)
        return int(self.memory.at[self.memory.numbers[region]]) + offset

    @cached_property
    def _python_batch(self) -> Any:
        filling = {"fill": random_numbers.fill_at_once, "fill_cells": random_numbers.fill_cells_at_once}
        names = runtime() | filling | {"fill_logs": fill_logs_in_python, "texts": self.texts}
        exec(self.program.bytecode, names)
        return names["batch"]

    def _described(self, site: Site, row: int) -> tuple[str, str]:
        def value_of(node: Cell | Scalar) -> Value:
            if isinstance(node, Scalar):
                return self.value(node.name)
            code = float(self.memory[Region("column", node.column)][row - 1])
            return self.texts.decode(code, self.is_logical(node.column))

        cause, mend = faults.describe(site, self.plan, value_of)
        if site.cause.is_passed_on:
            origin = origin_of(self, site, row)
            where = f" in row {origin.row}" if origin.site.owner in self.plan.columns else ""
            cause += f", from {origin.site.owner}{where}: {self._described(*origin)[0]}"
        return cause, mend

    def _error(self) -> TabsimError:
        number, row = map(int, self.memory[STATUS][:FAULT_FIELDS])
        site, plan = self.program.code.sites[number - 1], self.plan
        if site.owner in plan.quantities:
            place = plan.quantities[site.owner].place
        else:
            ends = {end_of(name): table.until.place for name, table in plan.tables.items() if table.until}
            place = ends.get(site.owner) or plan.columns[site.owner].place
            if row:
                place += f", row {row}"
        return TabsimError(*self._described(site, row), file=plan.source.file, place=place)

    @property
    def sites(self) -> list[Site]:
        """The places at which its code can fail."""
        return self.program.code.sites

    def held(self, name: str) -> Floats:
        """The codes in memory for a column, or the one for a quantity."""
        if name in self.slots:
            return self.memory[VALUES][self.slots[name] :][:1]
        return self.memory[Region("column", name)]

    def is_logical(self, name: str) -> bool:
        """Whether a column or quantity holds truth values."""
        return Kind.LOGICAL in self.plan.kind(name)

    def count(self, table: str = MAIN) -> int:
        """The rows that a table came to."""
        return int(self.memory[COUNTS][self.plan.table_slots[table]])

    def reached_until(self, table: str) -> bool:
        """Whether the table's stopping rule held, which may be only that it is as long as the one that it follows."""
        return bool(self.memory.array[self._place(end_of(table))])

    def was_cut_short(self, table: str) -> bool:
        """Whether the table ended before the `until` that the recipe gives it held."""
        return bool(self.plan.tables[table].until and self.memory.array[self._place(end_of(table))] != UNTIL_HELD)

    def codes(self, key: str) -> Floats:
        """A column's cells, as they are held in memory."""
        return self.memory[Region("column", key)][: self.count(self.plan.columns[key].table)]

    def cells(self, key: str) -> list[Value]:
        """A column's values. An error that a cell keeps is None."""
        # Adding 0 turns -0 into 0.
        codes: list[Any] = (self.codes(key) + 0.0).tolist()
        logical = self.is_logical(key)
        if self.plan.kind(key) == Kind.NUMBER and not self.plan.columns[key].serves and key not in self.plan.fallible:
            return codes
        return [self.texts.decode(code, logical) for code in codes]

    def kept_errors(self, name: str) -> dict[int, ErrorText]:
        """The errors that a column keeps, by their rows from 0; or that of a quantity, as row 0."""
        return {row: as_shown(kept_at(self, name, row + 1)) for row in self._rows_with_errors(name)}

    def _rows_with_errors(self, name: str) -> list[int]:
        if name not in self.plan.fallible:
            return []
        rows: list[int] = np.flatnonzero(is_error(self.held(name) if name in self.slots else self.codes(name))).tolist()
        return rows

    def caught_errors(self) -> dict[str, Notice]:
        """A notice for each column or parameter in which errors arose, and were left for another formula to catch."""
        notices = {}
        for name in sorted(self.plan.fallible):
            rows = self._rows_with_errors(name)
            is_result = name in self.slots and self.plan.quantities[name].role != "parameter"
            if rows and not is_result and (origin := kept_at(self, name, rows[0] + 1)).site.owner == name:
                where = f" in {counted(len(rows), 'row')}, from row {rows[0] + 1}" if name in self.plan.columns else ""
                text = f"{name} is an error{where}: {self._described(*origin)[0]}. "
                if self.plan.recipe.keeps_errors:
                    notices[name] = Notice("error-kept", f"{text}As in a sheet, it spoils the cells that read it.")
                else:
                    notices[name] = Notice("error-caught", f"{text}Another formula catches that.")
        return notices

    def why_failed(self, name: str, row: int) -> str:
        """Why a cell holds an error or a result is undefined; empty if it only read another's error."""
        if name in self.slots and name not in self.plan.fallible:
            site = self.sites[int(self.memory[FAULTS][self.slots[name]]) - 1]
        else:
            site = self.sites[site_of_error(float(self.held(name)[row - 1])) - 1]
        return "" if site.cause.is_passed_on or site.cause is Cause.UNDEFINED else self._described(site, row)[0]

    def value(self, name: str) -> Value:
        """A parameter or a result; None if it is undefined."""
        return self.texts.decode(float(self.memory[VALUES][self.slots[name]]), self.is_logical(name))

    def why_undefined(self, name: str) -> str:
        """Why a quantity has no value; empty if it has one."""
        number = int(self.memory[FAULTS][self.slots[name]])
        if not number:
            return ""
        return ". ".join(self._described(self.program.code.sites[number - 1], 1))

    def is_shown(self, column: Column) -> bool:
        """A random number that tabsim added is left out while given values leave it unused."""
        if column.hidden:
            return False
        if column.serves:
            return len(given_values(column, self.settings)) < self.settings.capacities[column.table]
        return True

    def notices(self) -> list[Notice]:
        """What a reader should know about this run."""
        plan, settings = self.plan, self.settings
        notices = [*plan.source.notices, *formula_cautions(plan, settings.parameters)]
        if not self.lean:
            notices += [*near_ties(self).values(), *self.caught_errors().values()]
        if settings.warm_up:
            notices += warm_up_cautions(plan, settings.capacities[MAIN], settings.parameters)
        if settings.warm_up and self.count() <= settings.warm_up:
            text = "The table ended within the warm-up, so the results are of no rows. Shorten the warm-up."
            notices.append(Notice("ended-in-warm-up", text))
        notices += rows_not_followed(plan, settings)
        notices += self._numbers_run_out()
        notices += [limit_reached(plan, settings, name) for name in plan.tables if self.was_cut_short(name)]
        return [*notices, *self._undefined_results()]

    def _numbers_run_out(self) -> list[Notice]:
        """A notice for each row at which some columns go from the recipe's own numbers over to the seed's."""
        first_rows = Dealer(self.plan, self.settings).first_seeded_rows(self.codes)
        names_by_row: dict[int, list[str]] = {}
        for column in self.plan.random_columns:
            if column.key in first_rows:
                names_by_row.setdefault(first_rows[column.key] + 1, []).append(self._known_as(column))
        notices = []
        for row, names in sorted(names_by_row.items()):
            text = (
                f"The recipe's own numbers for {listed(names)} run out: from row {row:,} they come from seed "
                f"{self.settings.seed}."
            )
            notices.append(Notice("own-numbers-ran-out", text))
        return notices

    def _known_as(self, column: Column) -> str:
        return column.name if column.table == ONCE else column.serves or column.key

    def _undefined_results(self) -> list[Notice]:
        notices = []
        for name, quantity in self.plan.quantities.items():
            if quantity.role in ("result", "theory") and (why := self.why_undefined(name)):
                notices.append(Notice("undefined-result", f"{name} is undefined: {why}"))
        return notices


def simulate(plan: Plan, settings: Settings, is_compiled: bool | None = None) -> Outcome:
    """One run, compiled if that repays its time, unless `is_compiled` says otherwise."""
    # Asked even if the caller has chosen, since it also refuses a run that would scan for too long.
    worthwhile = repays_compiling(plan, settings)
    outcome = Outcome(plan, settings)
    outcome.replicate(settings.replication, 1, Wanted(), worthwhile if is_compiled is None else is_compiled)
    return outcome


def early_near_ties(plan: Plan, policies: Sequence[Settings]) -> list[Notice]:
    """The near ties and the caught errors early in the first replications, which a study itself does not keep."""
    if not has_tests(plan) and not plan.fallible:
        return []
    found: dict[object, Notice] = {}
    seconds = 0.0
    # A run that fails is for the study to report.
    with suppress(TabsimError):
        for replication, settings in product(range(1, _SEARCHED_REPLICATIONS + 1), policies):
            short = _shortened(plan, settings)
            if short is None or seconds > _SEARCH_SECONDS:
                break
            outcome = simulate(plan, replace(short, replication=replication), is_compiled=False)
            found = dict(chain(near_ties(outcome).items(), outcome.caught_errors().items(), found.items()))
            used = {name: outcome.count(name) for name in plan.tables}
            seconds += _PER_SEARCH + python_seconds(plan, replace(short, capacities=used))
    return list(found.values())


def _shortened(plan: Plan, settings: Settings) -> Settings | None:
    """The settings with few enough rows to run at once in plain Python, if there are such."""
    rows = _SEARCHED_ROWS
    while rows:
        main = rows if MAIN in settings.open_ended else min(rows, settings.capacities[MAIN])
        further = dict.fromkeys(settings.open_ended, rows)
        short = replace(settings, capacities=plan.capacities(main, further=further, values=settings.parameters))
        if python_seconds(plan, short) <= _SEARCH_SECONDS:
            return short
        rows //= 2
    return None
