"""The tests by which a rule may pick between two outcomes."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from itertools import combinations, pairwise, permutations, product
from typing import NamedTuple

import numpy as np

from tabsim.audit.typed import hints
from tabsim.audit.typed.spelling import as_built
from tabsim.audit.typed.table import Flags, TypedColumn, TypedTable
from tabsim.audit.typed.target import Target, roundest
from tabsim.audit.typed.terms import ROW, Term, Use, counts_awaited
from tabsim.language.nodes import Constant, Name, Node, call, is_call, number

_LONGEST_CYCLE = 14
_MOST_LABELS = 8
_BACKWARDS_BITS = 4.0
_REORDERING_BITS = 2.0
_NOISE = 1e-9


class Condition(NamedTuple):
    """Where a test `holds`. It names some `terms`, and costs `bits` more. Rounding may leave it `unsure`."""

    holds: Flags
    terms: tuple[int, ...]
    bits: float
    uses: int
    build: Callable[[], Node]
    unsure: Flags | None = None
    # Whether it only asks what a cell says, or whether it is 0, so that nothing in it is an estimate.
    is_plain: bool = False


class Conditions:
    """All of a table's. The last term stands for none, and costs nothing."""

    def __init__(self, table: TypedTable, terms: list[Term], stated: list[float]) -> None:
        self.terms = terms
        found = [
            *_comparisons(terms),
            *_thresholds(terms, stated),
            *_of_servers(terms),
            *_of_cells(table),
            *_cycles(table),
        ]
        found += _of_reordering(table, terms, stated)
        self.all = [each for each in found if 0 < each.holds.sum() < table.count]
        self.holds = np.array([each.holds for each in self.all], dtype=np.float32).reshape(-1, table.count)
        self.uses = np.array([each.uses for each in self.all], dtype=np.int64)
        self._named = np.array([(*each.terms, -1, -1, -1)[:3] for each in self.all], dtype=np.intp).reshape(-1, 3)
        self.ask_a_cell = np.array([each.is_plain and not each.terms for each in self.all], dtype=bool)
        self._with_blanks = sum(column.bit for column in table.columns if not column.filled[1:].all())
        self._bits = np.array([each.bits for each in self.all])

    def bits(self, target: Target) -> np.ndarray:
        """What each costs in a rule for this column, which is endless if it reads that column."""
        found = self._bits + np.append(target.term_bits(self.terms), 0.0)[self._named].sum(axis=1)
        later = np.where(self._named[:, 0] < 0, _BACKWARDS_BITS * (self.uses > target.column.bit), 0.0)
        # It is the choice that leaves a later cell empty, and not the other way round.
        later[((self.uses & self._with_blanks) > target.column.bit) & bool(target.column.labels)] = np.inf
        return np.where(self.uses & target.column.bit, np.inf, found + later)


def _comparisons(terms: list[Term]) -> Iterator[Condition]:
    usable = [at for at, term in enumerate(terms) if term.use >= Use.IN_PAIRS]
    for first, second in combinations(usable, 2):
        one, other = terms[first], terms[second]
        gap, slack = one.values - other.values, one.slack + other.slack
        if gap.min() > 0 or gap.max() < 0:
            continue
        unsure = np.abs(gap) <= slack if slack else None
        tests = {"<": gap < -_NOISE, "<=": gap <= _NOISE, "=": np.abs(gap) <= _NOISE}
        for operator, holds in tests.items():
            build = partial(call, operator, one.node, other.node)
            yield Condition(holds, (first, second), 2.0, one.uses | other.uses, build, unsure)


def _thresholds(terms: list[Term], stated: list[float]) -> Iterator[Condition]:
    for at, term in enumerate(terms):
        values = np.unique(term.values)
        for low, high in pairwise(values):
            holds, is_zero = term.values <= low, low == 0 and values[0] == 0
            bits = 1.0 if is_zero else 2 + math.log2(len(values))
            unsure = (term.values == low) | (term.values == high) if len(values) > 2 and not is_zero else None
            build = partial(_at_most, term.node, low, high, stated)
            yield Condition(holds, (at,), bits, term.uses, build, unsure, is_zero)
    own = [at for at, term in enumerate(terms) if term.uses and term.slack and np.abs(term.values).max() <= 1]
    for count in (2, 3):
        for places in combinations(own[:6], count):
            squares = sum(terms[at].values ** 2 for at in places) + np.zeros(1)
            uses, unsure = (
                sum(terms[at].uses for at in places),
                np.abs(squares - 1) <= 2 * count * terms[places[0]].slack,
            )
            yield Condition(
                squares <= 1, places, 3.0, uses, partial(_in_circle, [terms[at].node for at in places]), unsure
            )


