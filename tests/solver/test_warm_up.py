import subprocess
import sys

# In a new process, since this one has loaded whatever other tests use.
SCRIPT = """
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
ro.solve(ro.Problem(ro.instances.demo(6)))
problem = ro.Problem(ro.instances.demo(16))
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


def test_the_trial_runs_reach_every_kernel_of_a_solve():
    """Any other would compile by itself, and on the clock."""
    done = subprocess.run([sys.executable, "-c", SCRIPT], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert done.stdout == ""
