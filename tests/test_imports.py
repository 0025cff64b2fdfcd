"""Heavy libraries load when they are first needed, and every name is there all the same."""

import subprocess
import sys

import pytest


def loaded_by(code):
    """The packages that a new process holds after ``code``."""
    script = f"import atexit, sys\natexit.register(lambda: print(*sys.modules))\n{code}"
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return set(done.stdout.splitlines()[-1].split())


@pytest.mark.parametrize("code", ["import regionopt", "from regionopt.cli import main; main(['--help'])"])
def test_the_package_and_its_help_load_no_library(code):
    loaded = loaded_by(code)
    assert "regionopt" in loaded
    assert not loaded & {"numpy", "pandas", "scipy", "numba", "pyomo", "matplotlib", "rich"}


@pytest.mark.parametrize("imports", ["regionopt, pyomo.environ", "pyomo.environ, regionopt"])
def test_pyomo_knows_the_solver_in_either_order_of_imports(imports):
    loaded_by(
        f"import {imports}\n"
        "solver = pyomo.environ.SolverFactory('regionopt', options={'seed': 3})\n"
        "assert isinstance(solver, regionopt.RegionoptSolver) and solver.options.seed == 3"
    )
