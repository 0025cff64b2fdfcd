"""A problem and its rules, prepared once for all the local searches of a search."""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from regionopt.constraints import Rules
from regionopt.epidemic.dynamics import Dynamics, Graph
from regionopt.epidemic.gradient import sensitivities
from regionopt.heuristics.local_search.clusters import Clusters
from regionopt.heuristics.local_search.connectivity import make_connected
from regionopt.heuristics.local_search.feedback import Feedback
from regionopt.heuristics.local_search.neighbourhoods import extra_links, main_partners, within_zones
from regionopt.heuristics.local_search.simulated import Simulated, simulate_changes
from regionopt.heuristics.local_search.solution import Solution
from regionopt.heuristics.local_search.sweep_state import ProblemArrays
from regionopt.heuristics.params import SearchParams
from regionopt.heuristics.penalties.cost_weights import CostWeights
from regionopt.heuristics.penalties.penalty_manager import PenaltyManager
from regionopt.heuristics.penalties.soft_constraints import SoftConstraints
from regionopt.heuristics.penalties.violations import measure_violations
from regionopt.model import Division, Evaluation, Objective, Problem
from regionopt.model.pieces import connected_pieces
from regionopt.support.arrays import Bools, Floats, Ints, common_refinement, renumber

# Kernels recognise a linked region or cluster by a positive sum of mobility, so no link has less than this.
_MIN_LINK_MOBILITY = 1e-200
# Keeps a share of the susceptible people defined where there are none.
_MIN_SUSCEPTIBLE = 1e-300
# This many constraint rows on pairs create deep local optima.
_MIN_ROWS_FOR_RUGGED = 20


class Pairs(NamedTuple):
    """Pairs of areas with trips between them, and the ``mobility`` of each over the horizon."""

    first: Ints
    second: Ints
    mobility: Floats

    def cut_by(self, labels: Ints | Bools) -> Bools:
        """Which pairs have different ``labels`` at their two ends."""
        return np.asarray(labels[self.first] != labels[self.second])


