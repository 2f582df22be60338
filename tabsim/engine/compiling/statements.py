"""From the statements of a Python function to instructions.

LLVM's time grows with the square of a function's length, so a long body is cut into pieces, each a function of its own.
"""

import ast
from collections.abc import Callable, Iterator
from enum import IntEnum
from typing import Any, NamedTuple

from tabsim.engine.compiling.builder import Block, Builder
from tabsim.engine.compiling.expressions import Context, Expressions, is_fault
from tabsim.engine.compiling.operators import compare
from tabsim.engine.compiling.values import INT, OutsideSubsetError, Value, literal
from tabsim.engine.compiling.variables import FRAME, Scope, Variables

RESULT = "return"
"""The variable that holds a function's result. No Python variable can have this name."""

MOST_LINES = 300
"""A body of more lines is cut into pieces of about so many. Shorter ones pass more through memory, and run slower."""


class Exit(IntEnum):
    """How a piece ends, which is its result."""

    END = 0
    RETURN = 1
    BREAK = 2
    CONTINUE = 3


class Loop(NamedTuple):
    """Where `continue` and `break` go."""

    again: Block
    after: Block


class Piece(NamedTuple):
    """A function of LLVM that takes the frame, and returns an `Exit`."""

    symbol: str
    builder: Builder


