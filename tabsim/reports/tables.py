"""The blocks that hold figures: tables, and single labelled cells."""

import math
from collections.abc import Callable, Collection, Sequence
from dataclasses import KW_ONLY, dataclass, field
from enum import Enum, auto
from functools import cached_property
from typing import NamedTuple

from tabsim.display import Value, shown
from tabsim.reports.media import Medium
from tabsim.reports.references import ALL_ROWS, Form, Reference, new_key


class Style(Enum):
    """How a cell looks in a workbook. With none, text is TEXT and anything else is PLAIN."""

    PLAIN = auto()
    TEXT = auto()  # On the left, and wrapped.
    INDEX = auto()
    HEADING = auto()
    INPUT = auto()  # The reader may change it.
    STRONG = auto()
    RESULT = auto()
    BEST = auto()
    NEAR_BEST = auto()


@dataclass(eq=False)
class Cell:
    """A value that differs from its column in its formula, format or style.

    A formula has no leading "=". Where its value is None it is guarded, so that the sheet shows a dash and no error.
    A screen shows `text` instead of the value, or the value in `screen_format`, if either is given.
    """

    value: Value
    formula: str = ""
    number_format: str = ""
    style: Style | None = None
    text: str | None = None
    screen_format: str = ""
    key: int = field(default_factory=new_key, init=False, repr=False)

    @property
    def full(self) -> str:
        """Stands in a formula for this cell, as in `'Fit'!$B$5`."""
        return Reference(Form.FULL, self.key).mark

    @property
    def relative(self) -> str:
        """Stands in a formula on the same sheet for this cell, as in `B5`."""
        return Reference(Form.RELATIVE, self.key).mark


Entries = Sequence[Value | Cell]


@dataclass(eq=False)
class Column:
    """A heading over some entries, or over a function that gives them when they are first needed.

    `formula` is filled down a workbook's column, where an entry has none of its own. On a screen, `left` aligns the
    column and `short` is its heading. It is shown only in `media`.
    """

    heading: Value
    source: Entries | Callable[[], Entries]
    number_format: str = ""
    _: KW_ONLY
    formula: str = ""
    style: Style | None = None
    left: bool = False
    short: str = ""
    media: Medium = Medium.ALL
    key: int = field(default_factory=new_key, init=False, repr=False)

    @cached_property
    def entries(self) -> Entries:
        """Its values and cells, from the top."""
        return self.source() if callable(self.source) else self.source

    @property
    def values(self) -> list[Value]:
        """The value of each entry."""
        return [entry.value if isinstance(entry, Cell) else entry for entry in self.entries]

    def value(self, at: int) -> Value:
        """The value of one entry, counted from 0."""
        entry = self.entries[at]
        return entry.value if isinstance(entry, Cell) else entry

    @property
    def texts(self) -> list[str]:
        """Each entry as a screen shows it."""
        return [text_of(entry, self.number_format) for entry in self.entries]

    @property
    def screen_heading(self) -> str:
        """Its heading as a screen shows it."""
        return self.short or text_of(self.heading)

    @property
    def full(self) -> str:
        """Stands in a formula for all its cells, as in `'Data'!$B$5:$B$9`."""
        return self.part().full

    @property
    def local(self) -> str:
        """Stands in a formula on the same sheet for all its cells, as in `$B$5:$B$9`."""
        return Reference(Form.LOCAL, self.key).mark

    def beside(self, offset: int = 0) -> str:
        """Stands for its cell in the formula's own row plus `offset`, as in `B7`, with its sheet if that is another."""
        return Reference(Form.BESIDE, self.key, offset).mark

    def part(self, first: int = 0, rows: int = ALL_ROWS) -> "Part":
        """So many of its entries, from the one at `first`, counted from 0."""
        return Part(self, first, rows)


class Part(NamedTuple):
    """Some neighbouring entries of a column."""

    column: Column
    first: int
    rows: int

    @property
    def reference(self) -> Reference:
        """Its cells, with their sheet."""
        return Reference(Form.FULL, self.column.key, self.first, self.rows)

    @property
    def full(self) -> str:
        """Stands in a formula for its cells."""
        return self.reference.mark

    @property
    def entries(self) -> Entries:
        """Its values and cells."""
        return self.column.entries[self.first : None if self.rows == ALL_ROWS else self.first + self.rows]

    @property
    def texts(self) -> list[str]:
        """Each entry as a screen shows it."""
        return [text_of(entry, self.column.number_format) for entry in self.entries]

    @property
    def numbers(self) -> list[float]:
        """With NaN for each entry that is none."""
        values = (entry.value if isinstance(entry, Cell) else entry for entry in self.entries)
        return [float(value) if isinstance(value, int | float) else math.nan for value in values]


class Shading(Enum):
    """Which figures of a heat map are green."""

    LOW_IS_GOOD = auto()
    HIGH_IS_GOOD = auto()


@dataclass
class Table:
    """Columns side by side.

    On a screen, `footers` are rows of text under a rule, and `screen_rows` chooses and orders the rows. In a workbook,
    `frozen` keeps the headings and the first column in view, `filtered` adds Excel's filter buttons, and `shading`
    colours every column but the first.
    """

    columns: Sequence[Column]
    _: KW_ONLY
    footers: Sequence[Sequence[str]] = ()
    screen_rows: Sequence[int] | None = None
    frozen: bool = False
    filtered: bool = False
    shading: Shading | None = None

    @classmethod
    def of_rows(
        cls,
        headings: Sequence[str],
        rows: Sequence[Entries],
        formats: Sequence[str] = (),
        *,
        left: Collection[int] = (),
        footers: Sequence[Sequence[str]] = (),
    ) -> "Table":
        """A table from its rows. `formats` are those of its first columns, and `left` counts columns from 0."""
        columns = [Column(heading, [row[at] for row in rows], left=at in left) for at, heading in enumerate(headings)]
        for column, number_format in zip(columns, formats):
            column.number_format = number_format
        return cls(columns, footers=footers)

    def columns_in(self, medium: Medium) -> list[Column]:
        """The columns that this medium shows."""
        return [column for column in self.columns if medium in column.media]

    def text_rows(self, medium: Medium) -> list[Sequence[str]]:
        """The rows as this screen shows them."""
        columns = self.columns_in(medium)
        if self.screen_rows is None:
            return list(zip(*(column.texts for column in columns)))
        return [[text_of(column.entries[row], column.number_format) for column in columns] for row in self.screen_rows]


@dataclass
class Figures:
    """Single cells, each with a label. A workbook lists them down the page, or with `across` sets them side by side."""

    labelled: Sequence[tuple[str, Cell]]
    across: bool = False

    def as_table(self) -> Table:
        """What a screen shows."""
        return Table.of_rows(["", ""], self.labelled, left=[0])


def text_of(entry: Value | Cell, number_format: str = "") -> str:
    """An entry as a screen shows it, in a column of this format."""
    if not isinstance(entry, Cell):
        return shown(entry, number_format)
    if entry.text is not None:
        return entry.text
    return shown(entry.value, entry.screen_format or entry.number_format or number_format)