class ProblemData:
    """Read-only, so threads share it. Pairs and links that cross zones are left out, since no division opens them.

    Attributes:
        pairs: every pair once.
        pair_contagion: the contagion of each of ``pairs``.
        links: the mobility of every pair, as a symmetric matrix.
        link_graph: the same for kernels. Its links are those of ``arrays.dynamics.graph``.
        borders: which areas are adjacent, if regions must be contiguous.
        blocks: the smallest sets of areas that can move.
        isolated_blocks: the simulation with each block as a region of its own.
        limits_sizes: whether the regions' populations or their number are limited or priced.
        objective_weights: the weights under which a solution's cost is the objective's, up to a constant.
        arrays: what the kernels of a sweep read.
    """

    def __init__(
        self, problem: Problem, objective: Objective, rules: Rules, params: SearchParams | None = None
    ) -> None:
        self.problem = problem
        self.objective = objective
        self.rules = rules
        self.params = params or SearchParams()

        term_rows = objective.term_rows(problem.country)
        self.constraints = SoftConstraints.of(problem, rules, term_rows)
        self.limits_sizes = rules.limits_sizes(term_rows)
        self.objective_weights = CostWeights.of_objective(objective, term_rows, self.constraints)

        first, second, _ = problem.country.pairs
        in_one_zone = rules.zone[first] == rules.zone[second]
        self.pairs = Pairs(first[in_one_zone], second[in_one_zone], problem.pair_mobility[in_one_zone])
        self.pair_contagion = problem.pair_contagion[in_one_zone]

        self.links = within_zones(problem.link_mobility, rules.zone)
        self.links.data = np.maximum(self.links.data, _MIN_LINK_MOBILITY)
        contagion = Graph.of(within_zones(problem.link_contagion, rules.zone))
        # Kernels read both with one index, and check no bounds.
        assert np.array_equal(contagion.neighbours, self.links.indices)
        self.link_graph = contagion._replace(weights=self.links.data)
        self.borders = None if rules.adjacency is None else within_zones(rules.adjacency, rules.zone)
        self._extra_links = extra_links(rules, self.constraints.pair_entries, self.links)

        dynamics = problem.dynamics._replace(graph=contagion)
        self.blocks = Clusters.from_labels(renumber(rules.block))
        closed = Simulated.closed(dynamics, self.links.data)
        self.isolated_blocks = simulate_changes(dynamics, self.links.data, closed, self.blocks.of).simulated
        self.arrays = self._kernel_arrays(dynamics)

    def _kernel_arrays(self, dynamics: Dynamics) -> ProblemArrays:
        open_run = sensitivities(dynamics)
        susceptible = self.problem.state.susceptible
        caused_by_travel = open_run.infections - self.isolated_blocks.infections
        unsaturated_share = 1 - caused_by_travel / np.maximum(susceptible, _MIN_SUSCEPTIBLE)
        midway_susceptible_share = (susceptible - open_run.infections / 2) / dynamics.population
        borders = sparse.csr_array(self.links.shape) if self.borders is None else self.borders
        return ProblemArrays(
            dynamics=dynamics,
            link_mobility=self.link_graph.weights,
            borders=Graph.of(borders),
            extra_links=Graph.of(_MIN_LINK_MOBILITY * self._extra_links),
            strength=np.asarray(self.links.sum(axis=1), dtype=np.float64),
            unsaturated_share=unsaturated_share.clip(0, 1),
            feedback=Feedback.of(dynamics, open_run, midway_susceptible_share),
            constraints=self.constraints,
        )

    @property
    def area_count(self) -> int:
        """The number of areas."""
        return len(self.problem.country)

    @cached_property
    def is_rugged(self) -> bool:
        """Whether the constraints create deep local optima: size limits do, and so do many rows on pairs."""
        rows_on_pairs = np.unique(self.constraints.pair_entry_row)
        constraint_count = int(np.count_nonzero(~self.constraints.is_bonus[rows_on_pairs]))
        return self.limits_sizes or constraint_count >= _MIN_ROWS_FOR_RUGGED

    @cached_property
    def partners(self) -> sparse.csr_array:
        """The sparse graph over which regions grow and anneal: the borders, or else each area's strongest links."""
        if self.borders is not None:
            return self.borders
        return main_partners(self.links, self._extra_links)

    def partners_among(self, areas: Bools) -> tuple[Ints, Ints]:
        """The two ends of each link of ``partners`` among the marked ``areas``, in both directions."""
        origins = np.repeat(np.arange(self.area_count), np.diff(self.partners.indptr))
        destinations = self.partners.indices.astype(np.int64)
        inside = areas[origins] & areas[destinations]
        return origins[inside], destinations[inside]

    def penalty_manager(self) -> PenaltyManager:
        """The initial penalties."""
        return PenaltyManager.of(
            self.problem, self.constraints, self.objective_weights, self.arrays.strength, self.params.penalty
        )

    def solution(self, simulated: Simulated) -> Solution:
        """Sum up a simulated division, and measure it against the soft constraints."""
        mobility = float(simulated.mobility.sum())
        infections = float(simulated.infections.sum())
        violations, row_values = measure_violations(
            self.constraints, simulated.labels, self.arrays.dynamics.population, mobility, simulated.infections
        )
        feasible = not violations[~self.constraints.is_bonus].any()
        return Solution(simulated, mobility, infections, violations, row_values, feasible)

    def passes_predicates(self, solution: Solution) -> bool:
        """Whether the users' own predicates allow a solution."""
        if not self.rules.predicates:
            return True
        division = Division(self.problem.country, solution.labels)
        evaluation = Evaluation(self.problem, division, solution.mobility, solution.infections, self.objective)
        return all(allows(evaluation) for allows in self.rules.predicates)

    def meets_contiguity(self, labels: Ints) -> bool:
        """Whether every region is connected, or need not be."""
        if self.borders is None:
            return True
        piece_count = connected_pieces(self.borders, labels).max() + 1
        return bool(piece_count == np.count_nonzero(np.bincount(labels)))

    def repair(self, labels: Ints, rng: np.random.Generator) -> Ints:
        """A division near ``labels`` that meets the hard constraints: blocks, zones and contiguity."""
        if self.blocks.size < len(labels):
            # Each block goes where a random one of its areas is.
            representative = np.empty(self.blocks.size, np.int64)
            shuffled = rng.permutation(len(labels))
            representative[self.blocks.of[shuffled]] = shuffled
            labels = labels[representative[self.blocks.of]]
        if self.rules.zone.any():
            labels = common_refinement(labels, self.rules.zone)
        if self.borders is not None:
            labels = make_connected(self.borders, labels, self.blocks.of, rng)
        return labels
