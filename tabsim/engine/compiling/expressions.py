"""From a Python expression to instructions."""

import ast
import builtins
import math
from collections.abc import Callable, Mapping
from operator import add, mul, sub, truediv
from typing import Any, NamedTuple

from tabsim.engine.compiling import substitutes
from tabsim.engine.compiling.builder import Builder
from tabsim.engine.compiling.operators import arithmetic, common_type, compare, negate
from tabsim.engine.compiling.primitives import PRIMITIVES, Primitive
from tabsim.engine.compiling.values import ADDRESS, BOOL, FLOAT, INT, MATRIX, OutsideSubsetError, Type, Value, literal
from tabsim.engine.compiling.variables import Scope

WriteCall = Callable[[Builder, object, list[Value]], Value]
"""Writes a call of a Python function, translating that function if need be."""

_SUBSTITUTES: dict[object, object] = {math.radians: substitutes.radians, math.degrees: substitutes.degrees}
_FLOAT_SUBSTITUTES: dict[object, object] = {ast.Mod: substitutes.remainder, ast.FloorDiv: substitutes.floor_quotient}


_FOLDED: dict[type, Callable[[Any, Any], Any]] = {
    ast.Add: add,
    ast.Sub: sub,
    ast.Mult: mul,
    ast.Div: truediv,
    ast.Pow: pow,
}


class Context(NamedTuple):
    """A function that is being translated: its name in the module, and the globals that it sees."""

    symbol: str
    names: Mapping[str, object]
    write_call: WriteCall


class Place(NamedTuple):
    """Where an element of an array is kept."""

    type: Type
    address: Value


