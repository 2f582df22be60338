"""Policies side by side on common random numbers, so that their differences are not drowned in chance."""

import math
from copy import deepcopy
from dataclasses import dataclass
from enum import IntEnum, StrEnum
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from tabsim.clock import as_date
from tabsim.engine import frames
from tabsim.engine.floats import Floats
from tabsim.engine.kept import Kept
from tabsim.errors import TabsimError, counted
from tabsim.model.plan import Plan
from tabsim.notices import Notice
from tabsim.studies.measures import Measure, Sort, measure_cautions, read_measure, subject_of_measure
from tabsim.studies.options import DEFAULT_REPLICATIONS, Compare, Setting, Where
from tabsim.studies.policies import Policy, Varied, choices, comma_cautions, describe, grid_of
from tabsim.studies.samples import Sample
from tabsim.studies.statistics import RISK, SAME_WITHIN, Bounds, Estimate, estimate
from tabsim.studies.study import Study
from tabsim.studies.tornado import Swing, ranked_swings, share_of, tornado_policies


class Aim(IntEnum):
    """What is wanted of a result. A mean times its aim is higher for a better policy."""

    MINIMIZE = -1
    NONE = 0
    MAXIMIZE = 1


class Verdict(StrEnum):
    """How a policy stands to the reference. With an aim it is best, tied or worse."""

    BEST = "best"
    REFERENCE = "reference"
    TIED = "tied"
    WORSE = "worse"
    HIGHER = "higher"
    LOWER = "lower"
    UNDEFINED = "undefined"


class Goal(NamedTuple):
    """What policies are compared on, and what is wanted of it."""

    measure: Measure
    aim: Aim


def goal_text(minimize: str | None, maximize: str | None, result: str | None = None) -> tuple[str | None, Aim]:
    """The measure that some options name, as it was typed."""
    if minimize and maximize:
        raise TabsimError("there can be only one aim", "Give minimize or maximize, not both.")
    if minimize or maximize:
        return minimize or maximize, Aim.MINIMIZE if minimize else Aim.MAXIMIZE
    return result, Aim.NONE


class Lineup(NamedTuple):
    """Some policies, with their names. Those of a grid are every combination of what is `varied`."""

    policies: list[Policy]
    names: list[str]
    varied: Varied
    is_tornado: bool = False

    @classmethod
    def described(cls, plan: Plan, policies: list[Policy], varied: Varied) -> "Lineup":
        """Named by their values. With nothing varied they are a tornado's."""
        return cls(policies, [describe(plan, each) for each in policies], varied, is_tornado=not varied)


def compare(plan: Plan, setting: Setting, question: Compare, where: Where) -> "ComparisonResults":
    """Replicate every combination of the varied values; a tornado's policies; or the recipe's scenarios."""
    varied = {plan.parameter(name).name: choices(plan, name, values) for name, values in question.vary.items()}
    text, aim = goal_text(question.minimize, question.maximize, question.result)
    study = Study(plan, setting, question, where, [subject_of_measure(plan, text)] if text else [])
    for name, values in question.vary.items():
        study.notices += comma_cautions(plan, name, values)
    goal, share = Goal(read_measure(study, text), aim), share_of(question.tornado)
    if share is not None:
        lineup = Lineup.described(study.plan, tornado_policies(study, varied, goal.measure.result, share), {})
        goal = goal._replace(aim=Aim.NONE)
    elif plan.scenarios and not varied:
        lineup = Lineup([{}, *plan.scenarios.values()], [describe(plan, {}), *plan.scenarios], {})
    else:
        lineup = Lineup.described(study.plan, grid_of(varied), varied)
    count = study.rounded(DEFAULT_REPLICATIONS if question.n is None else question.n)
    return ComparisonResults(study, study.run(lineup.policies, 1, count, lineup.names), lineup, goal)


@dataclass(frozen=True)
class PolicyResult:
    """A policy's measure, both as the mean of its scores and as the `figure` that is reported.

    Its `difference` from the reference policy is paired.
    """

    policy: Policy
    name: str
    result: Estimate
    figure: Bounds
    difference: Estimate
    plan: Plan

    @property
    def differs(self) -> bool:
        """Whether the interval of its difference leaves out 0."""
        low, high = self.difference.low, self.difference.high
        return low is not None and high is not None and not low <= 0 <= high

    @property
    def parameters(self) -> dict[str, Any]:
        """The policy, with whole numbers as integers, and dates as dates."""
        return {name: frames.native(value, self.plan.dated(name)) for name, value in self.policy.items()}


