"""From LLVM IR to machine code in this process."""

import ctypes
import math
import sys
from functools import cache
from typing import Any

import llvmlite.binding as llvm
import numpy as np

from tabsim.engine.compiling.effort import Effort
from tabsim.engine.compiling.module import ENTRY
from tabsim.engine.compiling.primitives import C_FUNCTIONS, C_PREFIX
from tabsim.engine.compiling.values import FLOAT, INT, MATRIX, UNSIGNED, Type

_ELEMENTS = {FLOAT: np.float64, INT: np.int64, UNSIGNED: np.uint64}
_Entry = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_void_p, ctypes.c_void_p)


def _c_library() -> ctypes.CDLL:
    """The library that Python's `math` calls: one that its own file depends on, or else one of the interpreter's."""
    if sys.platform == "win32":
        return ctypes.CDLL("ucrtbase")
    return ctypes.CDLL(getattr(math, "__file__", None))


@cache
def _start_llvm() -> None:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    library = _c_library()
    for name in C_FUNCTIONS:
        llvm.add_symbol(C_PREFIX + name, ctypes.cast(getattr(library, name), ctypes.c_void_p).value)


def has_fused_arithmetic() -> bool:
    """Whether the processor can multiply and add with one rounding."""
    _start_llvm()
    return bool(llvm.get_host_cpu_features().get("fma")) or llvm.get_process_triple().startswith("aarch64")


def _target(effort: Effort) -> llvm.TargetMachine:
    _start_llvm()
    cpu, features = llvm.get_host_cpu_name(), llvm.get_host_cpu_features().flatten()
    return llvm.Target.from_default_triple().create_target_machine(cpu, features, opt=effort.value, jit=True)


def _optimise(module: llvm.ModuleRef, target: llvm.TargetMachine, effort: Effort) -> None:
    builder = llvm.create_pass_builder(target, llvm.create_pipeline_tuning_options(speed_level=effort.value))
    if effort == Effort.FULL:
        passes = builder.getModulePassManager()
    else:
        passes = llvm.create_new_module_pass_manager()
        passes.add_sroa_pass()
        passes.add_always_inliner_pass()
        passes.add_instruction_combine_pass()
        passes.add_simplify_cfg_pass()
    passes.run(module, builder)


def object_code(ir: str, effort: Effort) -> bytes:
    """Compile a module to an object file."""
    # A context keeps every constant that it has met, so each module has its own.
    with _target(effort) as target, llvm.create_context() as context, llvm.parse_assembly(ir, context) as module:
        module.triple, module.data_layout = target.triple, str(target.target_data)
        module.verify()
        _optimise(module, target, effort)
        return bytes(target.emit_object(module))


class Linked:
    """Object files, linked and ready to call. Their ENTRY takes integers and arrays, as `parameters` says."""

    def __init__(self, objects: list[bytes], parameters: list[Type]) -> None:
        self._parameters = parameters
        # The engine owns the memory that the code is in.
        self._engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), _target(Effort.QUICK))
        for code in objects:
            self._engine.add_object_file(llvm.ObjectFileRef.from_data(code))
        self._engine.finalize_object()
        self._entry = _Entry(self._engine.get_function_address(ENTRY))

    def __call__(self, host: np.ndarray, *arguments: Any) -> int:
        """Call the entry. ctypes releases the GIL meanwhile."""
        words = [word for pair in zip(arguments, self._parameters, strict=True) for word in _words(*pair)]
        return int(self._entry(host.ctypes.data, (ctypes.c_int64 * len(words))(*words)))


def _words(argument: Any, wanted: Type) -> list[int]:
    """An argument as compiled code holds it. That code would misread any other array in silence."""
    if wanted.element is None:
        return [argument]
    axes = 2 if wanted == MATRIX else 1
    if argument.dtype != _ELEMENTS[wanted.element] or argument.ndim != axes or not argument.flags.c_contiguous:
        raise TypeError(f"compiled code needs contiguous {wanted.name}, not {argument!r}")
    return [argument.ctypes.data, *argument.shape]
