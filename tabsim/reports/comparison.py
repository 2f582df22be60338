"""The report of `tabsim compare`, with or without `--tornado`."""

from tabsim.display import decimals_shown, fitting_format, with_unit
from tabsim.errors import counted
from tabsim.model.parts import Quantity
from tabsim.reports.assumptions import study_report
from tabsim.reports.blocks import Block, Only, Report, Sentence, Sheet, Title
from tabsim.reports.comparison_answer import answer, basis
from tabsim.reports.comparison_charts import comparison_charts
from tabsim.reports.media import Medium
from tabsim.reports.policy_table import MOST_ON_A_SCREEN, PolicyTable
from tabsim.reports.studies import NOT_STORED, figure_width, method
from tabsim.reports.tables import Column, Table
from tabsim.studies.comparison import ComparisonResults

# In characters: a policy's whole name, a parameter's value, and a figure.
_NAME_WIDTH, _PARAMETER_WIDTH, _FIGURE_WIDTH = 34.0, 17.0, 13.0
# A mean and a difference, each with two ends, and the verdict.
_FIGURES_A_POLICY = 7
# The sentence over the means needs this many columns of figures to fit on a line.
_LEAST_RESULT_COLUMNS = 4


def comparison_report(found: ComparisonResults, is_stored: bool = True) -> Report:
    """The answer, a chart, and a table of the policies. A workbook also stores every replication."""
    title, how = found.study.plan.recipe.title, method(found.study, found.count)
    policies, count = PolicyTable(found, is_stored), len(found.policies)
    widths = [_PARAMETER_WIDTH] * len(found.varied) or [_NAME_WIDTH]
    body: list[Block] = [
        Sheet("Answer", widths + [figure_width([found.result], _FIGURE_WIDTH)] * _FIGURES_A_POLICY, portrait=True),
        Only(Medium.SCREEN, [Title(f"{title}: {counted(count, 'policy')}, each {how}")]),
        Only(Medium.WORKBOOK, [Title(title)]),
        Sentence(answer(found), is_answer=True),
        Only(Medium.WORKBOOK, map(Sentence, [f"Each policy had {how}. {basis(found)}", *found.notices])),
        Only(Medium.WORKBOOK, [Sentence("" if is_stored else NOT_STORED)]),
        Only(Medium.HTML | Medium.WORKBOOK, lambda: comparison_charts(policies)),
        policies.table(),
        Only(Medium.SCREEN, [Sentence(_left_out(count)), Sentence(basis(found))]),
        Only(Medium.WORKBOOK, lambda: all_results(found, policies.names)),
    ]
    return study_report(found.study, body, policies.sheets(), policies.size)


def _left_out(count: int) -> str:
    if count <= MOST_ON_A_SCREEN:
        return ""
    return f"{count - MOST_ON_A_SCREEN:,} more policies are in the workbook, and in --json."


def all_results(found: ComparisonResults, names: list[str]) -> list[Block]:
    """A sheet with the mean of every result under each policy."""
    results, means = found.study.results, [found.means(at) for at in range(len(names))]
    columns, width = [Column("Policy", names)], figure_width(results, _FIGURE_WIDTH + 1)
    for result in results:
        values = [each[result.name] for each in means]
        columns.append(Column(with_unit(result.label, result.unit), values, _mean_format(found, result, values)))
    return [
        Sheet("All results", [_NAME_WIDTH] + [width] * max(_LEAST_RESULT_COLUMNS, len(results))),
        Title("The mean of every result"),
        Sentence("Stored means, over the same replications."),
        Table(columns),
    ]


def _mean_format(found: ComparisonResults, result: Quantity, means: list[float | None]) -> str:
    if found.study.is_logical(result):
        return "0.0%"
    # The mean of a count needs decimals that the count itself does not.
    is_too_coarse = decimals_shown(result.format) == 0 and max(abs(each or 0) for each in means) < 100
    return result.format if result.format and not is_too_coarse else fitting_format(means, 4, 2)
