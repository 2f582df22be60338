"""A law kept within bounds. Its random number is rescaled to lie between the chances below the two bounds."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

from tabsim.language import facts, risk_laws
from tabsim.language.functions import draws
from tabsim.language.functions.declaration import Form, Function, Lowering, Refusal
from tabsim.language.functions.traits import CAUTIOUS, Trend
from tabsim.language.nodes import BLANK, Call, Name, Node, call, literal_number, number, walk
from tabsim.language.parser import parse

# Stands for an open side where a number is needed. Its square still fits a cell.
_FAR = 1e99
_DRAWS = {function.name for function in draws.FUNCTIONS if function.form is Form.RANDOM_NUMBER}


@dataclass(frozen=True, eq=False, kw_only=True)
class Law(Function):
    """A function that turns its argument `u` into a value. The formulas are over the names of its other arguments."""

    # The u that gives x, for an x between `least` and `most`. Unless the law falls, that is the chance of at most x.
    below: str = ""
    # The ends of its values, where it has any, or points past which no chance is left and `below` might fail.
    least: str = ""
    most: str = ""
    # In the place of those: a formula for the law itself between the bounds `from` and `to`.
    truncated: str = ""


class _Bounds(NamedTuple):
    """None leaves a side open."""

    low: Node | None
    high: Node | None

    def each(self, template: str, other: Node) -> "_Bounds":
        """Both, put through a formula over `x` and `other`."""
        low, high = (bound and _filled(template, x=bound, other=other) for bound in self)
        return _Bounds(low, high)

    def swapped(self) -> "_Bounds":
        return _Bounds(self.high, self.low)

    def closed(self) -> tuple[Node, Node]:
        return self.low or number(-_FAR), self.high or number(_FAR)


def _filled(template: str, **parts: Node) -> Node:
    """A formula with trees in the place of its names. It has only calls that lowering would leave as they are."""

    def filled(node: Node) -> Node:
        if isinstance(node, Name):
            return parts[node.text]
        return call(node.name, *map(filled, node.args)) if isinstance(node, Call) else node

    return filled(parse(template))


def _clamped(value: Node, bounds: _Bounds) -> Node:
    """Rounding error could otherwise leave a value a hair outside."""
    if bounds.low:
        value = call("MAX", value, bounds.low)
    if bounds.high:
        value = call("MIN", value, bounds.high)
    return value


def _unscaled(bounds: _Bounds, template: str, factor: Node) -> _Bounds:
    """The bounds on what a factor multiplies or divides. One below 0 makes them change places."""
    moved, written = bounds.each(template, factor), literal_number(factor)
    if written is not None:
        return moved if written > 0 else moved.swapped()
    is_positive = call(">", factor, number(0))
    low, high = (call("IF", is_positive, *pair) for pair in zip(moved.closed(), moved.swapped().closed()))
    return _Bounds(low, high)


def _on_operand(node: Call, position: int, bounds: _Bounds) -> _Bounds | None:
    """The bounds on one operand that keep a shift or a scaling of it within `bounds`; None for any other call."""
    other = node.args[position - 1]
    match node.name, position:
        case "neg", _:
            return bounds.each("-x", other).swapped()
        case "+", _:
            return bounds.each("x - other", other)
        case "-", 0:
            return bounds.each("x + other", other)
        case "-", 1:
            return bounds.each("other - x", other).swapped()
        case "*", _:
            return _unscaled(bounds, "x / other", other)
        case "/", 0:
            return _unscaled(bounds, "x * other", other)
    return None


def _fraction_at(law: Law, parts: Mapping[str, Node], x: Node, is_lower: bool) -> Node:
    """The u at which a law passes x."""
    before, after = (1, 0) if law.traits.trend is Trend.FALLS else (0, 1)
    ends = []
    written = literal_number(x)
    is_past_least = law.least == "0" and written is not None and written > 0
    if law.least and not is_past_least:
        # The least of the whole numbers has a chance of its own.
        ends.append((f"x {'<' if law.traits.whole_steps else '<='} {law.least}", before))
    if law.most:
        ends.append((f"x >= {law.most}", after))
    # Where the two ends meet, the one value must lie inside a bound that equals it.
    if is_lower:
        ends.reverse()
    template = law.below
    for test, fraction in ends:
        template = f"IF({test}, {fraction}, {template})"
    return _filled(template, x=x, **parts)


def _rounded_inwards(bounds: _Bounds) -> _Bounds:
    low, high = bounds
    if low and not _is_whole(low):
        low = _filled("-INT(-x)", x=low)
    if high and not _is_whole(high):
        high = call("INT", high)
    return _Bounds(low, high)


def _is_whole(node: Node) -> bool:
    written = literal_number(node)
    return written is not None and written.is_integer()


def _rescaled(law: Law, node: Call, bounds: _Bounds) -> Call:
    """A law's call, with a fraction that leads only to values within the bounds."""
    parts = dict(zip(law.parameters, node.args))
    low, high = bounds
    if low and law.traits.whole_steps:
        written = literal_number(low)
        low = call("-", low, number(1)) if written is None else number(written - 1)
    lower = _fraction_at(law, parts, low, is_lower=True) if low else None
    upper = _fraction_at(law, parts, high, is_lower=False) if high else None
    if law.traits.trend is Trend.FALLS:
        lower, upper = upper, lower
    parts["u"] = call("TRUNCATE.U", parts["u"], lower or number(0), upper or number(1))
    return Call(node.name, tuple(parts.values()), node.at)


