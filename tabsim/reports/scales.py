"""Round numbers for axes and classes, and short ways to write large ones."""

import math
import re
from collections.abc import Iterable

from tabsim import clock
from tabsim.display import plain, shown

UNSIGNED_SHARE = "0%;0%"
"""For an axis on which a side only shows a direction."""

_UNITS = ((1e12, "T"), (1e9, "B"), (1e6, "M"), (1e3, "k"))
_CURRENCY = re.compile(r"\[\$([^\]-]+)|([$€£¥₹])")
_STEPS = (1, 2, 5, 10)
_DAY_STEPS, _MINUTE_STEPS = (1, 2, 7, 14, 28), (1, 2, 5, 10, 15, 30, 60, 120)
# An axis has about five steps, so over this many units each step is a whole number of them.
_UNITS_ON_AN_AXIS = 10
_THOUSANDS_FROM = 5000


def currency_of(number_format: str) -> str:
    """The sign that a format has, if any."""
    found = _CURRENCY.search(re.sub(r"\[\$-[^\]]*\]", "", number_format))
    return (found[1] or found[2]) if found else ""


def on_an_axis(number_format: str) -> tuple[str, float]:
    """The format in which figures are plotted, and what they are divided by. An axis counts times in days."""
    return (clock.TIME, clock.MINUTES_A_DAY) if number_format == clock.CLOCK else (number_format, 1)


def round_step(least: float, number_format: str = "", is_whole: bool = False) -> float:
    """The first round number from this one up. Among days and minutes, a week and an hour are round."""
    if number_format == clock.TIME or (clock.shows_dates(number_format) and not is_whole and least < 0.5):
        return clock.to_days(round_step(clock.from_days(least), clock.CLOCK))
    usual = _DAY_STEPS if clock.shows_dates(number_format) else _MINUTE_STEPS if number_format == clock.CLOCK else ()
    decade = 10.0 ** math.floor(math.log10(max(least, 1) if is_whole else least))
    steps = (*usual, *(float(f"{each * decade:.3g}") for each in _STEPS))
    return float(next(step for step in steps if step >= least and not (is_whole and step % 1)))


def short(value: float, number_format: str) -> str:
    """A round number with no more characters than it needs, as in `$1.5M`."""
    if clock.shows_dates(number_format):
        return shown(value, "d mmm hh:mm" if round(value, 6) % 1 else "d mmm yy")
    if number_format in (clock.CLOCK, clock.TIME):
        return shown(value, number_format)
    if "%" in number_format:
        return f"{plain(100 * value)}%"
    size, letter = next(((size, letter) for size, letter in _UNITS if abs(value) >= max(size, 1e4)), (1.0, ""))
    digits = plain(abs(value) / size)
    if len(digits) > len("123.4") and abs(value) >= 1000 and not value % 1:
        digits, letter = f"{abs(value):,.0f}", ""
    return f"{'-' if value < 0 else ''}{currency_of(number_format)}{digits}{letter}"


def axis_format(number_format: str, numbers: Iterable[float]) -> str:
    """For a workbook's axis over these numbers: with the sign of their format, and in millions if that is shorter."""
    known = [number for number in numbers if math.isfinite(number)]
    span = max(known, default=0) - min(known, default=0)
    if clock.shows_days(number_format) or number_format in (clock.CLOCK, UNSIGNED_SHARE):
        return number_format
    if "%" in number_format:
        return "0%" if span >= 0.1 else "0.0%" if span >= 0.01 else "0.00%"
    sign = currency_of(number_format) and f'"{currency_of(number_format)}"'
    for commas, (size, letter) in zip((4, 3, 2, 1), _UNITS):
        if span >= (size if commas > 1 else _THOUSANDS_FROM):
            decimals = "" if span >= _UNITS_ON_AN_AXIS * size else ".0"
            size_shown = f'{sign}#,##0{decimals}{"," * commas}"{letter}"'
            return f"{size_shown};-{size_shown};0"
    if span >= _UNITS_ON_AN_AXIS:
        return f"{sign}#,##0"
    return f"{sign}#,##0.00" if sign and span >= 0.1 else "General"
