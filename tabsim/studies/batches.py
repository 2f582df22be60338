"""A batch of replications of one policy: the unit of work for a thread or for a Dask worker."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from tabsim.engine import compiled
from tabsim.engine.compiling.effort import Effort
from tabsim.engine.costs import repays_compiling
from tabsim.engine.floats import Floats
from tabsim.engine.growth import doubled, unfinished_tables
from tabsim.engine.kept import Kept, Wanted
from tabsim.engine.runner import Outcome
from tabsim.engine.settings import Settings
from tabsim.errors import TabsimError
from tabsim.language.kinds import Kind
from tabsim.language.texts import Texts
from tabsim.language.values import is_error, is_text
from tabsim.model.plan import Plan
from tabsim.model.schedule import end_of
from tabsim.model.variants import plan_with

# Most imported sheets never have an error, and a loop that need not carry one is shorter and quicker. This has the plan
# of such a loop for each of those models, or None once a replication has failed in it.
_hopeful: "WeakKeyDictionary[Plan, Plan | None]" = WeakKeyDictionary()


@dataclass(frozen=True)
class Batch:
    """`count` replications from number `first`, of the policy at this position, which an error calls `label`."""

    policy: int
    settings: Settings
    first: int
    count: int
    wanted: Wanted
    # How hard to compile; None for plain Python.
    effort: Effort | None
    label: str


class BatchResults(NamedTuple):
    """The wanted codes, and the texts behind any among them."""

    kept: Kept
    texts: dict[float, str]


def run_batch(plan: Plan, batch: Batch) -> BatchResults:
    """Run one batch. `plan` is the model before any policy's value has replaced a parameter's formula."""
    whole, first_tried = _plan_for(plan, batch.settings), plan_tried_first(plan, batch.settings)
    if first_tried is not whole:
        try:
            return _run(first_tried, batch)
        except TabsimError:
            _hopeful[whole] = None
    return _run(whole, batch)


def plan_tried_first(plan: Plan, settings: Settings) -> Plan:
    """The plan whose loop a batch with these settings would start with."""
    plan = _plan_for(plan, settings)
    if plan.recipe.keeps_errors and plan not in _hopeful:
        _hopeful[plan] = plan.stopping_at_cell_errors()
    return _hopeful.get(plan) or plan


def _run(plan: Plan, batch: Batch) -> BatchResults:
    outcome = Outcome(plan, batch.settings, lean=True)
    figures, ends = batch.wanted.figures, tuple(map(end_of, batch.settings.open_ended))
    if batch.effort is not None:
        compiled.load(outcome.program, batch.effort)
    try:
        wanted = batch.wanted._replace(figures=figures + ends)
        kept = outcome.replicate(batch.first, batch.count, wanted, batch.effort is not None)
        kept.values, ended = kept.values[:, : len(figures)], kept.values[:, len(figures) :]
        _finish(outcome, batch, kept, ended)
    except TabsimError as error:
        if batch.label:
            error.place += f", with {batch.label}"
        raise
    if not any(Kind.TEXT in plan.kind(name) for name in (*batch.wanted.columns, *plan.quantities.keys() & figures)):
        return BatchResults(kept, {})
    return BatchResults(kept, {code: text for text, code in outcome.texts.codes.items()})


def recode(kept: Kept, text_of: Mapping[float, str], texts: Texts) -> None:
    """Give each text among some codes the code that it has in `texts`."""
    for codes in kept.arrays:
        are_texts = is_text(codes) & ~is_error(codes)
        distinct, places = np.unique(codes[are_texts], return_inverse=True)
        codes[are_texts] = np.array([texts.encode(text_of[code]) for code in distinct.tolist()])[places]


def _plan_for(plan: Plan, settings: Settings) -> Plan:
    """The plan in which these settings' values have replaced the formulas of their parameters."""
    replacing = {name: value for name, value in settings.parameters.items() if not plan.quantities[name].is_input}
    return plan_with(plan, replacing)


def _finish(first_try: Outcome, batch: Batch, kept: Kept, ended: Floats) -> None:
    """Replace what is kept of each replication that was cut short with those from as many rows as it needs."""
    plan, waiting = first_try.plan, np.flatnonzero(~ended.all(axis=1)).tolist()
    # Memory for each set of lengths tried, and whether to run it compiled.
    longer: dict[tuple[int, ...], tuple[Outcome, bool]] = {}
    for at in waiting:
        outcome = first_try
        unfinished = [name for name, held in zip(batch.settings.open_ended, ended[at]) if not held]
        while unfinished:
            settings = _doubled_for(outcome, unfinished, batch.first + at)
            lengths = tuple(settings.capacities.values())
            if lengths not in longer:
                is_compiled = batch.effort is not None or repays_compiling(plan, settings, len(waiting))
                longer[lengths] = Outcome(plan, settings, lean=True), is_compiled
            outcome, is_compiled = longer[lengths]
            again = outcome.replicate(batch.first + at, 1, batch.wanted, is_compiled)
            unfinished = unfinished_tables(outcome)
        if any(is_text(codes).any() for codes in again.arrays):
            recode(again, {code: text for text, code in outcome.texts.codes.items()}, first_try.texts)
        kept.put(at, again)


def _doubled_for(outcome: Outcome, unfinished: list[str], replication: int) -> Settings:
    try:
        return doubled(outcome.plan, outcome.settings, unfinished)
    except TabsimError as error:
        error.cause += f" in replication {replication}"
        raise
