"""What each column of a typed table is in a recipe: a rule, a random number, a draw or data."""

from dataclasses import dataclass, field

import numpy as np

from tabsim.audit.judging.words import folded
from tabsim.audit.layout import headings
from tabsim.audit.typed import hints
from tabsim.audit.typed.inferring import Rule
from tabsim.audit.typed.spelling import plus
from tabsim.audit.typed.stated import Law
from tabsim.audit.typed.stating_rules import formula_of
from tabsim.audit.typed.study import Solved
from tabsim.audit.typed.table import TypedColumn
from tabsim.audit.typed.terms import ROW
from tabsim.audit.typed.working import as_codes, without_laws, worked_beside
from tabsim.language.nodes import BLANK, Constant, Name, Node, call, is_call, number, substitute, walk


@dataclass
class Written:
    """A column with no `formula` is data. One that `is_given` shows their own figures in a plain run.

    `laws` have the digits that each is read with. It may start from an `opening` figure, by its parameter's name.
    """

    column: TypedColumn
    formula: Node | None = None
    first: Node | None = None
    is_given: bool = False
    laws: list[tuple[Law, int]] = field(default_factory=list)
    opening: dict[str, float] = field(default_factory=dict)
    remark: str = ""


def written_columns(solved: Solved) -> list[Written]:
    """In the table's order."""
    rules = {rule.column.index: rule for rule in solved.checker.rules}
    spare = [law for law in solved.laws if not any(law.place == each.place for each in _laws_used(solved))]
    found = []
    for column in solved.table.columns:
        if column.index in rules:
            found.append(_by_its_rule(solved, rules[column.index]))
        elif column.counts_rows:
            found.append(Written(column, plus(ROW, float(column.values[0]) - 1)))
        else:
            data = Written(column, is_given=True, remark="no rule was found, so it is data")
            found.append(_random_number(solved, column) or _drawn(solved, column, spare) or data)
    return found


def _laws_used(solved: Solved) -> list[Law]:
    return [law for rule in solved.checker.rules for law in rule.formula.laws]


def _in_its_rows(solved: Solved, column: TypedColumn, node: Node) -> Node | None:
    """With a test for the rows that have a value. None if nothing explains its blanks."""
    if column.filled[1:].all():
        return node
    test = solved.when_filled(column)
    return call("IF", test, node, BLANK) if test else None


def _random_number(solved: Solved, column: TypedColumn) -> Written | None:
    is_key = any(rule.formula.laws and _key_of(solved, rule) is column for rule in solved.checker.rules)
    if not (column.is_called_random or is_key):
        return None
    digits = column.digits or 0
    draw = call("DIGITS", number(digits)) if digits else call("RAND")
    if digits and column.numbers.max() == 10**digits:
        draw = call("RANDBETWEEN", number(1), number(10**digits))
    formula = _in_its_rows(solved, column, draw)
    first = None if column.filled[0] or _is_rightly_blank_at_first(solved, column) else BLANK
    return Written(column, formula, first, is_given=True) if formula else None


def _is_rightly_blank_at_first(solved: Solved, column: TypedColumn) -> bool:
    """Whether the test for its blanks explains the first row's too. On other draws that row may then have a value."""
    test = None if column.filled[0] else solved.when_filled(column)
    return test is not None and worked_beside(solved.table, [test])[0][0] is False


def _key_of(solved: Solved, rule: Rule) -> TypedColumn:
    key = next(node.args[1] for node in walk(rule.formula.node) if is_call(node, "DRAW"))
    return next(column for column in solved.table.columns if Name(column.name) == key)


def _drawn(solved: Solved, column: TypedColumn, laws: list[Law]) -> Written | None:
    """A column that shows no random numbers, beside the one table that has all its values."""
    own = {_outcome(column.value(int(row))) for row in np.flatnonzero(column.filled) if row}
    fitting = [law for law in laws if own <= set(map(_outcome, law.values))]
    if len(fitting) > 1:
        words = set(headings.normal(column.heading).split()) - {"time"}
        fitting = [law for law in fitting if words & set(law.name.split("_"))]
    if len(fitting) != 1 or len(own) < 2 or hints.is_worked(column.heading):
        return None
    law = fitting[0]
    is_drawn_first = _outcome(column.value(0)) in map(_outcome, law.values)
    formula = _in_its_rows(solved, column, call("DRAW", Name(law.name)))
    first = None if is_drawn_first or _is_rightly_blank_at_first(solved, column) else _typed_first(column)
    return (
        Written(column, formula, first, True, [(law, 0)], remark=f"taken to come from {law.place}") if formula else None
    )


def _outcome(value: object) -> object:
    return folded(value) if isinstance(value, str) else value


def _typed_first(column: TypedColumn) -> Node:
    return Constant(column.value(0)) if column.filled[0] else BLANK


def _by_its_rule(solved: Solved, rule: Rule) -> Written:
    column, node, laws = solved.checker.column_of(rule), formula_of(solved, rule), rule.formula.laws
    digits = (_key_of(solved, rule).digits or 0) if laws else 0
    if digits and any(bound % 1 for law in laws for bound in law.bounds(digits)):
        # A recipe's distribution gives each outcome a whole number of digits.
        node, laws = without_laws(node, laws, solved.table), ()
    found = Written(column, node, laws=[(law, digits) for law in laws])
    if not solved.checker.checkable(rule)[0] and not _is_rightly_blank_at_first(solved, column):
        _start_as_they_do(solved, rule, found)
    return found


def _start_as_they_do(solved: Solved, rule: Rule, written: Written) -> None:
    """From an opening figure that the table does not show, if one gives their first row; or else as it is typed."""
    column, expected = written.column, solved.checker.cells[rule][0]
    earlier = {node for node in walk(rule.formula.node) if is_call(node, "PREV")}
    if len(earlier) == 1 and isinstance(expected, float) and column.numbers[0] and written.formula:
        previous, first = earlier.pop(), float(column.values[0])
        values, plain = (
            (first - expected, expected - first, first),
            without_laws(rule.formula.node, rule.formula.laws, solved.table),
        )
        tries = worked_beside(solved.table, [_with(plain, previous, number(value)) for value in values])
        if fitting := [value for value, cells in zip(values, tries) if np.isclose(as_codes(column, cells)[0], first)]:
            name = f"opening_{column.name}"
            written.formula = _with(written.formula, previous, call("PREV", previous.args[0], Name(name)))
            written.opening = {name: round(fitting[0], 9)}
            return
    written.first = _typed_first(column)


def _with(node: Node, old: Node, new: Node) -> Node:
    return substitute(node, lambda part: new if part == old else None)
