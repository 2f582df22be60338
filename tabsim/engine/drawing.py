"""Where the random fractions of a replication come from, and where in memory they go."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tabsim.engine.code import Region
from tabsim.engine.dealing import seeded_fractions
from tabsim.engine.floats import Floats
from tabsim.engine.memory import Memory
from tabsim.engine.random_numbers import column_key
from tabsim.engine.settings import Settings
from tabsim.model.plan import Plan

SHORT_COLUMN = 32
"""The cells of columns with fewer rows are drawn together."""

Places = NDArray[np.int64]
Keys = NDArray[np.uint64]


class Drawing(NamedTuple):
    """The regions that are `drawn` whole, with their `keys`; and the places `into` which single fractions go.

    Those are drawn into `cells`, each by its own key and row. With no cells, they are a row of `supplied`.
    """

    drawn: Places
    keys: Keys
    into: Places
    cell_keys: Keys
    cell_rows: Keys
    cells: Floats
    supplied: Floats


def drawing_for(plan: Plan, settings: Settings, memory: Memory, supplied: Floats | None = None) -> Drawing:
    """Each row of `supplied` has all the fractions of one replication, column after column."""
    columns = plan.random_columns
    if settings.random == "seeded":
        # The generator that formulas run is no part of the loop.
        for column in columns:
            memory[Region("column", column.key)][:] = seeded_fractions(column, settings)
        columns = []
    regions = np.array([memory.numbers[Region("column", column.key)] for column in columns], dtype=np.int64)
    keys = np.array([column_key(settings.seed, column.seed_name) for column in columns], dtype=np.uint64)
    starts, lengths = memory.at[regions], np.diff(memory.at)[regions]
    by_cell = (lengths < SHORT_COLUMN) | (supplied is not None)
    counts = lengths[by_cell]
    rows = np.arange(counts.sum()) - (counts.cumsum() - counts).repeat(counts)
    return Drawing(
        drawn=regions[~by_cell],
        keys=keys[~by_cell],
        into=starts[by_cell].repeat(counts) + rows,
        cell_keys=keys[by_cell].repeat(counts),
        cell_rows=(rows + 1).astype(np.uint64),
        cells=np.empty(len(rows) if supplied is None else 0),
        supplied=np.empty((0, 0)) if supplied is None else supplied,
    )
