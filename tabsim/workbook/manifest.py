"""What a workbook carries about itself, on a hidden sheet, so that tabsim can read it back.

It is JSON in base 64, in cells: every spreadsheet program keeps cells, and none alters such text. It records the
formulas as they were written, so reading an old workbook never depends on how a later version would write it.
"""

import base64
import json
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from tabsim.errors import TabsimError
from tabsim.version import __version__
from tabsim.workbook.book import Book

FORMAT_VERSION = 1
SIGNATURE = "This sheet lets tabsim read the workbook back. Please leave it as it is."
_CHUNK = 30_000


def write(book: Book, kind: str, contents: dict[str, Any]) -> None:
    sheet = book.sheet("tabsim")
    stamped = {"format": FORMAT_VERSION, "kind": kind, "tabsim": __version__} | contents
    text = base64.b64encode(json.dumps(stamped, separators=(",", ":")).encode()).decode()
    sheet.values(0, 0, [SIGNATURE, *(f"#{text[at : at + _CHUNK]}" for at in range(0, len(text), _CHUNK))], None)
    sheet.raw.hide()


def read(sheets: Iterable[Iterable[object]]) -> dict[str, Any] | None:
    """The manifest, given the filled cells of each sheet in order."""
    for cells in map(iter, sheets):
        if next(cells, None) != SIGNATURE:
            continue
        try:
            found = json.loads(base64.b64decode("".join(str(cell)[1:] for cell in cells), validate=True))
            newer = found["format"] > FORMAT_VERSION
        except (ValueError, TypeError, KeyError, RecursionError):
            raise damaged() from None
        if newer:
            raise TabsimError("a newer tabsim wrote it", "Upgrade tabsim.")
        return dict(found)
    return None


def damaged() -> TabsimError:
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
