"""Formulas that have a meaning, which recipes may rely on, but seldom the one that their author had in mind."""

from collections.abc import Iterator, Mapping

from tabsim.display import Value, plain
from tabsim.language.calls import form_of, has_form, is_comparison, statistic_of
from tabsim.language.functions import Form, statistics
from tabsim.language.functions.probability import LOGNORMAL_ADVICE
from tabsim.language.kinds import Kind
from tabsim.language.nodes import Call, Cell, Constant, Node, Range, Scalar, is_call, literal_number, walk
from tabsim.language.printer import show
from tabsim.language.ranges import conditions, has_criteria, ranges_in, varies_by_row
from tabsim.model.commas import commas_in_numbers
from tabsim.model.draws import outcomes
from tabsim.model.parameters import known_number
from tabsim.model.parts import Formula
from tabsim.model.plan import Plan
from tabsim.model.text_numbers import numbers_left_as_text
from tabsim.notices import Notice

# e^30 is ten million million, and with this deviation one draw in six is 150 times the median. Figures past these are
# surely those of the values, not of their logarithm.
_LARGEST_LOG_MEAN, _LARGEST_LOG_SD = 30, 5
_CONNECTIVES = (Form.ALL_OF, Form.ANY_OF)

BARE_PERCENTAGE = "bare-percentage"
"""The code of the notice that `bare_percentages` gives."""


def formula_cautions(plan: Plan, parameters: Mapping[str, Value]) -> list[Notice]:
    """A notice for each likely slip, with its place and its mend."""
    notices = []
    for formula in plan.formulas:
        slips = list(commas_in_numbers(formula.text))
        for node in walk(formula.tree):
            if isinstance(node, Call):
                slips += _slips(plan, formula, node, parameters)
                slips += numbers_left_as_text(plan, node, parameters)
        notices += [Notice(slip.code, f"{formula.place}: {slip}") for slip in slips]
    return list(
        dict.fromkeys([*notices, *_shared_by_row(plan), *_bounds_on_draws(plan), *bare_percentages(plan, parameters)])
    )


def bare_percentages(plan: Plan, parameters: Mapping[str, Value]) -> Iterator[Notice]:
    """For each share that is shown as a percentage, and has been set to several wholes, as a 15 for 15% is."""
    for name, value in parameters.items():
        stated = plan.quantities[name]
        is_a_share = "%" in stated.format and isinstance(stated.value, float) and abs(stated.value) <= 1
        if is_a_share and isinstance(value, float) and abs(value) >= 2:
            typed = plain(value)
            text = f"{name} = {typed} is {plain(100 * value)}%. If you meant {typed}%, write it with its % sign."
            yield Notice(BARE_PERCENTAGE, text)


def _bounds_on_draws(plan: Plan) -> Iterator[Notice]:
    """The `max` of a parameter that gives a table its length has a use of its own."""
    lengths = (table.length.tree for table in plan.tables.values() if table.length)
    counts = plan.ancestors(node.name for tree in lengths for node in walk(tree) if isinstance(node, Scalar))
    for parameter in plan.drawn:
        if parameter.name not in counts and (parameter.least, parameter.most) != (None, None):
            text = (
                f"{parameter.place}: min and max bound only a value that is set, not one that is drawn. To keep "
                "draws within bounds, use TRUNCATE."
            )
            yield Notice("bounds-do-not-bind-draws", text)


def _shared_by_row(plan: Plan) -> Iterator[Notice]:
    for stream in plan.recipe.streams:
        if stream.by_row and len(stream.columns) > 1:
            text = (
                f"{stream.place}: with by_row, all {len(stream.columns)} draws of a row get the same number. For "
                "separate numbers, leave out by_row, or give each draw a column and a stream of its own."
            )
            yield Notice("draws-share-a-number", text)