class Expressions:
    """The expressions of one function, or of one piece of it."""

    def __init__(self, context: Context, scope: Scope) -> None:
        self.builder, self._scope = scope.builder, scope
        self._names, self._write_call = context.names, context.write_call
        self._writers: dict[type, Callable[[Any], Value]] = {
            ast.Attribute: self._constant,
            ast.BinOp: self._binary,
            ast.BoolOp: self._connective,
            ast.Call: self._call,
            ast.Compare: self._comparison,
            ast.Constant: lambda node: literal(node.value),
            ast.IfExp: self._conditional,
            ast.Name: self._name,
            ast.Subscript: self._subscript,
            ast.Tuple: self._tuple,
            ast.UnaryOp: self._unary,
        }

    def value(self, node: ast.expr) -> Value:
        """Write the instructions for an expression."""
        if type(node) not in self._writers:
            raise OutsideSubsetError(f"{ast.unparse(node)} cannot be translated")
        return self._writers[type(node)](node)

    def constant(self, node: ast.expr) -> Any:
        """What an expression stands for that does not depend on any variable."""
        match node:
            case ast.Constant(value):
                return value
            case ast.Name(name) if name not in self._scope and name in self._names:
                return self._names[name]
            case ast.Name(name) if name not in self._scope and hasattr(builtins, name):
                return getattr(builtins, name)
            case ast.Attribute(module, name):
                return getattr(self.constant(module), name)
            case ast.UnaryOp(ast.USub(), operand):
                return -self.constant(operand)
            case ast.BinOp(left, operator, right) if type(operator) in _FOLDED:
                return _FOLDED[type(operator)](self.constant(left), self.constant(right))
        raise OutsideSubsetError(f"{ast.unparse(node)} is not a constant")

    def combine(self, operator: ast.operator, a: Value, b: Value) -> Value:
        """A binary operation."""
        if type(operator) in _FLOAT_SUBSTITUTES and common_type(a, b) == FLOAT:
            return self._write_call(self.builder, _FLOAT_SUBSTITUTES[type(operator)], [a, b])
        return arithmetic(self.builder, operator, a, b)

    def element(self, array: Value, index: ast.expr) -> Place:
        """An element of an array. The index is not checked, and does not count back from the end."""
        builder, held = self.builder, array.type.element
        if held is None:
            raise OutsideSubsetError(f"{array.type.name} has no elements")
        offset = self.value(index)
        if array.type == MATRIX:
            row, column = builder.unpack(offset)
            row_start = self.combine(ast.Mult(), row, builder.part(array, 2, INT))
            offset = self.combine(ast.Add(), row_start, column)
        return Place(held, self._address(array, offset))

    def _address(self, array: Value, offset: Value) -> Value:
        assert array.type.element
        start, offset = self.builder.part(array, 0, ADDRESS), self.builder.convert(offset, INT)
        return self.builder.let(ADDRESS, f"getelementptr {array.type.element.llvm}, {start}, {offset}")

    def _constant(self, node: ast.expr) -> Value:
        return literal(self.constant(node))

    def _name(self, node: ast.Name) -> Value:
        if node.id not in self._scope and node.id in self._names:
            return literal(self._names[node.id])
        return self._scope.read(node.id)

    def _tuple(self, node: ast.Tuple) -> Value:
        return self.builder.pack([self.value(part) for part in node.elts])

    def _subscript(self, node: ast.Subscript) -> Value:
        whole = self.value(node.value)
        if whole.type.parts:
            return self.builder.unpack(whole)[int(self.constant(node.slice))]
        match node.slice:
            case ast.Slice(ast.expr() as lower, ast.expr() as upper, None) if whole.type.element:
                start, end = self.value(lower), self.value(upper)
                length = self.combine(ast.Sub(), end, start)
                return self.builder.pack([self._address(whole, start), self.builder.convert(length, INT)], whole.type)
        return self.builder.load(*self.element(whole, node.slice))

    def _binary(self, node: ast.BinOp) -> Value:
        if isinstance(node.op, ast.Pow):
            return self._constant(node)
        return self.combine(node.op, self.value(node.left), self.value(node.right))

    def _unary(self, node: ast.UnaryOp) -> Value:
        match node:
            case ast.UnaryOp(ast.USub(), ast.Constant()):
                return self._constant(node)
            case ast.UnaryOp(ast.USub(), operand):
                return negate(self.builder, self.value(operand))
            case ast.UnaryOp(ast.Not(), operand):
                return self.builder.let(BOOL, f"xor {self.builder.truth(self.value(operand))}, true")
        raise OutsideSubsetError(f"{ast.unparse(node)} cannot be translated")

    def _conditional(self, node: ast.IfExp) -> Value:
        test = self.value(node.test)
        if is_fault(node.test):
            return self.builder.choose(test, lambda: self.value(node.body), lambda: self.value(node.orelse), True)
        if _is_plain(node.body) and _is_plain(node.orelse):
            return self.builder.select(test, self.value(node.body), self.value(node.orelse))
        return self.builder.choose(test, lambda: self.value(node.body), lambda: self.value(node.orelse))

    def _connective(self, node: ast.BoolOp) -> Value:
        result = self.value(node.values[0])
        for operand in node.values[1:]:
            result = self._connect(node.op, result, operand)
        return result

    def _connect(self, connective: ast.boolop, left: Value, right: ast.expr) -> Value:
        if _is_plain(right):
            chosen = self.value(right), left
            return self.builder.select(left, *(chosen if isinstance(connective, ast.And) else reversed(chosen)))
        if isinstance(connective, ast.And):
            return self.builder.choose(left, lambda: self.value(right), lambda: left)
        return self.builder.choose(left, lambda: left, lambda: self.value(right))

    def _comparison(self, node: ast.Compare) -> Value:
        return self._chain(self.value(node.left), node.ops, node.comparators)

    def _chain(self, left: Value, relations: list[ast.cmpop], operands: list[ast.expr]) -> Value:
        right = self.value(operands[0])
        holds = compare(self.builder, relations[0], left, right)
        if len(relations) == 1:
            return holds

        def rest() -> Value:
            return self._chain(right, relations[1:], operands[1:])

        if all(map(_is_plain, operands[1:])):
            return self.builder.let(BOOL, f"and {holds}, {rest().text}")
        return self.builder.choose(holds, rest, lambda: holds)

    def _call(self, node: ast.Call) -> Value:
        if node.keywords:
            raise OutsideSubsetError(f"{ast.unparse(node)} has keyword arguments")
        function = self.constant(node.func)
        arguments = [self.value(argument) for argument in node.args]
        if isinstance(function, Primitive):
            return function.write(self.builder, *arguments)
        if function in PRIMITIVES:
            return PRIMITIVES[function](self.builder, *arguments)
        return self._write_call(self.builder, _SUBSTITUTES.get(function, function), arguments)


def is_fault(node: ast.expr) -> bool:
    """Whether it is the variable in which generated code notes a failure. Those are rare."""
    return isinstance(node, ast.Name) and node.id == "fault"


def _is_plain(node: ast.expr) -> bool:
    """Whether an expression is harmless to work out when it is not wanted. Code with fewer branches compiles sooner."""
    if isinstance(node, ast.Compare):
        return all(map(_is_plain, (node.left, *node.comparators)))
    return isinstance(node, ast.Name | ast.Constant)
