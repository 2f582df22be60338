"""The rules that a table's rows leave open: another fits them as well, and gives other figures on fresh draws."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from tabsim.audit.typed.inferring import Rule
from tabsim.audit.typed.study import Solved
from tabsim.audit.typed.table import TypedColumn
from tabsim.audit.typed.working import as_codes, worked_beside
from tabsim.engine.floats import Floats
from tabsim.engine.runner import simulate
from tabsim.engine.settings import settings_for
from tabsim.errors import TabsimError
from tabsim.language.calls import has_form, is_extreme
from tabsim.language.functions import Form
from tabsim.language.nodes import Call, Name, Node, call, is_call, literal_number, number, walk
from tabsim.language.printer import show
from tabsim.model import sources
from tabsim.model.plan import Plan

_FRESH_ROWS = 600
# A rival is heard if it takes no more than so many further bits to write down.
_RIVAL_BITS, _MOST_RIVALS = 9.0, 8
_FURTHER_PARTS = 2
_WITH_OR_WITHOUT_EQUAL = {"<": "<=", "<=": "<", ">": ">=", ">=": ">"}
# A rule that saves less might fit by chance.
_THIN_BITS = 5.0
_NOISE = 1e-6


def unsettled_rules(solved: Solved, recipe: dict[str, Any]) -> dict[str, str]:
    """For each such column, what its rows leave open. `recipe` has the table's rules."""
    rivals = {rule: _fitting_rivals(solved, rule) for rule in solved.checker.rules}
    formulas = list(dict.fromkeys(node for nodes in rivals.values() for node in nodes))
    try:
        fresh = _FreshRuns(solved.table.count, recipe, formulas)
    except TabsimError:
        # The plain run of the recipe gives the message.
        return {}
    reasons = {rule.column.name: _what_is_open(solved, rule, rivals[rule], fresh) for rule in rivals}
    return {name: reason for name, reason in reasons.items() if reason}


def _what_is_open(solved: Solved, rule: Rule, rivals: list[Node], fresh: "_FreshRuns") -> str:
    column = solved.checker.column_of(rule)
    own = fresh.of_column(column)
    for read in (each for each in solved.table.columns if each.labels and Name(each.name) in walk(rule.formula.node)):
        if read is not column and (word := fresh.new_word_of(read)):
            return f"no row shows it where {read.name} is {word}"
    if cause := fresh.failure_of(column):
        return f"it fails on other random numbers ({cause})"
    if len(set(column.values[column.filled])) == 1:
        return "it never changes in the rows"
    if twin := next((each for each in solved.table.columns[: column.index] if _are_twins(each, column)), None):
        return f"it never differs from {twin.name} in the rows"
    if rival := next((node for node in rivals if _differ(column, own, fresh.of_rival(column, node))), None):
        return f"{show(rival)} fits the rows as well"
    if not column.labels and column.numbers.min() >= 0 and np.fmin.reduce(own) < -_NOISE:
        return "it goes below 0 on other random numbers, and never does in the rows"
    if (test := solved.when_filled(column)) and _has_a_cut_off(test):
        return f"its blanks may have another reason than {show(test)}"
    if rule.gain < _THIN_BITS and not (rule.is_as_named or rule.formula.laws or column.labels):
        return "few rows bear it out"
    return ""


def _has_a_cut_off(test: Node) -> bool:
    """Other than 0, and than the time at which a server is free."""
    if not is_call(test, *_WITH_OR_WITHOUT_EQUAL):
        return False
    return test.args[1] != number(0) and not _cases(test.args[1])


def _are_twins(one: TypedColumn, other: TypedColumn) -> bool:
    """The copy may lack a cap or a queue that these rows never met."""
    return not (one.labels or other.labels) and bool((one.values == other.values)[other.filled].all())


def _differ(column: TypedColumn, own: Floats, other: Floats) -> bool:
    has_value = ~np.isnan(own)
    return bool((np.abs(own - np.nan_to_num(other, nan=-np.inf)) > _NOISE + column.rounding)[has_value].any())


