"""The `batch` function of a generated program, as machine code."""

import threading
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


# A constant in the place of the sampling lets LLVM drop the others, which take most of its time.
_FOR_ONE_SAMPLING = """
def fill(out, key, replication, sampling):
    fill_by_rows(out, key, replication, SAMPLING)

def fill_cells(out, keys, rows, replication, sampling):
    fill_by_cells(out, keys, rows, replication, SAMPLING)
"""
# Where `batch` has the sampling among its arguments.
_SAMPLING_AT = -3
# Threads that start together would each compile the same.
_linking = threading.Lock()


class CompiledBatch:
    """Called as the source's `batch` is, and with `texts` as a keyword if the source has that global."""

    def __init__(self, source: str, names: Mapping[str, object], effort: Effort) -> None:
        self.effort = effort
        self._methods: list[Method] = []
        self._called: set[str] = set()
        module = Module()
        fillers = {name: Primitive(partial(self._write_filler_call, name)) for name in _FILLERS}
        names = {**names, **fillers, "texts": StandIn(module, self._methods)}
        module.export_entry(functions_in(source, names)["batch"], _BATCH_PARAMETERS)
        self._code = object_code(module.text(), effort)
        self._by_sampling: dict[int, Linked] = {}

    def __call__(self, *arguments: Any, texts: object = None) -> int:
        """Other threads can run meanwhile, except while a method of `texts` does."""
        entry = self._linked(arguments[_SAMPLING_AT])
        with Host(texts, self._methods) as host:
            return entry(host.memory, *arguments)

    def _write_filler_call(self, name: str, builder: Builder, *arguments: Value) -> Value:
        self._called.add(name)
        passed = [builder.convert(*pair) for pair in zip(arguments, _FILLERS[name], strict=True)]
        return builder.call_outside(NOTHING, name, [HOST, *passed])

    def _linked(self, sampling: int) -> Linked:
        with _linking:
            if sampling not in self._by_sampling:
                objects = [_generator_code(sampling), self._code]
                if "fill_logs" in self._called:
                    # Compiling the quicker logarithms would cost a short job more than they save.
                    objects.append(_logarithms_code(together=self.effort > Effort.QUICK))
                self._by_sampling[sampling] = Linked(objects, _BATCH_PARAMETERS)
            return self._by_sampling[sampling]


@cache
def _generator_code(sampling: int) -> bytes:
    module = Module()
    for name, function in functions_in(_FOR_ONE_SAMPLING, vars(random_numbers) | {"SAMPLING": sampling}).items():
        module.export(name, function, _FILLERS[name])
    return object_code(module.text(), Effort.FULL)


@cache
def _logarithms_code(together: bool) -> bytes:
    is_possible = logarithms.is_library_known() and has_fused_arithmetic()
    module, function = Module(), logarithms.fill_together if together and is_possible else logarithms.fill_one_by_one
    module.export("fill_logs", function, _FILLERS["fill_logs"])
    return object_code(module.text(), Effort.FULL)
