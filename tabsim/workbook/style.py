"""How every workbook looks."""

import textwrap
from typing import Any

INK, GREY, RULE, INPUT_INK, INPUT_FILL, PALE = "#1F3864", "#595959", "#D0D5DD", "#0033CC", "#FFF8E1", "#EAF0F9"
SERIES = ("#2F5597", "#E07B22", "#3A8F5B", "#A23B72", "#7F7F7F", "#C9A227")
BANDS = ("#8FAADC", "#D3DEF1")

# Figures stand on the right, so that their digits line up.
_CELL = {"border": 1, "border_color": RULE, "align": "right", "indent": 1, "valign": "vcenter"}
CENTRED = {"align": "center", "indent": 0}
"""For words in a cell that is meant for figures."""
_HEAD = {"bold": True, "text_wrap": True, "align": "center", "valign": "vcenter", "border": 1, "border_color": RULE}
_WORDS = {"text_wrap": True, "valign": "top"}

# XlsxWriter's options for each part that a cell can play.
ROLES: dict[str, dict[str, Any]] = {
    "title": {"bold": True, "font_size": 16, "font_color": INK, "valign": "vcenter"},
    "section": {"bold": True, "font_size": 12, "font_color": INK},
    "answer": _WORDS | {"bold": True, "font_size": 13, "font_color": INK, "bg_color": PALE, "valign": "vcenter"},
    "words": _WORDS | {"font_color": GREY},
    "warning": {"bold": True, "font_color": "#C00000"},
    "code": {"font_name": "Courier New", "font_size": 9, "text_wrap": True, "valign": "top"},
    "heading": _HEAD | {"font_color": "#FFFFFF", "bg_color": INK},
    "cell": _CELL,
    "text": _CELL | {"align": "left", "text_wrap": True},
    "index": _CELL | {"font_color": GREY},
    "input": _CELL | {"font_color": INPUT_INK, "bg_color": INPUT_FILL},
    "footer": _CELL | {"bold": True, "bg_color": PALE},
    "result label": _HEAD | {"bold": False, "font_size": 9, "font_color": INK, "bg_color": PALE},
    "result": _HEAD | {"text_wrap": False, "font_size": 12, "font_color": INK},
    "beside result": _HEAD | {"text_wrap": False, "bold": False, "font_color": GREY},
}

LINE_HEIGHT, TALL_HEADING = 15, 49
"""In points: a line of the usual font, and a heading of three lines."""

# From the Chinese radicals on, nearly every character is a wide one.
_FIRST_WIDE = "\u2e80"
# For Calibri 11: the width of a digit, and a column's padding.
_DIGIT_PIXELS, _PADDING_PIXELS = 7, 5


def lines_needed(text: str, width: float) -> int:
    """How many lines wrapped text takes in a cell so many characters wide."""
    return sum(len(textwrap.wrap(line, max(1, int(width)))) or 1 for line in text.split("\n"))


def width_of(text: str) -> int:
    """East Asian characters are twice as wide."""
    if text.isascii():
        return len(text)
    return sum(2 if char >= _FIRST_WIDE else 1 for char in text)


def pixels(width: float) -> int:
    """The pixels that a column of so many characters takes."""
    return int(width * _DIGIT_PIXELS + _PADDING_PIXELS)