def _fitting_rivals(solved: Solved, rule: Rule) -> list[Node]:
    """Those that give what the rule does in every row of theirs."""
    own, column = rule.formula.node, solved.checker.column_of(rule)
    if rule.is_as_named or rule.formula.laws:
        return []
    near = (each for each in rule.rivals if not each.is_lookup and each.gain > max(rule.gain - _RIVAL_BITS, 0))
    found = [each.formula().node for each in sorted(near, key=lambda each: -each.gain)[: 4 * _MOST_RIVALS]]
    nodes = dict.fromkeys([own, *_moved_cut_offs(own), *(node for node in found if _is_as_plain(solved, node, own))])
    ours, *theirs = (as_codes(column, cells) for cells in worked_beside(solved.table, list(nodes)))
    ours[~column.filled] = ours[0] = np.nan
    return [node for node, cells in zip(list(nodes)[1:], theirs) if not _differ(column, ours, cells)][:_MOST_RIVALS]


def _is_as_plain(solved: Solved, rival: Node, own: Node) -> bool:
    """Any rule can be padded with a floor or a cap that its rows never reach."""
    random = {Name(each.name) for each in solved.table.columns if each.is_called_random} - set(walk(own))
    is_short = len(list(walk(rival))) <= len(list(walk(own))) + _FURTHER_PARTS
    return is_short and _cases(rival) <= _cases(own) and random.isdisjoint(walk(rival))


def _cases(node: Node) -> int:
    return sum((is_extreme(each) and len(each.args) > 1) or has_form(each, Form.BRANCH) for each in walk(node))


def _moved_cut_offs(node: Node) -> Iterator[Node]:
    """The formula with one of its tests a little wider or narrower."""
    if not isinstance(node, Call):
        return
    if node.name in _WITH_OR_WITHOUT_EQUAL:
        yield call(_WITH_OR_WITHOUT_EQUAL[node.name], *node.args)
        if bound := literal_number(node.args[1]):
            yield from (call(node.name, node.args[0], number(bound + step)) for step in (-1, 1))
    for at, part in enumerate(node.args):
        yield from (call(node.name, *node.args[:at], each, *node.args[at + 1 :]) for each in _moved_cut_offs(part))


class _FreshRuns:
    """Runs of the recipe on other seeds, with each rival worked out beside its rule. First rows are left out."""

    def __init__(self, rows: int, recipe: dict[str, Any], rivals: list[Node]) -> None:
        self._names = {node: f"rival__{at}" for at, node in enumerate(rivals)}
        columns = recipe["columns"] | {name: show(node) for node, name in self._names.items()}
        plan = Plan(sources.from_data(recipe | {"columns": columns, "errors": "keep"}, None))
        seeds = range(max(_FRESH_ROWS // rows, 1))
        self._runs = [simulate(plan, settings_for(plan, seed=seed), is_compiled=False) for seed in seeds]

    def of_column(self, column: TypedColumn) -> Floats:
        return self._cells(column, column.name)

    def of_rival(self, column: TypedColumn, rival: Node) -> Floats:
        return self._cells(column, self._names[rival])

    def new_word_of(self, column: TypedColumn) -> str:
        """One that it can have, though no row of theirs does."""
        known = {label.casefold() for label in column.labels}
        words = (cell for run in self._runs for cell in run.cells(column.name) if isinstance(cell, str))
        return next((word for word in words if word.casefold() not in known), "")

    def failure_of(self, column: TypedColumn) -> str:
        """Why a cell first fails, if the fault is this column's own."""
        causes = (run.why_failed(column.name, row + 1) for run in self._runs for row in run.kept_errors(column.name))
        return next(filter(None, causes), "")

    def _cells(self, column: TypedColumn, name: str) -> Floats:
        return np.concatenate([as_codes(column, run.cells(name))[1:] for run in self._runs])
