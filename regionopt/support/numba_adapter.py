"""The one module that relies on numba's internals. Importing it raises ``ImportError`` if one of them is missing.

``compiling`` then falls back on the public ``njit``. Each use is here because it shortens a run or keeps it right:

- The disk cache. numba's own keeps old code when a callee or a constant in another file changes.
- Loading from the cache without importing numba's compiler, which takes longer than the loading.
- The dry run, which finds the missing kernels so that several processes can compile them.
- Inner kernels stay LLVM code until their outermost caller is compiled, instead of being optimised twice.
"""

import pickle
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numba
from numba.core.caching import CompileResultCacheImpl, NullCache
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.cpu import CPUTargetOptions
from numba.core.registry import CPUDispatcher
from numba.core.runtime import rtsys
from numba.core.serialize import dumps

from regionopt.support.kernel_cache import CacheFile, cache_file, source_digest


def _require(owner: object, *names: str) -> None:
    for name in names:
        if not hasattr(owner, name):
            raise ImportError(f"numba {numba.__version__} lacks {name}")


def _require_internals() -> None:
    """Check every name that this module reads or overrides. An override of a renamed method would pass unnoticed."""
    _require(CPUTargetOptions, "_nrt", "no_cfunc_wrapper", "no_cpython_wrapper")
    _require(CompileResultCacheImpl, "locator", "reduce", "rebuild", "check_cachable")
    _require(NullCache, "load_overload", "save_overload")
    _require(Compiler, "compile_extra")
    _require(rtsys, "initialize")
    dispatcher = numba.njit(lambda: None)
    if numba.config.DISABLE_JIT:
        return
    _require(dispatcher, "_cache", "_compile_for_args", "targetctx", "typeof_pyval")
    _require(dispatcher.targetctx, "codegen", "refresh")
    codegen = dispatcher.targetctx.codegen()
    _require(codegen, "_data_layout", "create_library", "magic_tuple", "set_env")
    library = codegen.create_library("probe")
    _require(library, "_codegen", "_ensure_finalized", "_finalized", "get_pointer_to_function")
    _require(library, "_optimize_functions", "_optimize_final_module", "_finalize_final_module")


_require_internals()


class _DryRun(threading.local):
    """While ``missing`` is set, a kernel with no compiled code adds its argument types to it, and runs as Python."""

    missing: dict[Any, list[tuple[Any, ...]]] | None = None
    inside_kernel = False


dry_run = _DryRun()


def dispatcher(function: Callable[..., Any], options: dict[str, Any], *, inner: bool, reference_counts: bool) -> Any:
    """As ``njit(**options)(function)``. Only other kernels can call the compiled code of an ``inner`` one."""
    # Reference counting is always stated, since numba would otherwise take it from the first caller.
    options = options | {"nopython": True, "no_cfunc_wrapper": True, "_nrt": reference_counts}
    return _InnerKernel(function, options) if inner else _Kernel(function, options)


class _Kernel(CPUDispatcher):
    """A kernel that Python calls."""

    def __init__(self, function: Callable[..., Any], options: dict[str, Any]) -> None:
        super().__init__(function, targetoptions=options)
        if function.__closure__ is None:  # The source does not determine a closure's values.
            with suppress(RuntimeError):  # Neither the install folder nor the user's cache folder is writable.
                self._cache = _Cache(function)

    def _compile_for_args(self, *arguments: Any) -> Any:
        """numba asks this what to call, when it has no code in memory for the types of the arguments."""
        if dry_run.inside_kernel:
            return self.py_func
        if dry_run.missing is not None and isinstance(self._cache, _Cache):
            signature = tuple(map(self.typeof_pyval, arguments))
            if self._cache.file(signature, self.targetctx.codegen()).read() is None:
                signatures = dry_run.missing.setdefault(self, [])
                if signature not in signatures:
                    signatures.append(signature)
                return self._interpret
        return super()._compile_for_args(*arguments)

    def _interpret(self, *arguments: Any) -> Any:
        dry_run.inside_kernel = True
        try:
            return self.py_func(*arguments)
        finally:
            dry_run.inside_kernel = False


class _Cache(NullCache):
    """Uses numba's choice of folder and its serialisation, with the files of ``kernel_cache``."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function
        self._serialiser = CompileResultCacheImpl(function)
        self._folder = Path(self._serialiser.locator.get_cache_path())
        self._sources = source_digest(function.__module__) + source_digest(__name__)

    def file(self, signature: tuple[Any, ...], codegen: Any) -> CacheFile:
        """The file for these argument types on this processor."""
        variant = repr((tuple(signature), codegen.magic_tuple()))
        return cache_file(self._folder, self._function, variant, self._sources + numba.__version__.encode())

    def load_overload(self, signature: tuple[Any, ...], context: Any) -> Any:
        """The compiled code, or None."""
        rtsys.initialize(context)
        content = self.file(signature, context.codegen()).read()
        if content is not None:
            with suppress(Exception):  # Unpickling can raise anything, say for a class that has moved since.
                loaded = self._serialiser.rebuild(context, pickle.loads(content))
                if loaded.signature.args == tuple(signature):  # Two types may have the same name.
                    return loaded
        context.refresh()
        return None

    def save_overload(self, signature: tuple[Any, ...], compiled: Any) -> None:
        """Keep the compiled code for later runs, if possible."""
        if self._serialiser.check_cachable(compiled):
            self.file(signature, compiled.codegen).write(dumps(self._serialiser.reduce(compiled)))


class _InnerKernel(CPUDispatcher):
    """A kernel with no machine code of its own. Called from Python, it runs as Python."""

    def __init__(self, function: Callable[..., Any], options: dict[str, Any]) -> None:
        options = options | {"no_cpython_wrapper": True}
        super().__init__(function, targetoptions=options, pipeline_class=_LinkOnlyCompiler)

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        return self.py_func(*arguments, **keywords)


class _LinkOnlyCompiler(Compiler):
    """numba's usual pipeline, writing to a library that is linked into others and never run."""

    def compile_extra(self, function: Any) -> Any:
        self.state.library = _LinkOnlyLibrary(self.state.targetctx.codegen(), function.__qualname__)
        return super().compile_extra(function)


class _LinkOnlyLibrary(JITCodeLibrary):
    """Skips optimisation and code generation, so there is no address for the function or for its environment."""

    codegen = SimpleNamespace(set_env=lambda *_: None)

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True
