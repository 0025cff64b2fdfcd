"""Running out of memory is one line and its own exit status, in whichever form it is reported."""

import errno
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from regionopt.cli import main
from regionopt.support import memory
from regionopt.support.errors import InputError, require_library

# More than any address space holds.
IMPOSSIBLE_BYTES = 2**60


def allocate():
    np.empty(IMPOSSIBLE_BYTES, np.uint8)


def allocate_in_a_thread():
    with ThreadPoolExecutor(1) as pool:
        pool.submit(allocate).result()


def fail_with(error):
    def fail(*_):
        raise error

    return fail


def load_a_library_as_llvmlite_does():
    try:
        raise OSError("libllvmlite.so: failed to map segment from shared object")
    except OSError:
        raise OSError("Could not find/load shared object file.\nCheck the permissions.") from None


@pytest.fixture
def run_failing(monkeypatch, capsys):
    """Runs a command whose work is the given function. Returns the exit status and the lines on standard error."""

    def run(work):
        monkeypatch.setattr("regionopt.cli.commands.solve.run", lambda _: work())
        status = main(["solve"])
        return status, capsys.readouterr().err.splitlines()

    return run


@pytest.mark.parametrize(
    "work",
    [
        allocate,
        allocate_in_a_thread,
        load_a_library_as_llvmlite_does,
        fail_with(OSError(errno.ENOMEM, "no room")),
        fail_with(RuntimeError("can't start new thread")),
        fail_with(ImportError("libopenblas.so: failed to map segment from shared object\n\nAdvice.")),
    ],
)
def test_it_is_one_line_and_status_4(run_failing, work):
    status, (line,) = run_failing(work)
    assert status == 4
    assert line.startswith("error: out of memory")


def test_an_optional_library_that_does_not_fit_is_not_called_missing(run_failing, monkeypatch):
    monkeypatch.setattr("regionopt.support.errors.import_module", fail_with(ImportError("failed to map segment")))
    status, (line,) = run_failing(lambda: require_library("pyarrow", "Parquet", "parquet"))
    assert status == 4
    assert "pip install" not in line


@pytest.mark.parametrize("error", [InputError("no area 'out of memory'"), OSError(errno.ENOENT, "no", "out of memory")])
def test_a_users_text_does_not_count(run_failing, error):
    assert run_failing(fail_with(error))[0] == 2


def test_an_unexplained_error_counts_only_while_memory_is_exhausted(run_failing, monkeypatch):
    work = fail_with(SystemError("error return without exception set"))
    with pytest.raises(SystemError):
        run_failing(work)
    monkeypatch.setattr(memory, "_PROBE_BYTES", IMPOSSIBLE_BYTES)
    assert run_failing(work)[0] == 4


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces a limit on the address space")
def test_a_process_that_cannot_load_its_libraries_ends_with_one_line():
    script = (
        "import resource, runpy; resource.setrlimit(resource.RLIMIT_AS, (2**25, 2**25)); "
        "runpy.run_module('regionopt', run_name='__main__')"
    )
    ended = subprocess.run([sys.executable, "-c", script, "solve"], capture_output=True, text=True, check=False)
    (line,) = ended.stderr.splitlines()
    assert ended.returncode == 4
    assert line.startswith("error: out of memory")
