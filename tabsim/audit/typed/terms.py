"""What a rule may be made of: this row's cells, those of the row above, and what a person keeps in mind."""

from collections.abc import Iterator
from enum import IntEnum
from itertools import combinations, permutations, product
from typing import NamedTuple

import numpy as np

from tabsim.audit.typed.table import Flags, TypedColumn, TypedTable
from tabsim.clock import DATE
from tabsim.engine.floats import Floats
from tabsim.language.nodes import Constant, Name, Node, call, is_call, number

ROW = call("ROW")
# So many columns of each sort give rise to further terms. More would cost time, and fit by chance.
_FEW = 4
_MOST_LABELS = 3


class Use(IntEnum):
    """How freely a term is combined with others. There are too many ways to combine them all with all."""

    ALONE = 0
    IN_PAIRS = 1
    IN_THREES = 2


class Term(NamedTuple):
    """`slack` is how far rounding may have moved it. It `uses` some columns of its own row.

    `bits` is what it costs to name, besides the distance of its `column` from the one that is explained.
    """

    node: Node
    values: Floats
    slack: float
    uses: int
    column: int
    bits: float
    use: Use
    may_be_free_time: bool = False


def terms_of(table: TypedTable) -> list[Term]:
    """The plainest first."""
    numeric = [column for column in table.columns if not column.labels and column.filled.any()]
    worked = [column for column in numeric if not column.is_called_random and not column.counts_rows]
    clocks = [column for column in worked if column.rises]
    found = [*map(_own, numeric), *map(_previous, worked), *_of_words(table)]
    if not any(column.counts_rows for column in numeric):
        found.append(Term(ROW, np.arange(1.0, table.count + 1), 0.0, 0, 0, 1.0, Use.IN_PAIRS))
    found += [*_running_totals(worked), *_of_servers(table, clocks), *_of_orders(worked, numeric)]
    found += [_next_working_day(column) for column in numeric if column.format == DATE and column.filled.all()]
    found += [*_running_means(worked), *_joint_means(worked), *_of_queues(clocks)]
    distinct: dict[tuple[bytes, int], Term] = {}
    for term in found:
        # Two columns with the same figures are still two columns.
        distinct.setdefault((term.values.tobytes(), term.uses), term)
    return list(distinct.values())


def _own(column: TypedColumn) -> Term:
    use = Use.IN_THREES
    if column.is_called_random:
        # One that is drawn only now and then must not stand for the occasions themselves.
        use = Use.IN_PAIRS if column.filled[1:].all() else Use.ALONE
    return Term(column.node, column.numbers, column.rounding, column.bit, column.index, 0.0, use)


def _shifted(values: Floats, rows: int = 1) -> Floats:
    return np.concatenate([np.zeros(rows), values])[: len(values)]


def _previous(column: TypedColumn) -> Term:
    node: Node = call("PREV", Name(column.name))
    node = node if column.filled.all() else call("N", node)
    # A server is free at the end of its last job, which need not be in the row above.
    is_current = not _is_a_servers_own(column)
    bits = 1.0 if is_current else 4.0
    return Term(node, _shifted(column.numbers), column.rounding, 0, column.index, bits, Use.IN_THREES, is_current)


def _next_working_day(column: TypedColumn) -> Term:
    before = _previous(column)
    # Day 6 was a Friday.
    days = before.values + np.select([before.values % 7 == 6, before.values % 7 == 0], [3, 2], 1)
    return before._replace(node=call("WORKDAY", before.node, number(1)), values=days, bits=3.0, use=Use.ALONE)


def _of_words(table: TypedTable) -> Iterator[Term]:
    """1 where a column has a word, and 0 elsewhere."""
    for column in table.columns:
        for at, label in enumerate(column.labels if len(column.labels) <= _MOST_LABELS else ()):
            has_it, name, word = (column.values == at).astype(float), Name(column.name), Constant(label)
            test = call("=", name, word)
            yield Term(call("N", test), has_it, 0.0, column.bit, column.index, 2.0, Use.IN_THREES)
            before = call("N", call("=", call("PREV", name), word))
            yield Term(before, _shifted(has_it), 0.0, 0, column.index, 3.0, Use.IN_THREES)
            count = call("COUNTIF", call("SOFAR", name), word)
            yield Term(count, has_it.cumsum(), 0.0, column.bit, column.index, 4.0, Use.ALONE)
            share = has_it.cumsum() / np.arange(1, table.count + 1)
            yield Term(call("/", count, ROW), share, 0.0, column.bit, column.index, 4.0, Use.ALONE)


