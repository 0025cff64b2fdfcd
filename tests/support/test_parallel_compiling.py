"""Finding the kernels that are missing and compiling them side by side, on a module of tiny ones."""

import importlib
import sys
import time

import numpy as np
import pytest

from regionopt.support import parallel_compiling
from regionopt.support.compiling import missing_kernels
from regionopt.support.parallel_compiling import compile_kernels

SOURCE = """
import numba
from regionopt.support.compiling import inline_kernel, kernel

@inline_kernel
def checked(x):
    if x < 0:
        raise ValueError("negative")
    return x

@kernel
def small(x):
    return x + 1

@kernel
def large(x):
    return 2 * small(checked(x))

@kernel
def no_python(x):
    return numba.cpython.unsafe.numbers.trailing_zeros(x)
"""


@pytest.fixture
def module(tmp_path, monkeypatch):
    name = f"kernels_of_{tmp_path.name}"
    (tmp_path / f"{name}.py").write_text(SOURCE)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr("numba.config.CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setattr(parallel_compiling, "_MIN_KERNELS_PER_PROCESS", 1)
    yield importlib.import_module(name)
    del sys.modules[name]


def test_a_dry_run_compiles_nothing_and_finds_what_python_calls(module):
    answers = []
    missing = missing_kernels(lambda: answers.extend([module.large(3), module.large(4), module.large(np.float64(1))]))
    assert answers == [8, 10, 4]
    assert {kernel: str(types) for kernel, types in missing.items()} == {module.large: "[(int64,), (float64,)]"}
    assert not module.large.signatures
    assert not module.small.signatures


def test_a_dry_run_keeps_what_it_found_when_a_kernel_is_not_python(module):
    assert list(missing_kernels(lambda: module.no_python(module.small(7)))) == [module.small, module.no_python]
    with pytest.raises(ZeroDivisionError):
        missing_kernels(lambda: 1 / 0)


def test_an_inner_kernel_raises_through_its_caller_and_stays_callable(module):
    with pytest.raises(ValueError, match="negative"):
        module.large(-1)
    assert module.checked(2) == 2


def test_a_worker_compiles_what_this_process_has_no_time_for(module, tmp_path):
    def wait_for_the_worker(text):
        told.append(text)
        deadline = time.monotonic() + 120
        while not list(tmp_path.rglob("*.small-*.nbc")) and time.monotonic() < deadline:
            time.sleep(0.05)

    told, missing = [], missing_kernels(lambda: (module.large(3), module.small(0.5)))
    compile_kernels(missing, 2, wait_for_the_worker)
    assert list(module.small.stats.cache_hits) == missing[module.small]
    assert (module.large(3), module.small(0.5)) == (8, 1.5)
    assert "0 of 2 kernels" in told[0]


def test_what_a_worker_drops_is_compiled_here(module, monkeypatch):
    monkeypatch.setattr(
        parallel_compiling, "_WORKER", "import os; os.read(0, 99999); os.write(1, b'\\n'); os.read(0, 1)"
    )
    missing = missing_kernels(lambda: (module.large(3), module.small(0.5)))
    compile_kernels(missing, 2, lambda _: None)
    assert all(set(types) <= set(kernel.signatures) for kernel, types in missing.items())
