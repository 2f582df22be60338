"""What every handler works with: where the formula stands, and how to ask for an argument's value.

Every value is a float. A failure that does not end the run, as inside IFERROR or in a result, sets `fault` to the
number of its site, and the work carries on harmlessly. That needs no exceptions, so it can be compiled.
"""

from collections.abc import Callable, Mapping
from typing import NamedTuple

from tabsim.engine.code import COUNTS, FAULTS, VALUES, Cause, Code, Region
from tabsim.engine.logs_ahead import LogAhead
from tabsim.language import values
from tabsim.language.calls import declaration, form_of
from tabsim.language.functions import Form
from tabsim.language.kinds import Kind
from tabsim.language.nodes import Argument, Call, Cell, Constant, Node, Range, Scalar
from tabsim.language.ranges import reduces
from tabsim.model.parts import MAIN
from tabsim.model.plan import Plan

Handler = Callable[["Emitter", Call], str]


class Use(NamedTuple):
    """What a number is wanted for, as the causes of failure when it is not one."""

    if_blank: Cause
    if_text: Cause


IN_ARITHMETIC = Use(Cause.BLANK_IN_ARITHMETIC, Cause.TEXT_IN_ARITHMETIC)
IN_TEST = Use(Cause.BLANK_IN_TEST, Cause.TEXT_IN_TEST)
IN_COMPARISON = Use(Cause.BLANK_IN_COMPARISON, Cause.TEXT_IN_COMPARISON)


