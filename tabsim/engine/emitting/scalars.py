"""Statements for the operators, and for the functions that take single values."""

from tabsim.engine import balances
from tabsim.engine.code import Cause, Region
from tabsim.engine.emitting.emitter import Emitter
from tabsim.engine.logs_ahead import LogAhead
from tabsim.language import values
from tabsim.language.arithmetic import LARGE_DIVISOR, TIE
from tabsim.language.calls import declaration, rounded_division
from tabsim.language.kinds import Kind
from tabsim.language.laws import exponential_from_log, exponential_inverse
from tabsim.language.nodes import Call, Node


def scalar(emitter: Emitter, node: Call) -> str:
    """A call of the Python function that the declaration names."""
    python = declaration(node).python
    assert python
    quotient = rounded_division(node)
    if quotient:
        operands = [_steps(emitter, quotient), *map(emitter.number, node.args[1:])]
    else:
        operands = list(map(emitter.number, node.args))
    if emitter.waiting_log and node is emitter.waiting_log.call:
        return emitter.checked(_from_waiting_log(emitter, emitter.waiting_log, python.__name__, operands), node)
    prefix = "math." if python.__module__ == "math" else ""
    return emitter.checked(f"{prefix}{python.__name__}({', '.join(operands)})", node)


def _from_waiting_log(emitter: Emitter, log: LogAhead, function: str, operands: list[str]) -> str:
    code, passed = emitter.code, ", ".join(operands)
    waiting = f"{code.region(Region('column', emitter.owner))}[i]"
    if function == exponential_inverse.__name__:
        source = f"{exponential_from_log.__name__}({passed}, {waiting})"
    else:
        source = f"({waiting} if {passed} > 0.0 else NAN)"
    if emitter.plan.columns[log.source].given:
        return f"{function}({passed}) if i < len({code.region(Region('given', log.source))}) else {source}"
    return source


def constant(emitter: Emitter, node: Call) -> str:
    """A number that has a name."""
    python = declaration(node).python
    assert python
    return repr(python())


def addition(emitter: Emitter, node: Call) -> str:
    """A sum or a difference. One that is only rounding error is 0, as in a spreadsheet."""
    code = emitter.code
    a, b = map(emitter.number, node.args)
    result = code.let(f"{a} {node.name} {b}")
    tie, most = TIE, "1.0"
    if balances.is_balance(node, emitter.owner, emitter.plan):
        tie, most = 10.0**-balances.TIE_DIGITS, f"max({balances.MOST_SWEPT}, min({TIE} * abs({a}), 1.0))"
    fits = values.number_test(f"abs({result})")
    # One chained comparison, `if not tie * abs(a) <= abs(sum) < limit`, lets nearly every sum pass both checks.
    # Waits and stocks are often exactly 0, and `sum or a` passes those with no branch for the processor to guess at.
    with code.block(f"if not {tie} * abs({a}) <= {values.number_test(f'abs({result} or {a})')}"):
        code.add(f"if abs({result}) < {most}: {result} = 0.0")
        emitter.fail(f"not {fits}", node, Cause.OVERFLOW)
    return result


def multiplication(emitter: Emitter, node: Call) -> str:
    """A product."""
    a, b = map(emitter.number, node.args)
    return emitter.checked(f"{a} * {b}", node, Cause.OVERFLOW)


def division(emitter: Emitter, node: Call) -> str:
    """A quotient."""
    a, b = map(emitter.number, node.args)
    return _divided(emitter, node, a, b)


def _divided(emitter: Emitter, node: Call, a: str, b: str) -> str:
    emitter.fail(f"{b} == 0.0", node, Cause.DIVISION_BY_ZERO)
    return emitter.checked(f"{a} / {b} if {b} != 0.0 else 0.0", node, Cause.OVERFLOW)


def _steps(emitter: Emitter, quotient: Call) -> str:
    """A quotient that is about to be rounded up or down."""
    a, b = map(emitter.number, quotient.args)
    result = _divided(emitter, quotient, a, b)
    emitter.code.add(f"if not {-LARGE_DIVISOR} < {b} < {LARGE_DIVISOR}: {result} = steps({a}, {b})")
    return result


def exponentiation(emitter: Emitter, node: Call) -> str:
    """A power. It fails as the function does, so that the message can say what that needs."""
    return scalar(emitter, Call("POWER", node.args))


def negation(emitter: Emitter, node: Call) -> str:
    """A change of sign, which never gives -0."""
    return emitter.code.let(f"0.0 - {emitter.number(node.args[0])}")


def number_or_zero(emitter: Emitter, node: Call) -> str:
    """A value, with 0 for a text or a blank."""
    value = emitter.value(node.args[0])
    return emitter.code.let(f"{value} if {values.number_test(value)} else 0.0")


def join(emitter: Emitter, node: Call) -> str:
    """Two values joined as text."""
    left, right = (_part_of_text(emitter, arg) for arg in node.args)
    result = emitter.code.let(f"texts.join({left}, {right})")
    emitter.fail(f"{result} == math.inf", node, Cause.LONG_TEXT)
    return result


def of_text(emitter: Emitter, node: Call) -> str:
    """A call of the declared method of the run's texts."""
    text, *numbers = node.args
    operands = [_part_of_text(emitter, text), *map(emitter.number, numbers)]
    result = emitter.code.let(f"texts.{declaration(node).text_method}({', '.join(operands)})")
    if len(operands) == 1:
        emitter.stop_if_number_as_text(f"{result} == math.inf", operands[0], text)
    emitter.fail(f"{result} == math.inf", node, Cause.DOMAIN)
    return result


def _part_of_text(emitter: Emitter, node: Node) -> str:
    value = emitter.value(node)
    if Kind.LOGICAL not in emitter.plan.kind(node):
        return value
    return emitter.code.let(f"texts.truth({value})")
