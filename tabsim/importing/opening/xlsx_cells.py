"""The cells of an .xlsx file's sheets, and the texts that they share. Each part is read in one pass."""

import math
from typing import NamedTuple

from tabsim import limits
from tabsim.importing.opening.addresses import SHEET_HEIGHT, SHEET_WIDTH, area_at, cell_count, cells_in, column_number
from tabsim.importing.opening.dates import excel_number
from tabsim.importing.opening.package import Attributes, Listener, is_true
from tabsim.importing.opening.shapes import Shapes
from tabsim.importing.opening.tokens import unescaped
from tabsim.importing.spreadsheet import DataTable, Shape, Sheet
from tabsim.importing.terms import Area, ErrorValue, Spot, Stored, Unreadable
from tabsim.limits import SETTINGS
from tabsim.reading.grid import Cell

_DIGITS = "0123456789"


class Common(NamedTuple):
    """What all the sheets of a file draw on. `formats` are by the number of a style, as it is written."""

    strings: list[str]
    formats: dict[str, str]
    shapes: Shapes
    counts_from_1904: bool


def _add_run(runs: list[str], texts: list[str]) -> None:
    """A text is in runs, one for each of its fonts."""
    runs.append("".join(texts))
    SETTINGS.check(len(runs))


class SharedStrings(Listener):
    """Gathers `strings`."""

    def __init__(self) -> None:
        super().__init__()
        self.strings: list[str] = []
        self._runs: list[str] = []

    def start(self, tag: str, attributes: Attributes) -> None:
        self.depth += 1
        self.texts.clear()

    def end(self, tag: str) -> None:
        self.depth -= 1
        name = self.local[tag]
        if name == "t":
            _add_run(self._runs, self.texts)
        elif name == "rPh":
            # A guide to pronunciation is no part of the text.
            del self._runs[-1:]
        elif name == "si":
            self.strings.append(unescaped("".join(self._runs)))
            self._runs.clear()
            limits.CELLS_READ.check(len(self.strings))


