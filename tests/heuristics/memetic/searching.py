"""A search that ends soon after it has reached a known optimum, since its incumbent can only stay there."""

from itertools import count
from types import SimpleNamespace

from regionopt.support.clock import Clock

# The first members are mostly optimal already, and without children no test would see an operator's result.
MIN_CHILDREN = 2


def search_until(search, budget, is_optimal):
    """Run ``search`` within ``budget``, until it has bred and has feasible labels for which ``is_optimal`` holds."""
    children = count()

    def allows(progress):
        has_bred = next(children) >= MIN_CHILDREN
        is_done = has_bred and progress.feasible and is_optimal(search.population.best.solution.labels)
        return not is_done and budget.allows(progress)

    search.begin([], budget, Clock())
    search.evolve(SimpleNamespace(allows=allows, in_flight=budget.in_flight), Clock())
