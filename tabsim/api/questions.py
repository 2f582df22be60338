"""A caller's options for a study, as plain data."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import islice
from typing import Any

from tabsim import limits
from tabsim.studies.asking import names_in
from tabsim.studies.options import Compare, Question, Replicate
from tabsim.studies.replications import results_named


def listing(texts: Sequence[str]) -> tuple[str, ...]:
    """One text may be given for a list of them."""
    return (texts,) if isinstance(texts, str) else tuple(texts)


def listed_values(vary: Mapping[str, Any] | None, with_ranges: bool = False) -> dict[str, Any]:
    """With a list for any array or generator. `with_ranges`, a tuple of two is the ends of a range."""
    found: dict[str, Any] = {}
    for name, values in (vary or {}).items():
        if with_ranges and isinstance(values, tuple) and len(values) == 2:
            found[name] = dict(zip(("low", "high"), values))
        elif isinstance(values, Iterable) and not isinstance(values, str):
            found[name] = list(islice(values, limits.POLICIES.most + 1))
        else:
            found[name] = values
    return found


def named_in(question: Question) -> tuple[list[str], list[str]]:
    """The results and the parameters that it names, for which a workbook is to be imported."""
    if isinstance(question, Replicate):
        return [*results_named(question), *names_in(question.targets), *question.bands], []
    others = [question.result] if isinstance(question, Compare) else question.subject_to
    named = names_in([question.minimize, question.maximize, *others])
    return [name for name in named if name not in question.vary], list(question.vary)
