"""The row loops that this process has compiled. LLVM is imported only when the first is wanted."""

import threading
from collections import OrderedDict
from typing import TYPE_CHECKING

from tabsim.engine.compiling.effort import Effort
from tabsim.engine.program import Program, runtime

if TYPE_CHECKING:
    from tabsim.engine.compiling.batch import CompiledBatch

# Rough costs in seconds: of starting LLVM, of the runtime functions that a program calls, and of each of its lines.
_TO_START, _PER_PROGRAM = 0.1, 0.03
_PER_LINE = {Effort.QUICK: 1.2e-4, Effort.MODERATE: 2e-4, Effort.FULL: 8e-4}
# A program of more lines has so many cells in a row that no single run is long enough to repay moderate effort.
_MOST_LINES_FOR_EFFORT = 5000
# Every edit of a model makes a new loop, so a notebook or a server must let the oldest go.
_MOST_KEPT = 64

_loaded: "OrderedDict[str, CompiledBatch]" = OrderedDict()
_lock = threading.Lock()


def calls_python(program: Program) -> bool:
    """Whether a program works on texts, for which even compiled code calls Python."""
    return "texts." in program.source


def seconds_to_load(program: Program, effort: Effort | None = None) -> float:
    """Roughly what `load` would cost now."""
    if _is_loaded(program, effort):
        return 0.0
    compiling = _PER_PROGRAM + len(program.code.lines) * _PER_LINE[_chosen(program, effort)]
    return compiling if _loaded else _TO_START + compiling


def load(program: Program, effort: Effort | None = None) -> "CompiledBatch":
    """A program's loop, compiled with at least this effort; by default with any, or with what suits one run.

    It takes the arguments of the generated `batch`, and the run's `texts=`.
    """
    from tabsim.engine.compiling.batch import CompiledBatch

    with _lock:
        if not _is_loaded(program, effort):
            _loaded[program.source] = CompiledBatch(program.source, runtime(), _chosen(program, effort))
        _loaded.move_to_end(program.source)
        if len(_loaded) > _MOST_KEPT:
            _loaded.popitem(last=False)
        return _loaded[program.source]


def _is_loaded(program: Program, effort: Effort | None) -> bool:
    batch = _loaded.get(program.source)
    return batch is not None and (effort is None or batch.effort >= effort)


def _chosen(program: Program, effort: Effort | None) -> Effort:
    if effort is not None:
        return effort
    return Effort.QUICK if len(program.code.lines) > _MOST_LINES_FOR_EFFORT else Effort.MODERATE
