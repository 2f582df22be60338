"""The one row loop of a model. It runs as plain Python, or is handed unchanged to the compiler."""

import math
import sys
from functools import cached_property
from types import CodeType
from typing import Any
from weakref import WeakKeyDictionary

from tabsim import language
from tabsim.engine import indexes, random_numbers
from tabsim.engine.code import CAPACITIES, COUNTS, FAULTS, OPTIONS, STATUS, VALUES, Cause, Code, Region, Site
from tabsim.engine.expressions import new_emitter
from tabsim.engine.logs_ahead import LogAhead, log_ahead
from tabsim.engine.memory import FAULT_FIELDS
from tabsim.language.calls import catches_errors, earlier_cell, has_form
from tabsim.language.functions import DECLARATIONS, Form
from tabsim.language.nodes import Range, Scalar, walk
from tabsim.language.values import BLANK_SOURCE
from tabsim.model.parts import Column, Formula, Quantity, Table
from tabsim.model.plan import Plan
from tabsim.model.schedule import Pass, end_of

_DECLARED_MODULES = {sys.modules[function.python.__module__] for function in DECLARATIONS.values() if function.python}
_LANGUAGE_MODULES = [module for module in _DECLARED_MODULES if module.__package__ == language.__name__]

RUNTIME_MODULES = (*sorted(_LANGUAGE_MODULES, key=lambda module: module.__name__), indexes, random_numbers)
"""All that generated code may call."""

# A table's status is 0 if it used all its rows, or else one of these.
UNTIL_HELD, _FOLLOWED_ANOTHER = 1.0, 2.0

# Of these regions only the first record needs clearing, since it counts the others.
_RECORD_SIZES = {"groups": indexes.GROUP_SIZE, "nodes": indexes.NODE_SIZE}

# `engine.drawing.Drawing` says what the arguments from `drawn` to `supplied` are. `wanted` lists the places in memory
# to keep from each replication.
_BATCH = """
def batch(memory, at, drawn, keys, into, cell_keys, cell_rows, cells, supplied, first, sampling, wanted, out):
    for done in range(len(out)):
        for d in range(len(keys)):
            fill(memory[at[drawn[d]]:at[drawn[d] + 1]], keys[d], first + done, sampling)
        if len(cells):
            fill_cells(cells, cell_keys, cell_rows, first + done, sampling)
            for k in range(len(into)):
                memory[into[k]] = cells[k]
        else:
            for k in range(len(into)):
                memory[into[k]] = supplied[done, k]
        kernel(memory, at)
        if memory[0] != 0.0:
            return done
        for k in range(len(wanted)):
            out[done, k] = memory[wanted[k]]
    return len(out)
"""


def runtime() -> dict[str, Any]:
    """The global names of generated code."""
    names = {name: value for module in RUNTIME_MODULES for name, value in vars(module).items() if name[0] != "_"}
    return names | {"math": math}


class Program:
    """A `lean` one serves replications: it has no streams or footers, and keeps only the cells that are read again."""

    def __init__(self, plan: Plan, lean: bool) -> None:
        self.code = code = Code()
        for region in (STATUS, VALUES, FAULTS, OPTIONS, CAPACITIES, COUNTS):
            code.region(region)
        for key in plan.columns:
            code.region(Region("column", key))
        _Writer(plan, code, lean).write()
        opening = [*_dividing_memory(code), *_clearing(code), *code.opening()]
        lines = ["def kernel(memory, at):", *(f"    {line}" for line in opening), *code.lines]
        self.source = "\n".join(lines) + "\n\n" + _BATCH

    @cached_property
    def bytecode(self) -> CodeType:
        """The source compiled for Python itself."""
        return compile(self.source, "<tabsim kernel>", "exec")


def _dividing_memory(code: Code) -> list[str]:
    return [f"{name} = memory[at[{k}]:at[{k + 1}]]" for k, name in enumerate(code.regions.values())]


def _clearing(code: Code) -> list[str]:
    """The statements that remove what the replication before has left."""
    lines = []
    for region, name in code.regions.items():
        if region.sort in ("status", "slots"):
            lines.append(f"clear({name}, len({name}))")
        elif region.sort in _RECORD_SIZES:
            lines.append(f"clear({name}, {_RECORD_SIZES[region.sort]})")
    return lines


_programs: "WeakKeyDictionary[Plan, dict[bool, Program]]" = WeakKeyDictionary()


def program_of(plan: Plan, lean: bool = False) -> Program:
    """A plan's program, which is written only once."""
    known = _programs.setdefault(plan, {})
    if lean not in known:
        known[lean] = Program(plan, lean)
    return known[lean]


