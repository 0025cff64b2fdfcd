"""Compiles the kernels that a run needs, or loads them from the cache, before any clock starts.

The kernels are found by trial runs on a tiny country. A new kernel needs only a trial that reaches it.
"""

import math
import threading
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import sparse

from regionopt.constraints import Constraint, MaxPopulation, MaxTripLoss, MinPopulation, Rules
from regionopt.formulations.certificate import certified_bound
from regionopt.formulations.exact.decisions import Decisions
from regionopt.formulations.exact.exact_optimum import MAX_ENUMERATED_SUBREGIONS, exact_optimum
from regionopt.formulations.exact.partitioning import Partitioning
from regionopt.formulations.exact.pricing import Pricer, Prices
from regionopt.formulations.exact.set_boxes import InfectionBounds, SetBox
from regionopt.formulations.exact.work import Work
from regionopt.formulations.milp.coarse import CoarseProblem
from regionopt.formulations.milp.surrogate import solve_surrogate
from regionopt.heuristics.annealing.anneal import anneal
from regionopt.heuristics.annealing.enclaves import with_enclaves
from regionopt.heuristics.annealing.subproblem import Subproblem
from regionopt.heuristics.local_search.local_search import LocalSearch
from regionopt.heuristics.local_search.problem_data import ProblemData
from regionopt.heuristics.memetic.search import Search
from regionopt.heuristics.subregions.coarsening import subregions_for
from regionopt.model import Country, Division, Objective, Outbreak, Problem
from regionopt.model.areas import AreaIndex
from regionopt.model.rows import RowTable
from regionopt.support.clock import Clock
from regionopt.support.compiling import Signatures, missing_kernels
from regionopt.support.cores import usable_cores
from regionopt.support.parallel_compiling import compile_kernels

# The tiny country.
_AREA_NAMES = ("a", "b", "c", "d")
_AREA_COUNT = len(_AREA_NAMES)
_AREA_POPULATION = 1e4


class _Trial(NamedTuple):
    """One ``stage`` of a solve on the tiny country, under one constraint or none."""

    stage: Callable[[Problem, Objective, Rules], None]
    constraint: Constraint | None = None

    def run(self) -> None:
        problem = _tiny_problem()
        self.stage(problem, Objective(problem.gamma_star), Rules.of(problem, self.constraint))


_completed: set[_Trial] = set()
_lock = threading.Lock()


def warm_up(
    *,
    search: bool,
    exact: bool,
    bound: bool,
    rules: Rules | None = None,
    term_rows: RowTable | None = None,
    cores: int | None = None,
    progress: Callable[[str], None] | None = None,
) -> None:
    """Prepare the kernels of a solve.

    Args:
        search: whether to prepare the MILP and the search.
        exact: whether to prepare the exact solver.
        bound: whether to prepare the certified bound.
        rules: the solve's constraints. Without them, the kernels for any constraints are prepared.
        term_rows: the rows of the objective's terms, if it has any.
        cores: the maximum number of compiling processes; by default one for each usable core.
        progress: is called with a line of text while kernels compile.
    """
    trials: list[_Trial] = []
    if search:
        trials += _search_trials(rules, term_rows)
    if exact:
        trials += _exact_trials(rules)
    if bound:
        trials += _bound_trials(rules, term_rows)
    with _lock:
        remaining = [trial for trial in trials if trial not in _completed]
        missing = _missing_signatures(remaining)
        if missing:
            compile_kernels(missing, cores or usable_cores(), progress or _ignore)
            # A dry run may have ended before it reached all of its kernels.
            for trial in remaining:
                trial.run()
        _completed.update(remaining)


def _exact_trials(rules: Rules | None) -> list[_Trial]:
    if rules is not None and rules.block_count <= MAX_ENUMERATED_SUBREGIONS:
        return [_ENUMERATION]
    return [_ENUMERATION, _PRICING]


def _search_trials(rules: Rules | None, term_rows: RowTable | None) -> list[_Trial]:
    trials = [_MILP, _SEARCH]
    if rules is None or rules.limits_sizes(_all_rows(rules, term_rows)):
        trials.append(_ANNEALING)
    return trials


