"""Values as people read them: the number formats that workbooks and terminal tables share."""

import datetime as dt
import math
import re
from collections.abc import Iterable
from decimal import ROUND_HALF_UP, Context, Decimal

from tabsim import clock
from tabsim.clock import CLOCK, as_text

Value = float | str | bool | None

DASH = "–"
"""What stands for a blank or undefined value."""

# Text in a format: quoted, escaped, or a currency in brackets; and colours and padding, which show nothing.
_LITERAL = re.compile(r'"([^"]*)"|\\(.)|\[\$([^\]-]*)[^\]]*\]|\[[^\]]*\]|[_*].')
_DIGITS = re.compile(r"([#0?,]*[#0?])(?:\.([#0?]*))?")
_DATE_CODE = re.compile(rf"{_LITERAL.pattern}|AM/PM|y+|m+|d+|h+|s+", re.IGNORECASE)
# A spreadsheet keeps 15 figures, so beyond this a number is better shown with an exponent.
_LARGEST_IN_FULL = 1e15
# Floats are whole numbers exactly up to about here.
_LARGEST_WHOLE = 1e16
# Below these, a value and a column have too many zeros to count.
_SMALLEST_PLAIN, _SMALLEST_IN_A_COLUMN = 1e-7, 1e-6
# More figures than the largest float has before its point.
_MOST_WHOLE_FIGURES = 400
# Years and other figures of four digits read better with no comma.
_COMMAS_FROM = 10_000
# More decimals than this are not read.
MOST_PLACES = 8
SCIENTIFIC = "0.00E+00"


def plain(value: Value, digits: int = 10) -> str:
    """A value with no format of its own."""
    if value is None:
        return DASH
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, str):
        return value
    if value % 1 == 0 and abs(value) < _LARGEST_WHOLE:
        return str(int(value))
    if not _SMALLEST_PLAIN < abs(value) < _LARGEST_IN_FULL:
        return f"{value:.{digits}g}"
    places = digits - 1 - math.floor(math.log10(abs(value)))
    if places <= 0:
        return f"{value:.0f}"
    return f"{value:.{places}f}".rstrip("0").rstrip(".")


def in_full(value: Value, dated: str, digits: int = 10) -> str:
    """As `plain`; but if it is `dated`, as a date with any time that it has. TIME is as a time."""
    if dated == clock.TIME:
        return shown(value, dated)
    date = clock.as_date(value, dated)
    if isinstance(date, dt.datetime):
        return date.isoformat(" ", "seconds").removesuffix(":00")
    return date.isoformat() if isinstance(date, dt.date) else plain(value, digits)


def shown(value: Value, number_format: str) -> str:
    """A value about as a spreadsheet shows it in an Excel number format."""
    if not isinstance(value, int | float) or isinstance(value, bool) or not math.isfinite(value):
        return plain(value)
    if number_format == CLOCK:
        return as_text(value)
    if number_format == clock.TIME:
        return as_text(clock.from_days(value))
    if _is_on_a_calendar(value, number_format):
        return _on_a_calendar(clock.moment_of(value), clock.sheet_format(number_format).split(";")[0])
    sections = number_format.split(";")
    if value < 0 and len(sections) > 1:
        return _in_section(value, sections[1], minus="")
    return _in_section(value, sections[0], minus="-")


def _is_on_a_calendar(value: float, number_format: str) -> bool:
    """A format such as h:mm may have been given to minutes, so it counts only for part of a day."""
    if clock.shows_dates(number_format):
        return clock.is_day(value)
    return 0 < value < 1 and number_format.lower().startswith("h")


def _on_a_calendar(moment: dt.datetime, section: str) -> str:
    """In one of Excel's formats for dates, where m is the minute after an hour or before a second."""
    hour = (moment.hour - 1) % 12 + 1 if "am/pm" in section.lower() else moment.hour
    numbers = {"m": moment.month, "d": moment.day, "h": hour, "s": moment.second}
    names = {"m": f"{moment:%B}", "d": f"{moment:%A}"}

    def part(found: re.Match[str]) -> str:
        code = found[0].lower()
        if code == "am/pm":
            return "AM" if moment.hour < 12 else "PM"
        if code[0] == "y":
            return str(moment.year) if len(code) > 2 else str(moment.year)[2:]
        if code[0] not in numbers:
            return "".join(found.groups(""))
        if code[0] in names and len(code) > 2:
            return names[code[0]][:3] if len(code) == 3 else names[code[0]]
        around = section[: found.start()].lower().rstrip(":. ")[-1:], section[found.end() :].lower().lstrip(":. ")[:1]
        is_minute = code[0] == "m" and (around[0] == "h" or around[1] == "s")
        return str(moment.minute if is_minute else numbers[code[0]]).zfill(min(len(code), 2))

    return _DATE_CODE.sub(part, section)


