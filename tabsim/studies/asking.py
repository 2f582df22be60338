"""What a question is about: a result, a parameter, a column, or a formula that is added to the model for it."""

import re
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

from tabsim.errors import TabsimError
from tabsim.language.kinds import Kind
from tabsim.language.parser import NAME_PATTERN
from tabsim.model.parts import ONCE, Column, Quantity
from tabsim.model.plan import Plan
from tabsim.reading.dates import read_date
from tabsim.reading.entries import plain_number

_PARTS = re.compile(r'"[^"]*"|[()]|<=|>=|<>|[<>=]')
_NAME = re.compile(rf"{NAME_PATTERN}(\.{NAME_PATTERN})?")
_MEASURE = re.compile(r"(mean|median|sd|chance|p|tail)([0-9.]*)\((.*)\)", re.IGNORECASE | re.DOTALL)
TRUTH_VALUES = {"TRUE": True, "FALSE": False}


class Test(NamedTuple):
    """As in `cost`, `<=` and `400`. With no comparison, all the text is the `value`."""

    subject: str
    operator: str
    value: str


def split_test(text: str) -> Test:
    """At its first comparison outside brackets and quotes."""
    depth = 0
    for part in _PARTS.finditer(text):
        depth += (part[0] == "(") - (part[0] == ")")
        if not depth and part[0][0] in "<>=":
            return Test(text[: part.start()].strip(), part[0], text[part.end() :].strip())
    return Test("", "", text.strip())


def split_measure(text: str) -> tuple[str, str, str]:
    """As in `p`, `10` and `profit`, from `p10(profit)`. The first two are empty if it names no measure."""
    found = _MEASURE.fullmatch(text.strip())
    if not found or (found[1].lower() in ("p", "tail")) != bool(found[2]) or not _is_balanced(found[3]):
        return "", "", text.strip()
    return found[1].lower(), found[2], found[3].strip()


def _is_balanced(text: str) -> bool:
    depth = 0
    for part in _PARTS.findall(text):
        depth += (part == "(") - (part == ")")
        if depth < 0:
            return False
    return True


def is_value(text: str) -> bool:
    """Whether it is a number, a time, a date or a truth value."""
    return bool(plain_number(text) or text.upper() in TRUTH_VALUES or read_date(text))


def names_in(texts: Iterable[str | None]) -> list[str]:
    """What some results, tests and measures are about, as far as can be told with no model. These may be cells."""
    found = []
    for text in filter(None, texts):
        test = split_test(split_measure(text)[2])
        inner = split_measure(test.subject)[2] if test.operator else test.value
        if inner != text.strip():
            found += names_in([inner])
            is_a_formula = (
                test.operator and not is_value(test.value) and (test.operator not in ("=", "<>") or "!" in test.value)
            )
            found += [f"({test.value})"] if is_a_formula else []
        elif not is_value(inner):
            found.append(text)
    return found


def _typed_names(plan: Plan) -> dict[str, str]:
    return plan.source.typed_inputs | plan.source.typed_results


def part_named(plan: Plan, typed: str) -> Quantity | Column | None:
    """The result, parameter or column that a user means, in any case."""
    name = _typed_names(plan).get(typed, typed).strip().casefold()
    quantities = (each for each in plan.quantities.values() if each.role in ("result", "parameter"))
    columns = (each for each in plan.columns.values() if each.table != ONCE)
    quantity = next((each for each in quantities if each.name.casefold() == name), None)
    return quantity or next((each for each in columns if each.key.casefold() == name), None)


def subject_of(plan: Plan, text: str) -> str:
    """What a test compares with a value. That is all of it, if it has no such value, as `cost > budget` has not."""
    subject, operator, value = split_test(text)
    if not operator:
        return "" if is_value(value) else value
    part = part_named(plan, subject) if subject else None
    is_text = part and Kind.TEXT in plan.kind(part.key if isinstance(part, Column) else part.name)
    is_misspelt = _NAME.fullmatch(value) and not part_named(plan, value)
    is_formula = re.search(r"[^\W\d]", value) and not (is_value(value) or is_text or is_misspelt)
    return text.strip() if subject and is_formula else subject


def with_formulas(plan: Plan, subjects: Iterable[str]) -> Plan:
    """The plan with a result for each subject that is a formula; or a column, if it is about a row's own cells."""
    for text in subjects:
        if text and not part_named(plan, text) and not _NAME.fullmatch(text.strip()):
            try:
                plan = _with_part(plan, "results", text)
            except TabsimError as as_result:
                try:
                    plan = _with_part(plan, "columns", text)
                except TabsimError:
                    as_result.place = repr(text)
                    raise as_result from None
    return plan


def _with_part(plan: Plan, section: str, formula: str) -> Plan:
    source, name = plan.source, plan.recipe.unused_name("asked")
    entry = {"formula": _with_names_for_cells(plan, formula), "label": formula}
    data = source.data | {section: source.data.get(section, {}) | {name: entry}}
    return Plan(replace(source, data=data, typed_results=source.typed_results | {formula: name}))


def _with_names_for_cells(plan: Plan, formula: str) -> str:
    cells = sorted(_typed_names(plan), key=len, reverse=True)
    if cells:
        pattern = rf'"[^"]*"|(?<![\w!$])(?:{"|".join(map(re.escape, cells))})(?![\w(])'
        formula = re.sub(pattern, lambda found: _typed_names(plan).get(found[0], found[0]), formula)
    if "!" in re.sub(r'"[^"]*"|!=', "", formula):
        mend = "Use the names that the recipe has. Only a workbook's own cells can be named so, each by itself."
        raise TabsimError("it names a cell that this model does not know", mend)
    return formula
