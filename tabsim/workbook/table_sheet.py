"""A table's sheet: its title, the results if it is the main one, the rows and the totals."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property, partial
from itertools import pairwise

from tabsim.display import Value, with_unit
from tabsim.engine.dealing import given_values, own_numbers
from tabsim.engine.runner import simulate
from tabsim.errors import TabsimError, located
from tabsim.language.kinds import Kind
from tabsim.language.nodes import Constant, Name, Node, call, number
from tabsim.model.parts import MAIN, Column, Quantity
from tabsim.model.schedule import end_of
from tabsim.workbook import style
from tabsim.workbook.book import Area, row_mark
from tabsim.workbook.layout import WARNING_ROW, Layout, TableLayout
from tabsim.workbook.manifest import Holds
from tabsim.workbook.quantity_cells import footer_words, write_footers, write_results
from tabsim.workbook.random_sheet import RandomSources
from tabsim.workbook.table_frame import Heading, width_for, write_headings
from tabsim.workbook.translation.early_rows import pattern_starts
from tabsim.workbook.translation.excel_trees import excel
from tabsim.workbook.translation.loops import guarded
from tabsim.workbook.translation.translator import Translator
from tabsim.workbook.validation import validate_draws

# More frozen rows than this would leave a laptop's screen little room for the table.
_MOST_FROZEN_ROWS = 15
# Widths in characters: of any column, of one with a result in its larger font, and of all, for the description's sake.
_LEAST_WIDTH, _LEAST_RESULT_WIDTH, _LEAST_TOTAL_WIDTH = 10, 11, 60
# A column's width is judged on this many rows, with its extremes and its texts.
_MEASURED_ROWS = 200
# So many references still fit in one formula.
_MOST_WATCHED_WARNINGS = 250
_UNSEEN = {"num_format": ";;;", "font_color": "#FFFFFF", "bg_color": "#FFFFFF", "border": 1, "border_color": "#FFFFFF"}
# Under a table that has stopped, so many rows stay in view for an edit to fill. The rest are folded away.
_SPARE_ROWS, _FEWEST_FOLDED = 2, 5
# A table that draws afresh is given room for the longest of so many runs.
_RUNS_TRIED, _MOST_CELLS_TRIED = 30, 200_000
# In pixels: a wider table would print too small on one page across.
_WIDEST_PAGE = 1500


class TableSheet:
    """Writes one table. Its `widths` may go on past the table, for results and for the description."""

    def __init__(self, layout: Layout, place: TableLayout, sources: RandomSources) -> None:
        self.layout, self.place, self.sources = layout, place, sources
        self.outcome, self.plan, self.book = layout.outcome, layout.plan, layout.book
        self.sheet, self.table = place.sheet, place.table
        self.headings = list(map(Heading.of, self.table.columns))
        if place.width > len(self.table.columns):
            self.headings.insert(0, Heading("Row"))
        self.widths = self._widths()

    @property
    def bottom(self) -> int:
        """The first row under the table and its footers."""
        return self.place.top + self.place.capacity + len(footer_words(self.table))

    @cached_property
    def rows_in_view(self) -> int:
        """How many of its rows are not folded away."""
        plan, settings, capacity = self.plan, self.outcome.settings, self.place.capacity
        rows = self.outcome.count(self.table.name)
        if self.table.until and settings.random != "fixed":
            tries = min(_RUNS_TRIED, _MOST_CELLS_TRIED // (capacity * len(plan.columns)))
            try:
                runs = (simulate(plan, replace(settings, random="fixed", replication=at + 2)) for at in range(tries))
                rows = math.ceil(1.2 * max(rows, *(run.count(self.table.name) for run in runs))) if tries else capacity
            except TabsimError:
                return capacity
        return rows + _SPARE_ROWS if rows + _SPARE_ROWS + _FEWEST_FOLDED <= capacity else capacity

    @property
    def visible_widths(self) -> list[float]:
        """`widths`, with 0 for a hidden column."""
        return [0 if at in self.place.hidden else width for at, width in enumerate(self.widths)]

    def _widths(self) -> list[float]:
        place = self.place
        widths = [width_for(self.headings[0].label, [float(place.capacity)], "", _LEAST_WIDTH)] * place.width
        for column in self.table.columns:
            widths[place.positions[column.key]] = self._column_width(column)
        for band in place.bands:
            for at, result in band.results.items():
                widths += [_LEAST_WIDTH] * (at + 1 - len(widths))
                widths[at] = max(widths[at], self._result_width(result))
        while sum(widths) - sum(widths[at] for at in place.hidden) < _LEAST_TOTAL_WIDTH:
            widths.append(_LEAST_WIDTH)
        return widths

    def _column_width(self, column: Column) -> float:
        formats = self.layout.formats
        cells, numbers = self.outcome.cells(column.key), self.layout.numbers(column.key)
        texts = {cell for cell in cells if isinstance(cell, str)}
        sample = [*cells[:_MEASURED_ROWS], *texts, min(numbers, default=0), max(numbers, default=0)]
        width = width_for(Heading.of(column).label, sample, formats[column.key], _LEAST_WIDTH)
        for word in column.footers:
            name = f"{column.key}.{word}"
            # A footer is bold, and needs a character more.
            width = max(width, width_for("", [self.outcome.value(name)], formats[name]) + 1)
        return width

    def _result_width(self, result: Quantity) -> float:
        names = [each.name for each in (result, self.layout.theory_of(result)) if each]
        label, formats = with_unit(result.label, result.unit), self.layout.formats
        return max(width_for(label, [self.outcome.value(name)], formats[name], _LEAST_RESULT_WIDTH) for name in names)

    def write(self, warnings: list[Area]) -> None:
        """The whole sheet. The main one passes on the `warnings` of the Inputs sheet."""
        sheet, place, file = self.sheet, self.place, self.plan.source.file
        if self.table.name == MAIN:
            title, description = self.plan.recipe.title, self.plan.recipe.description
        else:
            title, description, warnings = self.table.label, self.table.description, []
        sheet.widths(self.widths, place.hidden)
        sheet.title(title)
        sheet.paragraph(1, self.visible_widths, description)
        if not self.table.columns:
            self._write_warning(warnings)
            write_results(self.layout, place, self.widths)
            return
        write_headings(sheet, place.top - 1, self.headings, self.widths)
        with located(file=file, place=self.table.until.place if self.table.until else ""):
            self._write_row_numbers()
            self._write_warning(warnings)
        for column in self.table.columns:
            if place.positions[column.key] > 0:
                with located(file=file, place=column.place):
                    self._write_column(column)
        write_results(self.layout, place, self.widths)
        write_footers(self.layout, place)
        self._set_view()

    def _set_view(self) -> None:
        raw, place = self.sheet.raw, self.place
        if place.top <= _MOST_FROZEN_ROWS:
            raw.freeze_panes(place.top, 0)
        raw.repeat_rows(place.top - place.heading_rows, place.top - 1)
        # Ranges that stop at the row above are meant to, and need no green flag.
        raw.ignore_errors({"formula_range": "A1:XFD1048576"})
        if (pages := math.ceil(sum(style.pixels(each) for each in self.visible_widths if each) / _WIDEST_PAGE)) > 1:
            raw.fit_to_pages(pages, 0)
            raw.repeat_columns(0)
        for row in range(place.top + self.rows_in_view, place.top + place.capacity):
            raw.set_row(row, None, None, {"hidden": True, "level": 1})
        if self.rows_in_view < place.capacity:
            raw.set_row(place.top + place.capacity, None, None, {"collapsed": True})
        if self.table.until:
            unseen = self.book.workbook.add_format(_UNSEEN)
            rule = {"type": "formula", "criteria": f'=$A{place.top + 1}=""', "format": unseen}
            raw.conditional_format(place.top, 0, place.top + place.capacity - 1, place.width - 1, rule)

    def _translator(self, row: int, shift: int = 0) -> Translator:
        return Translator(self.layout, self.table.name, self.sheet.name, row, shift)

    def _fill_down(
        self, at: int, starts: set[int], pattern_for: Callable[[int], str], values: list[Value], cell_format: object
    ) -> None:
        """Write each stretch of rows that shares a pattern. Rows after `until` hold empty text."""
        capacity = self.place.capacity
        values = values + [""] * (capacity - len(values))
        patterns: dict[int, str] = {}
        previous = None
        for row in sorted(start for start in starts if start < capacity):
            pattern = pattern_for(row)
            if pattern != previous:
                patterns[row] = previous = pattern
        for first, end in pairwise([*patterns, capacity]):
            self.sheet.formulas(self.place.top + first, at, patterns[first], values[first:end], cell_format)

    def _write_row_numbers(self) -> None:
        starts = {0}
        if self.table.until:
            starts |= {row + 1 for row in pattern_starts(self.table.until.tree)}
        numbers: list[Value] = [float(row + 1) for row in range(self.outcome.count(self.table.name))]
        self._fill_down(0, starts, self._row_number_pattern, numbers, self.book.format("index"))
        self.layout.record(self.place.area(), Holds.ROWS, self.table.name)
        self.book.anchor(self.sheet.area(0, self.place.top - 1))

    def _row_number_pattern(self, row: int) -> str:
        """A row has a number as long as `until` did not hold in the one above."""
        counted = f"ROW()-ROW(A${self.place.top})"
        if row == 0 and self.table.length:
            translator = Translator(self.layout, None, self.sheet.name)
            is_empty = translator.translate(call("<", self.table.length.tree, number(1)))
            return translator.finish(excel('IF(is_empty, "", first)', is_empty=is_empty, first=Name(counted)))
        if self.table.until is None or row == 0:
            return f"={counted}"
        translator = self._translator(row - 1, shift=-1)
        above, until = Name("A" + row_mark(-1)), self.table.until.tree
        stop = guarded(translator, end_of(self.table.name), until, translator.translate(until))
        return translator.finish(excel('IF(above = "", "", IF(stop, "", above + 1))', above=above, stop=stop))

    def _write_column(self, column: Column) -> None:
        layout, key = self.layout, column.key
        typed_rows = self._write_typed_cells(column)
        layout.record(self.place.area(key), Holds.COLUMN, key)
        starts = {max(row, typed_rows) for formula in column.formulas for row in pattern_starts(formula.tree)}
        if starts:
            at, cell_format = self.place.positions[key], self._format(key, "cell")
            self._fill_down(at, starts, partial(self._pattern, column), layout.stored_cells(key), cell_format)

    def _format(self, key: str, role: str) -> object:
        looks = {} if Kind.NUMBER in self.plan.kind(key) else style.CENTRED
        return self.book.format(role, self.layout.formats[key], **looks)

    def _write_typed_cells(self, column: Column) -> int:
        """A column's given values and stored random numbers. Returns how many rows they take."""
        layout, key, settings = self.layout, column.key, self.outcome.settings
        top, at = self.place.top, self.place.positions[key]
        typed = layout.as_kind(key, given_values(column, settings))
        # A number that a given value leaves unused is no input.
        unused = len(typed) if column.serves else 0
        if self.sources.is_typed(column):
            typed += own_numbers(self.plan, settings, column)[len(typed) :]
        self.sheet.values(top, at, typed[:unused], self.book.format("cell"))
        if inputs := layout.stored(key, typed[unused:]):
            area = self.sheet.values(top + unused, at, inputs, self._format(key, "input"))
            layout.record(area, Holds.TYPED, key, first=unused)
            if column.draw and key not in layout.clocks:
                validate_draws(self.sheet, area, column.draw)
            else:
                layout.validate(self.sheet, area, key)
        return len(typed)

    def _pattern(self, column: Column, row: int) -> str:
        translator, rule = self._translator(row), column.rule(row)
        assert rule
        if column.draw:
            translator.drawn = self.sources.reference(column, translator)
        node = guarded(translator, column.key, rule.tree, translator.translate(rule.tree, column.key))
        if self.table.until:
            node = excel('IF(row = "", "", x)', row=translator.row_number(), x=node)
        return translator.finish(node)

    def _write_warning(self, warnings: list[Area]) -> None:
        """A line that stays empty until an edit leaves the inputs invalid, or the table too short."""
        until, last_row = self.table.until, self.place.capacity - 1
        if not until and not warnings:
            return
        translator = self._translator(last_row, shift=self.place.top + last_row - WARNING_ROW)
        node: Node = Constant("")
        value = ""
        if until:
            message = "The rows ran out before the stopping rule was met."
            if self.table.length:
                message = "The table needs more rows than this sheet has. Write it again with tabsim."
            stop, row = translator.translate(until.tree), translator.row_number()
            node = excel('IF(row = "", "", IF(stop, "", message))', row=row, stop=stop, message=Constant(message))
            if not self.outcome.reached_until(self.table.name):
                value = message
        if self.rows_in_view < self.place.capacity:
            folded = self.sheet.area(0, self.place.top + self.rows_in_view, self.place.capacity - self.rows_in_view)
            # SUBTOTAL 102 counts only the rows that show.
            unseen = Name(f"COUNT({folded.local})-SUBTOTAL(102,{folded.local})")
            message = "The table now goes on in folded rows. Click the + in the margin under it to show them."
            node = excel(
                'IF(x <> "", x, IF(unseen > 0, message, ""))', x=node, unseen=unseen, message=Constant(message)
            )
        if warnings:
            found = Name("&".join(area.full for area in warnings[:_MOST_WATCHED_WARNINGS]))
            node = excel('IF(found <> "", "A distribution on the Inputs sheet needs mending.", x)', found=found, x=node)
        area = self.sheet.formula(WARNING_ROW, 0, translator.finish(node), value, self.book.format("warning"))
        self.book.anchor(area)