def _bound_trials(rules: Rules | None, term_rows: RowTable | None) -> list[_Trial]:
    if rules is None:
        return [_BOUND, _BOUND_ON_LARGE_REGIONS, _BOUND_ON_ROWS, _BOUND_ON_SMALL_REGIONS]
    rows = _all_rows(rules, term_rows)
    trials = [_BOUND]
    # Several regions of a minimum population imply a maximum.
    if rules.max_population < math.inf or (rules.has_min_regions and rules.min_population > 0):
        trials.append(_BOUND_ON_LARGE_REGIONS)
    if len(rows) > 0:
        trials.append(_BOUND_ON_ROWS)
    limits_count = rules.max_regions < math.inf or rules.counts_regions(rows)
    if rules.min_population > 0 or limits_count or rules.tracks_closed(rows):
        trials.append(_BOUND_ON_SMALL_REGIONS)
    return trials


def _all_rows(rules: Rules, term_rows: RowTable | None) -> RowTable:
    """The linear rows of the constraints and of the objective's terms."""
    return rules.rows if term_rows is None else rules.rows + term_rows


def _missing_signatures(trials: list[_Trial]) -> Signatures:
    """The kernels that the trials reach and the cache lacks, each with its distinct argument types."""
    missing: Signatures = {}
    for trial in trials:
        for kernel, signatures in missing_kernels(trial.run).items():
            known = missing.setdefault(kernel, [])
            known.extend(signature for signature in signatures if signature not in known)
    return missing


def _ignore(_: object) -> None:
    pass


def _tiny_problem() -> Problem:
    names = list(_AREA_NAMES)
    flows = np.arange(_AREA_COUNT**2, dtype=float).reshape(_AREA_COUNT, _AREA_COUNT)
    country = Country(AreaIndex(names, names), np.full(_AREA_COUNT, _AREA_POPULATION), sparse.csr_array(flows))
    return Problem(country, Outbreak(names[0], exposed=10))


def _run_enumeration(problem: Problem, objective: Objective, rules: Rules) -> None:
    exact_optimum(problem, objective, rules, Division.closed(problem.country), Clock())


def _run_pricing(problem: Problem, objective: Objective, rules: Rules) -> None:
    model = Partitioning(CoarseProblem(problem, objective, rules, Division.closed(problem.country)))
    prices = Prices(weights=np.ones(1), duals=np.zeros(_AREA_COUNT))
    Pricer(model, Work(Clock())).collect(prices, Decisions.none(_AREA_COUNT), threshold=0.0)
    # So few sets never make the pricer bound a box.
    InfectionBounds(model).tightened(SetBox.unbounded(0, np.arange(_AREA_COUNT), sum_count=1))


def _run_milp(problem: Problem, objective: Objective, rules: Rules) -> None:
    subregions = subregions_for(problem, rules, count=_AREA_COUNT - 1)
    solve_surrogate(problem, objective, rules, subregions, Clock(), rounds=1)


def _run_search(problem: Problem, objective: Objective, rules: Rules) -> None:
    # A division's labels are read-only, which to numba is a type of its own.
    seeds = [np.arange(_AREA_COUNT), Division.open(problem.country).labels]
    search = Search(ProblemData(problem, objective, rules), seed=0, threads=1, report=_ignore)
    search.improve_seeds(seeds, Clock())


def _run_annealing(problem: Problem, objective: Objective, rules: Rules) -> None:
    data = ProblemData(problem, objective, rules)
    search = LocalSearch(data, np.random.default_rng(0), Clock(), data.penalty_manager())
    closed = search.start_from(np.arange(_AREA_COUNT))
    everywhere = np.ones(_AREA_COUNT, dtype=bool)
    with_enclaves(data, everywhere)
    whole_country = Subproblem(data, data.blocks, everywhere)
    anneal(search, closed, whole_country, initial=1.0, final=1.0)


def _run_bound(problem: Problem, objective: Objective, rules: Rules) -> None:
    incumbent = problem.evaluate(Division.open(problem.country), objective)
    certified_bound(problem, objective, rules, incumbent, Clock(), threads=1)


_ENUMERATION = _Trial(_run_enumeration)
_PRICING = _Trial(_run_pricing)
_MILP = _Trial(_run_milp)
_SEARCH = _Trial(_run_search)
_ANNEALING = _Trial(_run_annealing, MaxPopulation(2 * _AREA_POPULATION))
_BOUND = _Trial(_run_bound)
_BOUND_ON_LARGE_REGIONS = _Trial(_run_bound, MaxPopulation(2 * _AREA_POPULATION))
_BOUND_ON_ROWS = _Trial(_run_bound, MaxTripLoss(0.5))
_BOUND_ON_SMALL_REGIONS = _Trial(_run_bound, MinPopulation(2 * _AREA_POPULATION))