class Emitter:
    """Adds the statements for expressions to `code`. In them `i` is the row, counted from 0."""

    def __init__(
        self, plan: Plan, code: Code, handlers: Mapping[Form, Handler], conditions: Mapping[Form, Handler]
    ) -> None:
        self.plan, self.code = plan, code
        self._handlers, self._conditions = handlers, conditions
        self.slots = plan.quantity_slots
        # Whose formula is being written, and in which table's rows, if any.
        self.owner = ""
        self.table: str | None = None
        self.skips_warm_up = False
        # The statement that ends the run, wherever a failure does; that is quicker than carrying a fault along.
        self.giving_up = ""
        # The same for a failure that cannot be caught, which holds inside IFERROR too.
        self.stopping = ""
        # Columns and quantities that are already in local variables, and columns whose row above is.
        self.locals: dict[str, str] = {}
        self.above: dict[str, str] = {}
        # For each stream that is dealt: the variable that counts its numbers off.
        self.dealt: dict[str, str] = {}
        # The logarithm that waits in the cell that is being written, if any.
        self.waiting_log: LogAhead | None = None
        # Inside a loop over a range: the loop's variable, and what was worked out before it.
        self.element = ""
        self.worked: dict[Node, str] = {}
        # For each written list that is being looped over: the array that holds its items.
        self.listed: dict[Node, str] = {}
        # Inside connectives: the conditions that their answers are still open.
        self.undecided: list[str] = []

    def fail(self, condition: str, node: Node, cause: Cause) -> None:
        """Make the node fail when a condition holds."""
        site = self.code.site(self.owner, node, cause)
        ending = self.giving_up
        if cause.cannot_be_caught and self.stopping:
            # After a fault, the values that are tested mean nothing.
            condition, ending = f"not fault and ({condition})", self.stopping
        statement = ending.format(site=site) if ending else f"fault = fault or {site}"
        self.code.add(f"if {condition}: {statement}")

    def checked(self, expression: str, node: Node, cause: Cause = Cause.DOMAIN) -> str:
        """The value of an expression that is NaN or too large when it has failed."""
        result = self.code.let(expression)
        self.fail(values.failure_test(result), node, cause)
        return result

    def cells(self, cells: Range) -> str:
        """The variable that holds a range's whole column or list."""
        return self.code.region(Region("list" if cells.span == "list" else "column", cells.source))

    def bounds(self, cells: Range) -> tuple[str, str]:
        """The first row of a range, and the row after its last."""
        if cells.span == "above":
            return "0", "i"
        if cells.span == "sofar":
            return "0", "i + 1"
        if cells.span == "list":
            return "0", f"len({self.cells(cells)})" if cells.source else str(cells.block.size)
        end = self.code.let(f"int({self.code.region(COUNTS)}[{self.plan.table_slots[cells.owner]}])")
        if self.skips_warm_up and cells.owner == MAIN:
            return self.code.let(f"min(warm_up, {end})"), end
        return "0", end

    def value(self, node: Node) -> str:
        """A name or a literal that holds the node's value."""
        match node:
            case Constant(None):
                return values.BLANK_SOURCE
            case Constant(value):
                return f"({self.plan.texts.encode(value)!r})"
            case Argument(position):
                return f"a{position}"
            case Cell(key):
                held = self.locals.get(key) or self.code.let(f"{self.code.region(Region('column', key))}[i]")
                return self.unless_error(held, key, node)
            case Scalar(name):
                return self._quantity(node, name)
            case Range():
                return self.unless_error(self.code.let(f"{self.cells(node)}[{self.element}]"), node.source, node)
        assert isinstance(node, Call)
        return self._call(node)

    def unless_error(self, value: str, name: str, node: Node) -> str:
        """A value that `node` has read from a column or a quantity. It fails if that keeps an error."""
        if name in self.plan.fallible:
            with self.code.block(f"if {values.text_test(value)}"):
                self.fail(values.error_test(value, is_not_available=True), node, Cause.READS_UNAVAILABLE)
                self.fail(values.error_test(value, is_not_available=False), node, Cause.READS_ERROR)
        return value

    def kept_if_failed(self, node: Node) -> str:
        """A node's value, or the code of its error. `fault` is left set, for the caller to record and clear."""
        code, sites_before = self.code, len(self.code.sites)
        outer, self.giving_up = self.giving_up, ""
        value = self.value(node)
        self.giving_up = outer
        is_unavailable = code.is_one_of("fault", sites_before, lambda site: site.cause.is_unavailable)
        return code.let(f"{values.error_source('fault', is_unavailable)} if fault else {value}")

    def _quantity(self, node: Node, name: str) -> str:
        if name in self.plan.fallible and name in self.locals:
            return self.unless_error(self.locals[name], name, node)
        if self.plan.quantities[name].role != "parameter":
            self.fail(f"{self.code.region(FAULTS)}[{self.slots[name]}]", node, Cause.UNDEFINED)
        return self.locals.get(name) or self.code.let(f"{self.code.region(VALUES)}[{self.slots[name]}]")

    def _call(self, node: Call) -> str:
        # Hashing a tree takes as long as walking it, so the cheap tests come first.
        if self.worked and reduces(node) and node in self.worked:
            return self.worked[node]
        return self._handlers[declaration(node).form](self, node)

    def number(self, node: Node, use: Use = IN_ARITHMETIC) -> str:
        """The value of a node that fails unless it is a number."""
        value, kind = self.value(node), self.plan.kind(node)
        if Kind.BLANK in kind:
            self.fail(values.blank_test(value), node, use.if_blank)
        if Kind.TEXT in kind:
            if use is IN_ARITHMETIC:
                self.stop_if_number_as_text(values.text_test(value), value, node)
            self.fail(values.text_test(value), node, use.if_text)
        return value

    def stop_if_number_as_text(self, has_failed: str, value: str, node: Node) -> None:
        """Where a failure may be caught, stop at a text that a sheet would have read as a number."""
        if self.stopping and not self.giving_up:
            self.fail(f"{has_failed} and texts.may_be_number({value})", node, Cause.NUMBER_AS_TEXT)

    def truth(self, node: Node) -> str:
        """A Python condition."""
        if isinstance(node, Call) and form_of(node) in self._conditions:
            return self._conditions[declaration(node).form](self, node)
        return f"({self.number(node, IN_TEST)} != 0.0)"

    def assign(self, opening: str, result: str, node: Node) -> None:
        """Work a node out into the variable `result`, under an opening such as `if x` or `else`."""
        with self.code.block(opening):
            self.code.add(f"{result} = {self.value(node)}")

    def number_conditions(self, node: Node, value: str) -> list[str]:
        """The condition that a node's value is a number, or none if it always is."""
        return [values.number_test(value)] if self.may_be_skipped(node) else []

    def may_be_skipped(self, node: Node) -> bool:
        """Whether a node can be a text or a blank, which aggregates pass by."""
        return bool(self.plan.kind(node) & (Kind.TEXT | Kind.BLANK))