class SheetCells(Listener):
    """Fills a sheet."""

    def __init__(self, sheet: Sheet, common: Common) -> None:
        super().__init__()
        self._sheet = sheet
        self._common = common
        self._row = self._column = -1
        self._count = 0
        # The cell that is being read: its attributes, its formula's, and what it has shown of its value.
        self._cell: Attributes | None = None
        self._formula: Attributes = {}
        self._has_formula = False
        self._written: str | None = None
        self._runs: list[str] = []
        self._shared: dict[str, Shape] = {}
        self._awaiting_shared: list[tuple[Cell, str]] = []

    def cell_count(self) -> int:
        return self._count

    def start(self, tag: str, attributes: Attributes) -> None:
        self.depth += 1
        self.texts.clear()
        name = self.local[tag]
        if name == "c":
            self._begin_cell(attributes)
        elif name == "f":
            self._formula = attributes
        elif name == "row":
            self._row = int(float(attributes["r"])) - 1 if "r" in attributes else self._row + 1
            self._column = -1
        elif name == "mergeCell" and (area := area_at(attributes.get("ref", ""), self._sheet.name)):
            self._sheet.merged.append(area)
            SETTINGS.check(len(self._sheet.merged))
        elif name in ("scenario", "inputCells"):
            self._add_to_scenarios(name, attributes)

    def _add_to_scenarios(self, tag: str, attributes: Attributes) -> None:
        scenarios, area = self._sheet.scenarios, area_at(attributes.get("r", ""), self._sheet.name)
        if tag == "scenario":
            scenarios.append((unescaped(attributes.get("name", "")), {}))
            limits.POLICIES.check(len(scenarios))
        elif scenarios and area and not is_true(attributes, "deleted"):
            scenarios[-1][1][area.first] = unescaped(attributes.get("val", ""))
            SETTINGS.check(len(scenarios[-1][1]) * len(scenarios))

    def end(self, tag: str) -> None:
        self.depth -= 1
        if self._cell is None:
            if not self.depth:
                self._end_sheet()
            return
        name = self.local[tag]
        if name == "c":
            self._end_cell(self._cell)
        elif name == "v":
            self._written = "".join(self.texts)
        elif name == "f" and not self._has_formula:
            self._put_formula("".join(self.texts), self._formula)
        elif name == "t":
            _add_run(self._runs, self.texts)
        elif name == "rPh":
            del self._runs[-1:]

    def _begin_cell(self, attributes: Attributes) -> None:
        self._cell, self._written, self._has_formula = attributes, None, False
        if address := attributes.get("r"):
            letters = address.rstrip(_DIGITS)
            self._row, self._column = int(address[len(letters) :]) - 1, column_number(letters)
        else:
            self._column += 1

    def _end_cell(self, attributes: Attributes) -> None:
        self._cell = None
        value = self._value(attributes.get("t", "n"))
        if value is None and not self._has_formula:
            return
        if not 0 <= self._row < SHEET_HEIGHT or self._column >= SHEET_WIDTH:
            raise ValueError("a cell lies outside its sheet")
        self._count += 1
        cell = self._row, self._column
        if value is not None:
            self._sheet.values[cell] = value
        if number_format := self._common.formats.get(attributes.get("s", "0")):
            self._sheet.formats[cell] = number_format

    def _value(self, sort: str) -> Stored | None:
        written = self._written
        if self._runs:
            written, sort = "".join(self._runs), "str"
            self._runs.clear()
        if sort == "n" and written:
            number = float(written)
            return number if math.isfinite(number) else ErrorValue("#NUM!")
        if sort in ("str", "inlineStr") and written is not None:
            return unescaped(written)
        return self._coded(sort, written.strip()) if written else None

    def _coded(self, sort: str, written: str) -> Stored:
        if sort == "s" and written.isdecimal():
            return self._common.strings[int(written)]
        if sort == "b":
            return written.lower() in ("1", "true")
        if sort == "e":
            return ErrorValue(written)
        if sort == "d":
            return excel_number(written, self._common.counts_from_1904)
        raise ValueError(f"a cell of type {sort!r} holds {written!r}")

    def _put_formula(self, text: str, attributes: Attributes) -> None:
        sort, cell = attributes.get("t"), (self._row, self._column)
        if text and sort != "dataTable":
            shape = self._common.shapes.of_text(text.removeprefix("="), self._sheet.name, *cell, sort == "array")
            self._sheet.formulas[cell] = shape
            if sort:
                self._note_extent(shape, attributes)
        elif sort == "shared":
            if shared := self._shared.get(attributes.get("si", "")):
                self._sheet.formulas[cell] = shared
            else:
                self._awaiting_shared.append((cell, attributes.get("si", "")))
        else:
            # An empty formula only marks a cell of an array as volatile.
            if sort == "dataTable":
                self._put_data_table(attributes)
            return
        self._has_formula = True

    def _note_extent(self, shape: Shape, attributes: Attributes) -> None:
        if attributes["t"] == "shared" and ("ref" in attributes or attributes.get("si", "") not in self._shared):
            self._shared[attributes.get("si", "")] = shape
        elif attributes["t"] == "array" and cell_count(area := self._extent(attributes)) > 1:
            self._sheet.arrays.append(area)

    def _extent(self, attributes: Attributes) -> Area:
        """The cells that an array or a Data Table fills. They count as read, though a small file may claim many."""
        own = Area(self._sheet.name, self._row, self._column, self._row, self._column)
        area = area_at(attributes.get("ref", ""), self._sheet.name) or own
        self._count += cell_count(area)
        limits.CELLS_READ.check(self._count)
        return area

    def _put_data_table(self, attributes: Attributes) -> None:
        area = self._extent(attributes)
        first, second = self._input(attributes, "1"), self._input(attributes, "2")
        if first is None or (is_true(attributes, "dt2D") and second is None):
            shape = self._unreadable("is in a Data Table whose input cell was deleted")
            self._sheet.formulas.update(dict.fromkeys(cells_in(area), shape))
        elif is_true(attributes, "dt2D"):
            self._sheet.data_tables.append(DataTable(area, first, second))
        elif is_true(attributes, "dtr"):
            self._sheet.data_tables.append(DataTable(area, first, None))
        else:
            self._sheet.data_tables.append(DataTable(area, None, first))

    def _input(self, attributes: Attributes, number: str) -> Spot | None:
        area = area_at(attributes.get(f"r{number}", ""), self._sheet.name)
        if area is None or is_true(attributes, f"del{number}"):
            return None
        return Spot(area.sheet, area.top, area.left)

    def _end_sheet(self) -> None:
        for cell, number in self._awaiting_shared:
            self._sheet.formulas[cell] = self._shared.get(number) or self._unreadable(
                "shares a formula that is missing"
            )

    def _unreadable(self, why: str) -> Shape:
        return self._common.shapes.of_tree(Unreadable(why), self._sheet.name)