class ComparisonResults:
    """Policies compared on one result. A policy is known by its position among them.

    `numbers` has the goal's score for each policy and replication. The `reference` is the best policy if there is an
    aim, and otherwise the first.
    """

    def __init__(self, study: Study, kept: list[Kept], lineup: Lineup, goal: Goal) -> None:
        self.study, self.kept, self.texts = study, kept, study.workers.texts
        self.varied, self.is_tornado = lineup.varied, lineup.is_tornado
        self.measure, self.aim = goal
        self.result, self.count = self.measure.result, len(kept[0])
        self.numbers = np.array([self.measure.scores(self.sample(at), self.texts) for at in range(len(kept))])
        estimates = [estimate(column, study.block) for column in self.numbers]
        self.reference = self._reference_among(estimates)
        # Bonferroni keeps the chance that any interval misses to 5%. Where the figures pick the reference, any pair of
        # policies may turn out to be among those reported, so the risk is shared among all pairs.
        self.pairs = math.comb(len(kept), 2) if self.aim else len(kept) - 1
        self.policies = [
            PolicyResult(
                lineup.policies[at],
                lineup.names[at],
                found,
                found.bounds if self.is_of_a_mean else self.measure.bounds(self.sample(at), self.texts),
                estimate(self.differences(at), study.block, RISK / self.pairs),
                study.plan,
            )
            for at, found in enumerate(estimates)
        ]

    @property
    def is_of_a_mean(self) -> bool:
        """Whether the `numbers` are the result's own."""
        return self.measure.sort is Sort.MEAN and self.result.name not in self.study.pooled

    def sample(self, at: int) -> Sample:
        """The goal's result under a policy."""
        return self.study.sample(self.kept[at], self.result.name)

    def _reference_among(self, estimates: list[Estimate]) -> int:
        scores = {at: self.aim * found.mean for at, found in enumerate(estimates) if found.mean is not None}
        if not scores:
            cause = f"{self.result.name} is undefined in every replication"
            raise TabsimError(cause, "`tabsim run` with --replication 1 says why.")
        return max(scores, key=scores.__getitem__)

    def differences(self, at: int) -> Floats:
        """A policy less the reference, in each replication."""
        own, reference = self.numbers[at], self.numbers[self.reference]
        return np.where(np.abs(own - reference) <= SAME_WITHIN * np.abs(own), 0.0, own - reference)

    def verdict(self, at: int) -> Verdict:
        """How a policy stands to the reference."""
        found = self.policies[at]
        if at == self.reference:
            return Verdict.BEST if self.aim else Verdict.REFERENCE
        if found.result.mean is None:
            return Verdict.UNDEFINED
        if not found.differs:
            return Verdict.TIED
        if self.aim:
            return Verdict.WORSE
        return Verdict.HIGHER if (found.difference.mean or 0) > 0 else Verdict.LOWER

    @property
    def best(self) -> PolicyResult | None:
        """The best policy, if there was an aim."""
        return self.policies[self.reference] if self.aim else None

    @property
    def contenders(self) -> list[PolicyResult]:
        """The other policies that cannot be told from the best."""
        if not self.aim:
            return []
        return [found for at, found in enumerate(self.policies) if self.verdict(at) is Verdict.TIED]

    @cached_property
    def swings(self) -> list[Swing]:
        """A tornado's parameters, the widest first."""
        if not self.is_tornado:
            return []
        return ranked_swings([each.policy for each in self.policies], [each.result.mean for each in self.policies])

    def means(self, at: int) -> dict[str, float | None]:
        """The mean of every result under a policy."""
        return {each.name: self.study.sample(self.kept[at], each.name).estimate.mean for each in self.study.results}

    def _dated_means(self, at: int) -> dict[str, Any]:
        return {name: as_date(mean, self.study.plan.dated(name)) for name, mean in self.means(at).items()}

    def figures(self, at: int) -> dict[str, Any]:
        """A policy's statistics as plain data."""
        found, dated = self.policies[at], self.measure.dated
        result, difference = found.result if self.is_of_a_mean else self.sample(at).estimate, found.difference
        return {
            "mean": as_date(result.mean, self.result.dated),
            "sd": result.sd,
            "low": as_date(found.figure.low, dated),
            "high": as_date(found.figure.high, dated),
            "undefined": found.result.undefined,
            "difference": difference.mean,
            "difference_low": difference.low,
            "difference_high": difference.high,
            "verdict": self.verdict(at).value,
            "cut_short": self.study.endings.cut_short(self.kept[at].values),
            "value": as_date(found.figure.value, dated),
        }

    @property
    def cut_short(self) -> int:
        """In how many replications, of all policies, a table used all its rows before its `until` held."""
        return sum(self.study.endings.cut_short(each.values) for each in self.kept)

    @property
    def notices(self) -> list[Notice]:
        """What a reader should know before relying on the figures."""
        notices = self.study.all_notices + self.study.endings.notices(np.array([each.values for each in self.kept]))
        if undefined := sum(found.result.undefined for found in self.policies):
            runs = f"{undefined:,} of {counted(self.numbers.size, 'run')} over all policies"
            text = f"{self.result.name} is undefined in {runs}; means and differences are for the rest."
            notices.append(Notice("undefined-result", text))
        notices += self.study.rare_event_caution(self.count)
        return notices + measure_cautions(self.study, self.measure, self.sample(self.reference))

    def to_dict(self) -> dict[str, Any]:
        """The statistics as plain data."""
        policies = [
            {"name": found.name, "parameters": found.parameters, **self.figures(at), "means": self._dated_means(at)}
            for at, found in enumerate(self.policies)
        ]
        return {
            "result": self.study.as_typed(self.result.name),
            "measure": self.measure.text,
            "replications": self.count,
            "cut_short": self.cut_short,
            "changes": deepcopy(self.study.plan.source.changes),
            "policies": policies,
            "best": self.best.parameters if self.best else None,
            "contenders": [found.parameters for found in self.contenders],
            "tornado": [swing._asdict() for swing in self.swings],
            "notices": self.notices,
        }