def _slips(plan: Plan, formula: Formula, node: Call, parameters: Mapping[str, Value]) -> Iterator[Notice]:
    if is_comparison(node):
        yield from _chained_comparison(plan, node)
        yield from _number_against_text(plan, node)
        yield from _list_of_choices(plan, node)
    elif has_form(node, *_CONNECTIVES):
        yield from _number_as_test(node)
    elif node.name == "^":
        yield from _unbracketed_power(formula, node)
    elif node.name == "LOGNORM.INV":
        yield from _lognormal_of_values(node, parameters)
    elif statistic_of(node):
        yield from _lone_cell(node)
        yield from _false_as_zero(plan, node)
        yield from _only_text(plan, node)
        yield from _cell_among_ranges(node)
        yield from _test_in_a_parameter(node, parameters)
    elif form_of(node) is Form.SUM_OF_PRODUCTS:
        yield from _cell_among_ranges(node)


def _only_text(plan: Plan, node: Call) -> Iterator[Notice]:
    """Dates such as Jan-26 in a file are text, and their MAX is 0."""
    if form_of(node) is not Form.AGGREGATE or statistic_of(node) is statistics.COUNT:
        return
    for cells in node.args:
        if isinstance(cells, Range) and plan.kind(cells) & ~Kind.BLANK == Kind.TEXT:
            yield Notice("aggregate-of-text", f"{node.name} skips text, and {show(cells)} holds nothing else.")


def _test_in_a_parameter(node: Call, parameters: Mapping[str, Value]) -> Iterator[Notice]:
    """A sheet would read an operator or a wildcard in a cell, and a recipe reads only those in the formula."""
    for test in conditions(node)[1] if has_criteria(node) else ():
        text = parameters.get(test.operand.name) if isinstance(test.operand, Scalar) else None
        if isinstance(text, str) and (text.startswith(("<", ">", "=")) or "*" in text):
            yield Notice(
                "criterion-taken-as-text",
                f'{show(node)} looks for the very text "{text}". An operator or a wildcard works only where it is '
                "written in the formula, or is stored in the cell of an imported workbook.",
            )


def _lone_cell(node: Call) -> Iterator[Notice]:
    if len(node.args) == 1 and not ranges_in(node.args[0]) and varies_by_row(node.args[0]):
        cell = show(node.args[0])
        yield Notice(
            "aggregate-of-one-cell",
            f"{show(node)} reads only one value, that of this row. For the whole column write "
            f"{node.name}(ALL({cell})), and for the rows so far {node.name}(SOFAR({cell})).",
        )


def _cell_among_ranges(node: Call) -> Iterator[Notice]:
    """MAX(IF(ALL(g) = g, x)) tests every row, but takes x from this row alone."""
    for arg in node.args:
        ranges, values = ranges_in(arg), _picked_values(arg)
        if not ranges or ranges[0].span == "list" or any(map(ranges_in, values)):
            continue
        for value in filter(varies_by_row, values):
            yield Notice(
                "cell-among-ranges",
                f"In {show(node)}, {show(value)} is this row's value, whichever rows pass the test. For the values of "
                f"those rows write {ranges[0].span.upper()}({show(value)}).",
            )


def _picked_values(node: Node) -> list[Node]:
    """What an IF chooses from, or what a product multiplies its tests by."""
    if has_form(node, Form.BRANCH):
        return [value for branch in node.args[1:] for value in _picked_values(branch)]
    if is_call(node, "*", "neg") and ranges_in(node):
        return [value for factor in node.args for value in _picked_values(factor)]
    if is_comparison(node):
        return []
    return [node]


def _chained_comparison(plan: Plan, node: Call) -> Iterator[Notice]:
    inner, last = node.args
    # (a > 0) = (b > 0) and (a > 0) = TRUE compare two truth values on purpose.
    if is_comparison(inner) and Kind.LOGICAL not in plan.kind(last):
        second = Call(node.name, (inner.args[1], last))
        # AND takes no ranges.
        both = Call("*" if ranges_in(node) else "AND", (inner, second))
        yield Notice(
            "chained-comparison",
            f"{show(inner)} {node.name} {show(last)} compares the TRUE or FALSE of {show(inner)} with {show(last)}. "
            f"To test both, write {show(both)}.",
        )


