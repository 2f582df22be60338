"""What a workbook carries about itself, on a hidden sheet, so that tabsim can read it back.

It is JSON in base 64, in cells: every spreadsheet program keeps cells, and none alters such text. It records the
formulas as they were written, so reading an old workbook never depends on how a later version would write it.
"""

import base64
import json
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from enum import StrEnum
from typing import Any, NamedTuple

from tabsim.errors import TabsimError
from tabsim.model.json_dates import date_as_json, date_from_json
from tabsim.version import __version__
from tabsim.workbook.book import Book

FORMAT_VERSION = 1
SHEET = "tabsim"
SIGNATURE = "This sheet lets tabsim read the workbook back. Please leave it as it is."
# A cell holds 32,767 characters.
_CHUNK = 30_000


class Holds(StrEnum):
    """What a named area holds. Workbooks store these words, so they never change."""

    # Inputs, which are read back.
    PARAMETER = "parameter"
    LIST = "list"
    GRID = "grid"
    SEED = "seed"
    CONSTANT = "constant"
    STREAM = "stream"
    BY_ROW = "by row"
    TYPED = "typed"
    # What is worked out from them.
    ROWS = "rows"
    COLUMN = "column"
    QUANTITY = "quantity"


class Item(NamedTuple):
    """A defined name, and the part of the model in its cells.

    `key` names a quantity, column, table, distribution, grid or stream, and `part` one of its lists or constants. Typed
    cells start at row `first` of their column, counted from 0; for a grid that is the column. `clock` says that the
    cells hold times.
    """

    what: Holds
    name: str
    key: str = ""
    part: str = ""
    first: int | None = None
    clock: bool | None = None

    def to_dict(self) -> dict[str, Any]:
        """As it is stored, without the fields that do not apply."""
        return {field: value for field, value in self._asdict().items() if value not in ("", None)}

    @classmethod
    def from_dict(cls, stored: dict[str, Any]) -> "Item":
        """The reverse of `to_dict`."""
        fields = {field: stored[field] for field in cls._fields if field in stored}
        fields["what"] = Holds(stored["what"])
        return cls(**fields)


def write(book: Book, kind: str, contents: dict[str, Any]) -> None:
    """Add the hidden sheet. `kind` says what sort of workbook this is, such as "model"."""
    sheet = book.sheet(SHEET)
    stamped = {"format": FORMAT_VERSION, "kind": kind, "tabsim": __version__} | contents
    text = base64.b64encode(json.dumps(stamped, separators=(",", ":"), default=date_as_json).encode()).decode()
    # The sign in front keeps a chunk that starts with + or = from looking like a formula.
    chunks = [f"#{text[at : at + _CHUNK]}" for at in range(0, len(text), _CHUNK)]
    sheet.values(0, 0, [SIGNATURE, *chunks], None)
    sheet.raw.hide()


def read(sheets: Iterable[Iterable[object]]) -> dict[str, Any] | None:
    """The manifest, given the filled cells of each sheet in order."""
    for cells in map(iter, sheets):
        if next(cells, None) != SIGNATURE:
            continue
        try:
            text = base64.b64decode("".join(str(cell)[1:] for cell in cells), validate=True)
            found = json.loads(text, object_hook=date_from_json)
            newer = found["format"] > FORMAT_VERSION
        except (ValueError, TypeError, KeyError, RecursionError):
            raise damaged() from None
        if newer:
            raise TabsimError("a newer tabsim wrote it", "Upgrade tabsim.")
        return dict(found)
    return None


def damaged() -> TabsimError:
    """The error for a manifest that is not as tabsim wrote it."""
    return TabsimError(
        "its hidden tabsim sheet has been changed", "Use an earlier copy, or write it again from its recipe."
    )


@contextmanager
def trusting() -> Iterator[None]:
    """For code that takes a manifest's shape on trust: anyone may have edited it."""
    try:
        yield
    except (LookupError, TypeError, ValueError, AttributeError, OverflowError):
        raise damaged() from None
