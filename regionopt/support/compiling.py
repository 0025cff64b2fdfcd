"""How hot loops are compiled: by numba, without the GIL, and cached on disk."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numba.core.registry import CPUDispatcher

from regionopt.support.kernel_cache import KernelCache
from regionopt.support.link_only import LinkOnlyCompiler

_Function = TypeVar("_Function", bound=Callable[..., Any])
Signatures = dict[CPUDispatcher, list[tuple[Any, ...]]]

# Reference counting (``_nrt``) is stated, since numba would otherwise take it from the first caller.
_OPTIONS = {"nopython": True, "nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": True}
_REORDERING = {"contract", "reassoc", "nsz"}


def kernel(function: _Function) -> _Function:
    """Compile ``function``; sums keep their written order."""
    return _compile(_Kernel, function, fastmath={"contract"})


def vector_kernel(function: _Function) -> _Function:
    """Compile ``function`` and let it reorder sums, so that reductions use vector instructions."""
    return _compile(_Kernel, function, fastmath=_REORDERING)


def inner_kernel(function: _Function) -> _Function:
    """Like ``vector_kernel``, for a ``function`` that only other kernels call. It compiles sooner."""
    return _compile(_InnerKernel, function, fastmath=_REORDERING)


def in_place_kernel(function: _Function) -> _Function:
    """Like ``inner_kernel``, for a ``function`` that neither makes nor receives nor returns a new array.

    It counts no references. Those counts are atomic, so they are slow, and slower when threads share the arrays.
    """
    return _compile(_InnerKernel, function, fastmath=_REORDERING, _nrt=False)


def inline_kernel(function: _Function) -> _Function:
    """Compile a small ``function`` that only other kernels call, into each of its callers."""
    return _compile(_InnerKernel, function, fastmath={"contract"}, forceinline=True)


def _compile(kind: type[CPUDispatcher], function: _Function, **options: Any) -> _Function:
    return function if numba.config.DISABLE_JIT else cast(_Function, kind(function, _OPTIONS | options))


class _DryRun(threading.local):
    missing: Signatures | None = None
    inside_kernel = False


_dry_run = _DryRun()


def missing_kernels(run: Callable[[], object]) -> Signatures:
    """The kernels that ``run`` would have to compile, with the types of their arguments.

    They run as plain Python here, so ``run`` must be tiny. Those in the cache are loaded.
    """
    missing: Signatures = {}
    _dry_run.missing = missing
    try:
        with np.errstate(all="ignore"):
            run()
    except Exception:
        # Not all that numba takes is valid Python. A true fault shows again when the compiled kernels run.
        if not missing:
            raise
    finally:
        _dry_run.missing = None
    return missing


class _Kernel(CPUDispatcher):
    """A kernel that Python calls."""

    def __init__(self, function: Callable[..., Any], options: dict[str, Any]) -> None:
        super().__init__(function, targetoptions=options)
        with suppress(RuntimeError):  # Neither the install folder nor the user's cache folder is writable.
            self._cache = KernelCache(function)

    def _compile_for_args(self, *arguments: Any) -> Any:
        """numba asks this what to call, when it has no code in memory for the types of the arguments."""
        if _dry_run.inside_kernel:
            return self.py_func
        if _dry_run.missing is not None and isinstance(self._cache, KernelCache):
            signature = tuple(map(self.typeof_pyval, arguments))
            if not self._cache.holds(signature, self.targetctx):
                if signature not in (known := _dry_run.missing.setdefault(self, [])):
                    known.append(signature)
                return self._interpret
        return super()._compile_for_args(*arguments)

    def _interpret(self, *arguments: Any) -> Any:
        _dry_run.inside_kernel = True
        try:
            return self.py_func(*arguments)
        finally:
            _dry_run.inside_kernel = False


class _InnerKernel(CPUDispatcher):
    """A kernel with no machine code for Python to call. Called from Python, it runs as Python."""

    def __init__(self, function: Callable[..., Any], options: dict[str, Any]) -> None:
        super().__init__(
            function, targetoptions=options | {"no_cpython_wrapper": True}, pipeline_class=LinkOnlyCompiler
        )

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        return self.py_func(*arguments, **keywords)


@contextmanager
def on_first_compile(notify: Callable[[], None]) -> Iterator[None]:
    """Call ``notify`` once if a kernel is missing from the cache while the block runs."""

    class Listener(event.Listener):
        told = False

        def on_start(self, _: object) -> None:
            if not self.told:
                self.told = True
                notify()

        def on_end(self, _: object) -> None:
            pass

    with event.install_listener("numba:compile", Listener()):
        yield
