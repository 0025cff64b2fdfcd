"""A problem and its rules, prepared once for all the local searches of a search."""

from __future__ import annotations

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from regionopt.constraints import Rules
from regionopt.epidemic.dynamics import Dynamics, Graph
from regionopt.epidemic.gradient import sensitivities
from regionopt.heuristics.local_search.clusters import Clusters
from regionopt.heuristics.local_search.feedback import Feedback
from regionopt.heuristics.local_search.land import LandMap
from regionopt.heuristics.local_search.local_growth import relative_response
from regionopt.heuristics.local_search.neighbourhoods import extra_links, main_partners, row_partners, within_zones
from regionopt.heuristics.local_search.simulated import Simulated, simulate_changes
from regionopt.heuristics.local_search.solution import Solution
from regionopt.heuristics.local_search.sweep_state import ProblemArrays
from regionopt.heuristics.params import SearchParams
from regionopt.heuristics.penalties.cost_weights import CostWeights
from regionopt.heuristics.penalties.initial_penalties import mobility_value
from regionopt.heuristics.penalties.penalty_manager import PenaltyManager
from regionopt.heuristics.penalties.soft_constraints import PER_INFECTION, SoftConstraints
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
# From this ``priced_share`` on, a price on the borders levels the local optima of a maximum number of regions.
_MIN_LEVELLING_SHARE = 0.05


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
        land: the map, if regions must be contiguous.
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
        self.land = LandMap.of(rules)
        self._extra_links = extra_links(
            rules, self.constraints.pair_entries, self.links, tracks_closed=rules.tracks_closed(term_rows)
        )

        dynamics = problem.dynamics._replace(graph=contagion)
        if not self.weighs_infections:
            # One step stands in for the horizon, which then affects neither the work nor the result.
            dynamics = dynamics._replace(steps=1)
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
        feedback = Feedback.of(dynamics, open_run, midway_susceptible_share)
        response = feedback.response * relative_response(dynamics, open_run, midway_susceptible_share)
        land = self.land or LandMap.without_borders(self.area_count)
        return ProblemArrays(
            dynamics=dynamics,
            link_mobility=self.link_graph.weights,
            land=land.graph(),
            closable=self.closable,
            extra_links=Graph.of(_MIN_LINK_MOBILITY * self._extra_links),
            strength=np.asarray(self.links.sum(axis=1), dtype=np.float64),
            unsaturated_share=unsaturated_share.clip(0, 1),
            feedback=feedback._replace(response=response),
            constraints=self.constraints,
        )

    @property
    def area_count(self) -> int:
        """The number of areas."""
        return len(self.problem.country)

    @cached_property
    def weighs_infections(self) -> bool:
        """Whether the objective, a row or a predicate reads the infections. If not, only one step is simulated."""
        constraints = self.constraints
        is_in_rows = constraints.rows[:, PER_INFECTION].any() or len(constraints.infection_entries.weights) > 0
        return bool(self.objective_weights.infection != 0 or is_in_rows or self.rules.predicates)

    @cached_property
    def closable(self) -> Bools:
        """The areas that may close as part of a cluster: under ``ClosedAreas``, those that are blocks by themselves."""
        return self.rules.closable & self.rules.closed_areas

    @cached_property
    def is_rugged(self) -> bool:
        """Whether the constraints create deep local optima: many rows on pairs do, and most size limits.

        A maximum number of regions alone makes them imitate a list of closed areas, in many ways. It does not if
        closed areas are allowed, or if the borders have a price that matters.
        """
        rows_on_pairs = np.unique(self.constraints.pair_entry_row)
        constraint_count = int(np.count_nonzero(~self.constraints.is_bonus[rows_on_pairs]))
        if constraint_count >= _MIN_ROWS_FOR_RUGGED:
            return True
        rules = self.rules
        if rules.has_min_regions or rules.min_population > 0 or rules.max_population < math.inf:
            return True
        return self.limits_sizes and not rules.closed_areas and self.priced_share < _MIN_LEVELLING_SHARE

    @cached_property
    def priced_share(self) -> float:
        """What the pairs in the objective's shared rows are worth, such as all borders, as a share of all mobility."""
        constraints = self.constraints
        is_priced = constraints.shared_rows() & constraints.is_uncapped
        # Each pair is listed at both of its ends.
        worth = np.abs(constraints.pair_entries.weights[is_priced[constraints.pair_entry_row]]).sum() / 2
        open_value = mobility_value(self.problem, self.objective_weights) * self.problem.open_mobility
        return float(worth / open_value) if open_value else 0.0

    @cached_property
    def partners(self) -> sparse.csr_array:
        """The sparse graph over which regions grow and anneal: the borders, or else each area's strongest links."""
        if self.land is not None:
            return self.land.borders
        return main_partners(self.links, self._extra_links + row_partners(self.constraints, self.rules.zone))

    def closed_areas(self, labels: Ints) -> Bools:
        """The areas that count as no region: under ``ClosedAreas`` those that are alone, and otherwise none."""
        if not self.rules.closed_areas:
            return np.zeros(len(labels), dtype=bool)
        return np.asarray(np.bincount(labels)[labels] == 1)

    def outline(self, labels: Ints) -> Ints:
        """``labels``, in which all ``closed_areas`` share that of the first of them."""
        is_closed = self.closed_areas(labels)
        if not is_closed.any():
            return labels
        return np.where(is_closed, labels[is_closed][0], labels)

    def outline_by_component(self, labels: Ints) -> Ints:
        """``labels``, in which the ``closed_areas`` that ``partners`` connect share that of the first of them."""
        is_closed = self.closed_areas(labels)
        if not is_closed.any():
            return labels
        components = connected_pieces(self.partners, self.outline(labels))
        _, first_areas = np.unique(components, return_index=True)
        return np.where(is_closed, labels[first_areas[components]], labels)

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
        """Whether every region is contiguous, or need not be."""
        return self.land is None or self.land.is_contiguous(labels)

    @property
    def may_stay_bridged(self) -> bool:
        """Whether ``enforce_hard_constraints`` may leave a region bridged. That takes islands, blocks and zones."""
        has_islands = self.land is not None and self.land.has_assumed_links
        return has_islands and self.blocks.size < self.area_count and bool(self.rules.zone.any())

    def enforce_hard_constraints(self, labels: Ints, rng: np.random.Generator) -> Ints:
        """A division near ``labels`` that meets the hard constraints: blocks, zones and contiguity."""
        if self.blocks.size < len(labels):
            # Each block goes where a random one of its areas is.
            representative = np.empty(self.blocks.size, np.int64)
            shuffled = rng.permutation(len(labels))
            representative[self.blocks.of[shuffled]] = shuffled
            labels = labels[representative[self.blocks.of]]
        if self.rules.zone.any():
            labels = common_refinement(labels, self.rules.zone)
        if self.land is not None:
            labels = self.land.make_contiguous(labels, self.blocks.of, rng)
        return labels
