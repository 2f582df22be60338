"""One function's LLVM IR under construction, as text, which is several times as quick to make as llvmlite's objects."""

from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import count

from tabsim.engine.compiling.values import (
    ADDRESS,
    BOOL,
    FLOAT,
    INT,
    UNSIGNED,
    OutsideSubsetError,
    Type,
    Value,
    tuple_of,
    wider,
)

HOST = Value(ADDRESS, "%host")
"""The first parameter of every function: memory that it shares with the Python that called the compiled code.

Its first word is other than 0 once the work is to be abandoned.
"""

_CONVERSIONS = {
    (BOOL, INT): "zext",
    (BOOL, UNSIGNED): "zext",
    (BOOL, FLOAT): "uitofp",
    (INT, FLOAT): "sitofp",
    (INT, UNSIGNED): "bitcast",
    (UNSIGNED, INT): "bitcast",
    (UNSIGNED, FLOAT): "uitofp",
}
_RARELY = ', !prof !{!"branch_weights", i32 1, i32 100000}'


@dataclass
class Block:
    """Instructions that run one after another. Any that follow its end cannot be reached, and are dropped."""

    label: str
    lines: list[str] = field(default_factory=list)
    ended: bool = False


class Builder:
    """Adds instructions to `block`. `declarations` are the outside functions that they call."""

    def __init__(self) -> None:
        self.declarations: set[str] = set()
        self._numbers = count()
        self._reserved: list[str] = []
        self._blocks: list[Block] = []
        self._abandoning: Block | None = None
        self.block = self.new_block()

    @property
    def may_abandon(self) -> bool:
        """Whether the function may return early with no result, so that its callers must look at HOST."""
        return self._abandoning is not None

    def new_block(self) -> Block:
        """An empty block, which does not become the current one."""
        block = Block(f"b{len(self._blocks)}")
        self._blocks.append(block)
        return block

    def add(self, instruction: str) -> None:
        """Add an instruction that has no result."""
        if self.block.ended:
            self.block = self.new_block()
        self.block.lines.append(instruction)

    def let(self, result: Type, instruction: str) -> Value:
        """Add an instruction, and return its result."""
        register = f"%r{next(self._numbers)}"
        self.add(f"{register} = {instruction}")
        return Value(result, register)

    def reserve(self, address: Value, instruction: str, first: bool = False) -> None:
        """Work an address out at the function's start. LLVM moves what is allocated there into registers."""
        self._reserved.insert(0 if first else len(self._reserved), f"{address.text} = {instruction}")

    def slot(self, held: Type) -> Value:
        """The address of a new variable that has no name."""
        address = Value(ADDRESS, f"%r{next(self._numbers)}")
        self.reserve(address, f"alloca {held.llvm}")
        return address

    def load(self, held: Type, address: Value) -> Value:
        """The value at an address."""
        return self.let(held, f"load {held.llvm}, ptr {address.text}")

    def store(self, held: Type, address: Value, value: Value) -> None:
        """Put a value at an address."""
        self.add(f"store {self.convert(value, held)}, ptr {address.text}")

    def _end(self, instruction: str) -> None:
        if not self.block.ended:
            self.add(instruction)
            self.block.ended = True

    def jump(self, target: Block) -> None:
        """End the current block, unless it has ended."""
        self._end(f"br label %{target.label}")

    def branch(self, test: Value, yes: Block, no: Block, is_rare: bool = False) -> None:
        """End the current block by the truth of a value. What `is_rare` is kept out of the usual path's way."""
        self._end(f"br {self.truth(test)}, label %{yes.label}, label %{no.label}{_RARELY if is_rare else ''}")

    def give(self, result: Value) -> None:
        """Return from the function."""
        self._end(f"ret {result}")

    def call(self, result: Type, name: str, arguments: list[Value], may_abandon: bool) -> Value:
        """Call a function of this module."""
        value = self._call(result, name, [HOST, *arguments])
        if may_abandon:
            self.abandon_if_asked()
        return value

    def call_outside(self, result: Type, name: str, arguments: list[Value], attributes: str = "") -> Value:
        """Call a function that LLVM, the C library or another module defines."""
        parameters = ", ".join(argument.type.llvm for argument in arguments)
        self.declarations.add(f'declare {result.llvm} @"{name}"({parameters}) nounwind {attributes}')
        return self._call(result, name, arguments)

    def _call(self, result: Type, name: str, arguments: list[Value]) -> Value:
        return self.let(result, f'call {result.llvm} @"{name}"({", ".join(map(str, arguments))})')

    def abandon_if_asked(self) -> None:
        """Return at once if HOST says so."""
        self._abandoning = self._abandoning or self.new_block()
        onward = self.new_block()
        self.branch(self.load(INT, HOST), self._abandoning, onward)
        self.block = onward

    def convert(self, value: Value, wanted: Type) -> Value:
        """A value as a wider type, or an integer with or without its sign."""
        if value.type == wanted:
            return value
        if wanted.parts and len(wanted.parts) == len(value.type.parts):
            return self.pack(list(map(self.convert, self.unpack(value), wanted.parts)))
        if (value.type, wanted) not in _CONVERSIONS:
            raise OutsideSubsetError(f"{value.type.name} is used as {wanted.name}")
        return self.let(wanted, f"{_CONVERSIONS[value.type, wanted]} {value} to {wanted.llvm}")

    def truth(self, value: Value) -> Value:
        """Whether a number is other than 0. As in Python, NaN is true."""
        if value.type == BOOL:
            return value
        if value.type == FLOAT:
            return self.let(BOOL, f"fcmp une {value}, 0.0")
        return self.let(BOOL, f"icmp ne {self.convert(value, INT)}, 0")

    def select(self, test: Value, yes: Value, no: Value) -> Value:
        """One of two values that have both been worked out."""
        result = wider(yes.type, no.type)
        return self.let(result, f"select {self.truth(test)}, {self.convert(yes, result)}, {self.convert(no, result)}")

    def choose(self, test: Value, yes: Callable[[], Value], no: Callable[[], Value], is_rare: bool = False) -> Value:
        """One of two values, of which only the chosen one is worked out."""
        starts, after = (self.new_block(), self.new_block()), self.new_block()
        self.branch(test, *starts, is_rare)
        values, ends = [], []
        for start, work_out in zip(starts, (yes, no)):
            self.block = start
            values.append(work_out())
            ends.append(self.block)
        result = wider(values[0].type, values[1].type)
        sources = []
        for value, end in zip(values, ends):
            self.block = end
            sources.append(f"[{self.convert(value, result).text}, %{end.label}]")
            self.jump(after)
        self.block = after
        return self.let(result, f"phi {result.llvm} {', '.join(sources)}")

    def pack(self, parts: list[Value], whole: Type | None = None) -> Value:
        """A tuple, or else the array `whole`, from its parts."""
        whole = whole or tuple_of([part.type for part in parts])
        packed = Value(whole, "undef")
        for position, part in enumerate(parts):
            packed = self.let(whole, f"insertvalue {packed}, {part}, {position}")
        return packed

    def part(self, whole: Value, position: int, held: Type) -> Value:
        """One part of a tuple or of an array's description."""
        return self.let(held, f"extractvalue {whole}, {position}")

    def unpack(self, whole: Value) -> list[Value]:
        """The parts of a tuple."""
        return [self.part(whole, position, held) for position, held in enumerate(whole.type.parts)]

    def text(self, result: Type) -> str:
        """The body of the function, whose result has this type."""
        lines = ["start:", *self._reserved, f"br label %{self._blocks[0].label}"]
        for block in self._blocks:
            lines += [f"{block.label}:", *block.lines]
            if block is self._abandoning:
                lines.append(f"ret {result.llvm} zeroinitializer")
        return "\n".join(lines)
