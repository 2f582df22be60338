"""The recipe's text. A comment gives each part's cells."""

from collections.abc import Iterator
from functools import cached_property
from typing import TypeVar

from tabsim import clock
from tabsim.importing.a1 import area_text
from tabsim.importing.scenarios import Changes, scenarios_of
from tabsim.importing.terms import Spot, Stored
from tabsim.importing.translation.draft import EMPTY, Chances, Column, Draft, DraftTable, Grid, Part, Single
from tabsim.importing.translation.nodes import draws, is_draw, plain_value
from tabsim.importing.writing.naming import names_of, table_names
from tabsim.importing.writing.spelling import Spellable, assigned, comment, entry, key, plain_format
from tabsim.language.nodes import BLANK, Call, Constant, Name, Node, is_call, literal_number, with_args
from tabsim.language.printer import show
from tabsim.model.fields import KeyPath
from tabsim.model.parts import default_label

# A longer table's random numbers would bury the recipe, and no one checks such a table by eye.
_MOST_GIVEN_ROWS = 200

_Part = TypeVar("_Part", bound=Part)


class RecipeText:
    """One draft, with names."""

    def __init__(self, draft: Draft, title: str, file: str) -> None:
        self.draft, self._title, self._file = draft, title, file
        self.names = names_of(draft)
        self.main = max(draft.tables.values(), key=_weight, default=None)
        self.further = table_names(draft, [table for table in draft.all_tables if table is not self.main], self.names)

    def name(self, part: Part) -> str:
        """What the recipe calls a part."""
        return self.names[part.key].name

    def path(self, part: Part) -> KeyPath:
        """The keys that lead to a part."""
        if isinstance(part, Column):
            return (*self.table_path(part.table), "columns", self.name(part))
        if isinstance(part, Single):
            return "results" if part in self._results else "parameters", self.name(part)
        return "grids" if isinstance(part, Grid) else "distributions", self.name(part)

    def table_path(self, table: DraftTable) -> KeyPath:
        """The keys that lead to a table."""
        return () if table is self.main else ("tables", self.further[table])

    def plan_key(self, part: Part) -> str:
        """The name by which a plan knows a part."""
        is_further = isinstance(part, Column) and part.table is not self.main
        return f"{self.path(part)[1]}.{self.name(part)}" if is_further else self.name(part)

    @cached_property
    def _results(self) -> set[Single]:
        return set(self.draft.results)

    def formula(self, node: Node, table: DraftTable | None = None) -> str:
        """As it is written in a column of this table. Elsewhere a column's name alone means all of it."""

        def written(node: Node) -> Node:
            if is_call(node, "LAST"):
                return Call(node.name, tuple(written(arg.args[0] if is_call(arg, "ALL") else arg) for arg in node.args))
            if is_call(node, "ALL") and isinstance(inner := node.args[0], Name):
                column = self.draft.parts[inner.text]
                node = node if isinstance(column, Column) and column.table is table else inner
            if isinstance(node, Name) and node.text in self.names:
                return Name(self.names[node.text].name)
            return with_args(node, written)

        return show(written(node))

    def text(self) -> str:
        """The whole recipe."""
        top = [comment(f"Imported from {self._file}."), assigned("title", self._title)]
        top += [assigned("rows", self.main.rows)] if self.main else []
        top.append(f"{assigned('errors', 'keep')}  {comment('As in a sheet, an error spoils only what reads it.')}")
        parameters = [part for part in self._in_order(Single) if part not in self._results]
        sections = [
            top,
            _section("[parameters]", list(map(self._single, parameters))),
            *(list(self._distribution(part)) for part in self._in_order(Chances)),
            *(list(self._grid(part)) for part in self._in_order(Grid)),
            _section("[columns]", list(map(self._column, self._columns(self.main))) if self.main else []),
            _section("[results]", list(map(self._single, self.draft.results))),
            *(self._scenario(*each) for each in scenarios_of(self.draft).items()),
            *(self._correlation(*each) for each in self.draft.correlations),
            *(section for table in self.further for section in self._further_table(table)),
            _section("[given]", self._given(self.main) if self.main else []),
        ]
        return "\n\n".join("\n".join(lines) for lines in sections if lines) + "\n"

    def _scenario(self, name: str, changes: Changes) -> list[str]:
        values = (assigned(self.name(part), self.typed(value, part.cells.first)) for part, value in changes.items())
        return [f"[scenarios.{key(name)}]", *values]

    def _in_order(self, sort: type[_Part]) -> list[_Part]:
        sheets = list(self.draft.cells.book.sheets)
        parts = [part for part in self.draft.parts.values() if isinstance(part, sort)]
        return sorted(parts, key=lambda part: (sheets.index(part.cells.sheet), part.cells.left, part.cells.top))

    def _columns(self, table: DraftTable) -> list[Column]:
        return sorted(table.columns, key=lambda column: not (column.is_added and column is table.numbering))

    def _described(self, part: Part, spot: Spot | None) -> dict[str, Spellable]:
        name, label = self.names[part.key]
        keys: dict[str, Spellable] = {}
        if label and label.casefold() != default_label(name).casefold():
            keys["label"] = label
        if spot and (number_format := self._format(spot)):
            keys["format"] = number_format
        return keys

    def _format(self, spot: Spot) -> str:
        book = self.draft.cells.book
        number_format = plain_format(book.sheets[spot.sheet].formats.get(spot[1:], ""))
        return "" if book.counts_from_1904 and clock.shows_dates(number_format) else number_format

    def typed(self, value: Stored | None, spot: Spot) -> Spellable:
        """A cell's value, as a date if its format shows one."""
        if isinstance(value, float) and clock.is_day(value) and clock.shows_dates(self._format(spot)) and not value % 1:
            return clock.moment_of(value).date()
        return plain_value(value)

    def _single(self, part: Single) -> str:
        spot = part.cells.first
        described = self._described(part, None if part.ending == "rn" else self._typical(part))
        if part.formula is None:
            return entry(self.name(part), {"value": self.typed(part.value, spot)} | described, "value", _remark(part))
        shorthand = "formula" if part in self._results else ""
        return entry(self.name(part), {"formula": self.formula(part.formula)} | described, shorthand, _remark(part))

    def _typical(self, part: Part) -> Spot:
        """The cell whose format a part takes."""
        area = part.cells
        return Spot(area.sheet, (area.top + area.bottom + 1) // 2, (area.left + area.right + 1) // 2)

    def _column(self, part: Column) -> str:
        keys: dict[str, Spellable] = {}
        if part.formula:
            keys["formula"] = self.formula(part.formula, part.table)
        if part.first:
            keys["first"] = self.formula(part.first, part.table)
        is_numbering = part.is_added and part is part.table.numbering
        keys |= self._described(part, None if is_numbering else self._typical(part))
        if part.is_added and not part.table.is_view and not is_numbering:
            keys["hidden"] = True
        return entry(self.name(part), keys, "formula", "The row's number" if is_numbering else _remark(part))

    def _further_table(self, table: DraftTable) -> Iterator[list[str]]:
        name = key(self.further[table])
        yield [f"[tables.{name}]", assigned("rows", table.rows)]
        yield [f"[tables.{name}.columns]", *map(self._column, self._columns(table))]
        yield _section(f"[tables.{name}.given]", self._given(table))

    def _given(self, table: DraftTable) -> list[str]:
        """Data, and the random numbers that the sheet stores, so that a plain run shows the sheet's own table."""
        lines = []
        for column in table.columns:
            if column.data:
                spot = self._typical(column)
                lines.append(assigned(self.name(column), [self.typed(value, spot) for value in column.data]))
            elif table.rows <= _MOST_GIVEN_ROWS and (numbers := self._own_numbers(column)):
                lines.append(assigned(self.name(column), numbers))
        return lines

    def _own_numbers(self, column: Column) -> list[Spellable]:
        """Those of a column that is one plain draw, but for rows that are empty or hold a fixed 0 or 1."""
        numbers: list[Spellable] = []
        line = column.line
        for piece in column.pieces if line and draws(column.formula) else ():
            for row in range(piece.first, piece.last + 1):
                assert line
                stored = self.draft.cells.stored(line.track.spot(row - line.shift))
                if piece.node in (EMPTY, BLANK):
                    numbers.append(None)
                elif isinstance(stored, float) and (isinstance(piece.node, Constant) or _can_draw(piece.node, stored)):
                    numbers.append(stored)
                else:
                    return []
        return numbers

    def _grid(self, part: Grid) -> Iterator[str]:
        yield f"[grids.{key(self.name(part))}]  {comment(_remark(part))}"
        spots = part.cells.spots()
        rows: list[Spellable] = [[self.typed(value, next(spots)) for value in row] for row in part.rows]
        yield assigned("values", [row[0] for row in rows if isinstance(row, list)] if part.is_list else rows)
        described = self._described(part, self._typical(part) if part.is_list else None)
        yield from (assigned(*each) for each in described.items())

    def _distribution(self, part: Chances) -> Iterator[str]:
        found = part.distribution
        yield f"[distributions.{key(self.name(part))}]  {comment(_remark(part))}"
        yield assigned("values", list(map(plain_value, found.values)))
        yield assigned("frequencies" if found.are_frequencies else "probabilities", list(found.weights))
        options: dict[str, Spellable] = {"digits": found.digits, "start": found.start}
        options["closed"] = "right" if found.is_closed_right else ""
        yield from (assigned(*each) for each in (options | self._described(part, found.first_value)).items() if each[1])

    def _correlation(self, one: Single, other: Single, rank: Single | float) -> list[str]:
        between = assigned("between", [self.name(one), self.name(other)])
        return ["[[correlations]]", between, assigned("rank", self.name(rank) if isinstance(rank, Single) else rank)]


def _can_draw(node: Node, value: float) -> bool:
    """Whether it is only a draw between written bounds, which could give this value."""
    if not (isinstance(node, Call) and is_draw(node)):
        return False
    low, high = list(map(literal_number, node.args)) or (0.0, 1.0)
    return low is not None and high is not None and low <= value <= high and not (node.args and value % 1)


def _weight(table: DraftTable) -> tuple[bool, int]:
    """The main table is the largest of those that draw."""
    return any(draws(column.formula) for column in table.columns), table.rows * len(table.columns)


def _section(heading: str, lines: list[str]) -> list[str]:
    return [heading, *lines] if lines else []


def _remark(part: Part) -> str:
    return f"For {area_text(part.cells)}" if part.is_added and part.cells.size > 1 else area_text(part.cells)