def _read_again(plan: Plan) -> set[str]:
    """All that is read as a range, or by a later pass than its own."""
    passes: dict[str, Pass] = {}
    for step in plan.steps:
        if isinstance(step, Pass):
            passes |= dict.fromkeys(step.columns, step)
            if step.ends:
                passes[end_of(step.table)] = step
    ranges = {node.source for formula in plan.formulas for node in walk(formula.tree) if isinstance(node, Range)}
    later = {key for name, step in passes.items() for key in plan.needs[name] if passes.get(key) is not step}
    return ranges | later


def _lagged(columns: list[Column]) -> list[str]:
    """The keys of those of the columns whose earlier cells are read by any of them."""
    nodes = (node for column in columns for formula in column.formulas for node in walk(formula.tree))
    read = {pick.cells.source for pick in map(earlier_cell, nodes) if pick}
    return [column.key for column in columns if column.key in read]


class _Writer:
    """Writes the body of the kernel: the plan's steps, in their order."""

    def __init__(self, plan: Plan, code: Code, lean: bool) -> None:
        self.plan, self.code, self.lean = plan, code, lean
        self.emitter = new_emitter(plan, code)
        self.kept = _read_again(plan) | set(plan.source.watched) if lean else set(plan.columns)

    def write(self) -> None:
        code, emitter = self.code, self.emitter
        code.add("fault = 0", f"warm_up = int({code.region(OPTIONS)}[0])")
        for name, quantity in self.plan.quantities.items():
            if quantity.is_input:
                emitter.locals[name] = code.let(f"{code.region(VALUES)}[{emitter.slots[name]}]")
        if not self.lean:
            emitter.dealt = {stream.name: code.let("0") for stream in self.plan.recipe.streams}
        for step in self.plan.steps:
            if isinstance(step, Pass):
                self._write_pass(step)
            else:
                self._write_quantity(self.plan.quantities[step])

    def _giving_up_at(self, row: str) -> str:
        status = self.code.region(STATUS)
        return f"{status}[0], {status}[1] = {{site}}.0, {row}; return"

    def _write_quantity(self, quantity: Quantity) -> None:
        if quantity.formula is None or (self.lean and quantity.role == "footer"):
            return
        code, emitter, name = self.code, self.emitter, quantity.name
        emitter.owner, emitter.table, emitter.skips_warm_up = name, None, quantity.role == "result"
        # A result may be undefined, as the mean of no rows is, and the run still stands.
        emitter.giving_up = self._giving_up_at("0.0") if quantity.role == "parameter" else ""
        emitter.stopping = self._giving_up_at("0.0") if self._may_hide_a_failure(quantity.formula, quantity) else ""
        sites_before, slot = len(code.sites), emitter.slots[name]
        if name in self.plan.fallible:
            emitter.locals[name] = emitter.kept_if_failed(quantity.formula.tree)
        else:
            emitter.locals[name] = code.let(f"{BLANK_SOURCE} if fault else {emitter.value(quantity.formula.tree)}")
        code.add(f"{code.region(VALUES)}[{slot}] = {emitter.locals[name]}")
        if quantity.role == "result" and name not in self.plan.fallible and not self.plan.recipe.keeps_errors:
            self._stop_at_uncaught_errors(sites_before)
        code.add(f"{code.region(FAULTS)}[{slot}] = float(fault)", "fault = 0")

    def _may_hide_a_failure(self, formula: Formula, quantity: Quantity) -> bool:
        """Any other result is plainly undefined when it fails, and the run can stand."""
        if quantity.role == "parameter" or self.plan.recipe.keeps_errors:
            return True
        return any(catches_errors(node) or (has_form(node, Form.FAILURE) and node.args) for node in walk(formula.tree))

    def _stop_at_uncaught_errors(self, sites_before: int) -> None:
        """An error that a cell kept stops the run after all, if a result reads it and does not catch it."""

        def reads_a_cell(site: Site) -> bool:
            is_result = isinstance(site.node, Scalar) and self.plan.quantities[site.node.name].role != "parameter"
            return site.cause.is_passed_on and not is_result

        if any(map(reads_a_cell, self.code.sites[sites_before:])):
            is_uncaught = self.code.is_one_of("fault", sites_before, reads_a_cell)
            status = self.code.region(STATUS)
            self.code.add(f"if {is_uncaught}: {status}[0], {status}[1] = float(fault), 0.0; return")

    def _write_pass(self, step: Pass) -> None:
        code, emitter, table = self.code, self.emitter, self.plan.tables[step.table]
        slot = self.plan.table_slots[step.table]
        count = f"{code.region(COUNTS)}[{slot}]"
        quantities = dict(emitter.locals)
        emitter.table, emitter.skips_warm_up, emitter.giving_up = step.table, False, self._giving_up_at("i + 1.0")
        emitter.stopping = emitter.giving_up
        if step.ends:
            code.add(f"{count} = {code.region(CAPACITIES)}[{slot}]")
            if table.length:
                self._write_length(table, table.length, slot)
        columns = [self.plan.columns[key] for key in step.columns]
        given = {c.key: code.let(f"len({code.region(Region('given', c.key))})") for c in columns if c.given}
        emitter.above = {key: code.state() for key in _lagged(columns)}
        logs = {column.key: self._write_logs_ahead(column) for column in columns}
        with code.block(f"for i in range(int({count}))"):
            # A lean pass whose columns are all constants that nothing keeps has no other statement.
            code.add("pass")
            for column in columns:
                emitter.waiting_log = logs[column.key]
                self._write_cell(column, given.get(column.key))
            emitter.waiting_log = None
            if step.ends and table.until:
                self._write_stop(table, table.until, slot)
            elif not columns:
                code.add("break")
            code.add(*(f"{name} = {emitter.locals[key]}" for key, name in emitter.above.items()))
        emitter.locals, emitter.above = quantities, {}

    def _write_logs_ahead(self, column: Column) -> LogAhead | None:
        log = log_ahead(column, self.plan, is_dealing=not self.lean)
        if log:
            out, fractions = (self.code.region(Region("column", key)) for key in (column.key, log.source))
            self.code.add(f"fill_logs({out}, {fractions}, {log.of_complement})")
        return log

    def _write_length(self, table: Table, length: Formula, slot: int) -> None:
        """Check the number of rows. The stopping rule ends the table there, unless it has no row to hold in."""
        code, emitter = self.code, self.emitter
        in_rows = emitter.table, emitter.giving_up
        emitter.owner, emitter.table, emitter.giving_up = end_of(table.name), None, self._giving_up_at("0.0")
        emitter.stopping = emitter.giving_up
        rows = code.let(f"snapped({emitter.number(length.tree)})")
        emitter.fail(f"not ({rows} >= 0.0 and {rows} == floor({rows}))", length.tree, Cause.ROW_COUNT)
        with code.block(f"if {rows} == 0.0"):
            code.add(f"{code.region(COUNTS)}[{slot}] = 0.0")
            code.add(f"{code.region(STATUS)}[{FAULT_FIELDS + slot}] = {UNTIL_HELD}")
        emitter.table, emitter.giving_up = in_rows
        emitter.stopping = emitter.giving_up

    def _write_stop(self, table: Table, until: Formula, slot: int) -> None:
        """End the table at this row if its `until` holds, and record its length and its status."""
        code, emitter = self.code, self.emitter
        emitter.owner = end_of(table.name)
        with code.block(f"if {emitter.truth(until.tree)}"):
            status = str(UNTIL_HELD)
            if table.own_until:
                status = f"{UNTIL_HELD} if {emitter.truth(table.own_until.tree)} else {_FOLLOWED_ANOTHER}"
            code.add(f"{code.region(COUNTS)}[{slot}] = i + 1.0")
            code.add(f"{code.region(STATUS)}[{FAULT_FIELDS + slot}] = {status}", "break")

    def _write_cell(self, column: Column, given_rows: str | None) -> None:
        """A given value comes first, then the formula for row 1, then the column's own."""
        code, emitter = self.code, self.emitter
        emitter.owner = column.key
        cell, opening = code.name(), "if"
        if given_rows:
            with code.block(f"if i < {given_rows}"):
                code.add(f"{cell} = {code.region(Region('given', column.key))}[i]")
            opening = "elif"
        if column.first:
            with code.block(f"{opening} i == 0"):
                code.add(f"{cell} = {self._worked(column, column.first)}")
        if not column.formula:
            code.add(f"else: {cell} = {BLANK_SOURCE}")
        elif given_rows or column.first:
            with code.block("else"):
                code.add(f"{cell} = {self._worked(column, column.formula)}")
        else:
            cell = self._worked(column, column.formula)
        if column.key in self.kept:
            code.add(f"{code.region(Region('column', column.key))}[i] = {cell}")
        emitter.locals[column.key] = cell

    def _worked(self, column: Column, formula: Formula) -> str:
        if column.key not in self.plan.fallible:
            return self.emitter.value(formula.tree)
        cell = self.emitter.kept_if_failed(formula.tree)
        self.code.add("fault = 0")
        return cell
