"""How hot loops are compiled: by numba, without the GIL, and cached on disk.

``numba_adapter`` provides the cache and a shorter first run. With a numba that it does not fit, the public ``njit``
compiles each kernel when it is first called, in every run.
"""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib import import_module
from types import ModuleType
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event

_Function = TypeVar("_Function", bound=Callable[..., Any])
# For each kernel, the tuples of argument types to compile it for.
Signatures = dict[Any, list[tuple[Any, ...]]]

_OPTIONS = {"nogil": True, "error_model": "numpy"}
# LLVM's fast-math flags: fused multiply-adds alone, or also sums in any order.
_FUSING = {"contract"}
_REORDERING = {"contract", "reassoc", "nsz"}


def _import_adapter() -> ModuleType | None:
    try:
        return import_module("regionopt.support.numba_adapter")
    except ImportError as error:
        warnings.warn(
            f"regionopt cannot cache compiled code, so every run compiles it again ({error}); "
            "a newer regionopt or an older numba avoids that",
            RuntimeWarning,
            stacklevel=1,
        )
        return None


_adapter = _import_adapter()


def kernel(function: _Function) -> _Function:
    """Compile ``function``; sums keep their written order."""
    return _compile(function, fastmath=_FUSING)


def vector_kernel(function: _Function) -> _Function:
    """Compile ``function`` and let it reorder sums, so that reductions use vector instructions."""
    return _compile(function, fastmath=_REORDERING)


def inner_kernel(function: _Function) -> _Function:
    """Like ``vector_kernel``, for a ``function`` that only other kernels call. It compiles sooner."""
    return _compile(function, inner=True, fastmath=_REORDERING)


def in_place_kernel(function: _Function) -> _Function:
    """Like ``inner_kernel``, for a ``function`` that neither makes nor receives nor returns a new array.

    It counts no references. Those counts are atomic, so they are slow, and slower when threads share the arrays.
    """
    return _compile(function, inner=True, reference_counts=False, fastmath=_REORDERING)


def inline_kernel(function: _Function) -> _Function:
    """Compile a small ``function`` that only other kernels call, into each of its callers."""
    return _compile(function, inner=True, fastmath=_FUSING, forceinline=True)


def _compile(function: _Function, *, inner: bool = False, reference_counts: bool = True, **options: Any) -> _Function:
    options = _OPTIONS | options
    if _adapter is None or numba.config.DISABLE_JIT:
        # Without ``cache=True``: numba would keep old code after a change in a callee, and so give wrong results.
        return cast(_Function, numba.njit(**options)(function))
    return cast(_Function, _adapter.dispatcher(function, options, inner=inner, reference_counts=reference_counts))


def missing_kernels(run: Callable[[], object]) -> Signatures:
    """The kernels that ``run`` would have to compile, with the types of their arguments.

    They run as plain Python here, so ``run`` must be tiny. Those in the cache are loaded. Those that cannot be
    cached are compiled at once, since no other process could do that for this one.
    """
    missing: Signatures = {}
    try:
        with _dry_run(missing), np.errstate(all="ignore"):
            run()
    except Exception:
        # Not all that numba takes is valid Python. A true fault shows again when the compiled kernels run.
        if not missing:
            raise
    return missing


@contextmanager
def _dry_run(missing: Signatures) -> Iterator[None]:
    if _adapter is None:
        yield
        return
    _adapter.dry_run.missing = missing
    try:
        yield
    finally:
        _adapter.dry_run.missing = None


class _CompileListener(event.Listener):
    def __init__(self, notify: Callable[[], None]) -> None:
        self._notify = notify

    def on_start(self, _: object) -> None:
        self._notify()

    def on_end(self, _: object) -> None:
        pass


@contextmanager
def on_each_compile(notify: Callable[[], None]) -> Iterator[None]:
    """Call ``notify`` whenever numba starts to compile a function, in any thread, while the block runs."""
    with event.install_listener("numba:compile", _CompileListener(notify)):
        yield


@contextmanager
def on_first_compile(notify: Callable[[], None]) -> Iterator[None]:
    """Call ``notify`` once if a kernel is missing from the cache while the block runs."""
    notified = False

    def notify_once() -> None:
        nonlocal notified
        if not notified:
            notified = True
            notify()

    with on_each_compile(notify_once):
        yield
