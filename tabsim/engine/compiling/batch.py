"""The `batch` function of a generated program, as machine code."""

from collections.abc import Mapping
from functools import cache, partial
from typing import Any

from tabsim.engine import random_numbers
from tabsim.engine.compiling.builder import HOST, Builder
from tabsim.engine.compiling.callbacks import Host, Method, StandIn
from tabsim.engine.compiling.effort import Effort
from tabsim.engine.compiling.machine import Linked, object_code
from tabsim.engine.compiling.module import Module, functions_in
from tabsim.engine.compiling.primitives import Primitive
from tabsim.engine.compiling.values import FLOATS, INT, INTS, MATRIX, NOTHING, UNSIGNED, UNSIGNEDS, Value

_DRAWING = [INTS, UNSIGNEDS, INTS, UNSIGNEDS, UNSIGNEDS, FLOATS, MATRIX]
_BATCH_PARAMETERS = [FLOATS, INTS, *_DRAWING, INT, INT, INTS, MATRIX]
_GENERATORS = {
    "fill": (random_numbers.fill_by_rows, [FLOATS, UNSIGNED, INT, INT]),
    "fill_cells": (random_numbers.fill_by_cells, [FLOATS, UNSIGNEDS, UNSIGNEDS, INT, INT]),
}


class CompiledBatch:
    """Called as the source's `batch` is, and with `texts` as a keyword if the source has that global."""

    def __init__(self, source: str, names: Mapping[str, object], effort: Effort) -> None:
        self.effort = effort
        self._methods: list[Method] = []
        module = Module()
        generators = {name: Primitive(partial(_write_generator_call, name)) for name in _GENERATORS}
        names = {**names, **generators, "texts": StandIn(module, self._methods)}
        module.export_entry(functions_in(source, names)["batch"], _BATCH_PARAMETERS)
        self._entry = Linked([_generator_code(), object_code(module.text(), effort)], _BATCH_PARAMETERS)

    def __call__(self, *arguments: Any, texts: object = None) -> int:
        """Other threads can run meanwhile, except while a method of `texts` does."""
        with Host(texts, self._methods) as host:
            return self._entry(host.memory, *arguments)


def _write_generator_call(name: str, builder: Builder, *arguments: Value) -> Value:
    passed = [builder.convert(*pair) for pair in zip(arguments, _GENERATORS[name][1], strict=True)]
    return builder.call_outside(NOTHING, name, [HOST, *passed])


@cache
def _generator_code() -> bytes:
    """The random generator is the same for every model, and repays the full effort with vector instructions."""
    module = Module()
    for name, (function, parameters) in _GENERATORS.items():
        module.export(name, function, parameters)
    return object_code(module.text(), Effort.FULL)
