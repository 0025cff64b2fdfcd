"""Compiles the kernels that a run needs, or loads them from the cache, before any clock starts.

The kernels are found by trial runs on a tiny country. A new kernel needs only a line in ``_trials`` that reaches it.
"""

import math
import threading
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse

from regionopt.constraints import Constraint, MaxPopulation, MaxTripLoss, MinPopulation, Rules
from regionopt.formulations.certificate import certified_bound
from regionopt.formulations.exact.exact_optimum import exact_optimum
from regionopt.formulations.milp.surrogate import solve_surrogate
from regionopt.heuristics.annealing.anneal import anneal
from regionopt.heuristics.annealing.subproblem import Subproblem
from regionopt.heuristics.local_search.connectivity import pieces_of
from regionopt.heuristics.local_search.local_search import LocalSearch
from regionopt.heuristics.local_search.problem_data import ProblemData
from regionopt.heuristics.local_search.solution import in_order
from regionopt.heuristics.memetic.search import Search
from regionopt.heuristics.subregions.coarsening import subregions_for
from regionopt.model import Country, Division, Objective, Outbreak, Problem
from regionopt.model.areas import AreaIndex
from regionopt.model.rows import RowTable
from regionopt.support.clock import Clock
from regionopt.support.compiling import Signatures, missing_kernels
from regionopt.support.cores import usable_cores
from regionopt.support.parallel_compiling import compile_kernels


class _Trial(NamedTuple):
    """A run on the tiny country, under one constraint or none."""

    step: Callable[[Problem, Objective, Rules], object]
    constraint: Constraint | None = None

    def run(self) -> None:
        names = list("abcd")
        country = Country(AreaIndex(names, names), np.full(4, 1e4), sparse.csr_array(np.arange(16.0).reshape(4, 4)))
        problem = Problem(country, Outbreak("a", exposed=10))
        self.step(problem, Objective(problem.gamma_star), Rules.of(problem, self.constraint))


_loaded: set[_Trial] = set()
_loading = threading.Lock()


def warm_up(
    *,
    exact: bool,
    bound: bool,
    rules: Rules | None = None,
    term_rows: RowTable | None = None,
    cores: int | None = None,
    progress: Callable[[str], None] | None = None,
) -> None:
    """Prepare the exact solver, or else the search and perhaps the bound: for ``rules``, or else for any rules."""
    with _loading:
        _load([trial for trial in _trials(exact, bound, rules, term_rows) if trial not in _loaded], cores, progress)


def _load(trials: list[_Trial], cores: int | None, progress: Callable[[str], None] | None) -> None:
    missing: Signatures = {}
    for trial in trials:
        for kernel, signatures in missing_kernels(trial.run).items():
            missing[kernel] = list(dict.fromkeys(missing.get(kernel, []) + signatures))
    if missing:
        compile_kernels(missing, cores or usable_cores(), progress or (lambda _: None))
        for trial in trials:  # In case a dry run ended early.
            trial.run()
    _loaded.update(trials)


def _trials(exact: bool, bound: bool, rules: Rules | None, term_rows: RowTable | None) -> Iterator[_Trial]:
    """The list of trial runs, each with the condition under which a solve needs its kernels."""
    if exact:
        yield _Trial(_exact)
        return
    if rules is not None and term_rows is None:
        term_rows = rules.rows
    yield _Trial(_milp)
    yield _Trial(_search)
    if rules is None or term_rows is None or rules.limits_sizes(term_rows):
        yield _Trial(_annealing, MaxPopulation(2e4))
    if bound:
        yield _Trial(_bound)
        if rules is None or rules.max_population < math.inf:
            yield _Trial(_bound, MaxPopulation(2e4))
        if rules is None or term_rows is None or len(rules.rows) or len(term_rows):
            yield _Trial(_bound, MaxTripLoss(0.5))
        if (
            rules is None
            or term_rows is None
            or rules.min_population
            or rules.max_regions < math.inf
            or rules.counts_regions(term_rows)
        ):
            yield _Trial(_bound, MinPopulation(2e4))


def _exact(problem: Problem, objective: Objective, rules: Rules) -> None:
    exact_optimum(problem, objective, rules, Division.closed(problem.country), Clock())


def _milp(problem: Problem, objective: Objective, rules: Rules) -> None:
    solve_surrogate(problem, objective, rules, subregions_for(problem, rules, 3), Clock(), rounds=1)


def _search(problem: Problem, objective: Objective, rules: Rules) -> None:
    seeds = [np.arange(4), Division.open(problem.country).labels]  # Read-only arrays are a type of their own.
    data = ProblemData(problem, objective, rules)
    Search(data, 0, 1, lambda _: None).improve_seeds(seeds, Clock())
    pieces_of(data.partners, in_order(np.arange(4)))


def _annealing(problem: Problem, objective: Objective, rules: Rules) -> None:
    data = ProblemData(problem, objective, rules)
    search = LocalSearch(data, np.random.default_rng(0), Clock(), data.penalty_manager())
    anneal(search, search.start_from(np.arange(4)), Subproblem(data, data.blocks, np.ones(4, dtype=bool)), 1.0, 1.0)


def _bound(problem: Problem, objective: Objective, rules: Rules) -> None:
    certified_bound(problem, objective, rules, problem.evaluate("open", objective), Clock(), threads=1)
