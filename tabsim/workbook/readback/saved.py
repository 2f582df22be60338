"""A workbook that tabsim wrote, as someone has since saved it, and where each of its cells has moved to."""

import io
from bisect import bisect_right
from collections import defaultdict
from functools import cached_property
from pathlib import Path
from typing import Any

import openpyxl
from openpyxl.utils.cell import range_boundaries
from openpyxl.worksheet import formula as stored_formulas

from tabsim import files, limits
from tabsim.errors import TabsimError, located
from tabsim.reading.grid import Cell, address
from tabsim.reading.sheets import damage_reported, open_archive, xlsx_rows
from tabsim.workbook import manifest
from tabsim.workbook.book import Area

Spot = tuple[str, int, int]
"""A sheet's name, a row and a column."""

# A row with nothing this near to an area, on either side, is taken for one that was inserted.
_NEAR_COLUMNS = 3


def spot_name(spot: Spot) -> str:
    """A cell as a message names it."""
    sheet, row, column = spot
    return f"sheet {sheet}, cell {address(row, column)}"


def unquoted_sheet(written: str) -> str:
    """A sheet's name, from the way that a formula writes it."""
    if written.startswith("'"):
        return written[1:-1].replace("''", "'")
    return written


class Formula(str):
    """A cell's formula, as against text that merely starts with =."""


class ArrayFormula(Formula):
    """A formula entered with Ctrl+Shift+Enter, or one that Excel saved as a dynamic array."""


class _Moves:
    """Where some of a sheet's rows, or columns, are `now`. Any other has moved as far as the last known before it."""

    def __init__(self) -> None:
        self.now: dict[int, int] = {}

    @cached_property
    def _known(self) -> list[int]:
        return sorted(self.now)

    def has_moved(self) -> bool:
        return any(old != new for old, new in self.now.items())

    def of(self, position: int) -> int:
        if not self.now:
            return position
        nearest = self._known[max(0, bisect_right(self._known, position) - 1)]
        return position + self.now[nearest] - nearest


class Saved:
    """`original` has each defined name's cells as they were written, and `areas`, in lower case, as they are now.

    `sheets` has each sheet's new name by its old one, and `resized` the original areas that gained or lost rows.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        data = files.read_bytes(path, limits.FILE_BYTES)
        with located(file=str(path)):
            with damage_reported():
                _check_size(data)
                self.contents, self.areas = _read(data, stored_values=False)
                self.manifest = _model_manifest(self.contents)
                self.values, _ = _read(data, stored_values=True)
            self.sheets: dict[str, str] = {}
            self.resized: list[Area] = []
            self._rows: dict[str, _Moves] = defaultdict(_Moves)
            self._columns: dict[str, _Moves] = defaultdict(_Moves)
            with manifest.trusting():
                self.original = {name: Area(*area) for name, area in self.manifest["names"].items()}
                for name, old in self.original.items():
                    if new := self.areas.get(name.lower()):
                        self._follow(old, new)

    def _follow(self, old: Area, new: Area) -> None:
        """Defined names move with their cells, so they show how far each row and column has moved."""
        self.sheets[old.sheet] = new.sheet
        self._columns[old.sheet].now[old.column] = new.column
        rows = self._rows[old.sheet].now
        rows |= {old.first: new.first, old.last: new.last}
        if _height(new) == _height(old):
            return
        filled = self.filled_rows(new)
        if len(filled) == _height(old):
            rows.update(enumerate(filled, old.first))
        else:
            self.resized.append(old)

    @cached_property
    def items(self) -> list[manifest.Item]:
        """What the manifest says that each named area holds. Ask within `manifest.trusting`."""
        return [manifest.Item.from_dict(item) for item in self.manifest["contents"]]

    @cached_property
    def is_unmoved(self) -> bool:
        """Whether every sheet has its name still, and every cell its place."""
        if any(old != new for old, new in self.sheets.items()):
            return False
        return not any(moves.has_moved() for moves in (*self._rows.values(), *self._columns.values()))

    def filled_rows(self, area: Area) -> list[int]:
        """An area's rows, without any that were inserted and left empty."""
        cells = self.contents.get(area.sheet, {})
        near = range(max(0, area.column - _NEAR_COLUMNS), area.column + _NEAR_COLUMNS + 1)
        return [row for row in range(area.first, area.last + 1) if any((row, column) in cells for column in near)]

    def moved(self, sheet: str, row: int, column: int) -> Spot:
        """Where the cell that was written here is now."""
        return self.sheets.get(sheet, sheet), self._rows[sheet].of(row), self._columns[sheet].of(column)

    def spots(self, name: str, what: str) -> list[Spot]:
        """Where the cells of a named input are now."""
        area = self.areas.get(name.lower())
        if area is None:
            cause = f"the cells that held {what} have been deleted"
            raise TabsimError(cause, "Undo that, or write the workbook again.")
        if _height(area) == _height(self.original[name]):
            rows = list(range(area.first, area.last + 1))
        else:
            rows = self.filled_rows(area)
        return [(area.sheet, row, area.column) for row in rows]

    def content(self, spot: Spot) -> Any:
        """What is typed in a cell: a value, or a Formula."""
        return self.contents.get(spot[0], {}).get(spot[1:])

    def value(self, spot: Spot) -> Any:
        """The value that a cell stores."""
        return self.values.get(spot[0], {}).get(spot[1:])