def _running_totals(worked: list[TypedColumn]) -> Iterator[Term]:
    """Such as the arrival time, if the table has only the gaps."""
    gaps = [each for each in worked if not each.rises and (each.numbers >= 0).all() and not each.may_be_random]
    for column in gaps[:2]:
        totals = column.numbers.cumsum()
        if not any(
            np.allclose(np.diff(other.numbers), column.numbers[1:], atol=4 * other.rounding) for other in worked
        ):
            node, slack = call("SUM", call("SOFAR", Name(column.name))), column.rounding * len(totals) ** 0.5
            yield Term(node, totals, slack, column.bit, column.index, 3.0, Use.IN_THREES)


def _running_means(worked: list[TypedColumn]) -> Iterator[Term]:
    for column in worked:
        means = column.numbers.cumsum() / np.maximum(column.filled.cumsum(), 1)
        node = call("AVERAGE", call("SOFAR", Name(column.name)))
        yield Term(node, means, column.rounding, column.bit, column.index, 4.0, Use.ALONE)
        if means.min() > 0:
            yield Term(call("/", number(1), node), 1 / means, 0.0, column.bit, column.index, 6.0, Use.ALONE)
        if column.is_occasional:
            share = (column.numbers > 0).cumsum() / np.arange(1, len(means) + 1)
            node = call("/", call("COUNTIF", call("SOFAR", Name(column.name)), Constant(">0")), ROW)
            yield Term(node, share, 0.0, column.bit, column.index, 5.0, Use.ALONE)


def _joint_means(worked: list[TypedColumn]) -> Iterator[Term]:
    """Of two columns of one quantity, such as a draw and its antithetic twin."""
    alike = [each for each in worked if each.decimals and each.filled.all() and not each.may_be_random]
    for one, other in combinations(alike[:_FEW], 2):
        means = (one.numbers + other.numbers).cumsum() / (2 * np.arange(1, len(one.values) + 1))
        node = call("AVERAGE", *(call("SOFAR", Name(each.name)) for each in (one, other)))
        yield Term(node, means, one.rounding, one.bit | other.bit, other.index, 8.0, Use.ALONE)


def _latest(column: TypedColumn) -> Term:
    values = _shifted(np.maximum.accumulate(column.numbers))
    node = call("MAX", call("ABOVE", Name(column.name)))
    return Term(node, values, column.rounding, 0, column.index, 2.0, Use.IN_THREES, may_be_free_time=True)


def _of_servers(table: TypedTable, clocks: list[TypedColumn]) -> Iterator[Term]:
    """When a server is free: by a column of its own, by its name in a column, or as one of several alike."""
    overtaken = [each for each in clocks if (np.diff(each.numbers) < 0).any()]
    yield from map(_latest, overtaken)
    own = [column for column in table.columns if _is_a_servers_own(column)]
    yield from (_latest(column) for column in own if column not in overtaken)
    for one, other in combinations(own[: 2 * _FEW], 2):
        if not (one.filled & other.filled).any():
            yield _earlier(_latest(one), _latest(other))
    ends = [column for column in clocks if column.filled.all()][-2:]
    for server, end in product(filter(_may_name_servers, table.columns), ends):
        frees = [_latest_of(end, server, code) for code in np.unique(server.values[server.filled])]
        yield from frees
        yield from (_earlier(*pair) for pair in combinations(frees, 2))
    for column, place in product([each for each in clocks if each in overtaken or each in ends], (2, 3, 4)):
        earlier = (np.sort(column.values[:row][column.filled[:row]])[::-1] for row in range(table.count))
        values = np.array([each[place - 1] if len(each) >= place else 0.0 for each in earlier])
        node = call("IFERROR", call("LARGE", call("ABOVE", Name(column.name)), number(place)), number(0))
        yield Term(node, values, column.rounding, 0, column.index, 4.0, Use.IN_PAIRS)


def _is_a_servers_own(column: TypedColumn) -> bool:
    """Whether it has times that rise, in only some of the rows."""
    values = column.values[column.filled]
    if column.labels or column.is_called_random or not 0 < len(values) < len(column.values) - 1:
        return False
    return bool((np.diff(values) < 0).sum() <= 0.2 * len(values))


def _may_name_servers(column: TypedColumn) -> bool:
    codes = set(column.values[column.filled])
    return 2 <= len(codes) <= _MOST_LABELS and (bool(column.labels) or codes == set(range(1, len(codes) + 1)))


