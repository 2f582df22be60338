"""What a reader should know of undefined results, and of figures that may not mean what they seem to."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from tabsim.clock import Dated
from tabsim.display import in_full
from tabsim.engine.runner import Outcome, simulate
from tabsim.errors import counted, suggestion
from tabsim.language.texts import Texts
from tabsim.language.values import is_error, is_text
from tabsim.model.parts import Quantity
from tabsim.notices import Notice
from tabsim.studies.options import Replicate
from tabsim.studies.samples import Sample
from tabsim.studies.statistics import SAME_WITHIN
from tabsim.studies.study import Study
from tabsim.studies.targets import Target


def undefined_results(study: Study, samples: Mapping[str, Sample]) -> Iterator[Notice]:
    """Where errors are kept, nothing has stopped to say what went wrong, so the first such run is opened."""

    @cache
    def opened(replication: int) -> Outcome:
        return simulate(study.plan, replace(study.settings, replication=replication))

    for name, sample in ((each.name, samples[each.name]) for each in study.numeric if samples[each.name].undefined):
        if sample.is_pooled:
            text = f"{name} is a text or an error in {counted(sample.undefined, 'cell')}; its figures are for the rest."
            yield Notice("undefined-result", text)
            continue
        first = int(np.isnan(sample.numbers).argmax()) + 1
        text = (
            f"{name} is undefined in {sample.undefined:,} of {counted(len(sample.codes), 'replication')} (first in "
            f"no. {first}); its figures are for the rest."
        )
        if study.plan.recipe.keeps_errors and not study.settings.open_ended:
            why = opened(first).why_undefined(name)
            text += f" In that one: {why.split('. ')[0]}." if why else " In that one it is a blank or a text."
        yield Notice("undefined-result", text)


def reading_cautions(
    study: Study, question: Replicate, headline: Quantity | None, samples: Mapping[str, Sample]
) -> Iterator[Notice]:
    """For an interval that has no width only by luck, and for shares that were typed as percentiles."""
    found = samples[headline.name].estimate if headline else None
    may_vary = headline and study.plan.is_random(headline.name) and not study.is_logical(headline)
    if headline and found and found.sd == 0 and question.precision is None and may_vary:
        text = f"{headline.name} was the same in all runs. Its interval does not allow for what never came up."
        yield Notice("result-never-varied", text)
    if len(question.percentiles) > 1 and max(question.percentiles) < 1:
        yield Notice("percentiles-under-one", "Percentiles run from 0 to 100, so the 95th is 95, and not 0.95.")


def target_cautions(targets: Sequence[Target], samples: Mapping[str, Sample], texts: Texts) -> list[Notice]:
    """For a date that is passed within its own day, and for a text that never came up."""
    found = [_within_the_day(each, samples[each.result.name]) for each in targets]
    found += [_never_seen(each, samples[each.result.name], texts) for each in targets]
    return list(filter(None, found))


def _within_the_day(target: Target, sample: Sample) -> Notice | None:
    """A run that ends during a target's day is shown with that date, and is yet later than it."""
    day, name = target.value, target.result.name
    if not target.result.dated or not isinstance(day, float) or day % 1 or target.test in ("<", ">="):
        return None
    during = int(((sample.ordered > day * (1 + SAME_WITHIN)) & (sample.ordered < day + 1)).sum())
    if not during:
        return None
    text = (
        f"In {counted(during, 'row' if sample.is_pooled else 'replication')} {name} falls during "
        f"{in_full(day, Dated.DATE)}, which counts as later than that date. To count all of that day, ask for "
        f'"{name}<{in_full(day + 1, Dated.DATE)}".'
    )
    return Notice("target-within-a-day", text)


def _never_seen(target: Target, sample: Sample, texts: Texts) -> Notice | None:
    """A text that never came up may be rare, but is more likely misspelt."""
    if not isinstance(target.value, str):
        return None
    codes = sample.codes[is_text(sample.codes) & ~is_error(sample.codes)]
    seen = [str(texts.decode(code)) for code in np.unique(codes).tolist()]
    if target.value.lower() in map(str.lower, seen):
        return None
    hint = suggestion(target.value, seen, "texts that came up")
    return Notice("text-never-seen", f'{target.result.name} was never "{target.value}". {hint}')
