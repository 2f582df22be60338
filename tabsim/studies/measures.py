"""What is judged of a result: its mean, a percentile, the mean of a tail, its spread, or the chance of a test."""

from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

from tabsim.display import plain
from tabsim.engine.floats import Floats
from tabsim.language.texts import Texts
from tabsim.model.parts import Quantity
from tabsim.model.plan import Plan
from tabsim.notices import Notice
from tabsim.studies.asking import split_measure, split_test, subject_of
from tabsim.studies.percentiles import FEWEST_IN_A_TAIL, percentile_of, percentile_scores, read_percent, tail_scores
from tabsim.studies.samples import Sample
from tabsim.studies.statistics import Bounds, estimate
from tabsim.studies.study import Study
from tabsim.studies.targets import Target, chance_of, read_target
from tabsim.studies.trials import trials_caution


class Sort(Enum):
    """A kind of measure."""

    MEAN = auto()
    PERCENTILE = auto()
    TAIL = auto()
    SPREAD = auto()
    CHANCE = auto()


_SORTS = {"": Sort.MEAN, "mean": Sort.MEAN, "sd": Sort.SPREAD, "tail": Sort.TAIL}


@dataclass(frozen=True)
class Measure:
    """`text` is as it was typed. A percentile and a tail have a `percent`, and a chance has a `target`."""

    text: str
    result: Quantity
    sort: Sort = Sort.MEAN
    percent: float = 50.0
    target: Target | None = None

    @property
    def dated(self) -> str:
        """Whether its figures are dates."""
        return "" if self.sort in (Sort.SPREAD, Sort.CHANCE) else self.result.dated

    def scores(self, sample: Sample, texts: Texts) -> Floats:
        """A figure for each replication, whose mean is the measure. Their differences pair two policies."""
        if self.target:
            return sample.by_replication(self.target.passed(sample.codes.reshape(-1), texts))
        if self.sort is Sort.MEAN or not len(sample.ordered):
            return sample.by_replication(sample.numbers)
        if self.sort is Sort.SPREAD:
            return sample.by_replication(_spread_scores(sample))
        scores = tail_scores if self.sort is Sort.TAIL else percentile_scores
        return sample.by_replication(scores(sample, self.percent / 100))

    def bounds(self, sample: Sample, texts: Texts) -> Bounds:
        """The measure, with its interval."""
        if self.target:
            return chance_of(self.target, sample, texts)
        if self.sort is Sort.PERCENTILE:
            return percentile_of(sample, self.percent).bounds
        if self.sort is Sort.TAIL:
            return percentile_of(sample, self.percent).tail
        return estimate(self.scores(sample, texts), sample.dependent).bounds


def _spread_scores(sample: Sample) -> Floats:
    found, numbers = sample.estimate, sample.numbers
    if not found.sd or found.mean is None:
        return numbers * 0.0
    squares = ((numbers - found.mean) / found.sd) ** 2
    return np.asarray(found.sd * (1 + (squares - np.nanmean(squares)) / 2))


def subject_of_measure(plan: Plan, text: str) -> str:
    """The result, column or formula that a measure is of."""
    word, _, inner = split_measure(text)
    return subject_of(plan, inner) if _is_a_chance(word, inner) else inner


def _is_a_chance(word: str, inner: str) -> bool:
    return word == "chance" or (word in ("", "mean") and bool(split_test(inner).operator))


def read_measure(study: Study, text: str | None) -> Measure:
    """From text such as `profit`, `p10(profit)` or `profit<0`. With none, it is the mean of the first result."""
    if text is None:
        return Measure(study.as_typed(study.result(None).name), study.result(None))
    word, percent, inner = split_measure(text)
    if _is_a_chance(word, inner):
        target = read_target(study, inner, None)
        return Measure(text, target.result, Sort.CHANCE, target=target)
    result = study.result(inner)
    return Measure(text, result, _SORTS.get(word, Sort.PERCENTILE), read_percent(percent or 50))


def measure_cautions(study: Study, measure: Measure, sample: Sample) -> list[Notice]:
    """For a measure of risk that is of averages, or that rests on too few runs."""
    notices = []
    if measure.sort is not Sort.MEAN:
        notices += trials_caution(study, measure.result)
    beyond = len(sample.ordered) * min(measure.percent, 100 - measure.percent) / 100
    if measure.sort in (Sort.PERCENTILE, Sort.TAIL) and beyond < FEWEST_IN_A_TAIL:
        text = f"Under {FEWEST_IN_A_TAIL} values lie in the tail of {measure.text}, too few to judge it by. Raise -n."
        notices.append(Notice("thin-tail", text))
    return notices


def ordinal(percent: float) -> str:
    """As in `5th`, `1st` and `99.5th`."""
    is_plain = percent % 1 or 10 < percent < 14
    return plain(percent) + ("th" if is_plain else {1: "st", 2: "nd", 3: "rd"}.get(int(percent) % 10, "th"))