class _Truncation:
    """Takes the bounds of one call inwards, through any arithmetic, to its law."""

    def __init__(self, laws: Mapping[str, Law], written: Call) -> None:
        self._laws, self._written = laws, written

    def of(self, node: Node, bounds: _Bounds) -> Node:
        """An expression with one law in it, kept within bounds."""
        if not isinstance(node, Call):
            raise self._no_law()
        if node.name in self._laws:
            return self._of_law(self._laws[node.name], node, bounds)
        positions = [at for at, arg in enumerate(node.args) if self._has_law(arg)]
        inner = _on_operand(node, positions[0], bounds) if len(positions) == 1 else None
        if inner is None:
            raise self._no_law()
        args = list(node.args)
        self.check_no_draws(args[: positions[0]] + args[positions[0] + 1 :])
        args[positions[0]] = self.of(args[positions[0]], inner)
        rebuilt = Call(node.name, tuple(args), node.at)
        return _clamped(rebuilt, bounds) if node is self._written.args[0] else rebuilt

    def check_no_draws(self, nodes: Sequence[Node]) -> None:
        """These stand several times, and in branches, where a draw would not be made in every row that needs it."""
        if any(isinstance(inner, Call) and inner.name in _DRAWS for node in nodes for inner in walk(node)):
            cause = "TRUNCATE takes one random number, which is its distribution's u"
            raise Refusal(self._written, cause, "Give the other draw a column or a parameter of its own.")

    def _of_law(self, law: Law, node: Call, bounds: _Bounds) -> Node:
        self.check_no_draws([arg for name, arg in zip(law.parameters, node.args) if name != "u"])
        if law.truncated:
            names = [*law.parameters, "from", "to"]
            return _filled(law.truncated, **dict(zip(names, [*node.args, *bounds.closed()])))
        if law.traits.whole_steps:
            bounds = _rounded_inwards(bounds)
        return _clamped(_rescaled(law, node, bounds), bounds)

    def _has_law(self, node: Node) -> bool:
        return any(isinstance(inner, Call) and inner.name in self._laws for inner in walk(node))

    def _no_law(self) -> Refusal:
        mend = (
            "Write one distribution inside it, at most shifted and scaled, as in "
            "TRUNCATE(5 + EXPON.INV(RAND(), 10), 0, 60). To move a value to the nearer bound use MIN and MAX, "
            "and to drop decimals use ROUNDDOWN."
        )
        return Refusal(self._written, "TRUNCATE cannot tell the chances of its first argument", mend)


def _truncate(laws: Mapping[str, Law], node: Call, lowering: Lowering) -> Node:
    value, *stated = node.args
    low, high, *_ = (None if bound == BLANK else bound for bound in (*stated, BLANK))
    least, most = (bound and literal_number(bound) for bound in (low, high))
    if isinstance(least, float) and isinstance(most, float) and least > most:
        raise Refusal(node, f"nothing lies from {least:g} up to {most:g}", "Give the lower bound first.")
    truncation = _Truncation(laws, node)
    truncation.check_no_draws(stated)
    lowered = truncation.of(value, _Bounds(low, high))
    lowering.repeats(lowered)
    return lowered


def declarations(laws: Sequence[Law]) -> list[Function]:
    """TRUNCATE for these laws, and the function that it hands their random numbers through."""
    rising = CAUTIOUS.but(trend=Trend.RISES)
    # fmt: off
    return [
        Function("TRUNCATE", "distribution, low, [high]",
                 "Only the distribution's values from low to high, with their chances in proportion. BLANK() leaves "
                 "a side open, as in TRUNCATE(NORM.INV(RAND(), 100, 30), BLANK(), 150).",
                 Form.SHORTHAND, rising, lower=partial(_truncate, {law.name: law for law in laws})),
        Function("TRUNCATE.U", "u, lower, upper",
                 "The u that TRUNCATE hands to its distribution, given the chances below its two bounds.", Form.SCALAR,
                 rising.but(facts=facts.always(facts.Facts(0, 1))),
                 needs="some chance between the bounds of TRUNCATE (over 1E-12), and u from 0 to 1",
                 python=risk_laws.kept_fraction,
                 excel=f"IF(upper - lower > {risk_laws.LEAST_KEPT_CHANCE:G}, "
                       f"MIN(lower + u * (upper - lower), {risk_laws.LAST_FRACTION}), NA())",
                 excel_needs="(u >= 0) * (u <= 1)"),
    ]
    # fmt: on
