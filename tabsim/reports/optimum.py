"""The report of `tabsim optimize`."""

import math
from collections.abc import Iterator

from tabsim.clock import unless_clock
from tabsim.display import in_full, mid_sentence, plain, shown
from tabsim.errors import counted, first_few, listed
from tabsim.reports.assumptions import study_report
from tabsim.reports.blocks import Block, Only, Report, Sentence, Sheet, Size, Title
from tabsim.reports.charts import GREY, Axis, Chart, ChartKind, Flag, Mark, Series
from tabsim.reports.comparison import all_results
from tabsim.reports.comparison_answer import figure_in_words
from tabsim.reports.comparison_charts import overlaid_curves
from tabsim.reports.estimates import Formats, format_for, plain_interval
from tabsim.reports.measures import measure_format, measure_label, measure_name
from tabsim.reports.media import Medium
from tabsim.reports.policy_table import PolicyTable, value_cell
from tabsim.reports.studies import figure_width, method, with_caution
from tabsim.reports.tables import Column, Entries, Table
from tabsim.studies.asking import is_value, split_test
from tabsim.studies.comparison import Aim
from tabsim.studies.constraints import Constraint, Standing
from tabsim.studies.measures import Measure
from tabsim.studies.optimum import OptimumResults
from tabsim.studies.policies import Steps
from tabsim.studies.search import Point
from tabsim.studies.search_space import Choice
from tabsim.studies.statistics import Bounds, Estimate

_NAME_WIDTH, _FIGURE_WIDTH, _FIGURES = 30.0, 15.0, 6
_LIMITS = {"<": "below", "<=": "at most", ">": "above", ">=": "at least"}
_MOST_LISTED, _MOST_CHARTS, _MOST_POINTS = 6, 2, 1000


def optimum_report(found: OptimumResults) -> Report:
    """The best policy, its figures on fresh replications, and what was tried."""
    study, search, title = found.study, found.search, found.study.plan.recipe.title
    way = "every one" if search.is_in_full else "by differential evolution"
    tried = f"{counted(len(search.trials), 'policy')} ({way}), each with {method(study, search.count)}"
    basis = (
        f"Tried {tried}. The figures here are from {found.fresh.count:,} other replications, which had no part in the "
        "choice. Policies near the best may be as good, within chance."
    )
    policies = PolicyTable(found.fresh, is_stored=False)
    body: list[Block] = [
        Sheet("Answer", [_NAME_WIDTH] + [figure_width(study.results, _FIGURE_WIDTH)] * _FIGURES, True, one_page=True),
        Title(title),
        Sentence(with_caution(" ".join(_answer(found)), found.fresh.cut_short, found.fresh.numbers.size), True),
        Only(Medium.WORKBOOK, map(Sentence, found.notices)),
        _parameters(found),
        _figures(found),
        Sentence(basis),
        Only(Medium.HTML | Medium.WORKBOOK, lambda: [*_search_charts(found), *overlaid_curves(policies)]),
        Only(Medium.WORKBOOK, lambda: all_results(found.fresh, policies.names)),
    ]
    return study_report(study, body, [], Size())


def _format(found: OptimumResults, measure: Measure, figure: Bounds) -> str:
    if figure.low is not None and math.isclose(figure.low, figure.high or 0):
        figure = Bounds(figure.value, None, None)
    half_width = (figure.high - figure.low) / 2 if figure.high is not None and figure.low is not None else None
    return format_for(Estimate(1, 0, 1, figure.value, half_width=half_width), measure_format(found.study, measure))


def _answer(found: OptimumResults) -> Iterator[str]:
    measure, chosen = found.goal.measure, found.chosen
    tests = listed(_in_words(found, each) for each in found.constraints)
    if not found.is_feasible:
        if found.was_found:
            yield f"No policy is confirmed to keep {tests}. The search chose {chosen.name}, but fresh runs fail it."
        else:
            yield f"Nothing that was tried is feasible: no policy keeps {tests}. The nearest is {chosen.name}."
        yield from _constraints(found)
        yield "Widen the ranges, or loosen a constraint." if not found.was_found else "Raise -n."
        return
    words = ("earliest", "latest") if measure.dated else ("lowest", "highest")
    best = f"The {words[found.goal.aim is Aim.MAXIMIZE]} {measure_name(found.study, measure)}"
    if tests:
        best += f" that keeps {tests}"
    if measure.result.name in chosen.policy:
        yield f"{best} comes with {chosen.name}."
    else:
        yield f"{best} comes with {chosen.name}: {figure_in_words(found.fresh, chosen)}."
    yield from _constraints(found)
    if at_ends := [each.parameter.name for each in found.at_ends]:
        yield f"It lies on a bound of {listed(at_ends)}, so a better one may lie beyond."


