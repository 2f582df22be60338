"""Whether a job will finish sooner as plain Python or compiled, and how hard the compiler should work."""

import dis
from functools import cache
from types import FunctionType
from weakref import WeakKeyDictionary

from tabsim import limits
from tabsim.engine import compiled
from tabsim.engine.compiling.effort import Effort
from tabsim.engine.drawing import SHORT_COLUMN
from tabsim.engine.memory import length_of
from tabsim.engine.program import Program, program_of
from tabsim.engine.random_numbers import BLOCK_SIZES
from tabsim.engine.settings import Settings
from tabsim.errors import located
from tabsim.language.calls import declaration
from tabsim.language.nodes import Call, walk
from tabsim.model.parts import Formula
from tabsim.model.plan import Plan

# Rough costs in plain Python, in seconds.
_PER_CELL, _PER_INDEXED_ROW, _PER_SCANNED_ROW, _PER_RUN = 3e-7, 8e-6, 1e-7, 1e-4
_PER_NODE, _PER_INSTRUCTION, _PER_RANDOM_COLUMN = 3e-8, 2.5e-9, 1.5e-5
_PER_REPLICATION = 5e-6
# How often a runtime function is taken to go round a loop.
_TURNS = 8
# A scan that joins, sorts or matches texts may call Python for each row, and be about so many times as slow.
_TEXT_SLOWNESS = 100
# Setting a job up for compiled code, with its threads.
_PER_COMPILED_JOB = 2e-3

GAINS = {Effort.QUICK: 30, Effort.MODERATE: 50, Effort.FULL: 65}
"""About how many times as fast as plain Python compiled code is."""

# For each plan: what the formulas of one row of each table cost, and under None those of its quantities.
_formula_costs: "WeakKeyDictionary[Plan, dict[str | None, float]]" = WeakKeyDictionary()


def python_seconds(plan: Plan, settings: Settings) -> float:
    """About how long one run of ordinary formulas takes in plain Python, from the size of its tables."""
    cells = sum(settings.capacities[column.table] for column in plan.columns.values())
    return _PER_RUN + cells * _PER_CELL + _range_seconds(plan, settings)


def run_seconds(plan: Plan, settings: Settings) -> float:
    """About how long one run takes in plain Python, from the model's own formulas and random numbers."""
    rows = settings.capacities
    formulas = sum(seconds * (rows[table] if table else 1) for table, seconds in _formula_seconds(plan).items())
    are_short = [rows[column.table] < SHORT_COLUMN for column in plan.random_columns]
    draws = (are_short.count(False) + any(are_short)) * BLOCK_SIZES[settings.sampling] * _PER_RANDOM_COLUMN
    return _PER_REPLICATION + formulas + draws + _range_seconds(plan, settings)


def repays_compiling(plan: Plan, settings: Settings, replications: int | None = None) -> bool:
    """Whether compiling would finish one run, or so many replications, sooner."""
    program = program_of(plan, lean=replications is not None)
    plain = run_seconds(plan, settings) * (replications or 1)
    return any(_compiled_seconds(program, plain, effort) < plain for effort in GAINS)


def best_effort(plan: Plan, settings: Settings, replications: int) -> Effort:
    """The effort of compiling that would finish so many replications soonest."""
    program, plain = program_of(plan, lean=True), run_seconds(plan, settings) * replications
    return min(GAINS, key=lambda effort: _compiled_seconds(program, plain, effort))


def _compiled_seconds(program: Program, plain: float, effort: Effort) -> float:
    return _PER_COMPILED_JOB + compiled.seconds_to_load(program, effort) + plain / GAINS[effort]


def _range_seconds(plan: Plan, settings: Settings) -> float:
    """What a run's indexes and scans cost. One that would scan for too long even compiled is refused."""
    program, rows = program_of(plan), settings.capacities
    code, scanned = program.code, 0
    for cells, table in code.loops:
        scans = rows[table] if table else 1
        scanned += scans * length_of(cells, plan, settings)
    with located(file=plan.source.file):
        limits.RESCANS.check(scanned * _TEXT_SLOWNESS if compiled.calls_python(program) else scanned)
    indexed = sum(length_of(cells, plan, settings) for ranges, _ in code.indexed.values() for cells in ranges)
    return indexed * _PER_INDEXED_ROW + scanned * _PER_SCANNED_ROW


def _formula_seconds(plan: Plan) -> dict[str | None, float]:
    if plan not in _formula_costs:
        costs: dict[str | None, float] = dict.fromkeys(plan.tables, 0.0)
        costs[None] = sum(_seconds_of(quantity.formula) for quantity in plan.quantities.values())
        for column in plan.columns.values():
            costs[column.table] += _seconds_of(column.formula)
        _formula_costs[plan] = costs
    return _formula_costs[plan]


def _seconds_of(formula: Formula | None) -> float:
    if formula is None:
        return _PER_NODE
    nodes = list(walk(formula.tree))
    instructions = sum(_instructions(declaration(node).python) for node in nodes if isinstance(node, Call))
    return len(nodes) * _PER_NODE + instructions * _PER_INSTRUCTION


@cache
def _instructions(function: object) -> int:
    """A guess at how many instructions a call runs, which tells an inverse that searches from a plain formula."""
    if not isinstance(function, FunctionType):
        return 0
    steps = list(dis.get_instructions(function))
    loops = [range(step.argval, step.offset) for step in steps if "BACKWARD" in step.opname]
    total = 0
    for step in steps:
        callee = function.__globals__.get(step.argval) if step.opname == "LOAD_GLOBAL" else None
        cost = 1 + (_instructions(callee) if isinstance(callee, FunctionType) else 0)
        total += cost * _TURNS if any(step.offset in loop for loop in loops) else cost
    return total
