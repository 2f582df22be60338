"""Where minutes meet days. A clock time counts minutes, while a date and what TIME gives count days."""

from collections.abc import Mapping
from enum import IntEnum, auto

from tabsim.clock import HOURS_A_DAY, MINUTES_A_DAY, MINUTES_AN_HOUR
from tabsim.errors import TabsimError
from tabsim.language.calls import declaration, form_of, has_form, is_comparison
from tabsim.language.day_numbers import SECONDS_IN_A_DAY
from tabsim.language.functions import Form
from tabsim.language.functions.dates import GIVE_DATES, GIVE_TIMES
from tabsim.language.nodes import Call, Node, Range, call, literal_number, number
from tabsim.language.printer import show
from tabsim.language.ranges import has_criteria
from tabsim.model.date_inference import Dates, Rules, carried, is_rounding, name_of
from tabsim.model.operands import meetings, with_operands

# A time that is multiplied by one of these has been put in another unit.
_CONVERSIONS = (HOURS_A_DAY, MINUTES_AN_HOUR, MINUTES_A_DAY, SECONDS_IN_A_DAY)
# Minutes that have been a fraction of a day are right to so many decimals, even beside a date.
_MINUTE_DECIMALS = 6


class Unit(IntEnum):
    """What a number counts. Where two meet, the outcome is in the later one."""

    UNKNOWN = auto()
    # It has been divided or converted, so its author has seen to its unit.
    CONVERTED = auto()
    # A date, or the difference of two.
    DAYS = auto()
    # A time multiplied by something, which may or may not have changed its unit.
    SCALED_TIME = auto()
    # Days, in which the time of day matters.
    TIME = auto()
    # Minutes divided by something that may or may not have changed their unit, such as the minutes of a shift.
    SCALED_MINUTES = auto()
    MINUTES = auto()


_IN_DAYS = (Unit.DAYS, Unit.SCALED_TIME, Unit.TIME)


