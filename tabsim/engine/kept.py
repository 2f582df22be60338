"""What is kept from some replications."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from tabsim.engine.floats import Floats
from tabsim.language.values import BLANK_CODE


class Wanted(NamedTuple):
    """The names of some single figures, and the keys of some columns."""

    figures: tuple[str, ...] = ()
    columns: tuple[str, ...] = ()


@dataclass
class Kept:
    """Codes, with a row for each replication: the figures, and each column's `cells`, blank past its table's end."""

    values: Floats
    cells: dict[str, Floats] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.values)

    @classmethod
    def room_for(cls, count: int, wanted: Wanted) -> "Kept":
        """To be filled by `put`."""
        return cls(np.empty((count, len(wanted.figures))), {key: np.empty((count, 0)) for key in wanted.columns})

    @classmethod
    def joined(cls, parts: Sequence["Kept"]) -> "Kept":
        """One after another."""
        cells = {key: [each.cells[key] for each in parts] for key in parts[0].cells}
        widths = {key: max(each.shape[1] for each in arrays) for key, arrays in cells.items()}
        return cls(
            np.concatenate([each.values for each in parts]),
            {key: np.concatenate([widened(each, widths[key]) for each in arrays]) for key, arrays in cells.items()},
        )

    def put(self, start: int, other: "Kept") -> None:
        """Replace some replications, from the one at this position."""
        rows = slice(start, start + len(other))
        self.values[rows] = other.values[:, : self.values.shape[1]]
        for key, cells in other.cells.items():
            self.cells[key] = widened(self.cells[key], cells.shape[1])
            self.cells[key][rows] = widened(cells, self.cells[key].shape[1])

    @property
    def arrays(self) -> list[Floats]:
        """All its codes."""
        return [self.values, *self.cells.values()]


def widened(cells: Floats, width: int) -> Floats:
    """With blanks added to each replication, if it has fewer cells."""
    missing = width - cells.shape[1]
    return np.pad(cells, [(0, 0), (0, missing)], constant_values=BLANK_CODE) if missing > 0 else cells
