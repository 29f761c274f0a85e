"""Numba's compiler, less the work that functions which are only ever inlined do not need.

Numba makes machine code of each function with all that it calls, so the foot of a deep kernel is
optimised once for every floor above it. Here only the outermost function becomes machine code.
"""

import gc
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

from llvmlite import binding
from numba import _dynfunc, types  # type: ignore[attr-defined]
from numba.core import codegen, compiler, compiler_lock, registry

from footing.compiled.references import by_reference, by_value
from footing.compiled.store import Store

_OPTIONS = {"nopython": True, "error_model": "numpy", "no_cfunc_wrapper": True}
_WRAPPER = "_ZN7cpython"  # how the names begin of the functions that unpack Python's arguments
# With a Numba that lacks any of these, its own libraries do the job: the same, but more slowly.
_HAS_OUR_HOOKS = hasattr(codegen.CPUCodegen, "_pass_builder") and all(
    hasattr(codegen.JITCodeLibrary, name)
    for name in ("_optimize_functions", "_optimize_final_module", "_finalize_final_module")
)


@cache
def _can_mark_functions() -> bool:
    """llvmlite 0.45 puts the mark on the value returned, which LLVM then rejects."""
    module = binding.parse_assembly("define i8 @trial() { ret i8 0 }")
    module.get_function("trial").add_function_attribute("noinline")
    try:
        module.verify()
    except RuntimeError:
        return False
    return True


class _Library(codegen.JITCodeLibrary):
    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout
        for function in (one for one in module.functions if not one.is_declaration):
            passes, builder = self._codegen._function_pass_manager()
            is_wrapper = function.name.startswith(_WRAPPER) and _can_mark_functions()
            if is_wrapper:  # it is huge, and its time goes to calling Python
                passes = binding.create_new_function_pass_manager()
                passes.add_sroa_pass()
                passes.add_simplify_cfg_pass()
            passes.run(function, builder)
            if is_wrapper:
                function.add_function_attribute("noinline")
                function.add_function_attribute("optnone")


class _Loop(_Library):
    """Without reference counts, the first of Numba's two rounds has none to prune."""

    def _optimize_final_module(self) -> None:
        passes, builder = self._codegen._module_pass_manager()
        passes.run(self._final_module, builder)


class _Piece(_Library):
    """It is only linked into others."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _Flags(compiler.Flags):
    """Typing compares flags some hundred thousand times, and Numba reads each through a property."""

    def values(self) -> dict[str, Any]:
        return _DEFAULT_FLAGS | self._values


_DEFAULT_FLAGS = compiler.Flags().values()


class PieceCompiler(compiler.Compiler):
    """The `pipeline_class` of a function that Python never calls."""

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        if _HAS_OUR_HOOKS:
            self.state.flags = _Flags(self.state.flags)

    def define_pipelines(self) -> Any:
        if _HAS_OUR_HOOKS:
            state = self.state
            state.library = _Piece(state.targetctx.codegen(), state.func_id.func_qualname)
            state.targetctx = state.targetctx.subtarget()
            state.targetctx.get_executable = _entry_point
        return super().define_pipelines()


def _entry_point(library: Any, description: Any, environment: Any) -> Any:
    """What Numba knows a function by. It has no code."""
    module = description.lookup_module()
    return _dynfunc.make_function(module, description.qualname, "", 0, environment, (library,))


class _OuterCompiler(compiler.Compiler):
    def define_pipelines(self) -> Any:
        state = self.state
        if _HAS_OUR_HOOKS:
            library = _Library if state.flags.nrt else _Loop
            state.library = library(state.targetctx.codegen(), state.func_id.func_qualname)
            state.library.enable_object_caching()
        held = zip(state.func_id.arg_names, map(by_reference, state.args), state.args, strict=True)
        state.locals = {name: kind for name, kind, given in held if kind is not given}
        return super().define_pipelines()


class Inlined(registry.CPUDispatcher):
    def __init__(self, function: Callable[..., Any]) -> None:
        options = _OPTIONS | {"_nrt": False, "forceinline": True, "no_cpython_wrapper": True}
        super().__init__(function, targetoptions=options, pipeline_class=PieceCompiler)

    def get_call_template(self, args: Any, kws: Any) -> Any:
        """One version serves every constant, which LLVM folds in anyway."""
        return super().get_call_template(tuple(map(types.unliteral, args)), kws)

    def _compile_for_args(self, *_: Any, **__: Any) -> None:
        raise TypeError(f"{self.py_func.__name__} is inlined, so only compiled code can call it.")


class Outer(registry.CPUDispatcher):
    def __init__(self, function: Callable[..., Any], allocates: bool) -> None:
        options = _OPTIONS | {"_nrt": allocates, "nogil": True}
        super().__init__(function, targetoptions=options, pipeline_class=_OuterCompiler)
        self._cache = Store(self)

    def get_call_template(self, args: Any, kws: Any) -> Any:
        """Compiled callers use the same version as Python does."""
        return super().get_call_template(tuple(types.unliteral(by_value(a)) for a in args), kws)

    def compile(self, sig: Any) -> Any:
        with compiler_lock.global_compiler_lock, self._cache.turn(), _without_collecting():
            return super().compile(sig)


@contextmanager
def _without_collecting() -> Iterator[None]:
    """The compiler makes millions of objects, and looking through them takes an eighth of its time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
