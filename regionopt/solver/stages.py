"""The stages of one solve: benchmarks, sub-regions, the MILP, the search and the bound."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import KW_ONLY, dataclass, field
from heapq import nsmallest
from itertools import islice

from regionopt.constraints import Rules
from regionopt.formulations.certificate import Certificate
from regionopt.formulations.checked_bound import checked_bound
from regionopt.formulations.exact.exact_optimum import exact_optimum
from regionopt.formulations.milp.recombination import RegionPool
from regionopt.formulations.milp.surrogate import solve_surrogate
from regionopt.heuristics.baselines.benchmark_divisions import benchmark_divisions
from regionopt.heuristics.local_search.problem_data import ProblemData
from regionopt.heuristics.local_search.solution import Solution
from regionopt.heuristics.memetic.budget import Budget
from regionopt.heuristics.memetic.predicate_seeds import predicate_seeds
from regionopt.heuristics.memetic.search import Search
from regionopt.heuristics.subregions.coarsening import subregions_for
from regionopt.model import Division, DivisionLike, Evaluation, Objective, Problem
from regionopt.results.result import Benchmark, Result, Stage
from regionopt.solver.background_bound import BackgroundBound
from regionopt.solver.diagnosis import check_cap, none_found, proof_of_infeasibility
from regionopt.solver.params import MAX_SUBREGIONS, SolveParams, solves_exactly
from regionopt.solver.unrelated import part_unrelated
from regionopt.support.clock import Clock
from regionopt.support.errors import InfeasibleError

# Shares of the time that a limit leaves: for the MILP and again for a predicate's seeds, for the search when the bound
# is still to come, for the bound, and for a proof that no division exists.
_SEEDING_SHARE = 0.2
_SEARCH_SHARE = 0.65
_BOUND_SHARE = 0.95
_PROOF_SHARE = 0.5
# Below this effort, a search that was given starts skips the MILP.
_MIN_MILP_EFFORT = 0.5
# With fewer sub-regions to a zone the MILP would have nothing to decide.
_SUBREGIONS_PER_ZONE = 2
# So many divisions that pass the user's predicates seed the search.
_PREDICATE_SEEDS = 3
# With more pairs the bound follows the search, since each then fills the cores and much memory.
_MAX_CONCURRENT_PAIRS = 300_000


@dataclass
class Stages:
    """Checked arguments of ``solve``, and the incumbent: the best feasible division so far."""

    problem: Problem
    objective: Objective
    rules: Rules
    _: KW_ONLY
    seed: int
    effort: float | None
    subregions: Division | None
    starts: list[Division]
    bound: bool
    threads: int
    progress: Callable[[str], None]
    params: SolveParams
    _incumbent: Evaluation | None = field(default=None, init=False)
    _stages: list[Stage] = field(default_factory=list, init=False)
    _notes: list[str] = field(default_factory=list, init=False)
    _upper_bound: float | None = field(default=None, init=False)
    _cut_short: bool = field(default=False, init=False)

    def run(self, clock: Clock) -> Result:
        """Run the stages that the problem needs and the clock allows."""
        compared = self._benchmarks(clock)
        given = [self._evaluate(start) for start in self.starts]
        finest = self._evaluate(self.rules.block)
        coarsest = self._evaluate(self.rules.zone)
        self._update_incumbent(list(self._feasible([*given, finest, coarsest])))
        if solves_exactly(self.rules):
            self._enumerate(clock)
        else:
            self._search_and_bound(given, clock)
        assert self._incumbent is not None
        return self._result(part_unrelated(self._incumbent, self.rules, clock), compared, clock)

    @property
    def _effort(self) -> float:
        return 1.0 if self.effort is None else self.effort

    def _result(self, best: Evaluation, compared: dict[str, Benchmark], clock: Clock) -> Result:
        upper_bound = None
        if self._upper_bound is not None:
            upper_bound = checked_bound(self._upper_bound, best, self._notes)
        return Result.of(
            best,
            upper_bound=upper_bound,
            compared=compared,
            constraints=self.rules.constraints,
            stages=tuple(self._stages),
            stopped=clock.stop_reason(self._cut_short),
            seed=self.seed,
            seconds=clock.elapsed,
            notes=(*self.rules.notes, *self._notes),
        )

    def _benchmarks(self, clock: Clock) -> dict[str, Benchmark]:
        compared = {}
        with self._stage("benchmarks", clock) as found:
            divisions = benchmark_divisions(self.problem, self.objective, self.rules, clock)
            for name, division in divisions.items():
                compared[name] = Benchmark.checked(self._evaluate(division), self.rules.constraints)
            found += [benchmark.evaluation for benchmark in compared.values() if benchmark.feasible]
        return compared

    def _enumerate(self, clock: Clock) -> None:
        single_areas = Division.closed(self.problem.country)
        with self._stage("exact", clock) as found:
            try:
                exact = exact_optimum(self.problem, self.objective, self.rules, single_areas, clock)
            except InfeasibleError as error:
                if self._incumbent is None:
                    proof = proof_of_infeasibility(self.problem, self.rules, clock, all_tried=error.proved)
                    raise proof or none_found(self.rules, None) from None
                # The solver was stopped, which leaves the bound that needs no work.
                upper_bound = self._certificate().bound.value
            else:
                found.append(exact.evaluation)
                upper_bound = exact.upper_bound
        if self.bound:
            self._upper_bound = upper_bound

    def _certificate(self) -> Certificate:
        return Certificate(
            self.problem,
            self.objective,
            self.rules,
            threads=self.threads,
            effort=self._effort,
            params=self.params.bound,
        )

    def _search_and_bound(self, given: list[Evaluation], clock: Clock) -> None:
        if self._incumbent is None:
            check_cap(self.problem, self.rules, clock)
        pair_count = len(self.problem.pair_mobility)
        concurrent = self.bound and self.threads > 1 and pair_count <= _MAX_CONCURRENT_PAIRS
        with BackgroundBound(self._certificate(), clock.portion(_BOUND_SHARE), early=concurrent) as bound:
            search = self._search(self._seeds(given, clock), clock)
            if self._incumbent is None:
                self._search_for_feasible(search, clock)
            if self.effort is not None or not clock.limited:
                search = None  # It will not go on, and the bound can use its memory.
            if self.bound:
                self._finish_bound(bound, clock.portion(_BOUND_SHARE))
        if search and not clock.expired:
            with self._stage("longer search", clock) as found:
                search.evolve(Budget.of(search.data, self._effort).unhurried(), clock)
                found += self._best_of(search)

    def _finish_bound(self, bound: BackgroundBound, clock: Clock) -> None:
        assert self._incumbent is not None
        with self._stage("bound", clock):
            proved = bound.finish(self._incumbent, clock)
        self._upper_bound = proved.value
        self._notes += proved.notes

    def _seeds(self, given: list[Evaluation], clock: Clock) -> list[Division]:
        seeds = [start.division for start in given]
        milp_pays = not given or self.subregions is not None or self._effort >= _MIN_MILP_EFFORT
        if self.params.milp_rounds and milp_pays and not clock.expired:
            seeds += self._milp_seeds(clock)
        if self.rules.predicates and not clock.expired:
            seeds += self._predicate_seeds(clock.portion(_SEEDING_SHARE))
        if self._incumbent:
            seeds.append(self._incumbent.division)
        return list(dict.fromkeys(seeds))

    def _search(self, seeds: list[Division], clock: Clock) -> Search | None:
        part = clock.portion(_SEARCH_SHARE if self.bound else 1.0)
        with self._stage("search", part) as found:
            if clock.expired:
                return None
            data = ProblemData(self.problem, self.objective, self.rules, self.params.search)
            recombine = None
            if self.params.recombination:
                recombine = RegionPool(self.problem, self.objective, self.rules).recombine
            search = Search(data, self.seed, self.threads, self._report, recombine)
            budget = Budget.of(data, self._effort)
            search.begin([seed.labels for seed in seeds], budget, part)
            search.evolve(budget, part)
            found += self._best_of(search)
        return search

    def _search_for_feasible(self, search: Search | None, clock: Clock) -> None:
        """Nothing feasible was found: prove that there is none, or search on."""
        if proof := proof_of_infeasibility(self.problem, self.rules, clock.portion(_PROOF_SHARE)):
            raise proof
        if search is None or not search.population.members:
            raise none_found(self.rules, None)
        with self._stage("search for a feasible division", clock) as found:
            budget = Budget.of(search.data, self._effort)
            search.evolve(budget.persistent(endless=clock.limited and self.effort is None), clock)
            if search.population.best.feasible:
                search.evolve(budget.after(search.work), clock.portion(_SEARCH_SHARE))
            found += self._best_of(search)
        if self._incumbent is None:
            raise none_found(self.rules, self._evaluate(search.population.best.solution.labels))

    def _milp_seeds(self, clock: Clock) -> list[Division]:
        subregions = self._subregions(clock)
        if subregions.region_count > MAX_SUBREGIONS or clock.expired:
            return [subregions]
        part = clock.portion(_SEEDING_SHARE)
        with self._stage("MILP", part) as found:
            solutions = solve_surrogate(
                self.problem,
                self.objective,
                self.rules,
                subregions,
                part,
                rounds=self.params.milp_rounds,
                params=self.params.milp,
                close_by_area=True,
            )
            found += [solution.evaluation for solution in solutions]
        return [solution.division for solution in solutions] or [subregions]

    def _subregions(self, clock: Clock) -> Division:
        count = MAX_SUBREGIONS
        if self.subregions is None:
            zone_count = int(self.rules.zone.max()) + 1
            count = min(max(self.params.subregions, _SUBREGIONS_PER_ZONE * zone_count), MAX_SUBREGIONS)
        with self._stage("sub-regions", clock) as found:
            subregions = subregions_for(self.problem, self.rules, count, self.seed, self.subregions)
            found += self._feasible([self._evaluate(subregions)])
        if self.subregions is not None and self.subregions.region_count > MAX_SUBREGIONS:
            self._notes.append(f"The sub-regions were merged down to {subregions.region_count:,} for the MILP.")
        return subregions

    def _predicate_seeds(self, clock: Clock) -> list[Division]:
        with self._stage("trials", clock) as found:
            trials = predicate_seeds(self.problem, self.objective, self.rules, self.seed, clock, self.params.search)
            passed = self._feasible(map(self._evaluate, trials))
            found += nsmallest(_PREDICATE_SEEDS, passed, key=lambda trial: trial.total_cost)
        return [trial.division for trial in found]

    @contextmanager
    def _stage(self, name: str, clock: Clock) -> Iterator[list[Evaluation]]:
        """Time a stage, which adds the feasible divisions that it finds to the list."""
        self.progress(name)
        started = clock.elapsed
        found: list[Evaluation] = []
        yield found
        self._cut_short |= clock.expired
        reached = max((evaluation.total_objective for evaluation in found), default=None)
        self._stages.append(Stage(name, reached, clock.elapsed - started))
        self._update_incumbent(found)

    def _best_of(self, search: Search) -> list[Evaluation]:
        """The search's best division that also passes the constraints' own checks, in a list of one or none."""
        members = (member for member in search.population.members if member.feasible)
        evaluations = (self._evaluate(member.solution.labels) for member in members)
        return list(islice(self._feasible(evaluations), 1))

    def _evaluate(self, division: DivisionLike) -> Evaluation:
        return self.problem.evaluate(division, self.objective)

    def _feasible(self, evaluations: Iterable[Evaluation]) -> Iterator[Evaluation]:
        return (evaluation for evaluation in evaluations if not self.rules.broken(evaluation))

    def _update_incumbent(self, found: list[Evaluation]) -> None:
        candidates = [self._incumbent, *found] if self._incumbent else found
        self._incumbent = max(candidates, key=_preference, default=None)

    def _report(self, solution: Solution) -> None:
        share = solution.mobility / self.problem.open_mobility
        self.progress(f"search: best so far keeps {share:.1%} of trips, with {solution.infections:,.0f} infections")


def _preference(evaluation: Evaluation) -> tuple[float, float]:
    """The objective may ignore trips or infections, which then break its ties."""
    return evaluation.total_objective, evaluation.mobility - evaluation.infections
