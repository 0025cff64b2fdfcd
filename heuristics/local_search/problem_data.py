"""A problem and its rules, prepared once for all the descents of a search."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from regionopt.constraints import Rules
from regionopt.constraints.contiguity import connected_pieces
from regionopt.epidemic.dynamics import Graph
from regionopt.epidemic.gradient import sensitivities
from regionopt.heuristics.local_search.clusters import Units
from regionopt.heuristics.local_search.connectivity import make_connected
from regionopt.heuristics.local_search.feedback import Echo
from regionopt.heuristics.local_search.solution import Position, Simulated, simulate_from
from regionopt.heuristics.local_search.terrain import Terrain
from regionopt.heuristics.penalties.soft_constraints import BONUS, Conditions, Prices, measure
from regionopt.model import Division, Evaluation, Objective, Problem
from regionopt.support.arrays import Ints, common_refinement, renumber

_HINT = 1e-200
_RANDOM_HINTS = 3


class Landscape:
    """Read-only, so threads share it."""

    def __init__(self, problem: Problem, objective: Objective, rules: Rules) -> None:
        self.problem, self.objective, self.rules = problem, objective, rules
        self.conditions = Conditions.of(problem, rules)
        self.borders = None if rules.adjacency is None else _inside(rules.adjacency, rules.zone)
        self.links = _inside(problem.country.links, rules.zone)
        inside = rules.zone[problem.country.pairs[0]] == rules.zone[problem.country.pairs[1]]
        self.pairs = tuple(array[inside] for array in problem.country.pairs)
        dynamics = problem.dynamics._replace(graph=Graph.of(self.links))
        whole = sensitivities(dynamics)
        self.blocks = Units.from_labels(renumber(rules.block))
        self.blocks_alone = simulate_from(dynamics, Simulated.blank(dynamics), self.blocks.of)[0]
        spared = 1 - (whole.infections - self.blocks_alone.infections) / np.maximum(problem.state.susceptible, 1e-300)
        nothing = sparse.csr_array(self.links.shape)
        self.terrain = Terrain(
            dynamics,
            Graph.of(nothing if self.borders is None else self.borders),
            Graph.of(_HINT * _inside(self._hints(), rules.zone).astype(bool)),
            np.asarray(self.links.sum(axis=1), dtype=np.float64),
            spared.clip(0, 1),
            Echo.of(dynamics, whole, (problem.state.susceptible - whole.infections / 2) / dynamics.population),
            float(problem.horizon),
        )
        fines = np.zeros(BONUS + len(self.conditions.rows) - 2)
        fines[BONUS] = 1.0
        self.true_prices = Prices(objective.mobility_weight, objective.gamma, fines)

    def position(self, simulated: Simulated) -> Position:
        """Add up a simulated division, and measure it against the conditions."""
        mobility = self.terrain.horizon * float(simulated.trips.sum())
        infections = float(simulated.infections.sum())
        population = self.terrain.dynamics.population
        excess, values = measure(self.conditions, simulated.labels, population, mobility, infections)
        return Position(simulated, mobility, infections, excess, values)

    def evaluation(self, position: Position) -> Evaluation:
        """A position as users' predicates take it."""
        division = Division(self.problem.country, position.labels)
        return Evaluation(self.problem, division, position.mobility, position.infections, self.objective)

    def approves(self, position: Position) -> bool:
        """Whether the users' own predicates allow a position."""
        if not self.rules.predicates:
            return True
        evaluation = self.evaluation(position)
        return all(allows(evaluation) for allows in self.rules.predicates)

    def connected(self, labels: Ints) -> bool:
        """Whether the regions are as connected as they must be."""
        return self.borders is None or connected_pieces(self.borders, labels).max() + 1 == len(np.unique(labels))

    def conform(self, labels: Ints, rng: np.random.Generator) -> Ints:
        """A division near ``labels`` that keeps to the blocks, the zones and contiguity."""
        if self.blocks.size < len(labels):
            spokesman = np.empty(self.blocks.size, np.int64)
            order = rng.permutation(len(labels))
            spokesman[self.blocks.of[order]] = order
            labels = labels[spokesman[self.blocks.of]]
        if self.rules.zone.any():
            labels = common_refinement(labels, self.rules.zone)
        if self.borders is not None:
            labels = make_connected(self.borders, labels, self.blocks.of, rng)
        return labels

    def _hints(self) -> sparse.csr_array:
        rules, size = self.rules, len(self.problem.country)
        starts, partners, _ = self.conditions.terms
        hints = sparse.csr_array((np.ones(len(partners)), partners.copy(), starts.copy()), shape=(size, size))
        if rules.adjacency is not None:
            hints = hints + rules.adjacency
        elif rules.min_population > 0 or rules.max_regions < size:
            order = np.lexsort((np.random.default_rng(0).random(size), rules.zone))
            for shift in range(1, _RANDOM_HINTS + 1):
                ring = sparse.csr_array((np.ones(size), (order, np.roll(order, shift))), shape=(size, size))
                hints = hints + ring + ring.T
        return sparse.csr_array(hints.astype(bool) > self.links.astype(bool))


def _inside(matrix: sparse.csr_array, zone: Ints) -> sparse.csr_array:
    entries = matrix.tocoo()
    keep = zone[entries.row] == zone[entries.col]
    return sparse.csr_array((entries.data[keep], (entries.row[keep], entries.col[keep])), shape=matrix.shape)