def _at_most(node: Node, low: float, high: float, stated: list[float]) -> Node:
    """A number that the sheet states is the likeliest cut-off."""
    if is_call(node, "N") and is_call(node.args[0], "="):
        return call("<>", *node.args[0].args)
    bound = min((each for each in stated if low and low <= each <= high), default=roundest(low, high))
    return call("<" if bound == high else "<=", node, number(bound))


def _in_circle(nodes: list[Node]) -> Node:
    return call("<=", call("SUMSQ", *nodes), number(1))


def _of_servers(terms: list[Term]) -> Iterator[Condition]:
    """A server takes the job if it is free at the arrival, or else is free before the other."""
    frees = [at for at, term in enumerate(terms) if _is_free_time(term)]
    frees = [at for at in frees if not any(_starts_before(terms[at], terms[other]) for other in frees)]
    clocks = [at for at, term in enumerate(terms) if term.uses and (np.diff(term.values) >= 0).mean() > 0.9]
    for (own, other), arrival in product(permutations(frees[:8], 2), clocks[:4]):
        a, b, comes = terms[own], terms[other], terms[arrival]
        node = call("<=", a.node, call("MAX", comes.node, b.node))
        holds = a.values <= np.maximum(comes.values, b.values)
        # It costs less than a plain comparison, which fits as well until both servers are busy.
        yield Condition(holds, (own, arrival), 1.5, comes.uses, as_built(node))


def _starts_before(start: Term, end: Term) -> bool:
    """Whether both are times of one server's last job, and this is the earlier."""
    change_together = ((np.diff(start.values) > 0) == (np.diff(end.values) > 0))[1:].all()
    return bool(change_together and start.values[-1] < end.values[-1])


def _of_reordering(table: TypedTable, terms: list[Term], stated: list[float]) -> Iterator[Condition]:
    """An order is placed if the stock is low and none is on its way."""
    order = next((each for each in table.columns if hints.is_order(each.heading) and not each.rises), None)
    stocks = [each for each in table.columns[: order.index if order else 0] if hints.is_stock(each.heading)]
    on_their_way = [
        each for each in terms if counts_awaited(each) and hints.is_lead_time(table.columns[each.column].heading)
    ]
    for stock, awaited in product(stocks[-1:], on_their_way):
        is_clear = awaited.values == 0
        for low, high in pairwise(np.unique(stock.numbers[is_clear])):
            test = call("AND", _at_most(stock.node, low, high, stated), call("=", awaited.node, number(0)))
            unsure = is_clear & ((stock.numbers == low) | (stock.numbers == high))
            yield Condition(is_clear & (stock.numbers <= low), (), _REORDERING_BITS, stock.bit, as_built(test), unsure)


def _is_free_time(term: Term) -> bool:
    steps = np.diff(term.values)
    return term.may_be_free_time and bool((steps >= 0).all() and 1 < np.count_nonzero(steps == 0) < len(steps) - 1)


def _of_cells(table: TypedTable) -> Iterator[Condition]:
    for column in table.columns:
        name = Name(column.name)
        if not column.filled.all():
            yield Condition(~column.filled, (), 4.0, column.bit, partial(call, "ISBLANK", name), is_plain=True)
        for code in _codes(column):
            node = Constant(column.labels[int(code)]) if column.labels else number(code)
            yield Condition(column.values == code, (), 5.0, column.bit, partial(call, "=", name, node), is_plain=True)


def _codes(column: TypedColumn) -> list[float]:
    codes = np.unique(column.values[column.filled])
    return list(codes) if len(codes) <= (_MOST_LABELS if column.labels else 3) else []


def _cycles(table: TypedTable) -> Iterator[Condition]:
    """Every fifth day, say, is a review."""
    rows = np.arange(1, table.count + 1)
    for length in range(2, min(_LONGEST_CYCLE, table.count - 1) + 1):
        for place in range(length):
            build = partial(call, "=", call("MOD", ROW, number(length)), number(place))
            bits = 4 + math.log2(length) + (math.log2(length) if place > 1 else 1)
            yield Condition(rows % length == place, (), bits, 0, build)
