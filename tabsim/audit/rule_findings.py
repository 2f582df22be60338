"""A finding about a file that has no model, which names its rule and its mend."""

from dataclasses import dataclass
from typing import Any, Literal

from tabsim.display import plain


@dataclass(frozen=True)
class RuleFinding:
    """`cells` begin with the place to mend, and `cell` is the first of those. `column` is its heading or label.

    `found` is what is typed there and `expected` what should be. `effect` says how far the mend moves a result.
    """

    row: int | None
    column: str
    cell: str
    found: Any
    expected: Any
    kind: Literal["error", "doubt", "carried", "missing"]
    why: str
    rule: str
    mend: str
    cells: list[str]
    effect: dict[str, Any] | None = None
    # How many of its `cells` are at fault themselves. The others only bear on it.
    places_to_mend: int = 1

    @property
    def mend_and_effect(self) -> str:
        """The mend, followed by what it moves if that was measured."""
        return f"{self.mend} {self.effect_in_words}".strip()

    @property
    def effect_in_words(self) -> str:
        """Empty if it was not measured."""
        if self.effect is None:
            return ""
        if not self.effect["cell"]:
            return "That moves no result by enough to measure, with the inputs as they are."
        before, after = (
            "undefined" if self.effect[key] is None else plain(self.effect[key], 4) for key in ("before", "after")
        )
        return f"That moves the mean of {self.effect['result']} ({self.effect['cell']}) from {before} to {after}."
