"""The fallback on the public ``njit``, when numba lacks a name that the adapter needs."""

import importlib.util
import sys

import numba
import numpy as np
import pytest
from numba.core import caching
from numba.core.codegen import CPUCodeLibrary
from numba.core.dispatcher import _DispatcherBase

from regionopt import support
from regionopt.support import compiling


def import_without(owner, name):
    """A new copy of ``compiling``, imported while ``owner`` lacks ``name``."""
    specification = importlib.util.find_spec(compiling.__name__)
    module = importlib.util.module_from_spec(specification)
    with pytest.MonkeyPatch.context() as patch:
        patch.delitem(sys.modules, "regionopt.support.numba_adapter")
        patch.delattr(support, "numba_adapter")
        patch.delattr(owner, name)
        with pytest.warns(RuntimeWarning, match=f"every run compiles it again.*{name}"):
            specification.loader.exec_module(module)
    return module


def test_the_adapter_fits_the_installed_numba():
    assert compiling._adapter is not None


@pytest.mark.parametrize(
    ("owner", "name"),
    [
        (caching, "CompileResultCacheImpl"),
        (_DispatcherBase, "_compile_for_args"),
        (CPUCodeLibrary, "_optimize_functions"),
    ],
)
def test_a_missing_name_gives_the_public_dispatcher_without_a_cache(owner, name):
    compiled = import_without(owner, name).kernel(lambda x: x)
    assert type(compiled) is type(numba.njit(lambda x: x))
    assert compiled.stats.cache_path is None


def test_every_kind_of_kernel_works_in_the_fallback():
    fallback = import_without(_DispatcherBase, "_compile_for_args")

    @fallback.inline_kernel
    def square(x):
        return x * x

    @fallback.in_place_kernel
    def square_all(values):
        for index in range(len(values)):
            values[index] = square(values[index])

    @fallback.inner_kernel
    def first_and_last(values):
        return values[0] + values[-1]

    @fallback.vector_kernel
    def outer(values):
        square_all(values)
        return first_and_last(values)

    answers = []
    notices = []
    with fallback.on_first_compile(lambda: notices.append("compiling")):
        missing = fallback.missing_kernels(lambda: answers.append(outer(np.array([2.0, 3.0, 4.0]))))
    assert (answers, notices, missing) == ([20.0], ["compiling"], {})
    assert outer.signatures
