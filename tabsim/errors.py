"""The one error that tabsim raises for bad input."""

import difflib
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager

# A longer word is no slip of a name, and is slow to compare.
_LONGEST_COMPARED = 100
# difflib's own threshold for a close match.
_CLOSE = 0.6
# About three lines of names.
_MOST_LISTED = 25


class TabsimError(Exception):
    """Bad input. `file` and `place` say where, `cause` what is wrong, and `mend` what to do about it."""

    def __init__(self, cause: str, mend: str = "", *, file: str = "", place: str = "", excerpt: str = "") -> None:
        super().__init__(cause)
        self.cause = cause
        self.mend = mend
        self.file = file
        self.place = place
        self.excerpt = excerpt

    def __str__(self) -> str:
        headline = ": ".join(part for part in (self.file, self.place, self.cause) if part)
        return "\n".join(part for part in (headline + ".", self.excerpt, self.mend) if part)


NO_MEMORY = TabsimError("there is not enough memory for this", "Use fewer rows or replications, or a smaller file.")
"""What a MemoryError is reported as."""


@contextmanager
def located(*, file: str = "", place: str = "") -> Iterator[None]:
    """Give a file and place to errors from deeper code, which does not know them."""
    try:
        yield
    except TabsimError as error:
        if not error.file:
            error.file, error.place = file, error.place or place
        raise


def suggestion(word: str, known: Iterable[str], what: str = "choices") -> str:
    """Name the nearest of `known`, or list them when none is near."""
    by_fold = {name.casefold(): name for name in known}
    nearest = difflib.get_close_matches(word.casefold()[:_LONGEST_COMPARED], by_fold, n=1, cutoff=_CLOSE)
    if nearest:
        return f"Did you mean {by_fold[nearest[0]]}?"
    names = list(by_fold.values())
    if not names:
        return f"There are no {what}."
    ending = ", ..." if len(names) > _MOST_LISTED else "."
    return f"The {what} are {', '.join(names[:_MOST_LISTED])}{ending}"


def counted(count: int, noun: str) -> str:
    """`3 rows`, `1 row`."""
    if count != 1:
        noun = noun[:-1] + "ies" if noun.endswith("cy") else noun + "s"
    return f"{count:,} {noun}"


def listed(items: Iterable[str]) -> str:
    """`a, b and c`."""
    *others, last = list(items) or [""]
    return f"{', '.join(others)} and {last}" if others else last


def first_few(names: Sequence[str], most: int) -> str:
    """Up to so many of some names, and how many more there are."""
    return listed([*names[:most], *[f"{len(names) - most:,} more"] * (len(names) > most)])
