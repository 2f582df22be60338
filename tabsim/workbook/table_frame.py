"""A table's headings and column widths, for the live workbook and for those that hold figures only."""

from collections.abc import Iterable, Sequence
from itertools import groupby, zip_longest
from typing import NamedTuple

from tabsim.display import Value, shown, with_unit
from tabsim.model.parts import Column
from tabsim.workbook import style
from tabsim.workbook.book import Sheet


class Heading(NamedTuple):
    label: str
    group: str = ""

    @classmethod
    def of(cls, column: Column) -> "Heading":
        return cls(with_unit(column.label, column.unit), column.group)


def width_for(label: str, values: Iterable[Value], number_format: str, least: float = 9) -> float:
    """Wide enough for every value, and for the label in three lines with no word broken."""
    number_format = "clock" if number_format == "[h]:mm" else number_format
    longest = max((style.width_of(shown(value, number_format)) for value in values), default=0)
    word = max(map(style.width_of, label.replace("-", "- ").split()), default=0)
    return min(60, max(least, longest * 1.05 + 3.5, word * 1.05 + 2, min(24, style.width_of(label) / 3 + 4)))


def write_headings(
    sheet: Sheet, row: int, headings: Sequence[Heading], widths: Sequence[float], start: int = 0
) -> None:
    """Labels in `row`, and if any column is in a group, the groups in the row above."""
    sheet.headings(row, [heading.label for heading in headings], [0] * start + list(widths), start)
    if not any(heading.group for heading in headings):
        return
    titles, rooms = [], []
    for group, members in groupby(enumerate(headings), lambda member: member[1].group):
        columns = [at for at, _ in members]
        if group:
            sheet.merged(row - 1, start + columns[0], start + columns[-1], group, "heading")
            titles.append(group)
            rooms.append(sum(widths[at] for at in columns) - 1)
        for at in [] if group else columns:
            sheet.merged(row - 1, start + at, start + at, headings[at].label, "heading", row)
    sheet.fit_row(row - 1, titles, rooms)


def write_list(
    sheet: Sheet,
    row: int,
    headings: Sequence[str],
    lines: Sequence[Sequence[Value]],
    widths: Sequence[float],
    formats: Sequence[str] = (),
) -> int:
    """A plain table of typed values, with text wrapped. Returns the first free row under it."""
    sheet.headings(row, headings, widths)
    for row, line in enumerate(lines, row + 1):  # noqa: B020
        for at, (value, number_format) in enumerate(zip_longest(line, formats[: len(line)], fillvalue="")):
            sheet.put(
                row, at, value, sheet.book.format("text" if isinstance(value, str) else "cell", number_format or "")
            )
        sheet.fit_row(row, [value if isinstance(value, str) else "" for value in line], [width - 1 for width in widths])
    return row + 1
