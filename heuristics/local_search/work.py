"""Counting work instead of time, so that a seed gives the same answer on a slow machine as on a fast one."""

from regionopt.epidemic.dynamics import Dynamics


class Work:
    """``done`` counts plain simulations: whole-country runs in NumPy and SciPy.

    The weights are nanoseconds on one machine. Only their ratios matter.
    """

    def __init__(self, dynamics: Dynamics) -> None:
        self._areas, self._links, self._steps = len(dynamics.population), len(dynamics.graph.weights), dynamics.steps
        self._plain = self._steps * (18_000 + 10 * self._areas + 1.0 * self._links)
        self.done = 0.0

    def add_simulation(self, areas: int, links: int) -> None:
        """A forward and backward run of some regions."""
        self._add(40_000 + 2 * self._links + self._steps * (self._areas + 12 * areas + links))

    def add_sweep(self, linear: int, frozen: int) -> None:
        """Linear and frozen-inflow estimates over so many links."""
        self._add(100_000 + 50 * self._areas + linear * (5 + self._steps / 3) + 2 * self._steps * frozen)

    def add_pass(self, areas: int) -> None:
        """One plain pass over all links."""
        self._add(60_000 + 50 * self._areas + 5 * self._links * areas / self._areas)

    def add_annealing(self, pairs: int, links: int) -> None:
        """One temperature: a linearisation over so many pairs, and Metropolis steps over so many links."""
        self._add(400_000 + pairs * (20 + self._steps / 2) + 1.5 * links)

    def add_recombination(self, entries: float) -> None:
        """A MILP that went over so many matrix entries."""
        self._add(5_000_000 + 200 * entries)

    def _add(self, nanoseconds: float) -> None:
        self.done += nanoseconds / self._plain
