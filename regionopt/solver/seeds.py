"""The stages that give the search its first divisions: sub-regions, the MILP, and trials of a user's predicates."""

from dataclasses import dataclass
from heapq import nsmallest

from regionopt.formulations.milp.surrogate import solve_surrogate
from regionopt.heuristics.memetic.predicate_seeds import predicate_seeds
from regionopt.heuristics.subregions.coarsening import subregions_for
from regionopt.model import Division
from regionopt.solver.params import MAX_SUBREGIONS, SolveParams
from regionopt.solver.state import SolveState
from regionopt.support.clock import Clock

# The share of the time that a limit leaves, for the MILP and again for a predicate's seeds.
_SEEDING_SHARE = 0.2
# Below this effort, a search that was given starts skips the MILP.
_MIN_MILP_EFFORT = 0.5
# With fewer sub-regions to a zone the MILP would have nothing to decide.
_SUBREGIONS_PER_ZONE = 2
# The maximum number of seeds among the divisions that pass the user's predicates.
_PREDICATE_SEEDS = 3


@dataclass(frozen=True)
class Seeding:
    """Finds the divisions that the search starts from. ``subregions`` are the user's, if any."""

    state: SolveState
    params: SolveParams
    seed: int
    subregions: Division | None

    def seeds(self, starts: list[Division], effort: float, clock: Clock) -> list[Division]:
        """The user's ``starts``, the divisions of these stages, and the incumbent, each once."""
        seeds = list(starts)
        milp_pays = not starts or self.subregions is not None or effort >= _MIN_MILP_EFFORT
        if self.params.milp_rounds and milp_pays and not clock.expired:
            seeds += self._milp_seeds(clock)
        if self.state.rules.predicates and not clock.expired:
            seeds += self._predicate_seeds(clock.portion(_SEEDING_SHARE))
        if self.state.incumbent:
            seeds.append(self.state.incumbent.division)
        return list(dict.fromkeys(seeds))

    def _milp_seeds(self, clock: Clock) -> list[Division]:
        state = self.state
        subregions = self._subregions(clock)
        if subregions.region_count > MAX_SUBREGIONS or clock.expired:
            return [subregions]
        part = clock.portion(_SEEDING_SHARE)
        with state.stage("MILP", part) as found:
            solutions = solve_surrogate(
                state.problem,
                state.objective,
                state.rules,
                subregions,
                part,
                rounds=self.params.milp_rounds,
                params=self.params.milp,
                close_by_area=True,
            )
            found += [solution.evaluation for solution in solutions]
        return [solution.division for solution in solutions] or [subregions]

    def _subregions(self, clock: Clock) -> Division:
        state = self.state
        count = MAX_SUBREGIONS
        if self.subregions is None:
            zone_count = int(state.rules.zone.max()) + 1
            count = min(max(self.params.subregions, _SUBREGIONS_PER_ZONE * zone_count), MAX_SUBREGIONS)
        with state.stage("sub-regions", clock) as found:
            subregions = subregions_for(state.problem, state.rules, count, self.seed, self.subregions, clock=clock)
            found += state.feasible([state.evaluate(subregions)])
        if self.subregions is not None and self.subregions.region_count > MAX_SUBREGIONS:
            state.notes.append(f"The sub-regions were merged down to {subregions.region_count:,} for the MILP.")
        return subregions

    def _predicate_seeds(self, clock: Clock) -> list[Division]:
        state = self.state
        with state.stage("trials", clock) as found:
            trials = predicate_seeds(state.problem, state.objective, state.rules, self.seed, clock, self.params.search)
            passed = state.feasible(map(state.evaluate, trials))
            found += nsmallest(_PREDICATE_SEEDS, passed, key=lambda trial: trial.total_cost)
        return [trial.division for trial in found]