def _number_against_text(plan: Plan, node: Call) -> Iterator[Notice]:
    if {plan.kind(side) for side in node.args} == {Kind.NUMBER, Kind.TEXT}:
        yield Notice(
            "number-compared-with-text",
            f"{show(node)} compares a number with text, and any text counts as greater than any number. "
            "Write numbers without quotes.",
        )


def _number_as_test(node: Call) -> Iterator[Notice]:
    if any(map(literal_number, node.args)):
        yield _bare_number(node)


def _list_of_choices(plan: Plan, node: Call) -> Iterator[Notice]:
    """g = OR(low, high), where the choices are parameters that hold numbers."""
    for side, other in (node.args, node.args[::-1]):
        if not has_form(side, *_CONNECTIVES) or Kind.LOGICAL in plan.kind(other):
            continue
        if all(isinstance(arg, Scalar) and plan.kind(arg) == Kind.NUMBER for arg in side.args):
            yield _bare_number(side)


def _bare_number(node: Call) -> Notice:
    return Notice(
        "number-as-test",
        f"In {show(node)} a bare number counts as TRUE. Write each test in full, as in OR(x = 1, x = 2).",
    )


def _unbracketed_power(formula: Formula, node: Call) -> Iterator[Notice]:
    base, exponent = node.args
    if not is_call(base, "neg", "^") or not _is_bare(formula.text, base, node):
        return
    if base.name == "^":
        upper = Call("^", (base.args[1], exponent))
        meant = Call("^", (base.args[0], upper))
    elif (literal_number(exponent) or 0) % 2 == 1:
        return
    else:
        meant = Call("neg", (Call("^", (base.args[0], exponent)),))
    yield Notice(
        "unbracketed-power",
        f"As in Excel, this works out {show(node)}. If {show(meant)} is meant, write those brackets.",
    )


def _is_bare(text: str, base: Call, power: Call) -> bool:
    """Whether no bracket closes round a power's base. The tree has no brackets, so the text must tell."""
    between = text[base.at : power.at + 1]
    return between.startswith(("-", "^")) and between.endswith("^") and between.count("(") == between.count(")")


def _lognormal_of_values(node: Call, parameters: Mapping[str, Value]) -> Iterator[Notice]:
    mean, sd = (known_number(arg, parameters) or 0.0 for arg in node.args[1:])
    if mean > _LARGEST_LOG_MEAN:
        yield Notice("lognormal-of-values", f"A mean of {plain(mean)} gives enormous values. {LOGNORMAL_ADVICE}")
    elif sd >= _LARGEST_LOG_SD:
        yield Notice("lognormal-of-values", f"An sd of {plain(sd)} gives enormous values. {LOGNORMAL_ADVICE}")


def _false_as_zero(plan: Plan, node: Call) -> Iterator[Notice]:
    """A column such as IF(profit < 0, profit) holds 0 in its other rows, where a spreadsheet's would hold FALSE."""
    if statistic_of(node) is statistics.TOTAL:
        return
    aggregated = [conditions(node)[0]] if has_criteria(node) else node.args
    for cells in aggregated:
        if not isinstance(cells, Range | Cell):
            continue
        column = plan.columns.get(cells.column if isinstance(cells, Cell) else cells.source)
        if column is None or Kind.NUMBER not in plan.kind(column.key):
            continue
        if column.formula and Constant(False) in outcomes(column.formula.tree):
            yield Notice(
                "false-counted-as-zero",
                f"{node.name} counts a 0 for each row in which the test of {column.key} fails. To leave those rows "
                f"out, end the IF of {column.key} with BLANK(); to keep them, with 0.",
            )
