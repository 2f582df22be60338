"""One result's statistics over all replications."""

from typing import NamedTuple

from tabsim.studies.percentiles import value_at
from tabsim.studies.samples import Sample

SHARES_BELOW = {"min": 0, "p5": 0.05, "p25": 0.25, "p50": 0.5, "p75": 0.75, "p95": 0.95, "max": 1}
"""The percentiles of a summary, by their names there."""


class Summary(NamedTuple):
    """One result over all replications. `low` and `high` are the 95% interval of its mean, from `n` defined runs."""

    mean: float | None
    sd: float | None
    low: float | None
    high: float | None
    min: float | None
    p5: float | None
    p25: float | None
    p50: float | None
    p75: float | None
    p95: float | None
    max: float | None
    n: int
    undefined: int
    min_replication: int | None
    max_replication: int | None
    theory: float | None
    variance_saved: float | None


def summary_of(sample: Sample, theory: float | None) -> Summary:
    """With None for each figure that too few numbers leave undefined."""
    found = sample.estimate
    percentiles: list[float | None] = [None] * len(SHARES_BELOW)
    least_in = greatest_in = None
    if found.count:
        percentiles = [value_at(sample.ordered, share) for share in SHARES_BELOW.values()]
        firsts = (int((sample.codes == x).argmax()) for x in sample.ordered[[0, -1]])
        least_in, greatest_in = map(sample.replication_of, firsts)
    return Summary(
        mean=found.mean,
        sd=found.sd,
        low=found.low,
        high=found.high,
        **dict(zip(SHARES_BELOW, percentiles)),
        n=found.count,
        undefined=sample.undefined,
        min_replication=least_in,
        max_replication=greatest_in,
        theory=theory,
        variance_saved=found.variance_saved if sample.dependent > 1 and not sample.is_pooled else None,
    )
