"""Taking checked values out of a recipe's tables, with errors that name the key and its line."""

import datetime as dt
import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from tabsim import clock, limits
from tabsim.clock import CLOCK, Dated
from tabsim.display import DASH, Value
from tabsim.errors import TabsimError, located, suggestion
from tabsim.language.nodes import Constant
from tabsim.language.parser import NAME_PATTERN, parse
from tabsim.language.printer import literal
from tabsim.language.values import fits_a_cell
from tabsim.model.parts import Formula
from tabsim.reading.dates import read_date
from tabsim.reading.entries import from_text

KeyPath = tuple[str, ...]
"""The keys that lead from the top of a recipe to something in it."""

# People put these under a heading by mistake, since TOML has no way back to the top.
_TOP_ONLY_KEYS = ("title", "rows", "until", "seed", "description")
_LONGEST_NAME = 100
# Excel's own limits for a number format.
_LONGEST_FORMAT, _MOST_SECTIONS = 255, 4
_NOT_IN_XML = re.compile("[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]")

_FORMAT_LITERALS = re.compile(r'"[^"]*"|\\.|[_*].|\[(\$[^\]]*|[<>=]+-?[0-9.]+|[A-Za-z]+[0-9]*)\]')
_NUMBER_SECTION = re.compile(r"(General|@|([0#?.,%/\-+():\s$€£¥₹]|[Ee][+-])*|[ymdhs0:/.,\-\s]*(AM/PM)?)", re.IGNORECASE)


def key_lines(text: str) -> dict[KeyPath, int]:
    """The line of each heading and key in TOML text, near enough to point at."""
    lines: dict[KeyPath, int] = {}
    table: KeyPath = ()
    seen: dict[KeyPath, int] = {}
    for number, line in enumerate(text.split("\n"), 1):
        if heading := re.match(r"\s*(\[\[?)([^\[\],]+)\]\]?\s*(#|$)", line):
            table = tuple(part.strip(" \"'") for part in heading[2].split("."))
            if heading[1] == "[[":
                seen[table] = seen.get(table, 0) + 1
                table = (*table, str(seen[table]))
            lines.setdefault(table, number)
        elif key := re.match(r"""\s*["']?([\w-]+)["']?\s*[=.]""", line):
            lines.setdefault((*table, key[1]), number)
    return lines


def line_in(place: str) -> int | None:
    """The line of the recipe that an error's place names, as `Fields.place` and `parse_toml` write it."""
    found = re.match(r"line (\d+)", place)
    return int(found[1]) if found else None


