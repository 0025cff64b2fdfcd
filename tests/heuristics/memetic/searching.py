"""A search that ends as soon as it has reached a known optimum, since its incumbent can only stay there."""

from types import SimpleNamespace

from regionopt.support.clock import Clock


def search_until(search, budget, is_optimal):
    """Run ``search`` within ``budget``, until it has feasible labels for which ``is_optimal`` holds."""

    def allows(progress):
        is_done = progress.feasible and is_optimal(search.population.best.solution.labels)
        return not is_done and budget.allows(progress)

    search.begin([], budget, Clock())
    search.evolve(SimpleNamespace(allows=allows, in_flight=budget.in_flight), Clock())
