import subprocess
import sys

# In a new process, since this one has loaded whatever other tests use.
SCRIPT = """
import regionopt as ro
from regionopt.solver.warm_up import warm_up
from regionopt.support.kernel_cache import KernelCache

warm_up(exact=True, bound=False)
warm_up(exact=False, bound=True)
load = KernelCache.load_overload
KernelCache.load_overload = lambda cache, *arguments: print(cache._name, arguments[0]) or load(cache, *arguments)
for areas, constraints in [(8, []), (30, []), (30, [ro.Contiguous(), ro.MaxRegions(4), ro.MinMobility(share=0.5)])]:
    ro.solve(ro.Problem(ro.instances.demo(areas)), constraints=constraints, effort=0.5)
"""


def test_the_trial_runs_reach_every_kernel_of_a_solve():
    """Any other would compile by itself, and on the clock."""
    done = subprocess.run([sys.executable, "-c", SCRIPT], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert done.stdout == ""
