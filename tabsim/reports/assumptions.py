"""The last sheets of a study's workbook: what it assumes, and how to run it again."""

from collections.abc import Iterator
from functools import partial

from tabsim.display import fitting_format, with_unit
from tabsim.model import parts
from tabsim.model.distributions import Distribution
from tabsim.model.parts import MAIN, ONCE, Quantity
from tabsim.model.plan import Plan
from tabsim.model.rewriting import recipe_lines
from tabsim.reports.blocks import Block, Heading, Only, Report, Sentence, Sheet, Size, Title, Verbatim
from tabsim.reports.command_lines import command_line
from tabsim.reports.media import Medium
from tabsim.reports.tables import Cell, Column, Style, Table
from tabsim.studies.inputs import random_inputs
from tabsim.studies.policies import describe
from tabsim.studies.saved import KIND, contents_of
from tabsim.studies.study import Study
from tabsim.version import __version__

_WIDTHS = (34.0, 44.0, 14.0, 14.0, 14.0)
# Longer lists are in the recipe, and would only bury the rest.
_MOST_ROWS = 60


def study_report(study: Study, body: list[Block], working: list[Block], size: Size) -> Report:
    """With the assumptions and the recipe between what it says and the `working` that its formulas read."""
    closing = Only(Medium.WORKBOOK, partial(_closing_sheets, study))
    source = study.plan.source
    return Report(
        study.plan.recipe.title, [*body, closing, *working], source.inputs, size, lambda: (KIND, contents_of(study))
    )


def _closing_sheets(study: Study) -> list[Block]:
    source, command = study.stated.source, study.question.command
    name = source.inputs[-1].name if source.inputs and source.file != source.name else source.file or "MODEL"
    again = (
        f"Made by tabsim {__version__}. This workbook holds the whole model and these settings, so giving it to "
        f"`tabsim {command}` runs it again, and `tabsim new` writes its recipe out."
    )
    return [
        Sheet("Assumptions", _WIDTHS, portrait=True),
        Title("Assumptions"),
        Sentence(study.plan.recipe.description),
        *_assumptions(study),
        Sheet("Recipe", [30.0] * 4, portrait=True),
        Title("Settings and recipe"),
        Sentence(again),
        Verbatim(command_line(command, name, study.question, study.setting)),
        Heading("Recipe"),
        Verbatim("\n".join(recipe_lines(source))),
    ]


def _assumptions(study: Study) -> Iterator[Block]:
    plan = study.plan
    stated = [
        each
        for each in plan.recipe.with_role("parameter")
        if each.name in study.stated.source.data.get("parameters", ())
    ]
    varied = {plan.parameter(name).name for name in getattr(study.question, "vary", ())}
    fixed = [[_label(each), _value(study, each, varied)] for each in stated if each.is_input]
    drawn = [[_label(each), each.formula.text] for each in stated if each.formula and plan.is_random(each.name)]
    drawn += [[with_unit(x.label, x.unit), x.rule_text] for x in _drawn_columns(plan)]
    correlated = [
        [" and ".join(each["between"]), str(each["rank"])] for each in plan.source.data.get("correlations", ())
    ]
    scenarios = [[name, describe(plan, values)] for name, values in plan.scenarios.items()]
    for title, headings, rows in (
        ("Uncertain inputs", ("Input", "Drawn as"), drawn),
        ("Correlations", ("Between", "Rank correlation"), correlated),
        ("Fixed inputs", ("Input", "Value"), fixed),
        ("Scenarios", ("Scenario", "Values"), scenarios),
    ):
        if rows:
            yield Heading(title)
            yield Table.of_rows(headings, rows)
    for distribution in plan.distributions.values():
        yield Heading(_cut(distribution.label, len(distribution.values)))
        yield _distribution(distribution)
    data = [column for column in plan.tables[MAIN].columns if not column.formula]
    if data:
        yield Heading(_cut("Data", len(data[0].given)))
        yield Table([Column(x.label, x.given[:_MOST_ROWS], x.format or fitting_format(x.given)) for x in data])


def _label(quantity: Quantity) -> str:
    return with_unit(quantity.label, quantity.unit)


def _value(study: Study, parameter: Quantity, varied: set[str]) -> Cell | str:
    if parameter.name in varied:
        return "Varied"
    value = study.settings.parameters[parameter.name]
    return Cell(value, number_format=parameter.format or fitting_format([value], 10, 8), style=Style.TEXT)


def _drawn_columns(plan: Plan) -> list[parts.Column]:
    """Those that turn a random number into a value, and random whole numbers that are values themselves."""
    draws = {each.key for each in plan.random_columns} | plan.recipe.mixtures.keys()
    inputs = {each.shown_by for each in random_inputs(plan) if each.row is None}
    columns = (each for each in plan.columns.values() if each.table != ONCE and not (each.is_helper or each.serves))
    return [x for x in columns if x.key in inputs or (x.key not in draws and not draws.isdisjoint(plan.needs[x.key]))]


def _cut(title: str, rows: int) -> str:
    return title if rows <= _MOST_ROWS else f"{title} (the first {_MOST_ROWS} of {rows:,} rows)"


def _distribution(found: Distribution) -> Table:
    lists = {"Value": found.values, found.weighted_by.capitalize(): found.weights, **found.fields}
    columns = [Column(heading, values[:_MOST_ROWS], fitting_format(values)) for heading, values in lists.items()]
    columns[0].number_format = found.format or columns[0].number_format
    return Table(columns)
