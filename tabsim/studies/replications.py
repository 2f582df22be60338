"""Many runs of one model, and how sure they make us."""

from collections import Counter
from collections.abc import Mapping, Sequence
from copy import copy, deepcopy
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from tabsim.clock import as_date
from tabsim.display import in_full, plain
from tabsim.engine.kept import Kept
from tabsim.language.kinds import Kind
from tabsim.language.values import is_blank, is_number
from tabsim.model.parts import Column, Quantity
from tabsim.model.plan import Plan
from tabsim.notices import Notice
from tabsim.studies.asking import subject_of
from tabsim.studies.bands import Band, axis_of, band_as_data, band_column, band_of, usual_band
from tabsim.studies.drivers import Drivers, drivers_as_data, find_drivers, read_pairs
from tabsim.studies.inputs import random_inputs
from tabsim.studies.options import DEFAULT_REPLICATIONS, Replicate, Setting, Where
from tabsim.studies.percentiles import Percentile, key_of, percentile_of
from tabsim.studies.precision import read_precision, run_to_precision
from tabsim.studies.replication_cautions import reading_cautions, target_cautions, undefined_results
from tabsim.studies.statistics import Bounds
from tabsim.studies.study import Study
from tabsim.studies.summaries import SHARES_BELOW, Summary, summary_of
from tabsim.studies.targets import Target, chance_of, read_target
from tabsim.studies.trials import trials_caution

# Enough for an interval ten times as narrow as usual, and still a workbook that opens.
_DEFAULT_CAP = 100_000
# Beyond so many, a result's texts are no longer a few outcomes to compare.
_MOST_TALLIED = 20
_USUAL_PERCENTS, _BAND_PERCENTS = (5.0, 50.0, 95.0), (5.0, 25.0, 50.0, 75.0, 95.0)
_LIKE_THE_RESULT = ("mean", "low", "high", *SHARES_BELOW, "theory")


def replicate(plan: Plan, setting: Setting, question: Replicate, where: Where) -> "ReplicationResults":
    """Run so many replications; or as many as the precision needs, up to that."""
    subjects = [*results_named(question), *(subject_of(plan, text) for text in question.targets)]
    study = Study(plan, setting, question, where, subjects, partial(_watched, question.bands))
    tests = [read_target(study, text, question.result) for text in question.targets]
    wanted = [] if question.precision is None else read_precision(study, question.precision, question.result)
    headline = _headline(study, [question.result, *(each.result for each in wanted)], tests)
    read_pairs(question.drivers)
    if wanted:
        kept = run_to_precision(study, wanted, study.rounded(_DEFAULT_CAP if question.n is None else question.n))
    else:
        [kept] = study.run([{}], 1, study.rounded(DEFAULT_REPLICATIONS if question.n is None else question.n))
    return ReplicationResults(study, question, kept, headline, tests)


def results_named(question: Replicate) -> list[str]:
    """The results that its options name, other than its targets, as they were typed."""
    precision = question.precision
    in_precision = precision if isinstance(precision, Mapping) else [str(precision or "").rpartition("=")[0]]
    return [name for name in (question.result, *in_precision) if name]


def _watched(bands: Sequence[str], plan: Plan) -> list[str]:
    """The columns that the bands and the drivers will want, so that one compiled loop serves all."""
    columns = [band_column(plan, name) for name in bands] or list(filter(None, [usual_band(plan)]))
    axes = filter(None, (axis_of(plan, column) for column in columns))
    inputs = (each.shown_by for each in random_inputs(plan) if each.shown_by in plan.columns)
    return [*(column.key for column in (*columns, *axes)), *inputs]


def _headline(study: Study, named: Sequence[str | None], targets: Sequence[Target]) -> Quantity | None:
    """The first result that the options name and that has a mean; or else the first that has one.

    A model whose results are all text has none, and is worth replicating only for a target.
    """
    targeted = [target.result for target in targets if not isinstance(target.value, str)]
    # A test that is written as a formula has no spread to show.
    stated = [each.name for each in targeted if each.name in study.stated.needs or not study.is_logical(each)]
    name = next(filter(None, [*named, *stated]), None)
    if targets and not (name or study.numeric):
        return None
    return study.result(name)


