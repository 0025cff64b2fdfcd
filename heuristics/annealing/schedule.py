"""The cooling schedule of one run: its temperatures, the steps at each, and the scale of its penalties on sizes."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from regionopt.heuristics.annealing.balance import BalancePenalties, PenaltyUpdate
from regionopt.heuristics.annealing.metropolis import Steps, StepSummary
from regionopt.heuristics.annealing.subproblem import Subproblem
from regionopt.heuristics.local_search.local_search import LocalSearch
from regionopt.heuristics.penalties.constraint_state import label_count
from regionopt.heuristics.penalties.penalty_manager import PROHIBITIVE_FACTOR
from regionopt.heuristics.penalties.soft_constraints import TOO_LARGE, TOO_SMALL, SizeLimits
from regionopt.support.arrays import Ints

# The initial and the minimum penalty on populations, in units of temperature per population of a mean cluster.
_INITIAL_PENALTY = 0.6
_MIN_PENALTY = 0.01
# A ceiling on them keeps the chain moving where the limits can seldom be met. It starts log-uniformly in this range.
_INITIAL_CEILINGS = (0.6, 2.0)
# After each temperature it is multiplied by this factor to the power of the run's progress if no state met the limits.
# Otherwise it is divided by that, down to its initial value.
_CEILING_INCREASE = 1.6
# The ratio of the two factors by which a penalty changes after a pass, as a natural logarithm.
_UPDATE_RATE = 0.2
# A limit is violated after this share of the passes at the first temperature. At the last, the shares of all regions
# add up to the second number, so that all limits often hold at once.
_INITIAL_VIOLATED_SHARE = 0.42
_FINAL_VIOLATED_REGIONS = 0.4
# The logarithm of the share follows this power of the run's progress, so the limits stay loose for most of it.
_TIGHTENING_EXPONENT = 3
# The offset of a violation is this share of the limit, or the population of a mean cluster if that is less.
_OFFSET_SHARE = 0.07

# A temperature has ``proposals_per_cluster`` steps for each cluster. So that they outweigh the simulation after them, a
# small graph counts as having more clusters: enough for one step of each to take this work, in links.
_MIN_WORK_PER_ROUND = 25_000
# The work of a step beside the links of its cluster.
_STEP_OVERHEAD = 25
# Short borders need few steps, so at most this many clusters count for each proposal that is current at the start.
_MAX_CLUSTERS_PER_PROPOSAL = 10
# A temperature ends when this share of its steps have been accepted, since a hot chain mixes quickly.
_MAX_ACCEPTED_SHARE = 0.1


class TemperatureLevel(NamedTuple):
    """A ``temperature``, and the run's ``progress`` at it, from 0 to 1."""

    temperature: float
    progress: float


class Schedule:
    """Geometric cooling of ``part``, whose areas start with ``labels``.

    The unit of temperature is the mobility of a mean cluster.
    """

    def __init__(self, search: LocalSearch, part: Subproblem, labels: Ints) -> None:
        data = search.data
        self._params = data.params.annealing
        self._rng = search.rng
        self._part = part
        self._labels = labels
        cluster_mobility = part.links.weights.sum() / part.movable_count
        if cluster_mobility == 0:
            cluster_mobility = data.problem.open_mobility / data.area_count
        self._temperature_unit = float(search.manager.mobility_value * cluster_mobility)
        cluster_population = data.arrays.dynamics.population[part.movable].sum() / part.movable_count
        # The penalties must outweigh a price on the borders too.
        self._penalty_unit = float((1 + data.priced_share) * self._temperature_unit / cluster_population)
        self._offset = float(min(cluster_population, _OFFSET_SHARE * _lowest_limit(data.constraints.sizes)))
        self._min_ceiling = math.exp(self._rng.uniform(*np.log(_INITIAL_CEILINGS)))
        self._ceiling = self._min_ceiling
        region_count = len(np.unique(labels[part.movable]))
        self._final_violated_share = min(_INITIAL_VIOLATED_SHARE, _FINAL_VIOLATED_REGIONS / region_count)

    def levels(self, initial: float, final: float) -> Iterator[TemperatureLevel]:
        """From the temperature ``initial`` to ``final``. A run that would start below ``final`` has only that one."""
        initial = max(initial, final)
        count = 1 + math.ceil(self._params.temperatures_per_decade * math.log10(initial / final))
        temperatures = np.geomspace(initial, final, count)
        progress = np.arange(1, count + 1) / count
        return map(TemperatureLevel, temperatures.tolist(), progress.tolist())

    def initial_balance(self) -> BalancePenalties:
        """The first penalties on sizes. The number of regions must stay in range, or some would vanish for good."""
        shape = (label_count(len(self._labels)), len((TOO_SMALL, TOO_LARGE)))
        per_person = np.full(shape, _INITIAL_PENALTY * self._penalty_unit)
        per_person[self._labels[~self._part.movable]] = 0.0
        return BalancePenalties(
            per_person=per_person,
            offset=self._offset,
            per_region=float(PROHIBITIVE_FACTOR * self._temperature_unit),
            label_limit=np.array([self._labels.max() + 1]),
        )

    def steps(self, level: TemperatureLevel, current_count: int) -> Steps:
        """The steps at a ``level``, for a chain with this many current proposals.

        Exponential thresholds are equivalent to the Metropolis criterion.
        """
        part = self._part
        work_per_step = _STEP_OVERHEAD + len(part.links.neighbours) / part.movable_count
        counted_clusters = max(part.movable_count, _MIN_WORK_PER_ROUND / work_per_step)
        counted_clusters = min(counted_clusters, _MAX_CLUSTERS_PER_PROPOSAL * current_count)
        count = int(self._params.proposals_per_cluster * counted_clusters)
        tightening = level.progress**_TIGHTENING_EXPONENT
        violated_share = _INITIAL_VIOLATED_SHARE ** (1 - tightening) * self._final_violated_share**tightening
        # The two factors cancel when the limit is violated after the intended share of the passes.
        penalty_update = PenaltyUpdate(
            increase=math.exp(_UPDATE_RATE * (1 - violated_share)),
            decrease=math.exp(-_UPDATE_RATE * violated_share),
            lowest=_MIN_PENALTY * self._penalty_unit,
            highest=self._ceiling * self._penalty_unit,
        )
        return Steps(
            picks=self._rng.random(count),
            thresholds=self._rng.exponential(level.temperature * self._temperature_unit, count),
            max_moves=math.ceil(_MAX_ACCEPTED_SHARE * count),
            penalty_update=penalty_update,
        )

    def adapt(self, level: TemperatureLevel, summary: StepSummary) -> None:
        """Move the ceiling of the penalties after a temperature."""
        factor = _CEILING_INCREASE**level.progress
        if summary.is_balanced or summary.best_gain > -math.inf:
            self._ceiling = max(self._min_ceiling, self._ceiling / factor)
        else:
            self._ceiling *= factor


def _lowest_limit(sizes: SizeLimits) -> float:
    """The minimum population if there is one, or else the maximum."""
    return sizes.min_population or sizes.max_population
