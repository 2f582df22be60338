"""Logarithms of random fractions, which a pass works out for all its rows before the first, as that is quicker.

They wait in the cells of the column whose formula needs them, as the fractions wait in theirs.
"""

from typing import Any, NamedTuple

import numpy as np

from tabsim.language.arithmetic import natural_log
from tabsim.language.calls import declaration, is_draw
from tabsim.language.laws import exponential_inverse
from tabsim.language.nodes import Call, Cell, Node, literal_number, walk
from tabsim.model.parts import Column
from tabsim.model.plan import Plan


class LogAhead(NamedTuple):
    """A call that needs the logarithm of the fractions of the column `source`, or of 1 less each."""

    call: Call
    source: str
    of_complement: bool


def log_ahead(column: Column, plan: Plan, is_dealing: bool) -> LogAhead | None:
    """The first such call in a column's formula. A table that may end early would waste the rows after its end."""
    if column.formula is None or column.draw or plan.tables[column.table].until:
        return None
    for found in filter(None, map(_needing_a_log, walk(column.formula.tree))):
        source = plan.columns[found.source]
        is_dealt = is_dealing and source.key in plan.streams
        if source.table == column.table and _holds_its_fractions(source) and not is_dealt:
            return found
    return None


def _needing_a_log(node: Node) -> LogAhead | None:
    function = declaration(node).python if isinstance(node, Call) else None
    match node:
        case Call(_, [Cell(key), _]) if function is exponential_inverse:
            return LogAhead(node, key, of_complement=True)
        case Call(_, [Cell(key)]) if function is natural_log:
            return LogAhead(node, key, of_complement=False)
        case Call(_, [Call("-", [one, Cell(key)])]) if function is natural_log and literal_number(one) == 1:
            return LogAhead(node, key, of_complement=True)
    return None


def _holds_its_fractions(column: Column) -> bool:
    """Whether its cells, after any that are given, are the fractions that wait in them."""
    if column.draw is None or column.draw.whole or column.first or column.formula is None:
        return False
    return is_draw(column.formula.tree)


def fill_logs_in_python(out: Any, fractions: Any, of_complement: bool) -> None:
    """What `fill_logs` is when generated code is not compiled."""
    numbers = 1.0 - np.asarray(fractions) if of_complement else np.asarray(fractions)
    np.asarray(out)[:] = list(map(natural_log, numbers.tolist()))
