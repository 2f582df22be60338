"""Where replications run: they are cut into batches for this process's threads, or for a Dask cluster.

A random number depends only on its seed, column, replication and row, so no way of cutting changes any result.
"""

import os
from collections.abc import Generator, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from importlib import import_module

from tabsim import limits
from tabsim.engine import compiled
from tabsim.engine.costs import GAINS, best_effort, repays_compiling, run_seconds
from tabsim.engine.kept import Kept, Wanted
from tabsim.engine.program import program_of
from tabsim.engine.runner import Outcome
from tabsim.engine.settings import Settings, whole_number
from tabsim.language.texts import Texts
from tabsim.model.plan import Plan
from tabsim.studies import cluster
from tabsim.studies.batches import Batch, BatchResults, plan_tried_first, recode, run_batch
from tabsim.studies.options import Where

# A batch takes about this long: short enough for Ctrl-C, long enough to repay setting it up.
_BATCH_SECONDS = 0.1
# Dask's scheduler slows down with more tasks than this.
_MOST_BATCHES = 4000
# With several batches each, no thread waits long for the last one.
_BATCHES_A_THREAD = 4
# More than any one machine has cores.
_MOST_THREADS = 1024


def usable_cores() -> int:
    """How many cores this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def figures_a_run(plan: Plan, settings: Settings, wanted: Wanted) -> int:
    """How many codes are kept from each replication."""
    return len(wanted.figures) + sum(settings.capacities[plan.columns[key].table] for key in wanted.columns)


class Workers:
    """Runs a model's replications. `texts` decodes the results that are text."""

    def __init__(self, plan: Plan, where: Where) -> None:
        self.plan, self.client, self.progress, threads = plan, where.client, where.progress, where.workers
        self.threads = usable_cores() if threads is None else whole_number("workers", threads, 1, _MOST_THREADS)
        self.texts = Texts(plan.texts)
        self._done = 0

    def run(
        self, policies: Sequence[Settings], first: int, count: int, wanted: Wanted, labels: Sequence[str] = ()
    ) -> list[Kept]:
        """What is kept for each policy."""
        limits.REPLICATIONS.check(first - 1 + count)
        limits.REPLICATIONS.check(len(policies) * count)
        limits.KEPT_RESULTS.check(len(policies) * count * figures_a_run(self.plan, policies[0], wanted))
        batches = self._cut(policies, first, count, wanted, labels)
        kept, done = [Kept.room_for(count, wanted) for _ in policies], 0
        with closing(self._results(batches)) as results:
            for batch, found in zip(batches, results):
                if found.texts:
                    recode(found.kept, found.texts, self.texts)
                longest = sum(cells.shape[1] for cells in found.kept.cells.values())
                limits.KEPT_RESULTS.check(len(policies) * count * longest)
                kept[batch.policy].put(batch.first - first, found.kept)
                done += batch.count
                if self.progress:
                    self.progress(done, len(policies) * count)
        self._done += done
        return kept

    def _cut(
        self, policies: Sequence[Settings], first: int, count: int, wanted: Wanted, labels: Sequence[str]
    ) -> list[Batch]:
        total, plan = len(policies) * count, plan_tried_first(self.plan, policies[0])
        # A search asks for a few replications at a time, and is taken to have as many to come as it has had.
        expected, effort = self._done + total, None
        if repays_compiling(plan, policies[0], expected):
            effort = best_effort(plan, policies[0], expected)
        wished = _BATCH_SECONDS / run_seconds(plan, policies[0])
        # Texts may be as slow compiled, and a batch keeps all those that it makes, up to a limit.
        if effort is not None and not compiled.calls_python(program_of(plan, lean=True)):
            wished *= GAINS[effort]
        if self.client is None:
            wished = min(wished, total / (_BATCHES_A_THREAD * self.threads))
        size, end = int(max(1, total / _MOST_BATCHES, wished)), first + count
        return [
            Batch(at, settings, start, min(size, end - start), wanted, effort, labels[at] if labels else "")
            for at, settings in enumerate(policies)
            for start in range(first, end, size)
        ]

    def _results(self, batches: list[Batch]) -> Generator[BatchResults, None, None]:
        """In order, so that of several failing replications the first is always the one reported."""
        if self.client is not None:
            yield from cluster.results(self.client, self.plan, batches)
        elif batches[0].effort is not None:
            yield from self._on_threads(batches)
        else:
            # Python runs one thread at a time.
            yield from (run_batch(self.plan, batch) for batch in batches)

    def _on_threads(self, batches: list[Batch]) -> Iterator[BatchResults]:
        with ThreadPoolExecutor(1) as spare_core:
            # The statistics will need it, and the compiler leaves a core idle meanwhile.
            spare_core.submit(import_module, "scipy.special")
            for plan in {plan_tried_first(self.plan, batch.settings) for batch in batches}:
                compiled.load(program_of(plan, lean=True), batches[0].effort)
        most_at_once = limits.RUN_CELLS.most // len(Outcome(self.plan, batches[0].settings).memory.array)
        pool = ThreadPoolExecutor(min(self.threads, most_at_once))
        try:
            yield from pool.map(lambda batch: run_batch(self.plan, batch), batches)
        finally:
            pool.shutdown(cancel_futures=True)
