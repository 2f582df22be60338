"""From the verdicts on a person's cells to findings that say where, what and why."""

from dataclasses import dataclass
from typing import Any

from tabsim.audit import causes
from tabsim.audit.checking import MISSING, RIGHT, WRONG, Reading, Verdict, footer_tree
from tabsim.audit.figures import Figure, nominal
from tabsim.audit.summaries import Placed
from tabsim.audit.working import spoken, stopping_test, working
from tabsim.engine.frames import native
from tabsim.formula.kinds import Kind
from tabsim.formula.nodes import Cell, walk
from tabsim.model.parts import FOOTERS, MAIN, Column, Formula
from tabsim.reading.entries import Entry
from tabsim.reading.grid import Grid

ERROR, CARRIED = "error", "carried"
_MOST_DIAGNOSED = 200


@dataclass(frozen=True)
class Finding:
    """`row` counts the simulation's rows from 1, and is None for a total or result. `cell` is its address."""

    row: int | None
    column: str
    cell: str | None
    found: Any
    expected: Any
    kind: str
    why: str


class Examiner:
    def __init__(self, first: Reading, grid: Grid, rows: list[int], columns: dict[str, int]) -> None:
        self.first, self.paper, self.plan, self.world = first, first.paper, first.plan, first.world
        self.grid, self.rows, self.columns = grid, rows, columns
        states = {v.state for verdicts in (*first.verdicts.values(), first.summaries.values()) for v in verdicts}
        self.mended = Reading(first.paper, first) if states & {WRONG, MISSING} else first
        self.error_cells: set[str] = set()
        self.diagnosed = 0

    def findings(self, summaries: dict[Any, Placed]) -> list[Finding]:
        order = [column.key for column in self.plan.working_order(MAIN) if column.key in self.columns]
        found = [self._cell(self.plan.columns[key], row) for row in range(self.first.count) for key in order]
        stop = self._stopping()
        in_table = sorted(filter(None, [stop, *found]), key=lambda finding: finding.row or 0)
        return in_table + list(filter(None, (self._summary(key, *summaries[key]) for key in self.first.summaries)))

    def _value(self, key: str, figure: Figure | None) -> Any:
        logical = key in self.plan.needs and Kind.LOGICAL in self.plan.kind(key)
        return (
            None
            if figure is None
            else native(self.paper.texts.decode(nominal(figure), logical and nominal(figure) in (0, 1)))
        )

    def _found(self, key: str, verdict: Verdict, entry: Entry | None) -> Any:
        return self._value(key, verdict.found) if verdict.found is not None else entry and entry.text

    def _said(self, key: str, figure: Figure | None) -> str:
        return "something else" if figure is None else spoken(self.world, key, nominal(figure))

    def _cell(self, column: Column, row: int) -> Finding | None:
        key = column.key
        verdict, entry = self.first.verdicts[key][row], self.paper.columns[key][row]
        later = self.mended.verdicts[key][row] if row < len(self.mended.verdicts[key]) else verdict
        if verdict.state not in (WRONG, MISSING) and (later.state not in (WRONG, MISSING) or later.note):
            return None
        if verdict.state == MISSING:
            kind, expected, why = MISSING, verdict.expected, self._missing(column, row, verdict)
        elif verdict.state == WRONG and entry:
            expected = verdict.expected
            kind, why = self._error(column, row, entry, verdict, later)
        elif column.draw or (entry is None and not self.paper.worked_rows[row]):
            return None
        else:
            kind, expected = CARRIED, later.expected
            why = (
                "It follows from the figures before it, but they hold an error; without that it is "
                f"{self._said(key, expected)}."
            )
        address = self.grid.address(self.rows[row], self.columns[key])
        return Finding(
            row + 1, column.name, address, self._found(key, verdict, entry), self._value(key, expected), kind, why
        )

    def _working(self, column: Column, row: int) -> str:
        rule = column.rule(row)
        return working(self.world, rule, column.key, row) if rule else ""

    def _missing(self, column: Column, row: int, verdict: Verdict) -> str:
        if column.draw or verdict.expected is None or row < len(column.given) * (not self.paper.settings.fresh):
            return "This row needs a random number." if column.draw else "The given value is left out."
        if not self.paper.worked_rows[row]:
            early = (
                self.plan.tables[MAIN].until
                and any(self.paper.worked_rows[:row])
                and not any(self.paper.worked_rows[row:])
            )
            return "The row is not worked." + " Likely cause: stopping too early." * bool(early)
        return f"It is left empty. {self._working(column, row)}."

    def _error(self, column: Column, row: int, entry: Entry, verdict: Verdict, later: Verdict) -> tuple[str, str]:
        key = column.key
        if entry.is_error:
            inherited = self.error_cells & self.plan.ancestors([key], through_ends=False)
            self.error_cells.add(key)
            if inherited:
                return CARRIED, f"The cell shows {entry.text}, as one that it depends on does."
            return ERROR, f"The cell shows {entry.text}. {self._working(column, row)}."
        if verdict.note == "range":
            span = (
                f"{column.name} is {column.draw.span}"
                if column.draw
                else f"{column.formula.text if column.formula else column.name} cannot give it"
            )
            return ERROR, f"{entry.text} is out of range: {span}."
        if verdict.note == "held":
            cause = causes.copying_slip(entry, self._said(key, verdict.expected))
            return (
                ERROR,
                f"The number given for this row is {self._said(key, verdict.expected)}."
                + f" Likely cause: {cause}." * bool(cause),
            )
        self.diagnosed += 1
        cause = causes.likely_cause(self.first, column, row, entry) if self.diagnosed <= _MOST_DIAGNOSED else ""
        if later.state == RIGHT and later is not verdict:
            cause = "it is the true value, so the wrong figure before it was probably miscopied and not used"
        return (
            ERROR,
            f"{self._working(column, row)}, not {entry.text.rstrip('.')}." + f" Likely cause: {cause}." * bool(cause),
        )

    def _stopping(self) -> Finding | None:
        until, first = self.plan.tables[MAIN].until, self.first
        if until is None:
            return None
        named = [node.column for node in walk(until.tree) if isinstance(node, Cell)]
        key = next((key for key in named if key in self.columns), next(iter(self.columns)))
        if first.stop_row and first.stop_row < first.count:
            row, cause = first.stop_row, "holds, so that row is the last. Likely cause: stopping too late."
            address = self.grid.address(self.rows[row], self.columns[key])
        elif not first.may_stop and not first.stop_row and first.count < self.paper.settings.capacities[MAIN]:
            row, cause, address = (
                first.count,
                "does not hold, so the table goes on. Likely cause: stopping too early.",
                None,
            )
        else:
            return None
        test = stopping_test(self.world, until, MAIN, row - 1)
        seen = ("a row", "no row") if address else ("no row", "a row")
        return Finding(row + 1, self.plan.columns[key].name, address, *seen, ERROR, f"In row {row}, {test} {cause}")

    def _summary(self, key: Any, entry: Entry, row: int, at: int) -> Finding | None:
        verdict, later = self.first.summaries[key], self.mended.summaries[key]
        name = key if isinstance(key, str) else key[0]
        if WRONG not in (verdict.state, later.state):
            return None
        if isinstance(key, str):
            formula, title = self.plan.quantities[key].formula, key
        else:
            formula, title = Formula(f"{FOOTERS[key[1]]}({name})", footer_tree(*key), ""), f"the {key[1]}"
        assert formula
        if verdict.state == WRONG and not (entry.is_error and self.error_cells):
            kind, expected = ERROR, verdict.expected
            cause = causes.copying_slip(entry, self._said("", expected))
            why = (
                f"{working(self.world, formula, name if isinstance(key, str) else '', 0, title)}, not "
                f"{entry.text.rstrip('.')}."
            )
            why += f" Likely cause: {cause}." * bool(cause)
        else:
            kind, expected = CARRIED, later.expected
            why = (
                f"{title[0].upper()}{title[1:]} follows from the table, which holds an error; without that it is "
                f"{self._said('', expected)}."
            )
        return Finding(
            None,
            name,
            self.grid.address(row, at),
            self._found(name, verdict, entry),
            self._value(name, expected),
            kind,
            why,
        )
