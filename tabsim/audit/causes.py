"""The likely cause of a slip, where one fits."""

from collections.abc import Iterator

from tabsim.audit.checking import Reading
from tabsim.audit.figures import Figure, nominal
from tabsim.audit.working import interval_of, lookups, reads_rows, spoken
from tabsim.audit.world import Unworkable
from tabsim.display import plain
from tabsim.formula.arithmetic import HUGE
from tabsim.formula.nodes import Call, Cell, Constant, Node, Range, is_call, number, substitute, walk
from tabsim.formula.printer import show
from tabsim.model.parts import Column
from tabsim.reading.entries import Entry


def likely_cause(reading: Reading, column: Column, row: int, entry: Entry) -> str:
    def fits(figure: Figure | None) -> bool:
        is_value = figure is not None and nominal(figure) == nominal(figure)
        return figure is not None and is_value and reading.paper.readers[column.key].agreed(entry, figure) is not None

    rule, verdicts = column.rule(row), reading.verdicts[column.key]
    tree = rule.tree if rule else Constant(None)
    for cause, changed in _misread_intervals(reading, column, row, tree):
        if fits(_tried(reading, changed, column, row)):
            return cause
    expected = verdicts[row].expected
    if cause := copying_slip(
        entry, spoken(reading.world, column.key, nominal(expected)) if expected is not None else ""
    ):
        return cause
    for cause, changed in _misread_rows(reading, row, tree):
        if fits(_tried(reading, changed, column, row)):
            return cause
    for other, side in ((row - 1, "above"), (row + 1, "below")):
        if 0 <= other < len(verdicts) and entry.number != 0 and fits(verdicts[other].expected):
            return f"it is the value of the row {side}"
    return ""


def copying_slip(entry: Entry, right: str) -> str:
    written = "".join(char for char in entry.text if char.isdigit())
    try:
        value = float(right)
        digits = "".join(char for char in f"{value:.{min(entry.decimals, 12)}f}" if char.isdigit())
    except ValueError:
        value, digits = 0.0, "".join(char for char in right if char.isdigit())
    digits, written = digits.zfill(len(written)), written.zfill(len(digits))
    swaps = (digits[:at] + digits[at + 1] + digits[at] + digits[at + 2 :] for at in range(len(digits) - 1))
    if written != digits and written in swaps and entry.number and not (len(digits) == 2 and digits[0] == "0"):
        return "swapped digits"
    if entry.number and value and abs(entry.number + value) < 1e-9:
        return "the wrong sign"
    if entry.number and value and any(abs(entry.number / value / scale - 1) < 1e-6 for scale in (0.01, 0.1, 10, 100)):
        return "a misplaced decimal point, or a zero too many or too few"
    return ""


def _tried(reading: Reading, tree: Node, column: Column, row: int) -> Figure | None:
    try:
        return reading.world.work(tree, column.key, row)
    except Unworkable:
        return None


def _misread_intervals(reading: Reading, column: Column, row: int, tree: Node) -> Iterator[tuple[str, Node]]:
    """The formula again, with each lookup landing where someone might have read it."""
    for distribution, rn in lookups(reading.world, tree, column.key, row):
        if distribution.interpolates:
            continue
        at, others = interval_of(distribution, rn), []
        if distribution.digits:
            top = "9" * distribution.digits
            spans = [f"{'0' * distribution.digits}-{top}", f"{1:0{distribution.digits}d}-{'0' * distribution.digits}"]
            cause = (
                f"the other digit convention: the intervals were read as {spans[1 - distribution.start]}, and here "
                f"they are {spans[distribution.start]}"
            )
            others.append((cause, interval_of(distribution, rn, 1 - distribution.start)))
        drawable = [k for k in range(len(distribution.values)) if distribution.interval(k)]
        for k in [k for k in drawable if k < at][-1:] + [k for k in drawable if k > at][:1]:
            others.append(
                (
                    f"the neighbouring interval, {distribution.interval(k, '-')}, which gives "
                    f"{plain(distribution.values[k])}",
                    k,
                )
            )
        for cause, k in others:
            yield cause, _with_drawn(tree, distribution.name, Constant(distribution.values[k]))


def _with_drawn(tree: Node, distribution: str, value: Node) -> Node:
    values = Range(f"{distribution}.values", "list", distribution)
    return substitute(tree, lambda node: value if is_call(node, "DRAW") and node.args[0] == values else None)


def _with_number(tree: Node, part: Node, value: float) -> Node:
    return substitute(tree, lambda node: number(value) if node == part else None)


def _misread_rows(reading: Reading, row: int, tree: Node) -> Iterator[tuple[str, Node]]:
    """The formula again, with one of its cells taken from a row too high or too low."""
    if any(map(reads_rows, walk(tree))):
        return
    for node in dict.fromkeys(walk(tree)):
        match node:
            case Cell(key):
                offset = 0
            case Call("LAG", (Range(key), Constant(1.0), *_)):
                offset = -1
            case _:
                continue
        cells = reading.world.cells[key]
        for shift, side in ((-1, "above"), (1, "below")):
            figure = cells[row + offset + shift] if 0 <= row + offset + shift < len(cells) else None
            if figure is not None and nominal(figure) < HUGE:
                cause = f"{show(node)} was taken from the row {side}, {spoken(reading.world, key, nominal(figure))}"
                yield cause, _with_number(tree, node, nominal(figure))
