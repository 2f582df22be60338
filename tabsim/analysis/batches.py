"""Many replications, cut into batches for this process's threads or for a Dask cluster.

A random number depends only on its seed, column, replication and row, so no way of cutting changes any result.
"""

import os
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import dataclass
from typing import Any

import numpy as np

from tabsim import limits
from tabsim.engine import compiled
from tabsim.engine.memory import Floats
from tabsim.engine.program import program_of
from tabsim.engine.runner import Outcome, python_seconds, repays_compiling
from tabsim.engine.settings import Settings, whole_number
from tabsim.errors import TabsimError
from tabsim.formula.arithmetic import HUGE
from tabsim.formula.kinds import Kind
from tabsim.formula.texts import Texts
from tabsim.model.plan import Plan

Progress = Callable[[int, int], None]
"""Called with the replications done and the number planned."""

Answer = tuple[Floats, dict[float, str]]
"""A batch's results, and the texts behind any codes among them."""

# A batch is about this much work in plain Python: short enough for Ctrl-C, long enough to repay setting it up.
_PYTHON_SECONDS, _COMPILED_GAIN, _MOST_BATCHES = 0.1, 50, 4000


@dataclass(frozen=True)
class Batch:
    policy: int
    settings: Settings
    first: int
    count: int
    wanted: tuple[str, ...]
    use_numba: bool
    label: str


def run_batch(plan: Plan, batch: Batch) -> Answer:
    outcome = Outcome(plan, batch.settings, lean=True)
    try:
        values = outcome.replicate(batch.first, batch.count, batch.wanted, batch.use_numba)
    except TabsimError as error:
        error.place += f", with {batch.label}" * bool(batch.label)
        raise
    has_text = any(Kind.TEXT in plan.kind(name) for name in batch.wanted)
    return values, {code: text for text, code in outcome.texts.codes.items()} if has_text else {}


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Workforce:
    """Where a model's replications run. `client` is a Dask client."""

    def __init__(self, plan: Plan, workers: int | None, client: Any, progress: Progress | None) -> None:
        self.plan, self.client, self.progress = plan, client, progress
        self.workers = usable_cores() if workers is None else whole_number("workers", workers, 1, 1024)
        self.texts = Texts(plan.texts)

    def run(
        self, policies: Sequence[Settings], first: int, count: int, wanted: Sequence[str], labels: Sequence[str] = ()
    ) -> Floats:
        """An array with an axis for the policy, the replication and the result."""
        total = len(policies) * count
        limits.REPLICATIONS.check(len(policies) * (first - 1) + total)
        limits.KEPT_RESULTS.check((len(policies) * (first - 1) + total) * len(wanted))
        use_numba = repays_compiling(self.plan, policies[0], total)
        size = _PYTHON_SECONDS * (_COMPILED_GAIN if use_numba else 1) / python_seconds(self.plan, policies[0])
        size = int(
            max(1, total / _MOST_BATCHES, min(size, total / (4 * self.workers)) if self.client is None else size)
        )
        batches = [
            Batch(at, settings, start, min(size, first + count - start), tuple(wanted), use_numba, label)
            for at, (settings, label) in enumerate(zip(policies, labels or [""] * len(policies)))
            for start in range(first, first + count, size)
        ]
        out, done = np.empty((len(policies), count, len(wanted))), 0
        with closing(self._answers(batches)) as answers:
            for batch, (values, texts) in zip(batches, answers):
                for at in map(tuple, np.argwhere(values > HUGE) if texts else []):
                    values[at] = self.texts.encode(texts[values[at]])
                out[batch.policy, batch.first - first : batch.first - first + batch.count] = values
                done += batch.count
                if self.progress:
                    self.progress(done, total)
        return out

    def _answers(self, batches: list[Batch]) -> Generator[Answer, None, None]:
        """In order, so that of several failing replications the first is always the one reported."""
        if self.client is not None:
            from tabsim.analysis.cluster import answers

            yield from answers(self.client, self.plan, batches)
        elif not batches[0].use_numba:
            # Python runs one thread at a time.
            yield from (run_batch(self.plan, batch) for batch in batches)
        else:
            compiled.load(program_of(self.plan, lean=True))
            room = limits.RUN_CELLS.most // len(Outcome(self.plan, batches[0].settings).memory.array)
            pool = ThreadPoolExecutor(min(self.workers, room))
            try:
                yield from pool.map(lambda batch: run_batch(self.plan, batch), batches)
            finally:
                pool.shutdown(cancel_futures=True)
