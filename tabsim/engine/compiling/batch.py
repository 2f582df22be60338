"""The `batch` function of a generated program, as machine code."""

from collections.abc import Mapping
from functools import cache
from typing import Any

from tabsim.engine import random_numbers
from tabsim.engine.compiling.builder import HOST, Builder
from tabsim.engine.compiling.callbacks import Host, Method, StandIn
from tabsim.engine.compiling.effort import Effort
from tabsim.engine.compiling.machine import Linked, object_code
from tabsim.engine.compiling.module import Module, functions_in
from tabsim.engine.compiling.primitives import Primitive
from tabsim.engine.compiling.values import FLOATS, INT, INTS, MATRIX, NOTHING, UNSIGNED, UNSIGNEDS, Value

_BATCH_PARAMETERS = [FLOATS, INTS, INTS, UNSIGNEDS, INT, INT, INTS, MATRIX, INTS, MATRIX]
_FILL_PARAMETERS = [FLOATS, UNSIGNED, INT, INT]


class CompiledBatch:
    """Called as the source's `batch` is, and with `texts` as a keyword if the source has that global."""

    def __init__(self, source: str, names: Mapping[str, object], effort: Effort) -> None:
        self.effort = effort
        self._methods: list[Method] = []
        module = Module()
        names = {**names, "fill": Primitive(_write_fill), "texts": StandIn(module, self._methods)}
        module.export_entry(functions_in(source, names)["batch"], _BATCH_PARAMETERS)
        self._entry = Linked([_generator_code(), object_code(module.text(), effort)], _BATCH_PARAMETERS)

    def __call__(self, *arguments: Any, texts: object = None) -> int:
        """Other threads can run meanwhile, except while a method of `texts` does."""
        with Host(texts, self._methods) as host:
            return self._entry(host.memory, *arguments)


def _write_fill(builder: Builder, *arguments: Value) -> Value:
    passed = [builder.convert(*pair) for pair in zip(arguments, _FILL_PARAMETERS, strict=True)]
    return builder.call_outside(NOTHING, "fill", [HOST, *passed])


@cache
def _generator_code() -> bytes:
    """The random generator is the same for every model, and repays the full effort with vector instructions."""
    module = Module()
    module.export("fill", random_numbers.fill_by_rows, _FILL_PARAMETERS)
    return object_code(module.text(), Effort.FULL)
