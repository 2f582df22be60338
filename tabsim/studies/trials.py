"""Tables in which each row is a trial of its own. There a run's average varies far less than an outcome does."""

from tabsim.language.calls import adds_up_rows, is_extreme, is_row_number
from tabsim.language.nodes import Call, Node, Range, is_call, walk
from tabsim.language.ranges import ranges_in
from tabsim.model.parts import MAIN, ONCE, Column, Quantity
from tabsim.model.plan import Plan
from tabsim.notices import Notice
from tabsim.studies.study import Study


def trials_caution(study: Study, result: Quantity) -> list[Notice]:
    """A notice if the result is such an average, which names the way to the outcomes themselves."""
    if result.name in study.pooled or result.is_time or study.settings.capacities[MAIN] < 2:
        return []
    if not (column := _trial_column(study.plan, result.name)):
        return []
    text = (
        f"Each row is a trial of its own, and {study.as_typed(result.name)} sums up a whole run of them, so its "
        f"spread is not the risk of one outcome. For the outcomes themselves, use --result {column.key}."
    )
    return [Notice("rows-are-trials", text)]


def _trial_column(plan: Plan, result: str) -> Column | None:
    """The column of alike and independent trials that a result sums up, by anything but a total or an extreme."""
    needed = plan.ancestors([result])
    columns = [plan.columns[key] for key in needed if key in plan.columns]
    if any(column.table == ONCE or not column.formula or _depends_on_its_place(plan, column) for column in columns):
        return None
    formulas = (each.formula for name, each in plan.quantities.items() if name in needed)
    nodes = [node for formula in formulas if formula for node in walk(formula.tree)]
    read = [node.source for node in nodes if isinstance(node, Range) and node.owner == MAIN]
    random = [plan.columns[key] for key in read if plan.is_random(key)]
    if not random or plan.tables[MAIN].until or not any(map(_averages, nodes)):
        return None
    return random[0]


def _depends_on_its_place(plan: Plan, column: Column) -> bool:
    nodes = (node for formula in column.formulas for node in walk(formula.tree))
    return any(is_row_number(node) or (isinstance(node, Range) and node.source in plan.columns) for node in nodes)


def _averages(node: Node) -> bool:
    if is_call(node, "/"):
        return any(map(adds_up_rows, walk(node.args[0])))
    sums_up = isinstance(node, Call) and any(ranges_in(arg) for arg in node.args) and not ranges_in(node)
    return sums_up and not (adds_up_rows(node) or is_extreme(node) or is_call(node, "LAST"))