def _constraints(found: OptimumResults) -> Iterator[str]:
    for constraint, figure, standing in zip(found.constraints, found.figures, found.standings):
        value, low, high = (shown(each, _format(found, constraint.measure, figure)) for each in figure)
        interval = f" (95% interval {low} to {high})" if low != high else ""
        close = ", which is too close to the limit to call" if standing is Standing.BORDERLINE else ""
        yield f"The {measure_name(found.study, constraint.measure)} is then {value}{interval}{close}."
    for result, count in found.undefined:
        share = f"{count:,} of {counted(found.fresh.count, 'run')}"
        yield f"Caution: {mid_sentence(result.label)} is then no number in {share}, and its figures leave those out."


def _in_words(found: OptimumResults, constraint: Constraint) -> str:
    return f"the {measure_name(found.study, constraint.measure)} {_wanted(constraint)}"


def _wanted(constraint: Constraint) -> str:
    """As in `at most 5%`."""
    limit = split_test(constraint.text).value
    return f"{_LIMITS[constraint.test]} {limit if is_value(limit) else plain(constraint.limit)}"


def _searched(choice: Choice) -> str:
    dated, values = choice.parameter.dated, choice.values
    low, high = (in_full(choice.value(at), dated) for at in (0, choice.size - 1))
    if not isinstance(values, Steps):
        return first_few([in_full(each, dated) for each in values], _MOST_LISTED)
    if choice.is_continuous:
        return f"any from {low} to {high}"
    return f"{low} to {high}, in steps of {plain(values.step)}"


def _parameters(found: OptimumResults) -> Table:
    own = found.study.settings.parameters
    rows: list[Entries] = [
        [
            each.parameter.label,
            value_cell(each.value(at), each.parameter.dated),
            value_cell(own.get(each.parameter.name), each.parameter.dated),
            _searched(each),
        ]
        for each, at in zip(found.search.space, found.point)
    ]
    return Table.of_rows(
        ["Parameter", "Best" if found.is_feasible else "Nearest", "As it stands", "Searched"], rows, left=[0, 3]
    )


def _figures(found: OptimumResults) -> Table:
    def row(measure: Measure, constraint: Constraint | None) -> Entries:
        figure = found.confirmed(measure)
        number_format = _format(found, measure, figure)
        formats = Formats(number_format, number_format)
        wanted = (
            [found.goal.aim.name.lower(), ""]
            if constraint is None
            else [_wanted(constraint), constraint.standing(figure).value]
        )
        usual = found.confirmed(measure, policy=0)
        before = Formats(*[_format(found, measure, usual) if number_format == "General" else number_format] * 2).cell(
            usual.value
        )
        return [measure_label(found.study, measure), *plain_interval(figure, formats)[:3], before, *wanted]

    rows = [row(found.goal.measure, None), *(row(each.measure, each) for each in found.constraints)]
    table = Table.of_rows(["", "Then", "95% from", "95% to", "As it stands", "Wanted", "Verdict"], rows, left=[0, 5, 6])
    return table if found.constraints else Table(table.columns[:-1])


def _search_charts(found: OptimumResults) -> list[Chart]:
    """What was tried, along the first parameters that are numbers."""
    space, aim = found.search.space, found.goal.measure
    numeric = [at for at, each in enumerate(space) if each.size > 1 and type(each.value(0)) is float]
    if any(each.value is None for each in (found.search.trials[found.point].aim, *found.figures)):
        return []
    # A parameter that is its own aim would only be plotted against itself.
    return [
        _search_chart(found, at, 0 if found.constraints and aim.result.name == space[at].parameter.name else None)
        for at in numeric[:_MOST_CHARTS]
    ]


def _search_chart(found: OptimumResults, at: int, constraint: int | None) -> Chart:
    trials, choice = found.search.trials, found.search.space[at]
    measure = found.goal.measure if constraint is None else found.constraints[constraint].measure
    label, own = measure_label(found.study, measure), unless_clock(measure_format(found.study, measure))

    def value(point: Point) -> float | None:
        return (trials[point].aim if constraint is None else trials[point].figures[constraint]).value

    points = [point for point in trials if value(point) is not None][:_MOST_POINTS]
    groups = {
        ("Breaks a constraint, or nearly", GREY): [point for point in points if any(found.search.excesses(point))],
        ("Tried", 0): [point for point in points if not any(found.search.excesses(point))],
    }
    series = []
    for (name, colour), members in groups.items():
        x = Column(choice.parameter.label, [choice.value(point[at]) for point in members], choice.parameter.dated)
        y = Column(f"{label}: {name.lower()}", list(map(value, members)), own)
        if members:
            series.append(Series(name, x, y, Mark.DOTS, colour))
    low, high = (float(choice.value(end) or 0) for end in (0, choice.size - 1))
    axes = (
        Axis(choice.parameter.label, unless_clock(choice.parameter.format), low=low, high=high),
        Axis(label, own, True),
    )
    working = [part.column for each in series for part in each.parts]
    highest = max((number for each in series for number in each.parts[1].numbers), default=0.0)
    chosen = Flag(
        "Chosen" if found.is_feasible else "Nearest", float(choice.value(found.point[at]) or 0), highest, is_target=True
    )
    title = f"What was tried: {choice.parameter.name}"
    return Chart(title, ChartKind.POINTS, series, *axes, legend=len(series) > 1, flags=[chosen], working=working)