class ReplicationResults:
    """Each statistic is worked out when it is first wanted."""

    def __init__(
        self, study: Study, question: Replicate, kept: Kept, headline: Quantity | None, targets: list[Target]
    ) -> None:
        self.study, self.question, self.kept, self.headline, self.targets = study, question, kept, headline, targets
        self.count, self.texts = len(kept), study.workers.texts
        self.samples = {result.name: study.sample(kept, result.name) for result in study.results}
        # These may run on a cluster, which need not be there later.
        self._asked_bands = [self._band(band_column(study.plan, name), is_asked=True) for name in question.bands]

    def with_target(self, test: str) -> "ReplicationResults":
        """The same runs, asked only for the chance of a test of the headline result, such as `<=400`."""
        other = copy(self)
        other.study = copy(self.study)
        other.question = other.study.question = replace(self.question, targets=(test,))
        other.targets = [read_target(self.study, test, self.headline.name if self.headline else None)]
        for stale in ("chances", "_notices"):
            vars(other).pop(stale, None)
        return other

    @cached_property
    def theory(self) -> dict[str, float]:
        """Exact values; one that itself changes from run to run is no yardstick for a mean."""
        plan = self.study.plan
        names = [each.name for each in plan.recipe.with_role("theory") if not plan.is_random(each.name)]
        codes = self.study.figures_of_one_run(names) if names else []
        return {name.removesuffix(".theory"): code for name, code in zip(names, codes) if is_number(code)}

    @cached_property
    def summaries(self) -> dict[str, Summary]:
        """The summary of each result that has a mean."""
        names = (result.name for result in self.study.numeric)
        return {name: summary_of(self.samples[name], self.theory.get(name)) for name in names}

    @cached_property
    def percentiles(self) -> dict[str, list[Percentile]]:
        """Those that were asked for, or else the usual three, of each result that is no truth value."""
        percents = self.question.percentiles or _USUAL_PERCENTS
        names = (result.name for result in self.study.numeric if not self.study.is_logical(result))
        return {name: [percentile_of(self.samples[name], percent) for percent in percents] for name in names}

    def figures(self) -> dict[str, dict[str, Any]]:
        """Each summary as plain data. Of a date's figures, only the standard deviation is a number of days."""
        found = {name: summary._asdict() for name, summary in self.summaries.items()}
        for name, figures in found.items():
            asked = {key_of(x): percentile_of(self.samples[name], x).bounds.value for x in self.question.percentiles}
            figures |= asked
            figures |= {key: as_date(figures[key], self.study.plan.dated(name)) for key in {*_LIKE_THE_RESULT, *asked}}
        return {self.study.as_typed(name): figures for name, figures in found.items()}

    @cached_property
    def chances(self) -> list[Bounds]:
        """The chance of each target."""
        return [chance_of(target, self.samples[target.result.name], self.texts) for target in self.targets]

    @cached_property
    def drivers(self) -> Drivers:
        """Each random input's share of the variance."""
        return find_drivers(self.study, self.count, read_pairs(self.question.drivers))

    @cached_property
    def bands(self) -> list[Band]:
        """Those that were asked for, or else that of the column which the recipe charts."""
        usual = None if self._asked_bands else usual_band(self.study.plan)
        return list(filter(None, [self._band(usual, is_asked=False)] if usual else self._asked_bands))

    def _band(self, column: Column, is_asked: bool) -> Band | None:
        return band_of(self.study, column, sorted({*_BAND_PERCENTS, *self.question.percentiles}), self.count, is_asked)

    @cached_property
    def trials_caution(self) -> list[Notice]:
        """A notice if the leading result only averages rows that are each a trial."""
        return trials_caution(self.study, self.headline) if self.headline else []

    @cached_property
    def tallies(self) -> dict[str, dict[str, int]]:
        """How often each text came up, for results that are text."""
        tallies = {}
        for result in (each for each in self.study.results if Kind.TEXT in self.study.plan.kind(each.name)):
            sample, spell = self.samples[result.name], partial(in_full, dated=result.dated) if result.dated else plain
            codes = sample.codes[~is_blank(sample.codes)] if sample.is_pooled else sample.codes
            distinct, firsts, counts = np.unique(codes, return_index=True, return_counts=True)
            found: Counter[str] = Counter()
            for at in firsts.argsort():
                found[spell(self.texts.decode(float(distinct[at])))] += int(counts[at])
            tallies[result.name] = dict(found.most_common(_MOST_TALLIED))
        return tallies

    @property
    def cut_short(self) -> int:
        """In how many replications a table used all its rows before its `until` held."""
        return self.study.endings.cut_short(self.kept.values)

    @property
    def notices(self) -> list[Notice]:
        """What a reader should know before relying on the figures."""
        return list(self._notices)

    @cached_property
    def _notices(self) -> list[Notice]:
        notices = self.study.all_notices + self.study.endings.notices(self.kept.values)
        notices += [
            *undefined_results(self.study, self.samples),
            *target_cautions(self.targets, self.samples, self.texts),
        ]
        notices += self.trials_caution + self.study.rare_event_caution(self.count)
        return notices + list(reading_cautions(self.study, self.question, self.headline, self.samples))

    def _percentile_as_data(self, name: str, found: Percentile) -> dict[str, Any]:
        figures = dict(
            zip(("value", "low", "high", "tail_mean", "tail_low", "tail_high"), (*found.bounds, *found.tail))
        )
        dated = {key: as_date(value, self.study.plan.dated(name)) for key, value in figures.items()}
        return {"percentile": found.percent, "tail": "below" if found.is_low else "above"} | dated

    def percentiles_as_data(self) -> dict[str, list[dict[str, Any]]]:
        """By result."""
        return {
            self.study.as_typed(name): [self._percentile_as_data(name, each) for each in found]
            for name, found in self.percentiles.items()
        }

    def bands_as_data(self) -> dict[str, dict[str, Any]]:
        """By column."""
        return {self.study.as_typed(each.column.key): band_as_data(each, each.column.dated) for each in self.bands}

    def to_dict(self) -> dict[str, Any]:
        """The statistics as plain data."""
        study, typed = self.study, self.study.as_typed
        targets = [
            {"result": typed(target.result.name), "test": target.test}
            | {"value": as_date(target.value, target.result.dated)}
            | {"chance": chance.value, "low": chance.low, "high": chance.high}
            for target, chance in zip(self.targets, self.chances)
        ]
        return {
            "summary": self.figures(),
            "replications": self.count,
            "cut_short": self.cut_short,
            "targets": targets,
            "texts": {typed(name): dict(counts) for name, counts in self.tallies.items()},
            "percentiles": self.percentiles_as_data(),
            **drivers_as_data(study, self.drivers),
            "bands": self.bands_as_data(),
            "changes": deepcopy(study.plan.source.changes),
            "notices": self.notices,
        }