def _height(area: Area) -> int:
    return area.last - area.first + 1


def _check_size(data: bytes) -> None:
    with open_archive(data) as archive:
        sheets = (name for name in archive.namelist() if name.startswith("xl/worksheets/"))
        limits.CELLS_READ.check(sum(archive.read(name).count(b"</c>") for name in sheets))


def _model_manifest(sheets: dict[str, dict[Cell, Any]]) -> dict[str, Any]:
    found = manifest.read(cells.values() for cells in sheets.values())
    if found is not None and found.get("kind") == "model":
        return found
    if found and found.get("kind") == "study":
        mend = "To check its figures, run it again: give it as the model, to the command that wrote it."
        raise TabsimError("this is a report, whose replications are stored figures", mend)
    what = "a worksheet, which holds no model" if found else "not a model's workbook that tabsim wrote"
    raise TabsimError(f"this is {what}", "To check a table, name its model first: tabsim audit MODEL TABLE.")


def _content(cell: Any) -> Any:
    if cell.data_type != "f":
        return cell.value
    if isinstance(cell.value, stored_formulas.ArrayFormula):
        return ArrayFormula(cell.value.text or "=")
    if isinstance(cell.value, stored_formulas.DataTableFormula):
        return ArrayFormula("=TABLE()")
    return Formula(cell.value)


def _read(data: bytes, stored_values: bool) -> tuple[dict[str, dict[Cell, Any]], dict[str, Area]]:
    """Each sheet's filled cells, and each defined name's area."""
    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=stored_values, keep_links=False)
    sheets = {}
    for sheet in book.worksheets:
        sheets[sheet.title] = {(cell.row - 1, cell.column - 1): _content(cell) for cell in xlsx_rows(sheet)}
    areas = {}
    for name, defined in book.defined_names.items():
        written, _, cells = (defined.attr_text or "").rpartition("!")
        if unquoted_sheet(written) in sheets and (area := _area(unquoted_sheet(written), cells)):
            areas[name.lower()] = area
    return sheets, areas


def _area(sheet: str, cells: str) -> Area | None:
    """The cells that a name stands for, unless they are deleted, or are no fixed stretch of a column."""
    if not cells.startswith("$") or "#" in cells:
        return None
    column, first, _, last = range_boundaries(cells)
    if not (column and first and last):
        return None
    limits.SHEET_ROWS.check(last)
    return Area(sheet, column - 1, first - 1, last - 1)
