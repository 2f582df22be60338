"""What a person's entry may mean in a given column, and whether it agrees with the figure expected there."""

import math
from collections import Counter
from collections.abc import Sequence
from functools import lru_cache

from tabsim.audit.figures import Figure, may_be, narrowed, nominal, spans_of, spread
from tabsim.display import CLOCK
from tabsim.formula.arithmetic import HUGE
from tabsim.formula.kinds import Kind
from tabsim.formula.texts import Texts
from tabsim.model.parts import Column, Quantity
from tabsim.reading.entries import Entry

TRUTHS = dict.fromkeys(("true", "yes", "y", "t", "✓", "ja", "oui", "sí", "si", "sim", "wahr", "vrai", "verdadero"), 1.0)
TRUTHS |= dict.fromkeys(("false", "no", "n", "f", "nein", "non", "não", "falsch", "faux", "falso"), 0.0)
_MINUTES = dict.fromkeys(("min", "mins", "minute", "minutes", "m"), 1.0)
_MINUTES |= dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), 60.0)
_MINUTES |= dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1 / 60)


@lru_cache(maxsize=4096)
def _nearest_text(word: str, known: tuple[str, ...]) -> list[str]:
    """The model's texts that a word may stand for: itself, an abbreviation or a misspelling."""
    from rapidfuzz import fuzz

    word = word.casefold().strip(" .")
    for fits in (
        lambda text: text == word,
        lambda text: text in TRUTHS and TRUTHS[text] == TRUTHS.get(word),
        lambda text: bool(word) and text.startswith(word),
        lambda text: len(word) > 3 and fuzz.ratio(text, word) >= 80,
    ):
        if found := [text for text in known if fits(text.casefold().strip(" ."))]:
            return found
    return []


class Reader:
    """For one column, or one total or result. `origin` is the clock time that they took as minute 0."""

    def __init__(
        self, part: Column | Quantity, kind: Kind, entries: Sequence[Entry | None], texts: Texts, origin: float = 0.0
    ) -> None:
        self.part, self.kind, self.texts, self.origin = part, kind, texts, origin
        self.known = tuple(texts.codes) if Kind.TEXT in kind else ()
        numbers = [entry for entry in entries if entry and entry.number is not None]
        # A whole number among decimals has only lost its zeros: 6 beside 4.5 is 6.0.
        places = Counter(entry.decimals for entry in numbers if entry.decimals)
        self.usual_decimals = max(sorted(places), key=places.__getitem__, default=0)
        draw = getattr(part, "draw", None)
        # Books print the fraction 0.096 as 096.
        bare = draw and not draw.whole and not places and any((entry.number or 0) > 1 for entry in numbers)
        self.bare_digits = max(len(entry.text) for entry in numbers) if bare else 0
        self.counts_from_origin = bool(origin) and all((entry.number or 0) >= origin for entry in numbers)

    def readings(self, entry: Entry) -> list[tuple[float, float]]:
        """Each number that the entry may be, with half the unit of its last digit."""
        if entry.number is None:
            truth = TRUTHS.get(entry.text.casefold().strip("."))
            return [] if truth is None or Kind.TEXT in self.kind else [(truth, 0.0)]
        value, unit = entry.number, _MINUTES.get(self.part.unit.lower(), 1.0)
        half = 0.5 * 10.0 ** -min(entry.decimals or self.usual_decimals, 300)
        if entry.is_time and value > 1440 and value % 1440 == 0:
            # Minutes typed into a cell that is formatted for times become so many days.
            return [(value / 1440, 0.5), (value, 0.5)]
        if entry.is_time:
            half = (
                0.5 / 60 if entry.decimals or "s" in entry.number_format.lower() or entry.text.count(":") > 1 else 0.5
            )
            if self.part.format == CLOCK:
                # Afternoons are written 1:10, and a sheet's h:mm drops the seconds rather than round them.
                times = [value + 720 * k for k in range(1 if entry.text[-1].isalpha() else 4)] + [
                    value + 1440,
                    value % 1440,
                ]
                return [(time, half) for time in times]
            start = self.origin * self.counts_from_origin
            return [((time - start) / unit, half / unit) for time in (value, value + 720, value % 1440)]
        if self.bare_digits:
            return [(value / 10**self.bare_digits, half / 10**self.bare_digits)]
        if entry.unit in _MINUTES and self.part.unit.lower() in _MINUTES:
            return [(value * _MINUTES[entry.unit] / unit, half * _MINUTES[entry.unit] / unit)]
        found = [(value, half)]
        if self.part.format == CLOCK:
            found = [(value - min(self.origin, 0), half)]
            if 0 < value < 24 and entry.decimals <= 2 and round(value % 1 * 100) < 60:
                found += [(math.floor(value) * 60 + round(value % 1 * 100) + 720.0 * k, 0.5) for k in (0, 1)]
            if 0 < value < 2 and entry.decimals > 2:
                found.append((value * 1440, half * 1440))
        elif "%" in self.part.format and abs(value) > 1 and "%" not in entry.text + entry.number_format:
            found.append((value / 100, half / 100))
        return found

    def codes(self, entry: Entry) -> list[float]:
        return [self.texts.codes[text] for text in _nearest_text(entry.text, self.known)] if self.known else []

    def agreed(self, entry: Entry | None, expected: Figure) -> Figure | None:
        """The figure to go on with if the entry is right; None if it is not."""
        if entry is not None and entry.is_error:
            return None
        if entry is not None and self.known:
            for code in self.codes(entry):
                if any(low > HUGE and abs(low - code) < code * 1e-14 for low, _ in spans_of(expected)):
                    return code
        if entry is None or entry.is_dash or entry.number == 0:
            # A dash, a zero and nothing at all are each used both for zero and for "does not apply".
            if nominal(expected) != nominal(expected) or (
                entry and entry.number == 0 and not may_be(expected, 0.0) and may_be(expected, math.nan)
            ):
                return math.nan
            if entry is None or entry.is_dash:
                if may_be(expected, math.nan):
                    return math.nan
                return narrowed(expected, 0.0, 0.5 * 10.0**-self.usual_decimals if self.usual_decimals else 0.0)
        assert entry is not None
        for value, half in self.readings(entry):
            found = narrowed(expected, value, half)
            if found is None and entry.is_time and half == 0.5:
                found = narrowed(expected, value + 0.4999, half)
                found = found and spread(value, [(value, spans_of(found)[-1][1])])
            if found is not None:
                return found
        return None

    def as_written(self, entry: Entry, near: float, rounded: bool) -> Figure | None:
        """What a wrong entry, or an input, says. None if it cannot be read as a value of this column."""
        if entry.is_dash:
            return math.nan if self.kind & (Kind.BLANK | Kind.TEXT) else 0.0
        if entry.is_error:
            return None
        if codes := self.codes(entry):
            return codes[0]
        readings = self.readings(entry)
        if not readings or (self.kind & ~Kind.BLANK) == Kind.TEXT:
            return self.texts.encode(entry.text) if Kind.TEXT in self.kind else None
        value, half = min(readings, key=lambda reading: abs(reading[0] - near)) if near < HUGE else readings[0]
        return spread(value, [(value - half, value + half)]) if rounded else value
