"""A problem and its rules, prepared once for all the local searches of a search."""

from __future__ import annotations

from functools import cached_property

import numpy as np
from scipy import sparse

from regionopt.constraints import Rules
from regionopt.epidemic.dynamics import Graph
from regionopt.epidemic.gradient import sensitivities
from regionopt.heuristics.local_search.clusters import Clusters
from regionopt.heuristics.local_search.connectivity import make_connected, pieces_of
from regionopt.heuristics.local_search.feedback import feedback_of
from regionopt.heuristics.local_search.solution import Simulated, Solution, in_order, simulate_from
from regionopt.heuristics.local_search.sweep_state import ProblemArrays
from regionopt.heuristics.params import SearchParams
from regionopt.heuristics.penalties.penalty_manager import PenaltyManager
from regionopt.heuristics.penalties.soft_constraints import CostWeights, SoftConstraints, measure
from regionopt.model import Division, Evaluation, Objective, Problem
from regionopt.support.arrays import Bools, Ints, common_refinement, renumber

_TOKEN_TRIPS = 1e-200


class ProblemData:
    """Read-only, so threads share it."""

    def __init__(
        self, problem: Problem, objective: Objective, rules: Rules, params: SearchParams | None = None
    ) -> None:
        self.problem, self.objective, self.rules, self.params = problem, objective, rules, params or SearchParams()
        moves = self.params.local_search.moves
        self.constraints = SoftConstraints.of(problem, objective, rules)
        self._binding = ~self.constraints.bonus
        self.borders = None if rules.adjacency is None else _inside(rules.adjacency, rules.zone)
        self.links = _inside(problem.country.links, rules.zone)
        inside = rules.zone[problem.country.pairs[0]] == rules.zone[problem.country.pairs[1]]
        self.pairs = tuple(array[inside] for array in problem.country.pairs)
        dynamics = problem.dynamics._replace(graph=Graph.of(self.links))
        whole = sensitivities(dynamics)
        self.blocks = Clusters.from_labels(renumber(rules.block))
        self.blocks_alone = simulate_from(dynamics, Simulated.closed(dynamics), self.blocks.of)[0]
        spared = 1 - (whole.infections - self.blocks_alone.infections) / np.maximum(problem.state.susceptible, 1e-300)
        nothing = sparse.csr_array(self.links.shape)
        self.arrays = ProblemArrays(
            dynamics,
            Graph.of(nothing if self.borders is None else self.borders),
            Graph.of(_TOKEN_TRIPS * _inside(self._candidates(), rules.zone).astype(bool)),
            np.asarray(self.links.sum(axis=1), dtype=np.float64),
            spared.clip(0, 1),
            feedback_of(
                dynamics, whole, (problem.state.susceptible - whole.infections / 2) / dynamics.population, moves
            ),
            self.constraints,
            float(problem.horizon),
            moves,
        )
        self.true_weights = CostWeights.true(objective, objective.term_rows(problem.country), self.constraints)

    @cached_property
    def rugged(self) -> bool:
        """Whether the constraints leave deep local optima: limits on sizes or counts do, and many rows on pairs."""
        soft = self.constraints
        return soft.shape_regions or int((~soft.bonus[np.unique(soft.term_row)]).sum()) >= self.params.penalty.many_rows

    def penalty_manager(self) -> PenaltyManager:
        """With a first guess at each penalty."""
        strength, params = self.arrays.strength, self.params.penalty
        return PenaltyManager.first_guess(self.problem, self.constraints, self.true_weights, strength, params)

    def solution(self, simulated: Simulated) -> Solution:
        """Add up a simulated division, and measure it against the constraints."""
        mobility = self.arrays.horizon * float(simulated.trips.sum())
        population, infections = self.arrays.dynamics.population, simulated.infections
        violations, values = measure(self.constraints, simulated.labels, population, mobility, infections)
        feasible = not violations[self._binding].any()
        return Solution(simulated, mobility, float(infections.sum()), violations, values, feasible)

    def evaluation(self, solution: Solution) -> Evaluation:
        """A solution as users' predicates take it."""
        division = Division(self.problem.country, solution.labels)
        return Evaluation(self.problem, division, solution.mobility, solution.infections, self.objective)

    def approves(self, solution: Solution) -> bool:
        """Whether the users' own predicates allow a solution."""
        if not self.rules.predicates:
            return True
        evaluation = self.evaluation(solution)
        return all(allows(evaluation) for allows in self.rules.predicates)

    def connected(self, labels: Ints) -> bool:
        """Whether the regions are as connected as they must be."""
        return self.borders is None or pieces_of(self.arrays.borders, labels).max() == in_order(labels).max()

    def conform(self, labels: Ints, rng: np.random.Generator) -> Ints:
        """A division near ``labels`` that keeps to the blocks, the zones and contiguity."""
        if self.blocks.size < len(labels):
            representative = np.empty(self.blocks.size, np.int64)
            order = rng.permutation(len(labels))
            representative[self.blocks.of[order]] = order
            labels = labels[representative[self.blocks.of]]
        if self.rules.zone.any():
            labels = common_refinement(labels, self.rules.zone)
        if self.borders is not None:
            labels = make_connected(self.arrays.borders, labels, self.blocks.of, rng)
        return labels

    @cached_property
    def partners(self) -> Graph:
        """Whose regions an area is offered in annealing: those that it borders, or else its main trading partners'."""
        if self.borders is not None:
            return self.arrays.borders
        links = self.links.tocoo()
        order = np.lexsort((-links.data, links.row))
        main = order[np.arange(links.nnz) - self.links.indptr[links.row[order]] < self.params.annealing.partners]
        partners = sparse.csr_array((links.data[main], (links.row[main], links.col[main])), links.shape)
        partners = partners + _inside(self._candidates(), self.rules.zone)
        return Graph.of(sparse.csr_array(partners + partners.T))

    def partners_among(self, areas: Bools) -> Ints:
        """Two rows with the ends of each link of ``partners`` among the marked ``areas``, both ways."""
        starts, neighbours, _ = self.partners
        ends = np.array([np.repeat(np.arange(len(areas)), np.diff(starts)), neighbours])
        return np.asarray(ends[:, areas[ends[0]] & areas[ends[1]]])

    def _candidates(self) -> sparse.csr_array:
        rules, size = self.rules, len(self.problem.country)
        starts, partners, _ = self.constraints.terms
        candidates = sparse.csr_array((np.ones(len(partners)), partners.copy(), starts.copy()), shape=(size, size))
        if rules.adjacency is not None:
            candidates = candidates + rules.adjacency
        elif rules.min_population > 0 or rules.max_regions < size:
            order = np.lexsort((np.random.default_rng(0).random(size), rules.zone))
            for shift in range(1, self.params.local_search.random_candidates + 1):
                ring = sparse.csr_array((np.ones(size), (order, np.roll(order, shift))), shape=(size, size))
                candidates = candidates + ring + ring.T
        return sparse.csr_array(candidates.astype(bool) > self.links.astype(bool))


def _inside(matrix: sparse.csr_array, zone: Ints) -> sparse.csr_array:
    entries = matrix.tocoo()
    keep = zone[entries.row] == zone[entries.col]
    return sparse.csr_array((entries.data[keep], (entries.row[keep], entries.col[keep])), shape=matrix.shape)
