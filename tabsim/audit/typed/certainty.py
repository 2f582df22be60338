"""Whether a cell that breaks its rule is surely a slip, or may only show that the rule is not the whole truth."""

from typing import Literal

import numpy as np

from tabsim.audit.typed.habits import PATCH_BITS
from tabsim.audit.typed.slips import Slip, is_floor
from tabsim.audit.typed.study import Solved
from tabsim.language.calls import has_form, is_extreme
from tabsim.language.functions import Form
from tabsim.language.nodes import Name, Node, is_call, literal_number, walk

FEWEST_ROWS = 6
"""A shorter table gets doubts, and no errors."""
# By how many bits a rule must beat every rule that fits the cell: for a doubt, for an error, and for an error in a
# choice whose test was itself only worked out from the rows.
_DOUBT_BITS, _ERROR_BITS, _DECISION_BITS = -PATCH_BITS, 3.0, 5.0
# A rule that reads no other column, such as one that adds 30 in each row, must save this much.
_ON_ITS_OWN_BITS = 40.0
# So many rules that break in one row show a case that the other rows lack, and not as many slips.
_SLIPS_OF_A_CASE = 3
_LONGEST_LEAD, _FEW_ROWS = 4, 4


def gravity_of(solved: Solved, slip: Slip) -> Literal["error", "doubt"] | None:
    """None where the rule is far worse than one that has no exception there."""
    rule, table = slip.rule, solved.table
    lead = rule.gain if slip.witnesses else rule.lead_in(slip.row)
    if lead <= _DOUBT_BITS or _undoes_a_rounded_division(slip):
        return None
    read = {each.text for each in walk(rule.formula.node) if isinstance(each, Name)} - {rule.column.name}
    read -= {column.name for column in table.columns if column.counts_rows}
    # A test that was fitted to the rows, and still fails twice, is more likely the wrong test.
    most_slips = 1 if rule.formula.is_decision else max(1, table.count // 10)
    is_sure = (
        lead >= (_DECISION_BITS if rule.formula.is_decision else _ERROR_BITS)
        and table.count >= FEWEST_ROWS
        and (bool(read) or (rule.gain > _ON_ITS_OWN_BITS and not _searches_above(rule.formula.node)))
        and sum(each.rule is rule for each in solved.checker.slips) <= most_slips
        and sum(each.row == slip.row for each in solved.checker.slips) < _SLIPS_OF_A_CASE
        and all(law.source != "template" for law in rule.formula.laws)
        and not (_may_meet_a_cap(slip) if slip.witnesses else _may_have_a_reason(solved, slip))
    )
    return "error" if is_sure else "doubt"


def _undoes_a_rounded_division(slip: Slip) -> bool:
    """Whether the rule multiplies a later column, which was more likely divided from this one and then rounded."""
    node = slip.rule.formula.node
    factor = literal_number(node.args[0]) if is_call(node, "*") and slip.rule.uses > slip.column.bit else None
    if not factor or not isinstance(slip.expected, float):
        return False
    return bool(abs(slip.expected - slip.column.values[slip.row]) <= abs(factor) / 2)


def _searches_above(node: Node) -> bool:
    return any(is_call(each, "ABOVE") for each in walk(node))


def _may_meet_a_cap(slip: Slip) -> bool:
    """Whether the cell alone goes beyond the others, and its one reader stopped at their end, as sales do at stock."""
    if len(slip.witnesses) > 1 or slip.column.labels or not isinstance(slip.expected, float):
        return False
    typed, others = slip.column.values[slip.row], np.delete(slip.column.values, slip.row)
    return bool(typed > slip.expected >= np.fmax.reduce(others) or typed < slip.expected <= np.fmin.reduce(others))


def _may_have_a_reason(solved: Solved, slip: Slip) -> bool:
    unsure = slip.rule.formula.unsure
    if unsure is not None and slip.row < len(unsure) and unsure[slip.row]:
        return True
    if is_call(slip.rule.formula.node, "WORKDAY"):
        # It may be a holiday.
        return True
    if is_floor(slip) or _may_be_drawn(slip) or _may_be_from_before(slip) or _may_be_out_of_turn(solved, slip):
        return True
    return _is_a_special_row(solved, slip) or _is_near_a_rough_fit(slip) or _may_be_another_case(solved, slip)


def _may_be_drawn(slip: Slip) -> bool:
    """Whether a lookup gives every one of its whole numbers or words, though at more cost than the rule."""
    fitting = (each for each in slip.rule.rivals if each.is_lookup and each.gain > 0 and not each.misses.any())
    return not (slip.column.decimals or slip.rule.formula.laws) and any(fitting)


def _may_be_from_before(slip: Slip) -> bool:
    """An order may have been on its way when the table began."""
    awaits = any(has_form(each, Form.CONDITIONAL) or is_call(each, "LAG") for each in walk(slip.rule.formula.node))
    return awaits and slip.row <= _LONGEST_LEAD


def _may_be_out_of_turn(solved: Solved, slip: Slip) -> bool:
    """Whether starts are the ends of other rows than the rule has, as in a queue with priorities."""
    parts, own = list(walk(slip.rule.formula.node)), [each for each in solved.checker.slips if each.rule is slip.rule]
    earlier = [each.args[0] for each in parts if has_form(each, Form.EARLIER_CELL, Form.SPAN)]
    ends = [each for each in solved.table.columns if Name(each.name) in earlier]
    are_ends = sum(any(each.column.values[each.row] in end.values for end in ends) for each in own)
    # Among whole numbers, one such agreement may be chance.
    return any(is_call(each, "MAX") for each in parts) and are_ends > (not slip.column.decimals)


def _is_a_special_row(solved: Solved, slip: Slip) -> bool:
    """Whether something happens there and in no other row, such as the one order; or a cap may be reached."""
    rule, row = slip.rule, slip.row
    has_rates = sum(is_call(each, "*") for each in walk(rule.formula.node)) > 1
    for column in (each for each in solved.table.columns if each.bit & rule.earlier and not each.labels):
        happenings = np.count_nonzero(column.numbers[min(row, 1) :]) * bool(column.numbers[row])
        # A few other rows may have given the rule its rate for this column by chance.
        if (happenings == 1 and not column.bit & rule.uses) or (0 < happenings <= _FEW_ROWS and has_rates):
            return True
        is_capped = column.values[row] == np.fmax.reduce(column.values) > slip.column.values[row]
        if rule.formula.node == column.node and is_capped:
            return True
    return False


def _is_near_a_rough_fit(slip: Slip) -> bool:
    """A curve whose numbers are not round may only lie near the true one."""
    numbers = (literal_number(each) for each in walk(slip.rule.formula.node))
    is_rough = any(each and len(f"{each:.9g}".replace(".", "").strip("-0")) > 2 for each in numbers)
    if not (is_rough and slip.column.rounding and isinstance(slip.expected, float)):
        return False
    return bool(abs(slip.expected - slip.column.values[slip.row]) < 0.5 * np.nanstd(slip.column.values))


def _may_be_another_case(solved: Solved, slip: Slip) -> bool:
    """In a table of which much is not understood, a rule may well have a further case."""
    ruled = {rule.column.index for rule in solved.checker.rules}
    unexplained = sum(
        column.index not in ruled
        and column.index > 1
        and column.formula_reads is None
        and not (column.is_called_given or column.may_be_random or column.counts_rows)
        for column in solved.table.columns
    )
    broken = len({each.rule for each in solved.checker.slips})
    has_cases = any(is_extreme(each) or has_form(each, Form.BRANCH) for each in walk(slip.rule.formula.node))
    # A choice that went the same way in every row has not shown what it does otherwise.
    is_untried = has_cases and len(set(solved.checker.cells[slip.rule][1:])) == 1
    is_obscure = unexplained + broken > (2 if has_cases else 4)
    return not slip.rule.formula.laws and not slip.rule.system and (is_obscure or is_untried)
