"""Someone's workbook as a model, which is imported anew for the cells that a command names."""

import re
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from tabsim.errors import TabsimError, located
from tabsim.importing.a1 import area_text, read_area, sheet_named, spot_text
from tabsim.importing.importer import Imported, Request, import_workbook
from tabsim.importing.opening.files import open_spreadsheet
from tabsim.importing.rewriting.vocabulary import has_draw, reduces
from tabsim.importing.terms import Area, Spot

_OPERATOR = re.compile(r"[-+*/^(<>=&]")


class Workbook:
    """With a `sheet`, only that one's results are looked for, and an address needs no sheet's name."""

    def __init__(self, path: Path, sheet: str | None = None) -> None:
        self.path, self.book = path, open_spreadsheet(path)
        with located(file=str(path)):
            self.sheet = None if sheet is None else self._sheet(sheet)
        self._imports: dict[Request, Imported | TabsimError] = {}

    def __reduce__(self) -> tuple[type["Workbook"], tuple[Path, str | None]]:
        return Workbook, (self.path.resolve(), self.sheet)

    @property
    def has_formulas(self) -> bool:
        """Whether it has any."""
        return any(sheet.formulas or sheet.data_tables for sheet in self.book.sheets.values())

    @property
    def has_more_than_totals(self) -> bool:
        """Whether its formulas do more than sum up typed figures."""
        trees = {shape.tree for sheet in self.book.sheets.values() for shape in sheet.formulas.values()}
        return not all(reduces(tree) and not has_draw(tree) for tree in trees)

    def _sheet(self, typed: str) -> str:
        names = list(self.book.sheets)
        if typed not in names and typed.isdecimal() and 1 <= int(typed) <= len(names):
            return names[int(typed) - 1]
        return sheet_named(typed, self.book)

    def imported(self, results: Iterable[str] = (), inputs: Iterable[str] = ()) -> Imported:
        """For these results and inputs as they were typed: each a name, or a cell such as `Sheet 1!B7`."""
        with located(file=str(self.path)):
            results, mentioned = self._with_cells_of_formulas(list(results))
            inputs = [*inputs, *mentioned]
            columns = {typed: key for typed in results if (key := self._column(typed))}
            wanted, changed = self._cells(each for each in results if each not in columns), self._cells(inputs)
            is_whole = all(self._is_usual(typed, "result") for typed in wanted)
            if is_whole and all(self._is_usual(typed, "parameter") for typed in changed):
                whole = self._import(Request(sheet=self.sheet))
                return replace(whole, plan=whole.plan.known_as(columns, {})) if columns else whole
            spots = () if is_whole else tuple(dict.fromkeys(map(self._filled, wanted.values())))
            found = self._import(
                Request(spots, frozenset(changed.values()), self.sheet, None, frozenset(mentioned.values()))
            )
            parameters = {typed: self._input(found, typed, spot) for typed, spot in changed.items()}
        named = {typed: name for typed, spot in wanted.items() if (name := found.result_at(spot))}
        named |= {typed: key for typed in columns if (key := self._column(typed, found))}
        return replace(found, plan=found.plan.known_as(named, parameters))

    def _with_cells_of_formulas(self, results: list[str]) -> tuple[list[str], dict[str, Spot]]:
        """A question may be a formula over cells. Those with formulas are then results, and typed ones inputs."""
        plain = [each for each in results if not _OPERATOR.search(self._without_sheets(each))]
        sheets = "|".join(
            re.escape(form) for name in self.book.sheets for form in (name, "'" + name.replace("'", "''") + "'")
        )
        inputs = {}
        for formula in (each for each in results if each not in plain):
            found = re.findall(
                rf'"[^"]*"|(?<![\w.])((?:(?:{sheets})!)?\$?[A-Z]{{1,3}}\$?\d+)(?![\w(])', formula, re.IGNORECASE
            )
            for typed, spot in self._cells(filter(None, found)).items():
                if spot[1:] in self.book.sheets[spot.sheet].formulas:
                    plain.append(typed)
                else:
                    inputs[typed] = spot
        return plain, inputs

    def _without_sheets(self, typed: str) -> str:
        """A sheet's name may have any sign in it."""
        sheet, _, cell = typed.rpartition("!")
        return cell if sheet.strip("'").replace("''", "'").casefold() in map(str.casefold, self.book.sheets) else typed

    def _column(self, typed: str, found: Imported | None = None) -> str | None:
        """The key of the column that an address has all of, in the usual import unless another is given."""
        area = self._address(typed)
        found = (found or self._usual()) if area and area.size > 1 else None
        columns = found.recipe.draft.columns.values() if found else ()
        whole = (each for each in columns if area and each.cells == area and each.table.rows == area.size)
        return next((found.recipe.plan_key(each) for each in whole if found), None)

    def with_its_sheet(self, typed: str) -> str:
        """An address such as H14 with its sheet's name. Anything else, such as a column's name, stays as it is."""
        with located(file=str(self.path)):
            usual = self._usual()
            names = [usual.recipe.name(part) for part in usual.recipe.draft.parts.values()] if usual else []
            if "!" in typed or any(_is_named(name, typed) for name in names):
                return typed
            area = read_area(f"{self.sheet}!{typed}" if self.sheet else typed, self.book)
        return area_text(area) if area else typed

    def place_of(self, typed: str) -> tuple[int, str] | None:
        """The row, from 1, and the column of the recipe that an address is in, if it is in a table."""
        with located(file=str(self.path)):
            area, usual = self._address(typed), self._usual()
        line = usual.recipe.draft.layout.owners.get(area.first) if area and usual else None
        if not (area and usual and line):
            return None
        return line.row_of(area.first) + 1, usual.recipe.plan_key(usual.recipe.draft.columns[line])

    def _cells(self, typed: Iterable[str]) -> dict[str, Spot]:
        """What stands for no cell is left for the model to answer, with the names that it has."""
        return {each: spot for each in typed if (spot := self._cell(each))}

    def _filled(self, spot: Spot) -> Spot:
        sheet = self.book.sheets[spot.sheet]
        in_array = any(area.holds(spot) for area in [*sheet.arrays, *(table.cells for table in sheet.data_tables)])
        if spot[1:] not in sheet.formulas and not in_array:
            what = "holds a typed value" if spot[1:] in sheet.values else "is empty"
            raise TabsimError(
                f"it {what}, so it is no result", "Name a cell that has a formula.", place=spot_text(spot)
            )
        return spot

    def _import(self, request: Request) -> Imported:
        if request not in self._imports:
            try:
                self._imports[request] = import_workbook(self.book, self.path, request)
            except TabsimError as error:
                self._imports[request] = error
        found = self._imports[request]
        if isinstance(found, TabsimError):
            raise found
        return found

    def _usual(self) -> Imported | None:
        """The import of all that can be followed, whose names are the ones that its user has seen."""
        try:
            return self._import(Request(sheet=self.sheet))
        except TabsimError:
            return None

    def _is_usual(self, typed: str, role: str) -> bool:
        """Whether it is the name of a result, or of a parameter, in that import."""
        usual = None if self._address(typed) else self._usual()
        return usual is not None and any(_is_named(each.name, typed) for each in usual.plan.recipe.with_role(role))

    def _address(self, typed: str) -> Area | None:
        """An address with its sheet. One without may be a name, such as x1."""
        return read_area(typed, self.book) if "!" in typed else None

    def _cell(self, typed: str) -> Spot | None:
        area = self._address(typed)
        usual = None if area else self._usual()
        if usual and (self._is_usual(typed, "result") or self._is_usual(typed, "parameter")):
            return usual.cell_named(typed)
        area = area or self._defined(typed) or read_area(f"{self.sheet}!{typed}" if self.sheet else typed, self.book)
        if area and area.size > 1:
            mend = (
                f"Name one, such as {spot_text(area.first)}; or for a result, all the cells of one column of a table."
            )
            raise TabsimError(f"{typed} is {area.size:,} cells, and one is needed", mend)
        return area.first if area else None

    def _defined(self, typed: str) -> Area | None:
        found = {each.cells for each in self.book.names if _is_named(each.name, typed)}
        if len(found) > 1:
            raise TabsimError(
                f"several sheets have a name {typed}", f"Give its cell, such as {spot_text(min(found).first)}."
            )
        return next(iter(found), None)

    def _input(self, found: Imported, typed: str, spot: Spot) -> str:
        name = found.input_at(spot)
        if name is None:
            mend = "Check the address. If it is right, no result changes with that cell."
            raise TabsimError(f"no result reads {typed}", mend)
        return name


def _is_named(name: str, typed: str) -> bool:
    return name.casefold() == typed.strip().casefold()