class Fields:
    """One table of a recipe, which messages call `what`. A `default` of ... means that a key must be there.

    `cells` gives the place in a workbook of any table that was read from one.
    """

    def __init__(
        self,
        data: Any,
        path: KeyPath,
        lines: dict[KeyPath, int],
        what: str = "",
        cells: Mapping[KeyPath, str] | None = None,
    ) -> None:
        self.data, self.path, self.lines, self.cells = data, path, lines, cells or {}
        self.what = what or ".".join(path)
        if not isinstance(data, dict):
            raise self.fault(f"this must be a table of keys, not {_short(data)}", "Write it as { key = value }.")

    def place(self, key: str = "") -> str:
        """Where a key is, or failing that the nearest table around it, for a message."""
        if self.path in self.cells:
            return self.cells[self.path]
        what, path = self.what or key, (*self.path, key)
        while path and path not in self.lines:
            path = path[:-1]
        if not path:
            return what
        line = f"line {self.lines[path]}"
        return f"{line}, {what}" if what else line

    def fault(self, cause: str, mend: str = "", key: str = "") -> TabsimError:
        """An error at a key, or at the table as a whole."""
        return TabsimError(cause, mend, place=self.place(key))

    def only(self, *allowed: str) -> None:
        """Refuse any other key."""
        for key in self.data:
            if key not in allowed:
                mend = suggestion(key, allowed, "keys here")
                if self.path and key in _TOP_ONLY_KEYS:
                    mend = f"Move {key} to the top of the recipe, above the first [heading]."
                raise self.fault(f"unknown key {key!r}", mend, key)

    def section(self, key: str) -> "Fields":
        """The table under a key, which is empty if the key is missing."""
        return Fields(self.data.get(key, {}), (*self.path, key), self.lines, cells=self.cells)

    def named(self, noun: str, shorthand: str = "") -> Iterator[tuple[str, "Fields"]]:
        """Each entry with its checked name. An entry that is not a table is the value of its `shorthand` key."""
        for key, value in self.data.items():
            name = unicodedata.normalize("NFC", key)
            if not re.fullmatch(NAME_PATTERN, name) or len(name) > _LONGEST_NAME or name.upper() in ("TRUE", "FALSE"):
                mend = "A name is a letter, then up to 99 letters, digits and underscores. Put other words in `label`."
                raise self.fault(f"{key[:_LONGEST_NAME]!r} cannot be a name", mend, key)
            entry = {shorthand: value} if shorthand and not isinstance(value, dict) else value
            yield name, Fields(entry, (*self.path, key), self.lines, f"{noun} {name}", self.cells)

    def each(self, key: str, noun: str) -> Iterator["Fields"]:
        """The tables in a list, such as [[charts]]."""
        entries = self.data.get(key, [])
        if not isinstance(entries, list):
            raise self.fault(f"{key} must be a list", f"Start each {noun} with [[{key}]], in double brackets.", key)
        limits.COLUMNS.check(len(entries))
        for number, entry in enumerate(entries, 1):
            yield Fields(entry, (key, str(number)), self.lines, f"{noun} {number}", self.cells)

    def _typed(self, key: str, default: Any, sorts: tuple[type, ...], wanted: str) -> Any:
        if key not in self.data and default is ...:
            raise self.fault(f"{key} is missing", f"Add {key}, as {wanted}.")
        value = self.data.get(key, default)
        if key in self.data and type(value) not in sorts:
            raise self.fault(f"{key} is {_short(value)}", f"It must be {wanted}.", key)
        return value

    def text(self, key: str, default: Any = "") -> str:
        """Text, which may be empty."""
        return str(self.value(key, self._typed(key, default, (str,), "text in quotes")) or "")

    def flag(self, key: str) -> bool:
        """True or false; false if it is missing."""
        return bool(self._typed(key, False, (bool,), "true or false"))

    def choice(self, key: str, choices: Iterable[str], default: Any = ...) -> str:
        """One of some words, in any letter case."""
        word = self.text(key, default).lower()
        if word not in choices:
            raise self.fault(f"{key} cannot be {word!r}", suggestion(word, choices), key)
        return word

    def whole(self, key: str, default: Any, least: int, most: int) -> int:
        """A whole number in a range."""
        wanted = f"a whole number from {least:,} to {most:,}"
        value = self._typed(key, default, (int, float), wanted)
        if key in self.data and not (least <= value <= most and value % 1 == 0):
            raise self.fault(f"{key} is {_short(value)}", f"It must be {wanted}.", key)
        return int(value)

    def number(self, key: str) -> float | None:
        """Any number, or a date's; None if it is missing."""
        value = self.value(key, self._typed(key, None, (int, float, dt.date, dt.datetime), "a number"))
        return value if isinstance(value, float) else None

    def words(self, key: str) -> tuple[str, ...]:
        """One text or a list of them."""
        value = self._typed(key, [], (str, list), "text, or a list of texts")
        words = [value] if isinstance(value, str) else value
        if not all(isinstance(word, str) for word in words):
            raise self.fault(f"{key} is {_short(value)}", "It must be text, or a list of texts.", key)
        return tuple(unicodedata.normalize("NFC", word) for word in words)

    def value(self, key: str, value: Any) -> Value:
        """A cell's value; empty text is a blank."""
        if type(value) in (int, float):
            if not fits_a_cell(value):
                raise self.fault(f"{key} has {_short(value)}, which no cell can hold", "Use an ordinary number.", key)
            return float(value)
        if isinstance(value, str):
            with located(place=self.place(key)):
                limits.TEXT_LENGTH.check(len(value))
            if _NOT_IN_XML.search(value):
                raise self.fault(f"{key} has a control character in it", "Remove it.", key)
            return None if value in ("", DASH) else unicodedata.normalize("NFC", value)
        if value is None or isinstance(value, bool):
            return value
        if isinstance(value, dt.date):
            with located(place=self.place(key)):
                return checked_day(value)
        raise self.fault(f"{key} has {_short(value)}", "Use a number, a date, text in quotes, or true or false.", key)

    def dated(self, key: str) -> Dated:
        """Whether a value is a date, or a list has any."""
        written = self.data.get(key)
        return clock.dated_as(written if isinstance(written, list) else [written])

    def read_dates(self, key: str, number_format: str) -> "Fields":
        """The same table; but if the format is DATE, with the text under a key read as dates."""
        if number_format != clock.DATE or key not in self.data:
            return self
        with located(place=self.place(key)):
            data = self.data | {key: _with_dates(self.data[key])}
        return Fields(data, self.path, self.lines, self.what, self.cells)

    def values(self, key: str) -> tuple[Value, ...]:
        """A list of cells' values."""
        return tuple(self.value(key, value) for value in self._typed(key, ..., (list,), "a list, such as [1, 2, 3]"))

    def numbers(self, key: str) -> tuple[float, ...]:
        """A list of numbers, or text that has them as a book prints them."""
        printed = self.data.get(key)
        items = _printed_items(printed) if isinstance(printed, str) else self.values(key)
        numbers = []
        for position, item in enumerate(items, 1):
            number = _bare_number(item) if isinstance(item, str) else item
            if type(number) is not float:
                mend = "Write numbers with a decimal point, and spaces or commas between them."
                raise self.fault(f"item {position} of {key}, {_short(item)}, is not a number", mend, key)
            numbers.append(number)
        return tuple(numbers)

    def formula(self, key: str) -> Formula | None:
        """A parsed formula, or None if it is missing. A number or a truth value stands for itself."""
        if key not in self.data:
            return None
        written = self._typed(key, ..., (str, int, float, bool, dt.date, dt.datetime), "a formula in quotes")
        if isinstance(written, dt.date):
            self.value(key, written)
            return Formula(date_formula(written), parse(date_formula(written)), self.place(key))
        if not isinstance(written, str):
            value = self.value(key, written)
            return Formula(literal(value)[0], Constant(value), self.place(key))
        text = self.text(key).strip().removeprefix("=").strip()
        with located(place=self.place(key)):
            return Formula(text, parse(text), self.place(key))

    def number_format(self) -> str:
        """Its `format`: an Excel number format, CLOCK, DATE or TIME."""
        text = self.text("format")
        if text.lower() in (CLOCK, clock.DATE, clock.TIME):
            return text.lower()
        sections = _FORMAT_LITERALS.sub("", text).split(";")
        if (
            len(text) > _LONGEST_FORMAT
            or len(sections) > _MOST_SECTIONS
            or not all(map(_NUMBER_SECTION.fullmatch, sections))
        ):
            mend = (
                """Use one such as "0.00", "0%", "$#,##0", "date" or "clock". """
                """Put words in `unit`, or in quotes: '0 "min"'."""
            )
            raise self.fault(f"{_short(text)} is not an Excel number format", mend, "format")
        return text


