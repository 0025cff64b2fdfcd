"""Counting work instead of time, so that a seed gives the same answer on a slow machine as on a fast one."""

from regionopt.epidemic.dynamics import Dynamics

# A linear model of the time of each operation, in nanoseconds on one machine. Only the ratios matter.
# The unit of work, a simulation of the whole country in NumPy and SciPy:
_UNIT_PER_STEP = 18_000
_UNIT_PER_AREA_STEP = 10
_UNIT_PER_LINK_STEP = 1.0
# It has at least this many steps. Most of a search's time does not shrink with the horizon, so its budget must not.
_UNIT_MIN_STEPS = 30
# A compiled forward and backward run of some regions:
_SIMULATION_CALL = 40_000
_SIMULATION_PER_COUNTRY_LINK = 2
_SIMULATION_PER_COUNTRY_AREA_STEP = 1
_SIMULATION_PER_AREA_STEP = 12
_SIMULATION_PER_LINK_STEP = 1
# A sweep:
_SWEEP_CALL = 100_000
_SWEEP_PER_COUNTRY_AREA = 50
_LINEAR_PER_LINK = 5
_LINEAR_PER_LINK_STEP = 1 / 3
_FROZEN_PER_LINK_STEP = 2
# A round of cluster growth:
_GROWTH_CALL = 60_000
_GROWTH_PER_COUNTRY_AREA = 50
_GROWTH_PER_LINK = 5
# One temperature of annealing:
_TEMPERATURE_CALL = 400_000
_GRADIENT_PER_PAIR = 20
_GRADIENT_PER_PAIR_STEP = 0.5
_METROPOLIS_PER_LINK = 1.5
# The recombining MILP:
_RECOMBINATION_CALL = 5_000_000
_RECOMBINATION_PER_ENTRY = 200


class WorkCounter:
    """A counter of the work of one local search.

    Attributes:
        done: the work so far, in simulations of the whole country.
    """

    def __init__(self, dynamics: Dynamics) -> None:
        self._areas = len(dynamics.population)
        self._links = len(dynamics.graph.weights)
        self._steps = dynamics.steps
        per_step = _UNIT_PER_STEP + _UNIT_PER_AREA_STEP * self._areas + _UNIT_PER_LINK_STEP * self._links
        self._unit = max(self._steps, _UNIT_MIN_STEPS) * per_step
        self.done = 0.0

    def add_simulation(self, areas: int, links: int) -> None:
        """Count a forward and backward run of regions with this many ``areas`` and ``links``."""
        per_step = (
            _SIMULATION_PER_COUNTRY_AREA_STEP * self._areas
            + _SIMULATION_PER_AREA_STEP * areas
            + _SIMULATION_PER_LINK_STEP * links
        )
        self._add(_SIMULATION_CALL + _SIMULATION_PER_COUNTRY_LINK * self._links + self._steps * per_step)

    def add_sweep(self, linear_links: int, frozen_links: int) -> None:
        """Count a sweep whose linear and frozen-inflow estimates covered this many links."""
        linear = linear_links * (_LINEAR_PER_LINK + _LINEAR_PER_LINK_STEP * self._steps)
        frozen = frozen_links * _FROZEN_PER_LINK_STEP * self._steps
        self._add(_SWEEP_CALL + _SWEEP_PER_COUNTRY_AREA * self._areas + linear + frozen)

    def add_growth(self, active_areas: int) -> None:
        """Count a round of cluster growth among this many areas."""
        scanning = _GROWTH_PER_LINK * self._links * active_areas / self._areas
        self._add(_GROWTH_CALL + _GROWTH_PER_COUNTRY_AREA * self._areas + scanning)

    def add_temperature(self, pairs: int, links: int) -> None:
        """Count a gradient over this many ``pairs``, and Metropolis steps over this many ``links``."""
        gradient = pairs * (_GRADIENT_PER_PAIR + _GRADIENT_PER_PAIR_STEP * self._steps)
        self._add(_TEMPERATURE_CALL + gradient + _METROPOLIS_PER_LINK * links)

    def add_recombination(self, entries: float) -> None:
        """Count a MILP that processed this many matrix entries."""
        self._add(_RECOMBINATION_CALL + _RECOMBINATION_PER_ENTRY * entries)

    def _add(self, nanoseconds: float) -> None:
        self.done += nanoseconds / self._unit
