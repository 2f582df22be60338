"""A workbook's formulas, stored values and names, whatever file it came from."""

from collections import defaultdict
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from tabsim.importing.terms import Apply, Area, Spot, Stored, Term, walk
from tabsim.notices import Notice
from tabsim.reading.grid import Cell


@dataclass(frozen=True, eq=False)
class Shape:
    """A formula. All the cells of a sheet that have the same tree share one shape, so shapes compare by identity.

    Defined names and references to tables are replaced by what they stand for. `is_array` is for a formula that was
    entered with Ctrl+Shift+Enter, or that Excel saved as a dynamic array.
    """

    tree: Term
    is_array: bool = False


class DataTable(NamedTuple):
    """A what-if table. `cells` are those that Excel fills, without the formulas and the values along its edges."""

    cells: Area
    # The cells into which it puts each value of the row above it, and of the column on its left.
    row_input: Spot | None
    column_input: Spot | None


class DefinedName(NamedTuple):
    """A visible name for some fixed cells. `scope` is a sheet's name, or empty for the whole workbook."""

    name: str
    cells: Area
    scope: str


@dataclass
class Sheet:
    """Only filled cells are kept. A formula that has no stored value is missing from `values`."""

    name: str
    is_hidden: bool = False
    values: dict[Cell, Stored] = field(default_factory=dict)
    formulas: dict[Cell, Shape] = field(default_factory=dict)
    # The number formats of filled cells, other than General.
    formats: dict[Cell, str] = field(default_factory=dict)
    # The array formulas that fill several cells. Only the first cell of each is in `formulas`.
    arrays: list[Area] = field(default_factory=list)
    data_tables: list[DataTable] = field(default_factory=list)
    merged: list[Area] = field(default_factory=list)
    # Those of Excel's Scenario Manager, each with its name and what it types into some cells.
    scenarios: list[tuple[str, dict[Spot, str]]] = field(default_factory=list)

    def figures_along(self, at: int, is_down: bool) -> list[int]:
        """The rows of a column, or the columns of a row, that hold anything but typed text. They are in order."""
        return self._figures.get((at, is_down), [])

    @cached_property
    def _figures(self) -> dict[tuple[int, bool], list[int]]:
        found = defaultdict(list)
        numbers = {cell for cell, value in self.values.items() if not isinstance(value, str)}
        for row, column in sorted(numbers | self.formulas.keys()):
            found[column, True].append(row)
            found[row, False].append(column)
        return found


@dataclass
class Spreadsheet:
    """`sheets` are by name and in order. `remarks` say what its reader should know of how it was read."""

    sheets: dict[str, Sheet]
    names: list[DefinedName] = field(default_factory=list)
    # Its options: to work circular references out by iteration, to keep only the digits that each cell shows, and
    # to count dates from 1904.
    iterates: bool = False
    keeps_shown_digits: bool = False
    counts_from_1904: bool = False
    has_macros: bool = False
    # Whether TRUE and FALSE are simply 1 and 0, as in an .ods file.
    truths_are_numbers: bool = False
    remarks: list[Notice] = field(default_factory=list)

    @cached_property
    def functions(self) -> set[str]:
        """All that its formulas call."""
        shapes = {shape for sheet in self.sheets.values() for shape in sheet.formulas.values()}
        return {part.name for shape in shapes for part in walk(shape.tree) if isinstance(part, Apply)}
