"""Heavy libraries load when they are first needed, and every name is there all the same."""

import ast
import subprocess
import sys
from pathlib import Path

import pytest

import regionopt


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


def test_a_solve_for_json_loads_no_library_of_the_plugin_the_report_or_the_downloads():
    loaded = loaded_by("from regionopt.cli import main; assert main(['solve', '--json', '--effort', '0.01']) == 0")
    assert "numba" in loaded
    assert not loaded & {"pyomo", "matplotlib", "jinja2", "rich", "igraph", "pooch", "openpyxl", "scipy.optimize"}
    assert not loaded & {"regionopt.cases.reported", "regionopt.cases.cleaning", "regionopt.cases.estimation"}


@pytest.mark.parametrize("package", [regionopt, regionopt.instances])
def test_type_checkers_see_the_names_that_python_finds(package):
    """In a stub, only ``import x as x`` or ``__all__`` makes a name public."""
    stub = ast.parse(Path(package.__file__).with_suffix(".pyi").read_text("utf-8"))
    imported = [name for line in stub.body if isinstance(line, ast.ImportFrom) for name in line.names]
    listed = [name for line in stub.body if isinstance(line, ast.Assign) for name in ast.literal_eval(line.value)]
    assert {name.name for name in imported if name.asname == name.name} | set(listed) == set(package.__all__)
    assert all(hasattr(package, name) and name in dir(package) for name in package.__all__)