def _printed_items(text: str) -> list[str]:
    """A comma between digits divides items only if there are several, since one alone may be a decimal mark."""
    items = [word for word in re.split(r"[\s;]+|,(?=\s|$)", text) if word]
    if len(items) == 1 and items[0].count(",") > 1:
        return items[0].split(",")
    return items


def _bare_number(text: str) -> float | None:
    """The number that a text is, if it has no unit, and no comma to leave it in doubt."""
    entry = from_text(text)
    if entry is None or entry.unit or "," in text:
        return None
    return entry.number


def checked_day(date: dt.date) -> float:
    """The number of a date that a sheet can hold."""
    if isinstance(date, dt.datetime) and date.tzinfo:
        raise TabsimError(f"{date} has a time zone, which a sheet cannot hold", "Leave the zone out.")
    if not clock.is_day(clock.day_number(date)):
        raise TabsimError(f"{date} is too early", "Spreadsheets agree on dates only from 1 March 1900.")
    return clock.day_number(date)


def date_formula(date: dt.date) -> str:
    """A date as a formula has it."""
    day = f"DATE({date.year}, {date.month}, {date.day})"
    if isinstance(date, dt.datetime) and date.time() != dt.time():
        return f"{day} + TIME({date.hour}, {date.minute}, {date.second})"
    return day


def _with_dates(written: Any) -> Any:
    if isinstance(written, list):
        return list(map(_with_dates, written))
    return (read_date(written) or written) if isinstance(written, str) else written


def as_formatted(value: Value, number_format: str) -> Value:
    """A value that was typed for a parameter or a column of this format."""
    if number_format == clock.TIME and isinstance(value, str):
        return clock.stored(clock_minutes(value))
    return clock_minutes(value) if number_format == CLOCK else value


def clock_minutes(value: Value) -> Value:
    """Text such as 8:30 as minutes after midnight; any other value as it is."""
    if isinstance(value, str) and (entry := from_text(value)) and entry.is_time:
        return entry.number
    return value


def _short(value: Any) -> str:
    """A value, short enough for a message. Python refuses to print a vast integer at all."""
    if isinstance(value, int) and abs(value) > 1e40:
        return "a very large number"
    text = repr(value)
    return text if len(text) < 50 else text[:45] + " ..."
