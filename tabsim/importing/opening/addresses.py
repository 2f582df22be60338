"""Addresses such as B7, and the size of a sheet."""

import re
from functools import cache

from tabsim.importing.terms import Area

SHEET_HEIGHT, SHEET_WIDTH = 1_048_576, 16_384
_CORNER = r"\$?([A-Za-z]{1,3})\$?([0-9]{1,7})"
_AREA = re.compile(rf"{_CORNER}(?::{_CORNER})?")


@cache
def column_number(letters: str) -> int:
    """0 for A, in either case."""
    if not (letters.isascii() and letters.isalpha() and len(letters) <= 3):
        raise ValueError(f"{letters!r} is not a column")
    number = 0
    for letter in letters.upper():
        number = number * 26 + ord(letter) - ord("A") + 1
    return number - 1


@cache
def column_letters(column: int) -> str:
    """A for 0."""
    letters = ""
    while column >= 0:
        column, place = divmod(column, 26)
        letters = chr(ord("A") + place) + letters
        column -= 1
    return letters


def area_at(address: str, sheet: str) -> Area | None:
    """The cells of `B7` or `$B$7:C9`, or None for any other text."""
    found = _AREA.fullmatch(address)
    if not found:
        return None
    left, right = sorted((column_number(found[1]), column_number(found[3] or found[1])))
    top, bottom = sorted((int(found[2]) - 1, int(found[4] or found[2]) - 1))
    if top < 0 or bottom >= SHEET_HEIGHT or right >= SHEET_WIDTH:
        return None
    return Area(sheet, top, left, bottom, right)


def cell_count(area: Area) -> int:
    """How many cells it has."""
    return (area.bottom - area.top + 1) * (area.right - area.left + 1)


def cells_in(area: Area) -> list[tuple[int, int]]:
    """Its rows and columns, row by row."""
    columns = range(area.left, area.right + 1)
    return [(row, column) for row in range(area.top, area.bottom + 1) for column in columns]


def area_with_sheet(cells: str) -> Area | None:
    """The cells of a text such as `Sheet 1!B7:C9`, as a finding gives them."""
    sheet, _, address = cells.rpartition("!")
    return area_at(address, sheet)
