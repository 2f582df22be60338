"""The column that is to be explained, and how much a rule saves in describing it.

A rule is worth the bits that it saves on the cells that it explains, less those that it takes to write down and to
list its exceptions. So a rule that fits by chance, out of the many that are tried, saves nothing.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tabsim.audit.typed import hints
from tabsim.audit.typed.stated import Input, Law
from tabsim.audit.typed.table import Flags, TypedColumn, TypedTable
from tabsim.audit.typed.terms import Term, is_delayed
from tabsim.engine.floats import Floats
from tabsim.language.nodes import Node

SLIP_BITS = 6.5
"""About one cell in ninety is a slip."""
# A first row often differs for a reason.
_FIRST_ROW_BITS = 1.5
# No cell counts for more, however many digits it has.
_MOST_BITS = 12
# For working out what is usually given, and for reading a column that comes later in the row.
_AGAINST_HEADING_BITS, _BACKWARDS_BITS, _BACKWARDS_BITS_A_ROW = 6.0, 3.0, 0.2
# For a column whose heading says that it is worked out, and for one whose heading says nothing.
_WORKED_BITS, _UNNAMED_BITS = 6.0, 3.0
_USUAL_BITS, _WRITING_BITS = 1.5, 3.0
_AGAINST_HABIT_BITS = 30.0
_VAGUE_SHARE = 0.15
_NOISE = 1e-9


@dataclass
class Formula:
    """A rule as a recipe would have it, with the distributions that it draws from.

    `unsure` are the rows in which rounding, or a gap in the evidence, leaves it open which way the rule goes.
    """

    node: Node
    slack: Floats | float = 0.0
    laws: tuple[Law, ...] = ()
    unsure: Flags | None = None
    # Whether it picks between two outcomes by a test that was only worked out from the rows.
    is_decision: bool = False
    # A template's test for the rows that have a value.
    when: Node | None = None


@dataclass(eq=False)
class Candidate:
    """A rule that saves `gain` bits, reads some columns of its own row, and fails in the rows that it `misses`."""

    gain: float
    uses: int
    misses: Flags
    formula: Callable[[], Formula]
    # The template that has this rule, if it came from one.
    system: str = ""
    is_lookup: bool = False
    # What has been taken off its gain, because part of it rests on one cell.
    marked_down: float = 0.0


class Target:
    """`y` is NaN in the rows that are not to be explained."""

    def __init__(self, column: TypedColumn, table: TypedTable, inputs: list[Input]) -> None:
        self.column, self.inputs, self.y = column, inputs, column.values
        self._is_usual = [hints.usually_reads(column.heading, other.heading) for other in table.columns]
        self._is_unusual = [hints.is_against_habit(column.heading, other.heading) for other in table.columns]
        self.rows = ~np.isnan(self.y)
        self.count = int(self.rows.sum())
        self.tolerance = column.rounding + _NOISE * float(np.abs(self.y[self.rows]).max(initial=1.0))
        self.most_misses = max(1, round(0.15 * self.count))

    @cached_property
    def step(self) -> float:
        """The least by which two of its values are taken to differ."""
        values = self.y[self.rows]
        unit = 10.0 ** -min(self.column.decimals, 9)
        common = int(np.gcd.reduce(np.round(np.minimum(values - values.min(), 1e9) / unit).astype(np.int64)))
        return max(max(common, 1) * unit, float(np.ptp(values)) / 2**_MOST_BITS)

    @cached_property
    def every_surprise(self) -> Floats:
        """The bits that each cell takes with no rule: few for a value that the column often has."""
        values = np.round((self.y - self.y[self.rows].min()) / self.step)
        possible = max(float(np.ptp(self.y[self.rows])) / self.step + 1, 2.0 if self.column.labels else 4.0)
        others = (values[:, None] == values[None, :]).sum(axis=1) - 1
        novelty = max(len(np.unique(values[self.rows])), 1)
        # Where few values recur, a new one is to be expected.
        novelty += 3 * int((others[self.rows] == 0).sum())
        chance = (np.maximum(others, 0) + novelty / possible) / (self.count - 1 + novelty)
        # A round number among long ones is quickly written down.
        written = [self.number_bits(value) + _WRITING_BITS if row else 0.0 for value, row in zip(self.y, self.rows)]
        return np.minimum(np.where(self.rows, np.minimum(-np.log2(chance), _MOST_BITS), 0.0), written)

    @cached_property
    def surprise(self) -> Floats:
        """The same, with little for the first row, which often differs for a reason."""
        return np.append(min(self.every_surprise[0], _FIRST_ROW_BITS), self.every_surprise[1:])

    @cached_property
    def off_the_grid(self) -> Floats:
        """The bits by which a value is unlike the rest, if it alone is no multiple of 5, 50 or the like."""
        found, values = np.zeros(len(self.y)), np.round(np.nan_to_num(self.y) / self.step).astype(np.int64)
        for row in np.flatnonzero(self.rows) if not self.column.labels and self.count > 5 else ():
            others = np.delete(values, row)[np.delete(self.rows, row)]
            common = int(np.gcd.reduce(others))
            if common % 5 == 0 and common and values[row] % common and len(set(others)) > 2:
                found[row] = SLIP_BITS + math.log2(common)
        return found

    @cached_property
    def miss_gain(self) -> Floats:
        """What an exception in each row costs, as a negative gain."""
        gains = np.where(self.rows, -SLIP_BITS, 0.0)
        gains[0] = -_FIRST_ROW_BITS * self.rows[0]
        return gains

    def hits(self, values: Floats, slack: Floats | float) -> Flags:
        """Where some expressions, one in each row of `values`, give its cells."""
        return np.abs(values - self.y) <= slack + self.tolerance

    def is_vague(self, slack: Floats | float) -> bool:
        """Whether rounding leaves an expression so open that it would fit nearly any cell."""
        return (slack if isinstance(slack, float) else float(np.median(slack))) > self._most_slack

    @cached_property
    def _most_slack(self) -> float:
        return max(_VAGUE_SHARE * float(np.std(self.y[self.rows])), 4 * self.tolerance)

    def gains(self, hits: Flags, values: Floats | None = None) -> Floats:
        """What each saves on each cell. `values` that are only near it leave some bits to be stated."""
        left_open = 0.0 if values is None else np.log2(1 + 2 * np.where(hits, np.abs(values - self.y), 0) / self.step)
        return np.where(hits, np.maximum(self.surprise - left_open, 0.0), self.miss_gain)

    def term_bits(self, terms: list[Term]) -> Floats:
        """What it costs to name each term: less for one that stands near, and endlessly much for itself."""
        own = self.column
        backwards = 1e3 if own.is_called_random else _BACKWARDS_BITS + _BACKWARDS_BITS_A_ROW * self.count

        def bits(term: Term) -> float:
            near = 2 + 1.2 * math.log2(1 + abs(term.column - own.index))
            naming = min(near, _USUAL_BITS) if self._is_usual[term.column] else near
            against = _AGAINST_HABIT_BITS * (self._is_unusual[term.column] and term.uses > own.bit)
            return naming + term.bits + against + backwards * (term.uses > own.bit)

        def is_itself(term: Term) -> bool:
            return bool(term.uses & own.bit) or (term.column == own.index and is_delayed(term))

        return np.array([math.inf if is_itself(term) else bits(term) for term in terms])

    @property
    def rule_bits(self) -> float:
        """What any rule but a lookup costs to begin with. Most columns have one, so there it is a saving."""
        if self.column.is_called_given:
            return _AGAINST_HEADING_BITS
        return -_WORKED_BITS if hints.is_worked(self.column.heading) else -_UNNAMED_BITS

    def number_bits(self, value: float) -> float:
        """What it costs to write a number down: little for 0, for 1, or for one that the sheet states."""
        if value in (0, 1):
            return 1.0 + value
        if any(math.isclose(abs(value), abs(each.value)) for each in self.inputs):
            return 3.0
        digits = f"{abs(value):.10e}".split("e")[0].replace(".", "").rstrip("0")
        return min(2.5 + math.log2(int(digits) + 1) + 0.7 * abs(math.floor(math.log10(abs(value)))), 30.0)

    def candidate(self, gain: float, uses: int, hits: Flags, formula: Callable[[], Formula]) -> Candidate | None:
        """None if it has too many exceptions to be the rule."""
        misses = self.rows & ~hits
        return Candidate(float(gain), int(uses), misses, formula) if misses[1:].sum() <= self.most_misses else None


def roundest(low: float, high: float) -> float:
    """The number with the fewest digits between two others, and of those the nearest to their middle."""
    if low <= 0 <= high:
        return 0.0
    middle = (low + high) / 2
    for digits in range(-math.ceil(math.log10(max(abs(low), abs(high)))), 16):
        if low <= (rounded := round(middle, digits)) <= high:
            return float(rounded)
    return middle
