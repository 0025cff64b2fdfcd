"""The cache of compiled kernels, on a package of three tiny modules that is imported afresh for each run."""

import errno
import importlib
import sys
from pathlib import Path

import pytest

from regionopt.support import kernel_cache
from regionopt.support.compiling import kernel

KERNEL = "from regionopt.support.compiling import kernel\n{}\n@kernel\ndef {}(x):\n    return {}\n"


@pytest.fixture
def package(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr("numba.config.CACHE_DIR", str(tmp_path / "cache"))
    folder = tmp_path / "tiny"
    folder.mkdir()
    (folder / "__init__.py").write_text("")
    (folder / "constants.py").write_text("RATE = 2\n")
    (folder / "callee.py").write_text(KERNEL.format("import tiny.constants", "inner", "tiny.constants.RATE * x"))
    (folder / "caller.py").write_text(
        KERNEL.format("from tiny.callee import (\n    inner,\n)", "outer", "inner(x) + 1")
    )
    return folder


def run(value=10):
    """What a new process would compute, and whether it would compile."""
    importlib.invalidate_caches()
    try:
        outer = importlib.import_module("tiny.caller").outer
        return outer(value), "compiled" if outer.stats.cache_misses else "cached"
    finally:
        for name in [name for name in sys.modules if name.partition(".")[0] == "tiny"]:
            del sys.modules[name]
        for remembered in (kernel_cache.source_digest, kernel_cache._imported_modules, kernel_cache._source):
            remembered.cache_clear()


def edit(file, old, new):
    file.write_text(file.read_text().replace(old, new))


def test_a_change_in_a_callee_or_its_constants_compiles_the_caller_again(package):
    assert [run(), run()] == [(21, "compiled"), (21, "cached")]
    edit(package / "callee.py", "* x", "+ x")
    assert run() == (13, "compiled")
    edit(package / "constants.py", "2", "5")
    assert [run(), run()] == [(16, "compiled"), (16, "cached")]
    (package / "unrelated.py").write_text("RATE = 7\n")
    assert run() == (16, "cached")


def flip_a_byte(data):
    return data[: len(data) // 2] + bytes([data[len(data) // 2] ^ 1]) + data[len(data) // 2 + 1 :]


@pytest.mark.parametrize(
    "damage", [lambda _: b"", lambda data: data[:100], flip_a_byte], ids=["emptied", "truncated", "one wrong byte"]
)
def test_damaged_files_are_rebuilt(package, damage):
    run()
    for file in package.parent.rglob("*.nbc"):
        file.write_bytes(damage(file.read_bytes()))
    assert [run(), run()] == [(21, "compiled"), (21, "cached")]


def test_new_code_takes_the_place_of_the_old_which_is_never_used_again(package):
    run()
    old = {file: file.read_bytes() for file in package.parent.rglob("*.nbc")}
    edit(package / "constants.py", "2", "5")
    edit(package / "caller.py", "@kernel", "\n@kernel")
    run()
    assert set(package.parent.rglob("*.nbc")) == set(old)
    for file, data in old.items():
        file.write_bytes(data)
    assert run() == (51, "compiled")


def test_code_under_the_name_for_other_types_is_not_used(package):
    run(10)
    [whole] = package.parent.rglob("caller*.nbc")
    run(0.25)
    [fractional] = set(package.parent.rglob("caller*.nbc")) - {whole}
    fractional.write_bytes(whole.read_bytes())
    assert [run(0.25), run(0.25), run(10)] == [(1.5, "compiled"), (1.5, "cached"), (21, "cached")]


def test_a_full_disk_neither_stops_a_run_nor_leaves_files_behind(package, monkeypatch):
    def write_a_part(path, data):
        with path.open("wb") as file:
            file.write(data[:10])
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", write_a_part)
    assert [run(), run()] == [(21, "compiled"), (21, "compiled")]
    assert not [file for file in (package.parent / "cache").rglob("*") if file.is_file()]


def test_closures_with_different_values_do_not_share_code(package):
    def adding(amount):
        return kernel(lambda x: x + amount)

    assert [adding(1)(10), adding(2)(10)] == [11, 12]
