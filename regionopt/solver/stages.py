"""The stages of one solve: benchmarks, sub-regions, the MILP, the search and the bound."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import KW_ONLY, dataclass, field
from heapq import nsmallest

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
from regionopt.solver.params import STAGE_PARAMS, StageParams
from regionopt.solver.unrelated import part_unrelated
from regionopt.support.clock import Clock
from regionopt.support.errors import InfeasibleError


@dataclass
class Stages:
    """Checked arguments of ``solve``, and the best feasible division so far."""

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
    params: StageParams = STAGE_PARAMS
    _best: Evaluation | None = field(default=None, init=False)
    _stages: list[Stage] = field(default_factory=list, init=False)
    _notes: list[str] = field(default_factory=list, init=False)
    _upper_bound: float | None = field(default=None, init=False)
    _cut_short: bool = field(default=False, init=False)

    def run(self, clock: Clock) -> Result:
        """Run the stages that the problem needs and the clock allows."""
        with self._stage("benchmarks", clock) as found:
            divisions = benchmark_divisions(self.problem)
            scored = {name: self._evaluate(division) for name, division in divisions.items()}
            compared = {name: Benchmark(other, not self.rules.broken(other)) for name, other in scored.items()}
            found += [other.evaluation for other in compared.values() if other.feasible]
        given = [self._evaluate(start) for start in self.starts]
        self._keep_best(
            [*self._feasible(given), *self._feasible(map(self._evaluate, (self.rules.block, self.rules.zone)))]
        )
        if self.params.is_small(self.rules):
            self._enumerate(clock)
        else:
            self._search_and_bound(given, clock)
        assert self._best is not None
        self._best = part_unrelated(self._best, self.rules, clock)
        if self.problem.state.infected.sum() < self.params.few_infected:
            self._notes.append(
                f"Only {self.problem.state.infected.sum():,.3g} people are infected at the start, so chance dominates "
                "and these averages may mislead. `simulate` shows the spread and the chance of dying out."
            )
        upper_bound = None if self._upper_bound is None else checked_bound(self._upper_bound, self._best, self._notes)
        return Result.of(
            self._best,
            upper_bound=upper_bound,
            compared=compared,
            constraints=self.rules.constraints,
            stages=tuple(self._stages),
            stopped=clock.stop_reason(self._cut_short),
            seed=self.seed,
            seconds=clock.elapsed,
            notes=(*self.rules.notes, *self._notes),
        )

    def _enumerate(self, clock: Clock) -> None:
        closed = Division.closed(self.problem.country)
        with self._stage("exact", clock) as found:
            try:
                exact = exact_optimum(self.problem, self.objective, self.rules, closed, clock)
            except InfeasibleError as error:
                if self._best is None:
                    proof = proof_of_infeasibility(self.problem, self.rules, clock, all_tried=error.proved)
                    raise proof or none_found(self.rules, None) from None
                upper_bound = Certificate(self.problem, self.objective, self.rules).bound.value
            else:
                found.append(exact.evaluation)
                upper_bound = exact.upper_bound
        self._upper_bound = upper_bound if self.bound else None

    def _search_and_bound(self, given: list[Evaluation], clock: Clock) -> None:
        if self._best is None:
            check_cap(self.problem, self.rules, clock)
        effort, params = 1.0 if self.effort is None else self.effort, self.params
        certificate = Certificate(self.problem, self.objective, self.rules, threads=self.threads, effort=effort)
        early = self.bound and self.threads > 1 and len(self.problem.country.pairs[0]) <= params.max_pairs_beside
        with BackgroundBound(certificate, clock.portion(params.bound_share), early=early) as bound:
            search = self._search(self._seeds(given, effort, clock), effort, clock)
            if self._best is None:
                self._persist(search, effort, clock)
            assert self._best is not None
            if self.effort is not None or not clock.limited:
                search = None  # It will not go on, and the bound can use its memory.
            if self.bound:
                with self._stage("bound", part := clock.portion(params.bound_share)):
                    proof = bound.finish(self._best, part)
                    self._upper_bound = proof.value
                    self._notes += proof.notes
        if search and not clock.expired:
            with self._stage("longer search", clock) as found:
                search.evolve(Budget.of(search.data, effort).unhurried(), clock)
                found += self._harvest(search)

    def _seeds(self, given: list[Evaluation], effort: float, clock: Clock) -> list[Division]:
        seeds = [start.division for start in given]
        worthwhile = not given or self.subregions is not None or effort >= self.params.min_milp_effort
        if self.params.milp_rounds and worthwhile and not clock.expired:
            seeds += self._milp(clock)
        if self.rules.predicates and not clock.expired:
            seeds += self._predicate_seeds(clock)
        return list(dict.fromkeys([*seeds, self._best.division] if self._best else seeds))

    def _search(self, seeds: list[Division], effort: float, clock: Clock) -> Search | None:
        part = clock.portion(self.params.search_share if self.bound else 1.0)
        with self._stage("search", part) as found:
            if clock.expired:
                return None
            data = ProblemData(self.problem, self.objective, self.rules)
            recombine = RegionPool(self.problem, self.objective, self.rules).recombine
            search = Search(
                data, self.seed, self.threads, self._report, recombine if self.params.recombination else None
            )
            search.begin([seed.labels for seed in seeds], budget := Budget.of(data, effort), part)
            search.evolve(budget, part)
            found += self._harvest(search)
        return search

    def _persist(self, search: Search | None, effort: float, clock: Clock) -> None:
        """Nothing feasible was found: prove that there is none, or search on."""
        if proof := proof_of_infeasibility(self.problem, self.rules, clock.portion(self.params.proof_share)):
            raise proof
        if search is None or not search.population.members:
            raise none_found(self.rules, None)
        with self._stage("search for a feasible division", clock) as found:
            budget = Budget.of(search.data, effort)
            search.evolve(budget.persistent(endless=clock.limited and self.effort is None), clock)
            if search.population.best.feasible:
                search.evolve(budget.after(search.work), clock.portion(self.params.search_share))
            found += self._harvest(search)
        if self._best is None:
            raise none_found(self.rules, self._evaluate(search.population.best.solution.labels))

    def _milp(self, clock: Clock) -> list[Division]:
        problem, rules, params = self.problem, self.rules, self.params
        with self._stage("sub-regions", clock) as found:
            usual = min(max(params.subregions, 2 * (int(rules.zone.max()) + 1)), params.max_subregions)
            count = usual if self.subregions is None else params.max_subregions
            subregions = subregions_for(problem, rules, count, self.seed, self.subregions)
            found += self._feasible([self._evaluate(subregions)])
        if self.subregions is not None and self.subregions.region_count > params.max_subregions:
            self._notes.append(f"The sub-regions were merged down to {subregions.region_count:,} for the MILP.")
        if subregions.region_count > params.max_subregions or clock.expired:
            return [subregions]
        with self._stage("MILP", part := clock.portion(self.params.seeding_share)) as found:
            solutions = solve_surrogate(problem, self.objective, rules, subregions, part, rounds=params.milp_rounds)
            found += [solution.evaluation for solution in solutions]
        return [solution.division for solution in solutions] or [subregions]

    def _predicate_seeds(self, clock: Clock) -> list[Division]:
        with self._stage("trials", part := clock.portion(self.params.seeding_share)) as found:
            trials = map(self._evaluate, predicate_seeds(self.problem, self.objective, self.rules, self.seed, part))
            found += nsmallest(self.params.predicate_seeds, self._feasible(trials), key=lambda trial: trial.total_cost)
        return [trial.division for trial in found]

    @contextmanager
    def _stage(self, name: str, clock: Clock) -> Iterator[list[Evaluation]]:
        """Time a stage, which adds the feasible divisions that it finds to the list."""
        self.progress(name)
        started = clock.elapsed
        found: list[Evaluation] = []
        yield found
        self._cut_short |= clock.expired
        self._stages.append(
            Stage(name, max((one.total_objective for one in found), default=None), clock.elapsed - started)
        )
        self._keep_best(found)

    def _harvest(self, search: Search) -> list[Evaluation]:
        """The search's best division that also passes the constraints' own checks, if any."""
        scored = (self._evaluate(member.solution.labels) for member in search.population.members if member.feasible)
        return next(([evaluation] for evaluation in self._feasible(scored)), [])

    def _evaluate(self, division: DivisionLike) -> Evaluation:
        return self.problem.evaluate(division, self.objective)

    def _feasible(self, evaluations: Iterable[Evaluation]) -> Iterator[Evaluation]:
        return (evaluation for evaluation in evaluations if not self.rules.broken(evaluation))

    def _keep_best(self, found: list[Evaluation]) -> None:
        def merit(evaluation: Evaluation) -> tuple[float, float]:
            return evaluation.total_objective, evaluation.mobility - evaluation.infections

        self._best = max([self._best, *found] if self._best else found, key=merit, default=None)

    def _report(self, solution: Solution) -> None:
        share = solution.mobility / self.problem.open_mobility
        self.progress(f"search: best so far keeps {share:.1%} of trips, with {solution.infections:,.0f} infections")
