"""A model's random inputs, as its author thinks of them: a parameter, a column, or a line of a list of risks."""

import re
from dataclasses import dataclass, field

from tabsim.display import plain
from tabsim.language.calls import is_comparison
from tabsim.language.nodes import Cell, Range, walk
from tabsim.model.parts import MAIN, ONCE, Column
from tabsim.model.plan import Plan

_MOST_LINES = 500
_PERIOD = re.compile(
    r"(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]{0,6}\.?[ '/-]*\d*|(mon|tues?|wed(nes)?|thu(rs)?|fri|"
    r"sat(ur)?|sun)(day)?|((fy|q|h|y|w|m|yr|wk|year|quarter|month|week|day|period|trial|run)?[\W\d]+)+",
    re.IGNORECASE,
)


@dataclass
class Input:
    """The random-number columns that make it: all their rows, or one `row`. Its value is in the part `shown_by`."""

    name: str
    label: str
    shown_by: str
    draws: list[str] = field(default_factory=list)
    row: int | None = None


def random_inputs(plan: Plan) -> list[Input]:
    """In the recipe's order."""
    lines = _lines(plan)
    found: dict[str, Input] = {}
    for column in plan.random_columns:
        if not (lines and column.table == MAIN):
            name = _called(plan, _owner(column))
            found.setdefault(name, Input(name, _label(plan, name), name)).draws.append(column.key)
    return [*found.values(), *lines]


def _label(plan: Plan, name: str) -> str:
    """Columns under different groups' headings often have one label."""
    if name not in plan.columns:
        return plan.quantities[name].label
    column = plan.columns[name]
    return f"{column.label} ({column.group})" if column.group else column.label


def _owner(column: Column) -> str:
    """The column or quantity in whose formula its draw is written."""
    return column.seed_name.partition("#")[0]


def _is_bare(plan: Plan, name: str) -> bool:
    """Whether it is nothing but a random number, correlated or not."""
    key = name if name in plan.columns else f"{ONCE}.{name}"
    return key in plan.recipe.mixtures or (key in plan.columns and plan.columns[key].draw is not None)


def _called(plan: Plan, owner: str) -> str:
    """A random fraction goes by the name of what it is turned into, if that is one thing and has no other."""
    column = plan.columns.get(owner) or plan.columns.get(f"{ONCE}.{owner}")
    is_a_value = column and column.draw and column.draw.whole and not column.draw.digits
    readers = [each for each in plan.readers[owner] if each != owner and not _only_shows(plan, each)]
    if is_a_value or not _is_bare(plan, owner) or len(readers) != 1:
        return owner
    [reader] = readers
    is_alike = reader in plan.columns if owner in plan.columns else reader in plan.quantities
    has_another = any(_is_bare(plan, each) for each in plan.needs[reader] if each != owner)
    return reader if is_alike and not has_another and not _is_result(plan, reader) else owner


def _only_shows(plan: Plan, name: str) -> bool:
    """A footer reads a random number, and so does the next column of a stream, but neither uses it."""
    return name in plan.streams or (name in plan.quantities and plan.quantities[name].role == "footer")


def _is_result(plan: Plan, name: str) -> bool:
    return name in plan.quantities and plan.quantities[name].role == "result"


def _lines(plan: Plan) -> list[Input]:
    """If each row of the main table is a thing with figures of its own, as a risk or a task is."""
    table = plan.tables[MAIN]
    draws = [column.key for column in table.columns if column.draw]
    data = [column for column in table.columns if not column.formula]
    if not draws or table.until or not isinstance(table.rows, int) or not 1 < table.rows <= _MOST_LINES:
        return []
    if not any(plan.is_random(reader) for column in data for reader in plan.readers[column.key]):
        return []
    names = row_names(plan)[: table.rows]
    if not names and _tests_a_chance(plan, data):
        names = [f"line {row}" for row in range(1, table.rows + 1)]
    if len(names) < table.rows or all(map(_PERIOD.fullmatch, names)):
        return []
    names = [
        name if names.count(name) == 1 else f"{name} #{names[:row].count(name)}" for row, name in enumerate(names, 1)
    ]
    outcome = next((key for key in _summed_up(plan) if plan.is_random(key)), draws[0])
    return [Input(name, name, outcome, draws, row) for row, name in enumerate(names)]


def row_names(plan: Plan) -> list[str]:
    """Those of the main table, from the column of texts that tells most apart. Of a code and a name, the name."""
    data = (column for column in plan.tables[MAIN].columns if not column.formula)
    texts = [list(map(plain, each.given)) for each in data if all(isinstance(cell, str) for cell in each.given)]
    distinct = [names for names in (*texts, plan.source.row_names) if len(set(names)) > 0.7 * len(names)]
    return max(distinct, key=lambda names: (len(set(names)), len("".join(names))), default=[])


def _tests_a_chance(plan: Plan, data: list[Column]) -> bool:
    """Whether a random number is compared with a column of data that differs from row to row."""
    chances = {Cell(column.key) for column in data if len(set(column.given)) > 1}
    draws = {Cell(column.key) for column in plan.random_columns}
    tests = (node for formula in plan.formulas for node in walk(formula.tree) if is_comparison(node))
    return any(not chances.isdisjoint(test.args) and not draws.isdisjoint(test.args) for test in tests)


def _summed_up(plan: Plan) -> list[str]:
    """The columns of the main table that the results, and then the parameters, read as ranges."""
    quantities = (*plan.recipe.with_role("result"), *plan.recipe.with_role("parameter"))
    nodes = (node for each in quantities if each.formula for node in walk(each.formula.tree))
    return [node.source for node in nodes if isinstance(node, Range) and node.owner == MAIN]
