import subprocess
import sys

import pytest

# In a new process, since this one has loaded whatever other tests use.
WATCHING = """
import regionopt as ro
from regionopt.solver.stages import Stages
from regionopt.support.numba_adapter import _Cache

load = _Cache.load_overload
run = Stages.run

def reporting_load(cache, *arguments):
    print(cache._function.__name__)
    return load(cache, *arguments)

def watched(stages, clock):
    _Cache.load_overload = reporting_load
    result = run(stages, clock)
    _Cache.load_overload = load
    return result

Stages.run = watched
problem = ro.Problem(ro.instances.demo(24))
"""
MANY_SOLVES = """
ro.solve(ro.Problem(ro.instances.demo(6)))
ro.solve(ro.Problem(ro.instances.demo(16)), constraints=[ro.Contiguous(), ro.MinMobility(share=0.9)])
ro.solve(problem, effort=3)
ro.solve(problem, constraints=[ro.ClosedAreas()], terms=[ro.BorderPrice(1e4)], effort=0.5)
for constraints in [
    [],
    [ro.Contiguous(), ro.MaxRegions(4), ro.MinMobility(share=0.5)],
    [ro.MaxPopulation(0.6 * problem.country.population.sum())],
    [ro.MaxTripLoss(0.6)],
    [ro.ClosedAreas(), ro.MaxRegions(1), ro.MaxBorder(500)],
]:
    ro.solve(problem, constraints=constraints, effort=0.5)
"""
# These imply families of rows that they do not name. The solves above would have loaded their kernels already.
IMPLIED_ROWS = """
ro.solve(problem, constraints=[ro.Row(closed=dict.fromkeys(problem.country.ids, 1), upper=2)], effort=0.5)
ro.solve(problem, constraints=[ro.MinRegions(3), ro.MinPopulation(0.2 * problem.country.population.sum())], effort=0.5)
"""


@pytest.mark.parametrize("solves", [MANY_SOLVES, IMPLIED_ROWS], ids=["many solves", "implied rows"])
def test_the_trial_runs_reach_every_kernel_of_a_solve(solves):
    """Any other would compile by itself, and on the clock."""
    done = subprocess.run([sys.executable, "-c", WATCHING + solves], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert done.stdout == ""
