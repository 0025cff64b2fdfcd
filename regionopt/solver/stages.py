"""The order of the stages of one solve: benchmarks, seeds, the search, and the proof."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass

from regionopt.constraints import Rules
from regionopt.formulations.certificate import Certificate
from regionopt.formulations.checked_bound import checked_bound
from regionopt.formulations.exact.exact_optimum import exact_optimum
from regionopt.heuristics.baselines.benchmark_divisions import benchmark_divisions
from regionopt.heuristics.memetic.first_feasible import first_feasible_pays, has_rows
from regionopt.model import Division, Objective, Problem
from regionopt.results.convergence import Convergence
from regionopt.results.result import Benchmark, Result
from regionopt.results.shadow_prices import ShadowPrice
from regionopt.solver.background_bound import BackgroundBound
from regionopt.solver.diagnosis import all_ruled_out, check_cap, none_found, proof_of_infeasibility
from regionopt.solver.gap_closing import close_gap, gap_warnings
from regionopt.solver.limit_prices import shadow_prices
from regionopt.solver.params import SolveParams, max_exact_work, may_use_exact_solver, proves_exactly, solves_exactly
from regionopt.solver.searching import ResumableSearch
from regionopt.solver.seeds import Seeding
from regionopt.solver.state import GapTarget, SolveState
from regionopt.solver.unrelated import part_unrelated
from regionopt.support.clock import Clock
from regionopt.support.errors import InfeasibleError

# Shares of the time that a limit leaves.
_FIRST_FEASIBLE_SHARE = 0.8
_FIRST_BOUND_SHARE = 0.3
_SEARCH_SHARE = 0.65  # If the bound is still to come.
_TRIAL_TURNS_SHARE = 0.15
_EXACT_SHARE = 0.8
_INFEASIBILITY_PROOF_SHARE = 0.5
_BOUND_SHARE = 0.95
# The turns of search and branching before the exact solver takes more blocks than by default, where it may not finish.
_TRIAL_TURNS = 3
# With more pairs the bound follows the search, since each then fills the cores and much memory.
_MAX_CONCURRENT_PAIRS = 300_000

_EXACT_WORK_NOTE = (
    "The exact solver reached its limit on work before it had proved an optimum. "
    "--gap 0 (gap=0) lets it go on, and with a time limit it uses that time."
)


@dataclass
class Stages:
    """Checked arguments of ``solve``."""

    problem: Problem
    objective: Objective
    rules: Rules
    _: KW_ONLY
    seed: int
    effort: float | None
    subregions: Division | None
    starts: list[Division]
    bound: bool
    target: GapTarget | None
    threads: int
    progress: Callable[[str], None]
    params: SolveParams

    def run(self, clock: Clock) -> Result:
        """Run the stages that the problem needs and the clock allows."""
        return _Run(self, clock).result()


class _Run:
    """One run of the stages."""

    def __init__(self, given: Stages, clock: Clock) -> None:
        self._given = given
        self._rules = given.rules
        self._clock = clock
        self._effort = 1.0 if given.effort is None else given.effort
        self._state = SolveState(given.problem, given.objective, given.rules, clock, given.progress, given.target)
        self._certificate = Certificate(
            given.problem,
            given.objective,
            given.rules,
            threads=given.threads,
            effort=self._effort,
            params=given.params.bound,
        )
        self._feasible_starts = list(self._state.feasible(map(self._state.evaluate, given.starts)))
        self._search: ResumableSearch | None = None
        self._notes_on_bound: tuple[str, ...] = ()

    def result(self) -> Result:
        """Run the stages, and check the best division against the bound."""
        state = self._state
        compared = self._benchmarks()
        state.offer(self._feasible_starts, "starts")
        state.offer(state.feasible(map(state.evaluate, [self._rules.block, self._rules.zone])), "benchmarks")
        if solves_exactly(self._rules):
            self._solve_exactly()
        else:
            self._search_and_prove()
        best = part_unrelated(state.best, self._rules, self._clock)
        state.incumbent = best
        prices = self._shadow_prices()
        notes_on_bound = () if state.done else self._notes_on_bound
        notes = [*self._rules.notes, *state.notes, *notes_on_bound, *gap_warnings(state)]
        upper_bound = checked_bound(state.upper_bound, best, notes) if self._given.bound else None
        return Result.of(
            best,
            upper_bound=upper_bound,
            compared=compared,
            constraints=self._rules.constraints,
            stages=tuple(state.stages),
            convergence=self._convergence(has_bound=upper_bound is not None),
            shadow_prices=prices,
            stopped="finished" if state.done else self._clock.stop_reason(state.cut_short),
            seed=self._given.seed,
            seconds=self._clock.elapsed,
            notes=tuple(notes),
        )

    def _benchmarks(self) -> dict[str, Benchmark]:
        state = self._state
        compared = {}
        with state.stage("benchmarks", self._clock) as found:
            divisions = benchmark_divisions(state.problem, state.objective, self._rules, self._clock)
            for name, division in divisions.items():
                compared[name] = Benchmark.checked(state.evaluate(division), self._rules.constraints)
            found += [benchmark.evaluation for benchmark in compared.values() if benchmark.feasible]
        return compared

    def _solve_exactly(self) -> None:
        """For so few blocks that no search is needed, and that the optimum costs no more than any gap."""
        self._exact_stage(0.0, self._clock)
        if self._state.incumbent is None:
            proof = proof_of_infeasibility(self._state.problem, self._rules, self._clock, exact_has_run=True)
            raise proof or none_found(self._rules, None)
        if not self._state.done:
            self._state.prove(self._certificate.bound.value, "bound")

    def _search_and_prove(self) -> None:
        state = self._state
        clock = self._clock
        if state.incumbent is None:
            check_cap(state.problem, self._rules, clock)
        with BackgroundBound(self._certificate, clock.portion(_BOUND_SHARE), early=self._bound_is_concurrent) as bound:
            if first_feasible_pays(self._rules, clock) and not self._feasible_starts:
                self._first_feasible()
            if state.target is not None:
                self._first_bound()
            self._first_search()
            if self._needs_exact_solver:
                self._prove_exactly()
            if state.incumbent is None:
                self._search_for_feasible()
            if not self._search_goes_on:
                self._search = None  # The bound can use its memory.
            if self._given.bound and not state.done:
                self._bound_stage(bound, clock.portion(_BOUND_SHARE))
        if self._search is not None and not state.done and not clock.expired:
            self._go_on(self._search)

    @property
    def _bound_is_concurrent(self) -> bool:
        given = self._given
        is_needed = given.bound and given.target is None and not proves_exactly(self._rules)
        return is_needed and given.threads > 1 and len(given.problem.pair_mobility) <= _MAX_CONCURRENT_PAIRS

    @property
    def _needs_exact_solver(self) -> bool:
        """Whether a proof is wanted, or a first feasible division, and the blocks are few enough."""
        state = self._state
        is_wanted = not state.done and (self._given.bound or state.incumbent is None)
        return is_wanted and may_use_exact_solver(self._rules, has_target=state.target is not None)

    @property
    def _uses_all_time(self) -> bool:
        return self._clock.limited and self._given.effort is None

    @property
    def _search_goes_on(self) -> bool:
        return self._uses_all_time or self._given.target is not None

    def _prepared_search(self) -> ResumableSearch | None:
        """The search, whose data takes long to build in a large country. ``None`` if there is no time for that."""
        given = self._given
        if self._search is None and not self._clock.expired:
            self._search = ResumableSearch(
                self._state, given.params, seed=given.seed, effort=self._effort, threads=given.threads
            )
        return self._search

    def _first_feasible(self) -> None:
        """Under caps and floors, hold a useful feasible division before anything takes long."""
        search = self._prepared_search()
        if search is None:
            return
        part = self._clock.portion(_FIRST_FEASIBLE_SHARE)
        with self._state.stage("first feasible", part) as found:
            found += search.first_feasible(part)

    def _first_bound(self) -> None:
        """The search can stop at a target only if the bound is known."""
        with self._state.stage("first bound", self._clock):
            root = self._certificate.root(self._clock.portion(_FIRST_BOUND_SHARE))
        self._state.prove(root.value, "bound")

    def _first_search(self) -> None:
        given = self._given
        state = self._state
        search = None if state.done else self._prepared_search()
        if search is None:
            return
        seeding = Seeding(state, given.params, given.seed, given.subregions)
        seeds = seeding.seeds(given.starts, self._effort, self._clock)
        if state.done or self._clock.expired:
            return
        part = self._clock.portion(_SEARCH_SHARE if given.bound else 1.0)
        with state.stage("search", part) as found:
            found += search.begin(seeds, part)

    def _prove_exactly(self) -> None:
        state = self._state
        if not proves_exactly(self._rules) and self._search is not None and state.incumbent is not None:
            self._close_gap(self._search, self._clock.portion(_TRIAL_TURNS_SHARE), _TRIAL_TURNS)
        clock = self._clock.portion(_EXACT_SHARE)
        gap = math.inf
        # A target may depend on the incumbent, so a better one can call for a smaller gap than was proved.
        while state.aimed_gap < gap and not state.done:
            gap = state.aimed_gap
            if not self._exact_stage(gap, clock):
                return

    def _exact_stage(self, gap: float, clock: Clock) -> bool:
        """Whether it proved the ``gap``. If not, it leaves what it has. Raises if no division is feasible."""
        state = self._state
        with state.stage("exact", clock) as found:
            try:
                exact = exact_optimum(
                    state.problem,
                    state.objective,
                    self._rules,
                    Division.closed(state.problem.country),
                    clock,
                    starts=self._good_divisions(),
                    gap=gap,
                    threads=self._given.threads,
                    report=lambda _, upper_bound: state.prove(upper_bound, "exact"),
                    max_work=max_exact_work(self._rules, self._effort, has_target=state.target is not None),
                )
            except InfeasibleError as error:
                if error.proved and state.incumbent is None:
                    raise all_ruled_out(state.problem, self._rules, self._clock) from None
                return False
            found.append(exact.evaluation)
            state.offer(found, "exact")
            state.prove(exact.upper_bound, "exact")
        if exact.status == "work limit" and state.target is None:
            state.notes.append(_EXACT_WORK_NOTE)
        return exact.status in ("optimal", "gap reached")

    def _good_divisions(self) -> list[Division]:
        incumbent = self._state.incumbent
        divisions = [] if incumbent is None else [incumbent.division]
        return divisions if self._search is None else [*divisions, *self._search.members()]

    def _search_for_feasible(self) -> None:
        """Nothing feasible was found: prove that there is none, or search on."""
        state = self._state
        clock = self._clock
        search = self._search
        part = clock.portion(_INFEASIBILITY_PROOF_SHARE)
        if proof := proof_of_infeasibility(state.problem, self._rules, part, exact_has_run=self._needs_exact_solver):
            raise proof
        if search is None or not search.members():
            raise none_found(self._rules, None)
        with state.stage("search for a feasible division", clock) as found:
            found += search.resume(search.budget.persistent(endless=self._uses_all_time), clock)
            if found:
                found += search.resume(search.budget.after(search.work), clock.portion(_SEARCH_SHARE))
        if state.incumbent is None:
            raise none_found(self._rules, state.evaluate(search.members()[0]))

    def _bound_stage(self, bound: BackgroundBound, clock: Clock) -> None:
        with self._state.stage("bound", clock):
            bound.finish_root(clock)
            proved = self._certificate.refine(self._state.best, clock)
        self._state.prove(proved.value, "bound")
        self._notes_on_bound = proved.notes

    def _go_on(self, search: ResumableSearch) -> None:
        """Close the gap if that was asked for, and else give the search the time that is left."""
        state = self._state
        if state.target is None:
            with state.stage("longer search", self._clock) as found:
                found += search.resume(search.budget.unhurried(), self._clock)
        else:
            self._close_gap(search, self._clock)

    def _close_gap(self, search: ResumableSearch, clock: Clock, max_turns: int | None = None) -> None:
        with self._state.stage("closing the gap", clock) as found:
            close_gap(self._state, search, self._certificate, self._effort, clock, max_turns)
            found.append(self._state.best)

    def _shadow_prices(self) -> tuple[ShadowPrice, ...]:
        """From the bound's root, which a solve that the exact solver settled has not needed yet."""
        if not self._given.bound or not has_rows(self._rules):
            return ()
        return shadow_prices(self._certificate.root(self._clock), self._rules, self._state.best)

    def _convergence(self, *, has_bound: bool) -> Convergence | None:
        state = self._state
        if state.target is None:
            return None
        return Convergence(state.target(state.best), has_bound and state.done, tuple(state.checkpoints))