def _latest_of(end: TypedColumn, server: TypedColumn, code: float) -> Term:
    values = _shifted(np.maximum.accumulate(np.where(server.values == code, end.numbers, 0.0)))
    name = Constant(server.labels[int(code)]) if server.labels else number(code)
    node = call("MAXIFS", call("ABOVE", Name(end.name)), call("ABOVE", Name(server.name)), name)
    return Term(node, values, end.rounding, 0, end.index, 4.0, Use.IN_PAIRS, may_be_free_time=True)


def _earlier(one: Term, other: Term) -> Term:
    node, values = call("MIN", one.node, other.node), np.minimum(one.values, other.values)
    return Term(node, values, one.slack, 0, one.column, one.bits + 2, Use.IN_PAIRS)


def _of_queues(clocks: list[TypedColumn]) -> Iterator[Term]:
    """How many have yet to start, or to leave, when this one comes."""
    for arrival, later in permutations(clocks[: _FEW + 1], 2):
        if (later.values >= arrival.values)[later.filled].mean() < 0.9:
            continue
        is_later = (later.values[None, :] > arrival.values[:, None]).astype(float)
        test = call("&", Constant(">"), Name(arrival.name))
        for span, diagonal, uses in (("ABOVE", -1, arrival.bit), ("SOFAR", 0, arrival.bit | later.bit)):
            node = call("COUNTIF", call(span, Name(later.name)), test)
            yield Term(node, np.tril(is_later, diagonal).sum(axis=1), 0.0, uses, later.index, 6.0, Use.ALONE)


def _of_orders(worked: list[TypedColumn], numeric: list[TypedColumn]) -> Iterator[Term]:
    """What arrives after a fixed delay, after a lead time, or on the day that it is due."""
    occasional = [each for each in worked if each.is_occasional and not each.decimals]
    day = next((each for each in numeric if each.counts_rows), None)
    for column, rows in product(occasional[:_FEW], (2, 3, 4)):
        node = call("N", call("LAG", Name(column.name), number(rows)))
        yield Term(node, _shifted(column.numbers, rows), 0.0, 0, column.index, 4.0, Use.IN_PAIRS)
    for wait in [each for each in worked if not each.decimals and _may_be_a_wait(each)][:_FEW]:
        placed = wait.filled & ((wait.numbers > 0) | (not wait.filled.all()))
        amounts = [each for each in occasional if each is not wait and ((each.numbers != 0) != placed).sum() <= 1]
        for due_day, due in _due_days(wait, day, placed):
            yield from _arrivals(wait, due_day, due, amounts[:2], day)


def _may_be_a_wait(column: TypedColumn) -> bool:
    return (column.is_occasional or not column.filled.all()) and column.numbers.max() <= 2 * len(column.values) + 10


def _due_days(wait: TypedColumn, day: TypedColumn | None, placed: Flags) -> Iterator[tuple[Node, Floats]]:
    """A column may be the day itself, or a lead time that counts from this day or from the next."""
    days = day.numbers if day else np.arange(1.0, len(placed) + 1)
    today, name = day.node if day else ROW, Name(wait.name)
    if (wait.numbers >= days)[placed].all():
        yield name, np.where(placed, wait.numbers, -1)
        return
    is_placed = call(">", name, number(0)) if wait.filled.all() else call("ISNUMBER", name)
    for later in (0, 1):
        due: Node = call("+", today, name)
        due = call("+", due, number(later)) if later else due
        yield call("IF", is_placed, due, number(-1)), np.where(placed, days + wait.numbers + later, -1)


def _arrivals(
    wait: TypedColumn, node: Node, due: Floats, amounts: list[TypedColumn], day: TypedColumn | None
) -> Iterator[Term]:
    days, today = (day.numbers, day.node) if day else (np.arange(1.0, len(due) + 1), ROW)
    arriving, awaited = (np.tril(test(due[None, :], days[:, None]), -1) for test in (np.equal, np.greater))
    above = call("ABOVE", node)
    for orders, test in ((arriving, today), (awaited, call("&", Constant(">"), today))):
        yield Term(call("COUNTIF", above, test), orders.sum(axis=1) * 1.0, 0.0, 0, wait.index, 4.0, Use.IN_PAIRS)
        for amount in amounts:
            total = call("SUMIF", above, test, call("ABOVE", Name(amount.name)))
            yield Term(total, orders @ amount.numbers, 0.0, 0, wait.index, 3.0, Use.IN_THREES)


def counts_awaited(term: Term) -> bool:
    """Whether it is the number of orders that are on their way."""
    return not term.uses and is_call(term.node, "COUNTIF") and is_call(term.node.args[1], "&")


def is_delayed(term: Term) -> bool:
    """Whether it is a cell from some rows before."""
    return is_call(term.node, "N") and is_call(term.node.args[0], "LAG")
