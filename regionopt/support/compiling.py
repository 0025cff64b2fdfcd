"""How hot loops are compiled: by numba, without the GIL, and cached on disk."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from regionopt.support.kernel_cache import KernelCache

_Function = TypeVar("_Function", bound=Callable[..., Any])

# Reference counting (``_nrt``) is stated, since numba would otherwise take it from the first caller.
_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": True}
_REORDERING = {"contract", "reassoc", "nsz"}


def _compile(function: _Function, **options: Any) -> _Function:
    dispatcher = numba.njit(function, **_OPTIONS | options)
    with suppress(RuntimeError):  # Neither the install folder nor the user's cache folder is writable.
        dispatcher._cache = KernelCache(function)
    return cast(_Function, dispatcher)


def kernel(function: _Function) -> _Function:
    """Compile ``function``; sums keep their written order."""
    return _compile(function, fastmath={"contract"})


def vector_kernel(function: _Function) -> _Function:
    """Compile ``function`` and let it reorder sums, so that reductions use vector instructions."""
    return _compile(function, fastmath=_REORDERING)


def inner_kernel(function: _Function) -> _Function:
    """Like ``vector_kernel``, for a ``function`` that only other kernels call. It compiles sooner."""
    return cast(_Function, numba.njit(function, no_cpython_wrapper=True, fastmath=_REORDERING, **_OPTIONS))


def in_place_kernel(function: _Function) -> _Function:
    """Like ``inner_kernel``, for a ``function`` that neither makes nor receives nor returns a new array.

    It counts no references. Those counts are atomic, so they are slow, and slower when threads share the arrays.
    """
    options = _OPTIONS | {"_nrt": False}
    return cast(_Function, numba.njit(function, no_cpython_wrapper=True, fastmath=_REORDERING, **options))


def inline_kernel(function: _Function) -> _Function:
    """Compile a small ``function`` that only other kernels call, into each of its callers."""
    return cast(
        _Function,
        numba.njit(function, forceinline=True, no_cpython_wrapper=True, fastmath={"contract"}, **_OPTIONS),
    )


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
