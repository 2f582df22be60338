"""What a comparison found, in sentences."""

from tabsim.display import in_full, mid_sentence, shown
from tabsim.errors import counted, listed
from tabsim.reports.estimates import format_for, in_words
from tabsim.reports.measures import measure_format, measure_name, measure_title, measure_unit
from tabsim.reports.studies import with_caution
from tabsim.studies.comparison import Aim, ComparisonResults, PolicyResult
from tabsim.studies.measures import Sort

# More than this would bury the answer, and the table has them all.
_MOST_NAMED = 3


def answer(found: ComparisonResults) -> str:
    """The best policy; or how many differ; or the parameter that matters most."""
    reference = found.policies[found.reference]
    figure = figure_in_words(found, reference)
    if found.is_tornado:
        finding = _most_sensitive(found, figure)
    elif found.aim:
        finding = _best(found, figure)
    else:
        finding = _differing(found, figure)
    worst = max(found.policies, key=lambda each: each.result.undefined)
    if undefined := worst.result.undefined:
        finding += (
            f" Caution: runs in which {mid_sentence(found.result.label)} is no number are left out, as many as "
            f"{undefined:,} of {found.count:,} with {worst.name}, so the policies may not be comparable."
        )
    return with_caution(finding, found.cut_short, found.numbers.size)


def figure_in_words(found: ComparisonResults, policy: PolicyResult) -> str:
    """Its measure, with the interval."""
    return in_words(
        policy.result, measure_format(found.study, found.measure), measure_unit(found.measure), policy.figure
    )


def _is_or_averages(found: ComparisonResults) -> str:
    is_a_mean = found.measure.sort is Sort.MEAN and not found.study.is_logical(found.result)
    title = measure_title(found.study, found.measure)
    return f"{title} averages" if is_a_mean else f"The {measure_name(found.study, found.measure)} is"


def basis(found: ComparisonResults) -> str:
    """What the differences are from, and what their intervals allow for."""
    against = "the best" if found.aim else found.policies[found.reference].name
    paired = f"Differences are from {against}, paired on common random numbers"
    if found.pairs == 1:
        return f"{paired}."
    scope = ", whichever policy comes out best" if found.aim else f" for {found.pairs:,} comparisons"
    return f"{paired}, and their intervals are widened to hold together at 95%{scope}."


def mean_format(found: ComparisonResults) -> str:
    """All policies' means are shown as the reference's is."""
    return format_for(found.policies[found.reference].result, measure_format(found.study, found.measure))


def _most_sensitive(found: ComparisonResults, figure: str) -> str:
    swing = found.swings[0]
    dated = found.study.plan.dated(swing.parameter)
    down, up = (
        f"{shown(end.result.mean, mean_format(found))} at {in_full(end.policy[swing.parameter], dated)}"
        for end in (found.policies[swing.down], found.policies[swing.up])
    )
    text = (
        f"Of the fixed parameters, {swing.parameter} moves the {measure_name(found.study, found.measure)} most: it is "
        f"{down} and {up}. As the model stands it is {figure}."
    )
    if found.study.plan.is_random(found.result.name):
        text += " That is no ranking of the risk: `tabsim replicate` gives each random input's share of the variance."
    return text


def _differing(found: ComparisonResults, figure: str) -> str:
    first, *others = found.policies
    if not found.varied and len(others) <= _MOST_NAMED:
        figures = (f"{shown(each.figure.value, mean_format(found))} with {each.name}" for each in others)
        return f"{_is_or_averages(found)} {figure} with {first.name}, against {listed(figures)}."
    differing = sum(each.differs for each in found.policies)
    verb = "differs" if differing == 1 else "differ"
    return (
        f"{_is_or_averages(found)} {figure} with {found.policies[found.reference].name}. Of the "
        f"other {counted(len(found.policies) - 1, 'policy')}, {differing:,} clearly {verb} from that."
    )


def _best(found: ComparisonResults, figure: str) -> str:
    best = found.policies[found.reference]
    least, most = ("earliest", "latest") if found.measure.dated else ("lowest", "highest")
    extreme = least if found.aim is Aim.MINIMIZE else most
    sentences = [
        f"The {extreme} {measure_name(found.study, found.measure)} comes with {best.name}: {figure}.",
        _contenders(found),
    ]
    ranges = {name: values for name, values in found.varied.items() if len(values) > 2 and type(values[0]) is float}
    if at_an_end := [name for name, values in ranges.items() if best.policy[name] in (values[0], values[-1])]:
        sentences.append(f"It is at the end of the range of {listed(at_an_end)}, so a better one may lie beyond.")
    return " ".join(sentences)


def _contenders(found: ComparisonResults) -> str:
    names = [each.name for each in found.contenders]
    if not names:
        return "Every other policy is clearly worse."
    if len(names) > _MOST_NAMED:
        names[_MOST_NAMED:] = [f"and {len(names) - _MOST_NAMED:,} more"]
    return f"It cannot be told from {'; '.join(names)}."
