"""Calls from compiled code to the methods of a Python object, with a table of recent answers in front.

A method takes up to four floats and returns a float or a bool. Given the same floats, it must give the same answer.
"""

import ctypes
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from tabsim.engine.compiling.builder import HOST, Builder
from tabsim.engine.compiling.module import Module
from tabsim.engine.compiling.primitives import Primitive
from tabsim.engine.compiling.values import ADDRESS, FLOAT, FLOATS, UNSIGNED, OutsideSubsetError, Value, literal

# The host's memory starts with a flag and the callback's address. The flag is set before a question and cleared by its
# answer, so whatever stops the callback, even Ctrl-C before its first line, makes the compiled code abandon its work.
_UNANSWERED, _CALLBACK, _HEADER = 0, 1, 2
# Then come the entries: the method's number, which counts from 1, its arguments and its answer.
_MOST_ARGUMENTS = 4
_ANSWER, _ENTRY_SIZE = 5, 6
# 32,768 entries: room for the texts of a long column, and still quick to clear.
_SLOT_BITS = 15
_WORDS = _HEADER + _ENTRY_SIZE * 2**_SLOT_BITS
# 2^64 divided by the golden ratio, whose multiples are spread evenly (Knuth's multiplicative hash).
_GOLDEN = np.uint64(0x9E3779B97F4A7C15)

_Callback = ctypes.CFUNCTYPE(None, ctypes.c_int64)


class Method(NamedTuple):
    """A method, and how many arguments a call gives it."""

    name: str
    arguments: int


class StandIn:
    """Takes the object's place in translated source. The methods that are called on it are added to `methods`."""

    def __init__(self, module: Module, methods: list[Method]) -> None:
        self._module, self._methods = module, methods

    def __getattr__(self, name: str) -> Primitive:
        return Primitive(partial(self._write_call, name))

    def _write_call(self, name: str, builder: Builder, *arguments: Value) -> Value:
        if len(arguments) > _MOST_ARGUMENTS:
            raise OutsideSubsetError(f"{name} is given more than {_MOST_ARGUMENTS} arguments")
        method = Method(name, len(arguments))
        if method not in self._methods:
            self._methods.append(method)
        memory = builder.pack([HOST, literal(_WORDS)], FLOATS)
        number = literal(self._methods.index(method) + 1)
        padding = [literal(0.0)] * (_MOST_ARGUMENTS - len(arguments))
        return self._module.write_call(builder, _recall, [memory, number, *arguments, *padding])


class Host:
    """Answers for `target` during one call of compiled code, which is to be given `memory`."""

    def __init__(self, target: object, methods: list[Method]) -> None:
        self.memory = np.zeros(_WORDS if methods else _HEADER)
        self._cells = self.memory.data
        self._methods = [(getattr(target, method.name), method.arguments) for method in methods]
        self._error: BaseException | None = None
        self._callback: object = None

    def __enter__(self) -> "Host":
        if self._methods:
            self._callback = callback = _Callback(self._answer)
            # `ctypes.cast` would make a cycle, which keeps the run's texts in memory.
            self.memory.view(np.uintp)[_CALLBACK] = ctypes.c_void_p.from_buffer(callback).value or 0
        return self

    def __exit__(self, *_: object) -> None:
        """Raise what stopped the compiled code, if anything did."""
        self._callback = None
        if self.memory[_UNANSWERED]:
            raise self._error or KeyboardInterrupt

    def _answer(self, entry: int) -> None:
        cells: Any = self._cells
        try:
            method, count = self._methods[int(cells[entry]) - 1]
            cells[entry + _ANSWER] = float(method(*cells[entry + 1 : entry + 1 + count]))
            cells[_UNANSWERED] = 0.0
        except BaseException as error:  # Nothing can be raised through machine code.
            self._error = error


def _write_bits(builder: Builder, x: Value) -> Value:
    return builder.let(UNSIGNED, f"bitcast {builder.convert(x, FLOAT)} to i64")


def _write_ask(builder: Builder, entry: Value) -> Value:
    callback = builder.load(ADDRESS, builder.let(ADDRESS, f"getelementptr i64, {HOST}, i64 {_CALLBACK}"))
    builder.add(f"call void {callback.text}({entry})")
    builder.abandon_if_asked()
    return literal(None)


# What follows only ever runs translated.
_bits: Any = Primitive(_write_bits)
_ask: Any = Primitive(_write_ask)


def _stir(mixed: Any, x: float) -> Any:
    mixed = mixed ^ _bits(x)
    return (mixed ^ (mixed >> np.uint64(32))) * _GOLDEN


def _differs(a: float, b: float) -> Any:
    """By their bits, so that a blank is found again, and 0 is not taken for -0."""
    return _bits(a) != _bits(b)


def _recall(memory: Any, method: float, a: float, b: float, c: float, d: float) -> float:
    """A method's answer: from the table, or else from Python, in the place of whatever had its entry."""
    mixed = _stir(_stir(_stir(_stir(_stir(_GOLDEN, method), a), b), c), d)
    at = _HEADER + _ENTRY_SIZE * np.int64(mixed >> np.uint64(64 - _SLOT_BITS))
    is_other = memory[at] != method or _differs(memory[at + 1], a) or _differs(memory[at + 2], b)
    if is_other or _differs(memory[at + 3], c) or _differs(memory[at + 4], d):
        memory[at], memory[at + 1], memory[at + 2], memory[at + 3], memory[at + 4] = method, a, b, c, d
        memory[_UNANSWERED] = 1.0
        _ask(at)
    return float(memory[at + _ANSWER])