def _in_section(value: float, section: str, minus: str) -> str:
    """A number in one section of a format. A section for negative numbers has its own sign, and so no `minus`."""
    bare = _LITERAL.sub(lambda found: " " * len(found[0]), section)
    digits = _DIGITS.search(bare)
    if not digits or "E" in bare.upper():
        return plain(value, 7)
    whole, places = digits[1], len(digits[2] or "")
    size = _rounded(abs(value) * 100 if "%" in bare else abs(value), places)
    if "," in whole:
        body = f"{size:,f}"
    else:
        after_point = places + 1 if places else 0
        body = f"{size:f}".zfill(whole.count("0") + after_point)
    sign = minus if value < 0 and size else ""
    return sign + _unquoted(section[: digits.start()]) + body + _unquoted(section[digits.end() :])


def _rounded(size: float, places: int) -> Decimal:
    """As a spreadsheet rounds: from 15 figures, with halves going up."""
    context = Context(prec=_MOST_WHOLE_FIGURES + places)
    return Decimal(f"{size:.15g}").quantize(Decimal(1).scaleb(-places), ROUND_HALF_UP, context)


def _unquoted(part: str) -> str:
    return _LITERAL.sub(lambda found: "".join(found.groups("")), part)


def decimals_shown(number_format: str) -> int | None:
    """How many decimals of the value an Excel format shows, if it says."""
    bare = _LITERAL.sub("", number_format.split(";")[0])
    digits = _DIGITS.search(bare)
    if not digits or "E" in bare.upper():
        return None
    places = len(digits[2] or "")
    return places + 2 if "%" in bare else places


def fitting_format(values: Iterable[Value], significant: int = 3, exact_places: int = 4) -> str:
    """A format that shows short decimals in full, and about `significant` figures of the others."""
    sizes = sorted(abs(v) for v in values if isinstance(v, int | float) and not isinstance(v, bool) and v)
    if not sizes:
        return "General"
    if not _SMALLEST_IN_A_COLUMN <= sizes[-1] < _LARGEST_IN_FULL:
        return SCIENTIFIC
    whole = "#,##0" if sizes[-1] >= _COMMAS_FROM else "0"
    places = _exact_places(sizes, exact_places)
    if places is None:
        places = _places_for(sizes[len(sizes) // 2], significant)
    if places:
        return f"{whole}.{'0' * places}"
    # General still shows a decimal that a later edit brings.
    return "General" if whole == "0" else whole


def _exact_places(sizes: list[float], most: int) -> int | None:
    """The fewest decimals that show every size in full, but for rounding error; None if that is more than `most`."""
    for places in range(most + 1):
        if all(abs(size - round(size, places)) <= 1e-12 * size + 1e-13 for size in sizes):
            return places
    return None


def _places_for(typical: float, significant: int) -> int:
    least = 0 if typical >= _COMMAS_FROM else 2
    return min(MOST_PLACES, max(least, significant - 1 - math.floor(math.log10(typical))))


def figure(value: Value, number_format: str = "") -> str:
    """A single result, in its own format or to about four figures."""
    return shown(value, number_format or fitting_format([value], 4))


def with_unit(label: str, unit: str) -> str:
    """As in `Wait (min)`."""
    return f"{label} ({unit})" if unit else label


def mid_sentence(label: str) -> str:
    """A label with no capital, unless it starts with an abbreviation."""
    return label[0].lower() + label[1:] if label[1:2].islower() else label


def printable(text: str) -> str:
    """Without the control characters with which a stranger's file could drive a terminal."""
    if text.isprintable():
        return text
    return "".join(char if char.isprintable() else " " for char in text)
