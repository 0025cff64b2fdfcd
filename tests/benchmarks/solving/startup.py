"""The command from its start to its exit, in units of importing the libraries that it cannot do without."""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from tests.benchmarks.cases import data_folder
from tests.benchmarks.harness import print_table

UNIT = [sys.executable, "-c", "import numpy, pandas, scipy.sparse, numba"]
COMMAND = Path(sys.executable).with_name("regionopt")
SOLVE = [COMMAND, "solve", (data_folder() or Path()) / "netherlands", "--state", "2020-03-10", "--json"]
REPEATS = 5


def seconds(command, kernels):
    # An installed package has its bytecode, so the checkout gets it too.
    started, settings = time.perf_counter(), {"NUMBA_CACHE_DIR": kernels, "PYTHONDONTWRITEBYTECODE": ""}
    subprocess.run(command, env=os.environ | settings, check=True, capture_output=True)
    return time.perf_counter() - started


def ratios():
    with tempfile.TemporaryDirectory() as warm, tempfile.TemporaryDirectory() as cold:
        seconds(SOLVE, warm)  # This also fetches the data set, and writes Python's own bytecode.
        for name, command, kernels, repeats in [
            ("`--help`", [COMMAND, "--help"], warm, REPEATS),
            ("a warm `solve --json`", SOLVE, warm, REPEATS),
            ("the first solve, with compiling", SOLVE, cold, 1),
        ]:
            taken = statistics.median(seconds(command, kernels) for _ in range(repeats))
            unit = statistics.median(seconds(UNIT, warm) for _ in range(REPEATS))
            yield {"command": name, "seconds": f"{taken:.2f}", "over importing the libraries": f"{taken / unit:.2f}"}


if __name__ == "__main__":
    print_table(ratios())
