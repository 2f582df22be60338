"""A typed table as columns of numbers, with what its headings and its figures say of each."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from tabsim.audit.typed import hints
from tabsim.display import Value
from tabsim.engine.floats import Floats
from tabsim.language.nodes import Name, Node, call
from tabsim.reading.entries import Entry
from tabsim.reading.grid import Grid

Flags = NDArray[np.bool_]

# A column rises with the rows if its values go with their numbers as closely as this.
_RISING = 0.7


@dataclass(eq=False)
class TypedColumn:
    """`values` are NaN for a blank, and for words the place among `labels`. `index` is its place in its table.

    `rounding` is how far a figure may be from what it stands for. A column of formulas has the columns that they read.
    """

    index: int
    at: int
    name: str
    heading: str
    entries: list[Entry | None]
    values: Floats
    labels: tuple[str, ...] = ()
    decimals: int = 0
    rounding: float = 0.0
    format: str = ""
    formula_reads: frozenset[int] | None = None

    @cached_property
    def filled(self) -> Flags:
        """Which rows have a value."""
        return ~np.isnan(self.values)

    @cached_property
    def numbers(self) -> Floats:
        """With 0 for a blank."""
        return np.nan_to_num(self.values)

    @property
    def node(self) -> Node:
        """What stands for it in arithmetic."""
        return Name(self.name) if self.filled.all() else call("N", Name(self.name))

    @property
    def bit(self) -> int:
        """Its place in a set of columns that is held as a whole number."""
        return 1 << self.index

    def value(self, row: int) -> Value:
        """As a recipe holds it."""
        if not self.filled[row]:
            return None
        return self.labels[int(self.values[row])] if self.labels else float(self.values[row])

    @cached_property
    def counts_rows(self) -> bool:
        """Whether it goes up by 1 in every row."""
        return not self.labels and bool((np.diff(self.values) == 1).all())

    @cached_property
    def rises(self) -> bool:
        """Whether it grows down the table, as a clock time does."""
        values = self.values[self.filled]
        if self.labels or len(set(values)) < 3:
            return False
        return bool(np.corrcoef(values, np.flatnonzero(self.filled))[0, 1] > _RISING)

    @cached_property
    def is_occasional(self) -> bool:
        """Whether it is blank or 0 in many rows, as orders are."""
        return not self.labels and 0 < int(np.count_nonzero(self.numbers)) <= 0.6 * len(self.values)

    @cached_property
    def is_a_flag(self) -> bool:
        """Whether its heading asks a question, which its cells answer with 1 or 0."""
        asks = "?" in self.heading or "1/0" in self.heading or "0/1" in self.heading
        return asks and not self.labels and set(self.values[self.filled]) == {0, 1}

    @cached_property
    def is_called_random(self) -> bool:
        """Whether its heading says that it has random numbers."""
        return self.digits is not None and hints.is_random(self.heading)

    @cached_property
    def is_called_given(self) -> bool:
        """Whether its heading is that of something that is drawn or given, and not worked out."""
        return self.is_called_random or hints.is_given(self.heading)

    @cached_property
    def digits(self) -> int | None:
        """As random numbers: how many digits they have, or 0 for fractions. None if they cannot be such."""
        values = self.values[self.filled]
        if self.labels or self.format or not len(values) or values.min() < 0:
            return None
        if self.decimals:
            return 0 if values.max() <= 1 else None
        written = max(len(entry.text) if entry.text.isdigit() else 1 for entry in self.entries if entry)
        needed = max(1, math.ceil(math.log10(max(values.max(), 1))))
        digits = needed if values.max() == 10**needed else max(written, needed)
        return digits if digits <= 4 else None

    @cached_property
    def may_be_random(self) -> bool:
        """Whether it is called so, or is scattered over all that such numbers can be."""
        if self.is_called_random or self.digits is None:
            return self.is_called_random
        shares = self.values[self.filled] / 10**self.digits
        is_varied = len(set(shares)) >= 0.7 * min(len(shares), 10 ** (self.digits or 2))
        return is_varied and len(shares) > 3 and shares.max() > 0.6 and shares.min() < 0.4 and not self.rises


@dataclass(eq=False)
class TypedTable:
    """`rows` are those of its grid. `footers` are the rows of totals and the like under it.

    One that `is_cut` has more columns than are read.
    """

    grid: Grid
    rows: list[int]
    columns: list[TypedColumn]
    footers: list[int] = field(default_factory=list)
    is_cut: bool = False

    @property
    def count(self) -> int:
        """How many rows it has."""
        return len(self.rows)

    def head(self, count: int) -> "TypedTable":
        """Its first rows."""
        columns = [replace(each, entries=each.entries[:count], values=each.values[:count]) for each in self.columns]
        return self if count >= self.count else TypedTable(self.grid, self.rows[:count], columns)

    def address(self, column: TypedColumn, row: int) -> str:
        """A cell's address in the file, without its sheet."""
        return self.grid.address(self.rows[row], column.at)

    def cells(self, column: TypedColumn | None = None) -> str:
        """The range of a column, or of them all, without its sheet."""
        columns = [column] if column else self.columns
        return self.grid.area([(row, each.at) for row in (self.rows[0], self.rows[-1]) for each in columns])

    def with_sheet(self, cells: str) -> str:
        """An address with the name of its sheet, if that has one."""
        return f"{self.grid.name}!{cells}" if self.grid.name else cells
