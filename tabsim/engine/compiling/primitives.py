"""The functions of Python, `math` and NumPy that translated code may call."""

import ast
import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from tabsim.engine.compiling.builder import Builder
from tabsim.engine.compiling.exact import bits_of, float_of, fused, lowest_bit
from tabsim.engine.compiling.operators import compare, negate
from tabsim.engine.compiling.values import FLOAT, INT, UNSIGNED, OutsideSubsetError, Value, literal

C_FUNCTIONS = (
    *("exp", "expm1", "log", "log1p", "log10", "pow", "fmod", "erf", "erfc"),
    *("sin", "cos", "tan", "asin", "acos", "atan", "atan2", "sinh", "cosh", "tanh"),
)
"""Those that `math` passes to the C library. It has code of its own for gamma, lgamma and hypot."""

C_PREFIX = "libm_"
"""Under their own names LLVM would rewrite them, pow(10, x) as exp10(x) for one, and change the last bit."""

_TAKE_TWO = ("pow", "fmod", "atan2")


class Primitive(NamedTuple):
    """A function that is not translated. `write` adds its instructions, given the builder and the arguments."""

    write: Callable[..., Value]


def _c_function(name: str, builder: Builder, *arguments: Value) -> Value:
    if len(arguments) != (2 if name in _TAKE_TWO else 1):
        raise OutsideSubsetError(f"math.{name} is given {len(arguments)} arguments")
    floats = [builder.convert(argument, FLOAT) for argument in arguments]
    return builder.call_outside(FLOAT, C_PREFIX + name, floats, "willreturn memory(none)")


def _exact(name: str, builder: Builder, *arguments: Value) -> Value:
    """An operation whose result IEEE 754 fixes, so that the processor's own instruction will do."""
    floats = [builder.convert(argument, FLOAT) for argument in arguments]
    return builder.call_outside(FLOAT, f"llvm.{name}.f64", floats)


def _int(builder: Builder, x: Value) -> Value:
    if x.type != FLOAT:
        return builder.convert(x, INT)
    # Frozen, a number that does not fit gives some integer, rather than licence for LLVM to do anything.
    return builder.let(INT, f"freeze {builder.let(INT, f'fptosi {x} to i64')}")


def _unsigned(builder: Builder, x: Value) -> Value:
    if x.type != FLOAT:
        return builder.convert(x, UNSIGNED)
    return builder.let(UNSIGNED, f"freeze {builder.let(UNSIGNED, f'fptoui {x} to i64')}")


def _whole(rounding: str, builder: Builder, x: Value) -> Value:
    if x.type != FLOAT:
        return builder.convert(x, INT)
    return _int(builder, _exact(rounding, builder, x))


def _abs(builder: Builder, x: Value) -> Value:
    if x.type == FLOAT:
        return _exact("fabs", builder, x)
    return builder.select(compare(builder, ast.Lt(), x, literal(0)), negate(builder, x), x)


def _extreme(beats: ast.cmpop, builder: Builder, best: Value, *others: Value) -> Value:
    """As in Python, the first stays unless another beats it, which settles NaN and the sign of 0."""
    if not others:
        raise OutsideSubsetError("min and max take two numbers or more")
    for other in others:
        best = builder.select(compare(builder, beats, other, best), other, best)
    return best


def _len(builder: Builder, array: Value) -> Value:
    if array.type.element is None:
        raise OutsideSubsetError(f"{array.type.name} has no length")
    return builder.part(array, 1, INT)


PRIMITIVES: dict[object, Callable[..., Value]] = {
    abs: _abs,
    bits_of: lambda builder, x: builder.let(INT, f"bitcast {x} to i64"),
    float: lambda builder, x: builder.convert(x, FLOAT),
    float_of: lambda builder, bits: builder.let(FLOAT, f"bitcast {bits} to double"),
    fused: partial(_exact, "fma"),
    int: _int,
    len: _len,
    lowest_bit: lambda builder, bits: builder.call_outside(INT, "llvm.cttz.i64", [bits, literal(True)]),
    max: partial(_extreme, ast.Gt()),
    min: partial(_extreme, ast.Lt()),
    math.ceil: partial(_whole, "ceil"),
    math.copysign: partial(_exact, "copysign"),
    math.fabs: partial(_exact, "fabs"),
    math.floor: partial(_whole, "floor"),
    math.sqrt: partial(_exact, "sqrt"),
    np.floor: partial(_exact, "floor"),
    np.int64: _int,
    np.uint64: _unsigned,
    **{getattr(math, name): partial(_c_function, name) for name in C_FUNCTIONS},
}
"""For each function, what writes a call of it from the builder and the arguments."""