class Units:
    """The unit of each of a recipe's names, and through them of any expression."""

    def __init__(self, rules: Rules, stated: Mapping[str, Unit], dates: Dates) -> None:
        self._dates, self._stated, self._named = dates, stated, dict(stated)
        before = None
        while self._named != before:
            before = dict(self._named)
            for name, trees in rules.items():
                if self.of(name) is not Unit.MINUTES:
                    self._named[name] = self._joined([self.of(name), *map(self.of, trees)], dates.is_date(name))

    def of(self, what: Node | str) -> Unit:
        """The unit of an expression, or of whatever has this name."""
        if isinstance(what, Call):
            return self._of_call(what)
        return self._named.get(what if isinstance(what, str) else name_of(what), Unit.UNKNOWN)

    def is_time(self, what: Node | str) -> bool:
        """Whether it is a fraction of a day, with no date."""
        return self.of(what) is Unit.TIME and not self._dates.is_date(what)

    def _of_call(self, node: Call) -> Unit:
        if node.name in GIVE_DATES:
            return Unit.DAYS
        if node.name in GIVE_TIMES:
            return Unit.TIME
        if has_form(node, Form.MULTIPLICATION, Form.DIVISION):
            return self._of_product(node)
        if form_of(node) is Form.REMAINDER:
            return self._of_remainder(*node.args)
        if node.name == "-" and all(map(self._dates.is_date, node.args)):
            return Unit.DAYS
        unit = self._joined(list(map(self.of, carried(node))), self._dates.is_date(node))
        to_whole_days = is_rounding(node) and node.args[1:] in ((), (number(0),), (number(1),))
        return Unit.DAYS if to_whole_days and unit in _IN_DAYS else unit

    def _of_product(self, node: Call) -> Unit:
        left, right = map(self.of, node.args)
        is_quotient = form_of(node) is Form.DIVISION
        if self._dates.is_date(node):
            return max(left, right)
        converts = any(literal_number(arg) in _CONVERSIONS for arg in node.args)
        is_ratio = is_quotient and right > Unit.CONVERTED
        if not (converts or is_ratio) and max(left, right) >= Unit.SCALED_MINUTES:
            keeps_unit = min(left, right) is Unit.UNKNOWN and (not is_quotient or _is_small(node.args[1]))
            return max(left, right) if keeps_unit else Unit.SCALED_MINUTES
        if not (converts or is_ratio) and {left, right} & {Unit.TIME, Unit.SCALED_TIME}:
            return Unit.SCALED_TIME
        return Unit.CONVERTED if is_quotient or max(left, right) > Unit.UNKNOWN else Unit.UNKNOWN

    def _of_remainder(self, x: Node, divisor: Node) -> Unit:
        unit = max(self.of(x), self.of(divisor))
        if unit not in _IN_DAYS:
            return unit
        # What is left of whole days is a time of day, and what is left of whole weeks is days.
        return Unit.TIME if (literal_number(divisor) or 0) <= 1 else Unit.DAYS

    @staticmethod
    def _joined(units: list[Unit], is_date: bool) -> Unit:
        unit = max(units, default=Unit.UNKNOWN)
        if not is_date:
            return unit
        return Unit.TIME if unit > Unit.DAYS else Unit.DAYS

    def in_one_unit(self, node: Call) -> Node:
        """A call whose operands are converted wherever minutes would meet days."""
        if declaration(node).parameters == ["time"]:
            return with_operands(node, {node.args[0]: self._as_days(node.args[0])})
        if node.name in GIVE_DATES and (times := [arg for arg in node.args if self.of(arg) >= Unit.SCALED_MINUTES]):
            cause = f"{node.name} counts whole days, and {show(times[0])} is a time in minutes"
            raise TabsimError(cause, f"Divide it by {MINUTES_A_DAY}.")
        new: dict[Node, Node] = {}
        for group in meetings(node):
            self._check_dates_meet_no_times(node, group)
            new |= self._converted(group)
        return with_operands(node, new)

    def _converted(self, group: tuple[Node, ...]) -> dict[Node, Node]:
        units = set(map(self.of, group))
        if max(units, default=Unit.UNKNOWN) < Unit.SCALED_MINUTES or units.isdisjoint(_IN_DAYS):
            return {}
        # A range stays as it is, since some calls can take nothing else.
        has_range_in_days = any(isinstance(each, Range) and self.of(each) in _IN_DAYS for each in group)
        if has_range_in_days or Unit.SCALED_MINUTES in units or any(map(self._dates.is_date, group)):
            return {each: self._as_days(each) for each in group}
        return {each: self.as_minutes(each) for each in group}

    def _check_dates_meet_no_times(self, node: Call, group: tuple[Node, ...]) -> None:
        """Every date is later than every time of day, so only adding the two means anything."""
        if not (is_comparison(node) or has_criteria(node) or has_form(node, Form.AGGREGATE, Form.POSITION)):
            return
        dates = [show(each) for each in group if self._dates.is_date(each)]
        times = [show(each) for each in group if self.is_time(each) or self.of(each) is Unit.MINUTES]
        if dates and times:
            mend = f"Write MOD({dates[0]}, 1) for its time of day, or add {times[0]} to a date with +."
            raise TabsimError(f"{dates[0]} is a date, and {times[0]} is only a time of day", mend)

    def _as_days(self, node: Node) -> Node:
        if self.of(node) is Unit.SCALED_MINUTES:
            mend = (
                'If it counts minutes, give it a cell of its own with format = "clock". If it counts days, turn the '
                f"time into hours first, by dividing it by {MINUTES_AN_HOUR}."
            )
            raise TabsimError(f"{show(node)} is made from a time in minutes, and its own unit is not plain", mend)
        return call("/", node, number(MINUTES_A_DAY)) if self.of(node) is Unit.MINUTES else node

    def as_minutes(self, node: Node) -> Node:
        """An expression for a place that counts minutes."""
        if self._dates.is_date(node):
            mend = f'Give it format = "date", or write MOD({show(node)}, 1) for its time of day.'
            raise TabsimError(f"{show(node)} is a date, and a clock time counts only minutes", mend)
        if self.of(node) is Unit.SCALED_TIME:
            mend = f"TIME gives a fraction of a day. Multiply it by {MINUTES_A_DAY}, or write the minutes themselves."
            raise TabsimError(f"{show(node)} meets a clock time, and may count either days or minutes", mend)
        if self.of(node) not in _IN_DAYS:
            return node
        return call("ROUND", call("*", node, number(MINUTES_A_DAY)), number(_MINUTE_DECIMALS))

    def minutes_used_as_days(self, node: Call) -> Node | None:
        """A time in minutes that a call treats as a sheet's formula would treat a fraction of a day."""
        operands = _factors(node) if form_of(node) is Form.MULTIPLICATION else list(node.args)
        times = [each for each in operands if self.of(each) is Unit.MINUTES]
        figures = [literal_number(each) or 0 for each in operands]
        if form_of(node) is Form.MULTIPLICATION:
            is_slip = HOURS_A_DAY in figures or MINUTES_A_DAY in figures
        elif form_of(node) is Form.REMAINDER:
            is_slip = figures[1] == 1
        elif is_comparison(node):
            is_slip = any(0 < figure < 1 for figure in figures) and self._is_stated(times)
        elif form_of(node) is Form.ADDITION and any(map(self._dates.is_date, operands)) and not times:
            return next(filter(None, map(self._minutes_not_made_days, operands)), None)
        else:
            is_slip = form_of(node) is Form.ADDITION and any(map(self._is_part_of_a_day, operands))
        return times[0] if times and is_slip else None

    def _minutes_not_made_days(self, node: Node) -> Node | None:
        """Minutes that are divided as hours or seconds would be, or only into hours."""
        if has_form(node, Form.DIVISION) and self.of(node.args[0]) is Unit.MINUTES:
            divisor = literal_number(node.args[1])
            return node.args[0] if divisor in _CONVERSIONS and divisor != MINUTES_A_DAY else None
        return None

    def _is_stated(self, times: list[Node]) -> bool:
        return any(name_of(each) in self._stated for each in times)

    def _is_part_of_a_day(self, node: Node) -> bool:
        """As hours / 24 is."""
        is_divided = has_form(node, Form.DIVISION) and literal_number(node.args[1]) in (HOURS_A_DAY, MINUTES_A_DAY)
        return is_divided and isinstance(node, Call) and self.of(node.args[0]) is not Unit.MINUTES

    def taken_for_days(self, node: Call) -> list[Node]:
        """The operands that a call takes for fractions of a day, though nothing says that they are."""
        if declaration(node).parameters == ["time"]:
            operands = list(node.args)
        elif has_form(node, Form.DIVISION):
            return []
        else:
            operands = [each for group in meetings(node) if any(map(self.is_time, group)) for each in group]
        return [each for each in operands if self.of(each) is Unit.UNKNOWN and _may_be_minutes(each)]


def _may_be_minutes(node: Node) -> bool:
    return bool(name_of(node)) or isinstance(node, Call) or (literal_number(node) or 0) > 1


def _is_small(divisor: Node) -> bool:
    """Half a time or a quarter of one is a time still. A larger divisor may be the minutes in a working day."""
    return 0 < (literal_number(divisor) or 0) < HOURS_A_DAY


def _factors(node: Node) -> list[Node]:
    return [each for arg in node.args for each in _factors(arg)] if has_form(node, Form.MULTIPLICATION) else [node]
