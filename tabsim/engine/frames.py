"""A run's tables as DataFrames and as JSON's values."""

from typing import TYPE_CHECKING, Any

import numpy as np

from tabsim.display import Value
from tabsim.engine.memory import Floats
from tabsim.engine.runner import Outcome
from tabsim.formula.arithmetic import EXACT
from tabsim.formula.kinds import Kind
from tabsim.model.parts import Column

if TYPE_CHECKING:
    import pandas as pd


def native(value: Value) -> Any:
    """A whole number as an int."""
    return int(value) if isinstance(value, float) and value % 1 == 0 and abs(value) < EXACT else value


def reported_columns(outcome: Outcome, table: str) -> list[Column]:
    return [column for column in outcome.plan.tables[table].columns if not column.is_helper]


def records(outcome: Outcome, table: str) -> list[dict[str, Any]]:
    cells = {column.name: map(native, outcome.cells(column.key)) for column in reported_columns(outcome, table)}
    return [dict(zip(cells, row)) for row in zip(*cells.values())]


def _all_whole(codes: Floats) -> bool:
    return all(((part == np.floor(part)) & (np.abs(part) < EXACT)).all() for part in (codes[:100], codes))


def frame(outcome: Outcome, table: str) -> "pd.DataFrame":
    """Rows are numbered from 1. Whole numbers without blanks are integers, and a blank number is NaN."""
    import pandas as pd

    arrays: dict[str, Any] = {}
    for column in reported_columns(outcome, table):
        codes, kind = outcome.codes(column.key), outcome.plan.kind(column.key)
        if kind == Kind.LOGICAL:
            arrays[column.name] = codes != 0
        elif kind & (Kind.TEXT | Kind.LOGICAL):
            distinct, where = np.unique(codes, return_inverse=True)
            values = [native(outcome.texts.decode(code, Kind.LOGICAL in kind)) for code in distinct.tolist()]
            arrays[column.name] = np.array(values, dtype=object)[where]
        elif _all_whole(codes):
            arrays[column.name] = codes.astype(np.int64)
        else:
            # A copy, so that editing the DataFrame cannot change the workbook that the run writes later.
            arrays[column.name] = codes.copy()
    return pd.DataFrame(arrays, index=pd.RangeIndex(1, outcome.count(table) + 1), copy=False)


def quantities(outcome: Outcome, role: str) -> dict[str, Any]:
    return {q.name.removesuffix(".theory"): native(outcome.value(q.name)) for q in outcome.plan.recipe.with_role(role)}
