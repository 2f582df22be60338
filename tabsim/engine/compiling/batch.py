"""The `batch` function of a generated program, as machine code."""

from collections.abc import Mapping
from functools import cache, partial
from typing import Any

from tabsim.engine import random_numbers
from tabsim.engine.compiling import logarithms
from tabsim.engine.compiling.builder import HOST, Builder
from tabsim.engine.compiling.callbacks import Host, Method, StandIn
from tabsim.engine.compiling.effort import Effort
from tabsim.engine.compiling.machine import Linked, has_fused_arithmetic, object_code
from tabsim.engine.compiling.module import Module, functions_in
from tabsim.engine.compiling.primitives import Primitive
from tabsim.engine.compiling.values import BOOL, FLOATS, INT, INTS, MATRIX, NOTHING, UNSIGNED, UNSIGNEDS, Value

_DRAWING = [INTS, UNSIGNEDS, INTS, UNSIGNEDS, UNSIGNEDS, FLOATS, MATRIX]
_BATCH_PARAMETERS = [FLOATS, INTS, *_DRAWING, INT, INT, INTS, MATRIX]
# These are the same for every model, and repay the full effort with vector instructions.
_FILLERS = {
    "fill": [FLOATS, UNSIGNED, INT, INT],
    "fill_cells": [FLOATS, UNSIGNEDS, UNSIGNEDS, INT, INT],
    "fill_logs": [FLOATS, FLOATS, BOOL],
}


class CompiledBatch:
    """Called as the source's `batch` is, and with `texts` as a keyword if the source has that global."""

    def __init__(self, source: str, names: Mapping[str, object], effort: Effort) -> None:
        self.effort = effort
        self._methods: list[Method] = []
        module = Module()
        called: set[str] = set()
        fillers = {name: Primitive(partial(_write_filler_call, name, called)) for name in _FILLERS}
        names = {**names, **fillers, "texts": StandIn(module, self._methods)}
        module.export_entry(functions_in(source, names)["batch"], _BATCH_PARAMETERS)
        objects = [_filler_code(name, _filler(name, effort)) for name in sorted(called)]
        self._entry = Linked([*objects, object_code(module.text(), effort)], _BATCH_PARAMETERS)

    def __call__(self, *arguments: Any, texts: object = None) -> int:
        """Other threads can run meanwhile, except while a method of `texts` does."""
        with Host(texts, self._methods) as host:
            return self._entry(host.memory, *arguments)


def _write_filler_call(name: str, called: set[str], builder: Builder, *arguments: Value) -> Value:
    called.add(name)
    passed = [builder.convert(*pair) for pair in zip(arguments, _FILLERS[name], strict=True)]
    return builder.call_outside(NOTHING, name, [HOST, *passed])


def _filler(name: str, effort: Effort) -> object:
    if name != "fill_logs":
        return {"fill": random_numbers.fill_by_rows, "fill_cells": random_numbers.fill_by_cells}[name]
    # Compiling the quicker logarithms would cost a short job more than they save.
    if effort > Effort.QUICK and logarithms.is_library_known() and has_fused_arithmetic():
        return logarithms.fill_together
    return logarithms.fill_one_by_one


@cache
def _filler_code(name: str, function: object) -> bytes:
    module = Module()
    module.export(name, function, _FILLERS[name])
    return object_code(module.text(), Effort.FULL)