class Statements:
    """Writes a function's body, or one piece of it. The pieces that it cuts are added to `pieces`."""

    def __init__(self, context: Context, variables: Variables, pieces: list[Piece]) -> None:
        self.builder = Builder()
        self.scope = Scope(variables, self.builder)
        self._context, self._pieces = context, pieces
        self._expressions = Expressions(context, self.scope)
        self._loops: list[Loop] = []
        # The blocks that leave this function of LLVM, for the exits that some statement takes.
        self._exits: dict[Exit, Block] = {}
        self._writers: dict[type, Callable[[Any], None]] = {
            ast.Assign: self._assign,
            ast.AugAssign: self._augmented,
            ast.Expr: self._expression,
            ast.For: self._for,
            ast.If: self._if,
            ast.Return: self._return,
            ast.While: self._while,
            ast.Break: lambda node: self._leave(Exit.BREAK),
            ast.Continue: lambda node: self._leave(Exit.CONTINUE),
            ast.Pass: lambda node: None,
        }

    def write_function(self, body: list[ast.stmt]) -> Value:
        """Write a whole body, and give its result."""
        self._write(body)
        if RESULT not in self.scope:
            self.scope.write(RESULT, literal(None))
        self.builder.jump(self._target(Exit.RETURN))
        self.builder.block = self._target(Exit.RETURN)
        result = self.scope.read(RESULT)
        self.builder.give(result)
        return result

    def _write(self, body: list[ast.stmt]) -> None:
        if _lines(body[0], body[-1]) <= MOST_LINES:
            self._write_in_place(body)
            return
        for stretch in _stretches(body):
            if _lines(stretch[0], stretch[-1]) > MOST_LINES:
                # This is one long statement, whose own bodies will be cut.
                self._write_in_place(stretch)
            else:
                self._write_apart(stretch)

    def _write_in_place(self, body: list[ast.stmt]) -> None:
        for node in body:
            try:
                if type(node) not in self._writers:
                    raise OutsideSubsetError(f"{type(node).__name__} statements cannot be translated")
                self._writers[type(node)](node)
            except OutsideSubsetError as error:
                error.add_note(f"line {node.lineno} of {self._context.symbol}: {ast.unparse(node).splitlines()[0]}")
                raise

    def _write_apart(self, body: list[ast.stmt]) -> None:
        """Write some statements as a piece, call it, and go on as it says."""
        piece = Statements(self._context, self.scope.variables, self._pieces)
        piece._write_in_place(body)
        piece.builder.give(literal(Exit.END))
        for way, block in piece._exits.items():
            piece.builder.block = block
            piece.builder.give(literal(way))
        symbol = f"{self._context.symbol}.piece{len(self._pieces)}"
        self._pieces.append(Piece(symbol, piece.builder))
        taken = self.builder.call(INT, symbol, [FRAME], piece.builder.may_abandon)
        for way in piece._exits:
            onward = self.builder.new_block()
            self.builder.branch(compare(self.builder, ast.Eq(), taken, literal(way)), self._target(way), onward)
            self.builder.block = onward

    def _target(self, way: Exit) -> Block:
        if self._loops and way == Exit.BREAK:
            return self._loops[-1].after
        if self._loops and way == Exit.CONTINUE:
            return self._loops[-1].again
        if way not in self._exits:
            self._exits[way] = self.builder.new_block()
        return self._exits[way]

    def _leave(self, way: Exit) -> None:
        self.builder.jump(self._target(way))

    def _return(self, node: ast.Return) -> None:
        if node.value:
            self.scope.write(RESULT, self._expressions.value(node.value))
        self._leave(Exit.RETURN)

    def _set(self, target: ast.expr, value: Value) -> None:
        match target:
            case ast.Name(name):
                self.scope.write(name, value)
            case ast.Subscript(array, index):
                self.builder.store(*self._expressions.element(self._expressions.value(array), index), value)
            case ast.Tuple(targets) if len(targets) == len(value.type.parts):
                for each, part in zip(targets, self.builder.unpack(value)):
                    self._set(each, part)
            case _:
                raise OutsideSubsetError(f"{ast.unparse(target)} cannot be assigned a {value.type.name}")

    def _assign(self, node: ast.Assign) -> None:
        match node:
            case ast.Assign([ast.Tuple(targets)], ast.Tuple(parts)) if len(targets) == len(parts):
                # No tuple need be made.
                values = list(map(self._expressions.value, parts))
            case _:
                targets = node.targets
                values = [self._expressions.value(node.value)] * len(targets)
        for target, value in zip(targets, values):
            self._set(target, value)

    def _augmented(self, node: ast.AugAssign) -> None:
        expressions = self._expressions
        if isinstance(node.target, ast.Subscript):
            place = expressions.element(expressions.value(node.target.value), node.target.slice)
            result = expressions.combine(node.op, self.builder.load(*place), expressions.value(node.value))
            self.builder.store(*place, result)
        else:
            result = expressions.combine(node.op, expressions.value(node.target), expressions.value(node.value))
            self._set(node.target, result)

    def _expression(self, node: ast.Expr) -> None:
        is_docstring = isinstance(node.value, ast.Constant)
        if not is_docstring:
            self._expressions.value(node.value)

    def _if(self, node: ast.If) -> None:
        """A chain of `elif` is followed in a loop, since it may be longer than Python's stack is deep."""
        builder, after = self.builder, self.builder.new_block()
        branches = []
        rest: list[ast.stmt] = [node]
        while len(rest) == 1 and isinstance(case := rest[0], ast.If):
            yes = builder.new_block()
            no = builder.new_block() if case.orelse else after
            builder.branch(self._expressions.value(case.test), yes, no, _is_a_check(case))
            builder.block = yes
            branches.append(self._write_branch(case.body, after))
            builder.block, rest = no, case.orelse
        if rest:
            self.scope.join([*branches, self._write_branch(rest, after)])
        builder.block = after

    def _write_branch(self, body: list[ast.stmt], following: Block) -> set[str]:
        """Write statements that may not run, and give the variables that are sure to be set if they do."""
        with self.scope.branch() as set_by_then:
            self._write(body)
        self.builder.jump(following)
        return set_by_then

    def _open_loop(self, node: ast.While | ast.For) -> Loop:
        if node.orelse:
            raise OutsideSubsetError("a loop cannot have an else")
        loop = Loop(self.builder.new_block(), self.builder.new_block())
        self._loops.append(loop)
        self.builder.jump(loop.again)
        self.builder.block = loop.again
        return loop

    def _go_on_if(self, test: Value, loop: Loop) -> None:
        body = self.builder.new_block()
        self.builder.branch(test, body, loop.after)
        self.builder.block = body

    def _close_loop(self, body: list[ast.stmt]) -> None:
        self._write_branch(body, self._loops[-1].again)
        self.builder.block = self._loops.pop().after

    def _while(self, node: ast.While) -> None:
        loop = self._open_loop(node)
        self._go_on_if(self._expressions.value(node.test), loop)
        self._close_loop(node.body)

    def _for(self, node: ast.For) -> None:
        builder = self.builder
        start, stop, step = self._range(node.iter)
        counter = builder.slot(INT)
        builder.store(INT, counter, start)
        stop = builder.convert(stop, INT)
        loop = self._open_loop(node)
        current = builder.load(INT, counter)
        self._go_on_if(compare(builder, ast.Lt() if step > 0 else ast.Gt(), current, stop), loop)
        builder.store(INT, counter, builder.let(INT, f"add nsw {current}, {step}"))
        with self.scope.branch():
            self._set(node.target, current)
            self._close_loop(node.body)

    def _range(self, node: ast.expr) -> tuple[Value, Value, int]:
        value = self._expressions.value
        match node:
            case ast.Call(ast.Name("range"), [stop]):
                return literal(0), value(stop), 1
            case ast.Call(ast.Name("range"), [start, stop]):
                return value(start), value(stop), 1
            case ast.Call(ast.Name("range"), [start, stop, step]):
                return value(start), value(stop), int(self._expressions.constant(step))
        raise OutsideSubsetError(f"a for loop cannot run over {ast.unparse(node)}")


def _is_a_check(node: ast.If) -> bool:
    """Whether it notes a failure or ends the run with one, or else ends in such a check."""
    match node.body:
        case [ast.Assign([target])]:
            return is_fault(target)
        case [ast.Assign(), ast.Return(None)]:
            return True
    last = node.body[-1]
    return isinstance(last, ast.If) and not (node.orelse or last.orelse) and _is_a_check(last)


def _lines(first: ast.stmt, last: ast.stmt) -> int:
    return (last.end_lineno or last.lineno) - first.lineno + 1


def _stretches(body: list[ast.stmt]) -> Iterator[list[ast.stmt]]:
    """The statements in runs of at most MOST_LINES lines. One that is longer by itself stands alone."""
    stretch = [body[0]]
    for node in body[1:]:
        if _lines(stretch[0], node) > MOST_LINES:
            yield stretch
            stretch = []
        stretch.append(node)
    yield stretch
